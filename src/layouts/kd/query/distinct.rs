//! The distinct count, one tree at a time:
//!
//! ```text
//! colors = the sets of the nodes inside, united with the colors that pass in the cut leaves
//! ```
//!
//! The walk goes level by level. It first takes in all that lies inside, and then drops each cut
//! node whose set has been seen. The cut leaves come last, when most is known.

use super::count::count_in;
use super::filter::{Cuts, Filter};
use super::seen::Seen;
use super::sieve::Sieve;
use super::walk::{JOB, Visit, Walk, ask_cache, timed};
use crate::cores::share;
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal, Method};
use crate::layouts::kd::segments::Forest;
use crate::layouts::kd::segments::node::Node;
use crate::layouts::kd::segments::set::{Form, Set};
use crate::region::Region;
use crate::succinct::ColorSet;
use crate::succinct::simd::Kernels;

pub(crate) fn distinct(
    forest: &Forest,
    region: &Region,
    goal: Goal,
    work: &mut Explanation,
) -> Result<Bounds> {
    work.plan = "the sets of the nodes inside, and a test of the leaves on the edge";
    let filter = Filter::new(forest, region);
    let mut sum = Bounds::exactly(0);
    timed(forest, || {
        for tree in forest.trees.iter().filter(|tree| tree.colors > 0) {
            let mut walk = Walk::new(forest, tree, &filter);
            let goal = goal.after(sum);
            let bounds =
                if tree.colors == tree.points && goal.enough > 0 && forest.method != Method::Scan {
                    // Each point is a color.
                    Bounds::exactly(count_in(&mut walk)?)
                } else {
                    Union::new(&mut walk, goal, work).run()?.0
                };
            work.nodes += walk.visited;
            sum = sum.plus(bounds);
        }
        Ok(sum)
    })
}

/// The colors of one tree in a region.
pub(super) struct Union<'a, 'w> {
    walk: &'w mut Walk<'a>,
    goal: Goal,
    work: &'w mut Explanation,
    seen: Seen<'a>,
    /// The nodes whose colors are still to be taken in, by what is to be done with them.
    inside: Vec<Visit<'a>>,
    cut: Vec<Visit<'a>>,
    leaves: Vec<Visit<'a>>,
    /// The first child and the cuts of each node that is being opened.
    parents: Vec<(u64, Cuts)>,
    /// Whether `seen` must end up with the colors, and not only their number be known.
    must_list: bool,
}

impl<'a, 'w> Union<'a, 'w> {
    fn new(walk: &'w mut Walk<'a>, goal: Goal, work: &'w mut Explanation) -> Self {
        let seen = Seen::new(walk.tree);
        let [inside, cut, leaves] = Default::default();
        Union { walk, goal, work, seen, inside, cut, leaves, parents: Vec::new(), must_list: false }
    }

    pub(super) fn colors(walk: &mut Walk<'a>) -> Result<ColorSet<'a>> {
        let mut work = Explanation::default();
        Ok(Union { must_list: true, ..Union::new(walk, Goal::EXACT, &mut work) }.run()?.1)
    }

    fn run(mut self) -> Result<(Bounds, ColorSet<'a>)> {
        let kernels = self.walk.forest.method.kernels();
        let bounds = kernels.run(
            #[inline(always)]
            |kernels| self.search(kernels),
        )?;
        Ok((bounds, self.seen.colors))
    }

    #[inline(always)]
    fn search(&mut self, kernels: Kernels) -> Result<Bounds> {
        let root = self.walk.root()?;
        self.file(root);
        if let ([whole], false) = (&self.inside[..], self.must_list || self.is_scan()) {
            return Ok(Bounds::exactly(whole.node.colors().into()));
        }
        while !(self.inside.is_empty() && self.cut.is_empty()) {
            if let Some(bounds) = self.early_answer(0) {
                return Ok(bounds);
            }
            if self.inside.is_empty() {
                self.prune_cut(kernels)?
            } else {
                self.unite_inside()?
            }
            for at in 0..self.parents.len() {
                let (first, cuts) = self.parents[at];
                let [left, right] = self.walk.children(first, cuts)?;
                self.file(left);
                self.file(right);
            }
            self.parents.clear();
        }
        let step = if self.is_exact() { usize::MAX } else { JOB };
        for start in (0..self.leaves.len()).step_by(step) {
            if let Some(bounds) = self.early_answer(start) {
                return Ok(bounds);
            }
            self.sift_leaves(start, step)?;
        }
        Ok(Bounds::exactly(self.seen.colors.recount()))
    }

    fn is_exact(&self) -> bool {
        self.goal.slack == 0.0 && self.goal.enough > self.walk.tree.colors.into()
    }

    fn is_scan(&self) -> bool {
        self.walk.forest.method == Method::Scan
    }

    /// The set of a node, unless it keeps none or sets are not to be used.
    #[inline(always)]
    fn set(&self, node: Node<'a>) -> Option<Set<'a>> {
        self.walk.forest.set(self.walk.tree, node).filter(|_| !self.is_scan() || node.is_leaf())
    }

    /// Notes a node that has just been read, and asks for what will be read of its set.
    #[inline(always)]
    fn file(&mut self, visit: Option<Visit<'a>>) {
        let Some(visit) = visit else { return };
        if visit.node.is_leaf() && !visit.cuts.is_inside() {
            return self.leaves.push(visit);
        }
        if let Some(set) = self.set(visit.node) {
            let start = set.offset..set.offset + set.bytes().min(8);
            let whole = set.offset..set.offset + set.bytes();
            self.walk.ask_disk(set.segment, if visit.cuts.is_inside() { &whole } else { &start });
            ask_cache(set.segment, &start);
        }
        if visit.cuts.is_inside() { self.inside.push(visit) } else { self.cut.push(visit) }
    }

    /// Bounds that meet a goal short of the exact answer, once the first `sifted` leaves are done.
    fn early_answer(&mut self, sifted: usize) -> Option<Bounds> {
        if self.is_exact() {
            return None;
        }
        let colors = |visit: &Visit<'_>| u64::from(visit.node.colors());
        let open: u64 =
            self.inside.iter().chain(&self.cut).chain(&self.leaves[sifted..]).map(colors).sum();
        let seen = self.seen.colors.recount();
        let low = self.inside.iter().map(colors).fold(seen, u64::max);
        let bounds = Bounds { low, high: (seen + open).min(self.walk.tree.colors.into()) };
        self.goal.is_met(bounds).then_some(bounds)
    }

    /// Takes in the sets of the nodes inside, and opens those that keep none.
    #[inline(always)]
    fn unite_inside(&mut self) -> Result<()> {
        let mut sets = Vec::with_capacity(self.inside.len());
        for at in 0..self.inside.len() {
            let Visit { node, cuts } = self.inside[at];
            let Some(set) = self.set(node) else {
                self.parents.extend(self.walk.open(node).map(|first| (first, cuts)));
                continue;
            };
            *(if node.is_leaf() { &mut self.work.lists } else { &mut self.work.sets }) += 1;
            if set.form == Form::List {
                self.work.points_read += u64::from(set.len);
            }
            sets.push(set);
        }
        self.inside.clear();
        let kernels = self.walk.forest.method.kernels();
        in_jobs(&mut self.seen, &sets, JOB / 8, |seen, sets| {
            kernels.run(
                #[inline(always)]
                |kernels| {
                    for (at, set) in sets.iter().enumerate() {
                        if let Some(next) = sets.get(at + 1) {
                            ask_cache(next.segment, &(next.offset..next.offset + next.bytes()));
                        }
                        seen.add_set(kernels, set)?;
                    }
                    Ok(())
                },
            )
        })
    }

    /// Drops the cut nodes that have no new color, and opens the others.
    #[inline(always)]
    fn prune_cut(&mut self, kernels: Kernels) -> Result<()> {
        for at in 0..self.cut.len() {
            let Visit { node, cuts } = self.cut[at];
            match self.set(node) {
                Some(set) if !self.is_scan() && self.seen.has_all(kernels, &set)? => {
                    self.work.pruned += 1
                }
                _ => self.parents.extend(self.walk.open(node).map(|first| (first, cuts))),
            }
        }
        self.cut.clear();
        Ok(())
    }

    /// Takes in the colors that pass in up to `count` of the cut leaves.
    fn sift_leaves(&mut self, start: usize, count: usize) -> Result<()> {
        let may_prune = !self.is_scan();
        let walk = &*self.walk;
        let leaves = &self.leaves[start..];
        let leaves = &leaves[..count.min(leaves.len())];
        in_jobs(&mut self.seen, leaves, JOB, |seen, leaves| {
            let mut sieve = Sieve::default();
            walk.forest.method.kernels().run(
                #[inline(always)]
                |kernels| {
                    walk.read_leaves(
                        leaves,
                        true,
                        #[inline(always)]
                        |leaf, cuts| {
                            if !seen.load(kernels, leaf)? && may_prune {
                                return Ok(());
                            }
                            seen.leaves += 1;
                            seen.points += leaf.len() as u64;
                            let picked = sieve.pick(kernels, &walk.filter, leaf, cuts)?;
                            seen.add_picked(kernels, leaf, picked)
                        },
                    )
                },
            )
        })?;
        let [read, points] = [&mut self.seen.leaves, &mut self.seen.points].map(std::mem::take);
        self.work.lists += read;
        self.work.points_read += points;
        self.work.pruned += leaves.len() as u64 - read;
        Ok(())
    }
}

/// Has `add` take `items` into `seen`, `len` at a time, on more threads if they are many.
fn in_jobs<'a, T: Sync>(
    seen: &mut Seen<'a>,
    items: &[T],
    len: usize,
    add: impl Fn(&mut Seen<'a>, &[T]) -> Result<()> + Sync,
) -> Result<()> {
    let run = |seen: &mut Seen<'a>, job: usize| {
        add(seen, &items[job * len..items.len().min((job + 1) * len)]).map(|()| true)
    };
    for other in share(items.len().div_ceil(len), usize::MAX, seen, Seen::fork, run)? {
        seen.colors.unite(&other.colors);
    }
    Ok(())
}
