//! The colors in a region, one partition at a time:
//!
//! ```text
//! colors = the sets of the nodes inside, united with the colors that pass in the cut leaves
//! ```
//!
//! The walk goes level by level. It first takes in all that lies inside, and then drops each cut
//! node whose set has been seen. The cut leaves come last, when most is known. If the region's
//! points are just those of one node, as a day's are in a roll-up, a count reads no set at all.
//!
//! The trees that several layers have for a partition are walked in turn, into the same set.

use std::mem;

use super::collector::{Collector, JOB, Reads, Verdict, in_jobs};
use super::count::CountCollector;
use super::frontier::{Frontier, Order, Visit};
use super::look_ahead;
use super::prefetch::{Requests, ask_cache, timed};
use super::route::Routes;
use super::seen::Seen;
use super::walk::{Search, Walk};
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal};
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::node::Node;
use crate::layouts::kd::segments::set::{Form, Set};
use crate::layouts::kd::segments::{Forest, Layers, Tree};
use crate::region::Region;
use crate::succinct::simd::Kernels;
use crate::succinct::{ColorMask, ColorSet, ColorSets};

/// The sets of one job.
const SETS_A_JOB: usize = 32;

pub(crate) fn distinct(
    layers: &Layers,
    region: &Region,
    goal: Goal,
    work: &mut Explanation,
) -> Result<Bounds> {
    work.plan = "the sets of the nodes inside, and a test of the leaves on the edge";
    let routes = Routes::for_colors(layers, region);
    routes.explain(work);
    timed(routes.forests(), || {
        let mut sum = Bounds::exactly(0);
        for (partition, pool) in layers.pools.iter().enumerate() {
            sum = sum.plus(distinct_in(pool, &routes.of(partition), goal.after(sum), work)?);
        }
        Ok(sum)
    })
}

/// The count for the trees of one partition.
pub(super) fn distinct_in<'a>(
    pool: &'a ColorSets,
    searches: &[Search<'a>],
    goal: Goal,
    work: &mut Explanation,
) -> Result<Bounds> {
    let Some((last, others)) = searches.split_last() else { return Ok(Bounds::exactly(0)) };
    if last.mask().is_some() {
        return Ok(Bounds::exactly(colors_of(pool, searches, work)?.len()));
    }
    let each_point_is_a_color = others.is_empty() && last.tree.colors == last.tree.points;
    if each_point_is_a_color && goal.enough > 0 && !last.forest.method.is_scan() {
        let walk = Walk::new(last.clone(), CountCollector::default())?.finish()?;
        work.nodes += walk.visited;
        return Ok(Bounds::exactly(walk.collector.points));
    }
    let universe = u64::from(pool.universe());
    let mut collector = ColorCollector::new(last, pool);
    // Only the last walk knows of all the nodes that are left, and so of an upper bound.
    for search in others {
        collector = collector.walk(search.clone(), None, work)?;
        if goal.enough <= universe && collector.seen.colors.recount() >= goal.enough {
            return Ok(Bounds { low: collector.seen.colors.len(), high: universe });
        }
    }
    collector = collector.walk(last.clone(), Some(goal), work)?;
    Ok(collector.answer.unwrap_or_else(|| Bounds::exactly(collector.seen.colors.recount())))
}

/// The colors of one partition, by their ids there.
pub(crate) fn color_set<'a>(
    layers: &'a Layers,
    partition: usize,
    region: &Region,
    work: &mut Explanation,
) -> Result<ColorSet<'a>> {
    let routes = Routes::for_colors(layers, region);
    routes.explain(work);
    let searches = routes.of(partition);
    if searches.first().is_some_and(|search| search.forest.nodes.is_remote()) {
        look_ahead::start(searches.to_vec(), true)()?;
    }
    colors_of(&layers.pools[partition], &searches, work)
}

/// Under a mask it finds all colors first, since only then can it use the nodes' sets.
fn colors_of<'a>(
    pool: &'a ColorSets,
    searches: &[Search<'a>],
    work: &mut Explanation,
) -> Result<ColorSet<'a>> {
    let Some(first) = searches.first().filter(|it| !it.mask().is_some_and(ColorMask::is_empty))
    else {
        return Ok(pool.take());
    };
    let mut collector = ColorCollector::new(first, pool);
    for search in searches {
        collector = collector.walk(search.of_all_colors(), None, work)?;
    }
    let mut colors = collector.seen.colors;
    if let Some(mask) = first.mask() {
        colors.retain(mask);
    }
    colors.recount();
    Ok(colors)
}

struct ColorCollector<'a> {
    forest: &'a Forest,
    tree: &'a Tree,
    /// When it may stop counting. Without one, it has to find the colors themselves.
    goal: Option<Goal>,
    seen: Seen<'a>,
    /// The sets of the nodes inside, which join `seen` at the end of the round.
    inside: Vec<Set<'a>>,
    /// The sizes of the sets and the leaves so far, as a guess at how many colors it has seen. It
    /// is 0 only if it has seen none.
    taken: u64,
    /// The count, if it is known without all the colors being in `seen`.
    answer: Option<Bounds>,
    work: Explanation,
}

impl<'a> ColorCollector<'a> {
    fn new(&Search { forest, tree, .. }: &Search<'a>, pool: &'a ColorSets) -> Self {
        ColorCollector {
            forest,
            tree,
            goal: None,
            seen: Seen::new(tree, pool.take()),
            inside: Vec::new(),
            taken: 0,
            answer: None,
            work: Explanation::default(),
        }
    }

    /// Adds the colors that `search` finds, or with a `goal` enough to meet that.
    fn walk(
        mut self,
        search: Search<'a>,
        goal: Option<Goal>,
        work: &mut Explanation,
    ) -> Result<Self> {
        self.forest = search.forest;
        self.tree = search.tree;
        self.goal = goal;
        self.seen.move_to(search.tree);
        let Walk { mut collector, visited, .. } = Walk::new(search, self)?.finish()?;
        work.nodes += visited;
        work.add(&mem::take(&mut collector.work));
        Ok(collector)
    }

    fn universe(&self) -> u64 {
        self.seen.colors.universe() as u64
    }

    /// The goal, if something short of the exact count may meet it.
    #[inline(always)]
    fn loose_goal(&self) -> Option<Goal> {
        self.goal.filter(|goal| goal.slack > 0.0 || goal.enough <= self.universe())
    }

    /// The set of a node, unless it keeps none or sets are not to be used.
    #[inline(always)]
    fn set(&self, node: Node<'a>) -> Option<Set<'a>> {
        self.forest.set(self.tree, node).filter(|_| !self.forest.method.is_scan() || node.is_leaf())
    }

    /// The same for a cut node, unless it has too many colors for all of them to have been seen.
    #[inline(always)]
    fn set_to_test(&self, node: Node<'a>) -> Option<Set<'a>> {
        self.set(node).filter(|set| u64::from(set.len) <= self.taken)
    }

    #[inline(always)]
    fn collect_inside(&mut self, node: Node<'a>) -> Verdict {
        let Some(set) = self.set(node) else { return Verdict::Open };
        if node.is_leaf() {
            self.work.lists += 1;
        } else {
            self.work.sets += 1;
        }
        if set.form == Form::List {
            self.work.points_read += u64::from(set.len);
        }
        self.inside.push(set);
        self.taken += u64::from(set.len);
        Verdict::Done
    }

    #[inline(always)]
    fn add_sets(&mut self, kernels: Kernels, sets: &[Set<'a>]) -> Result<()> {
        for (at, set) in sets.iter().enumerate() {
            if let Some(next) = sets.get(at + 1) {
                ask_cache(next.segment, &(next.offset..next.offset + next.bytes()));
            }
            self.seen.add_set(kernels, set)?;
        }
        Ok(())
    }

    /// The node that has all the points of the region and no others, if a count can use that.
    #[inline(always)]
    fn only_node(&self, left: &Frontier<'a>) -> Option<Node<'a>> {
        let [Visit { node, .. }] = *left.inside() else { return None };
        let is_usable = self.goal.is_some() && !self.forest.method.is_scan();
        (is_usable && self.taken == 0 && left.iter().count() == 1).then_some(node)
    }

    /// What is known of the count. Each node that is left adds at most its number of colors.
    fn bounds(&mut self, left: &Frontier<'a>) -> Bounds {
        let colors = |visit: &Visit<'_>| u64::from(visit.node.colors());
        let seen = self.seen.colors.recount();
        let unseen: u64 = left.iter().map(colors).sum();
        Bounds {
            low: left.inside().iter().map(colors).fold(seen, u64::max),
            high: (seen + unseen).min(self.universe()),
        }
    }
}

impl<'a> Collector<'a> for ColorCollector<'a> {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::Colors;

    /// The set of a cut node nearly always shows a new color in its first bytes.
    #[inline(always)]
    fn prefetch_node(&self, Visit { node, cuts }: Visit<'a>, sets: &mut Requests<'_>) {
        let set = if cuts.is_inside() { self.set(node) } else { self.set_to_test(node) };
        if let Some(set) = set {
            let start = set.offset..set.offset + set.bytes().min(8);
            let whole = set.offset..set.offset + set.bytes();
            sets.ask(if cuts.is_inside() { &whole } else { &start });
            ask_cache(set.segment, &start);
        }
    }

    #[inline(always)]
    fn collect_node(&mut self, kernels: Kernels, visit: Visit<'a>) -> Result<Verdict> {
        if visit.cuts.is_inside() {
            return Ok(self.collect_inside(visit.node));
        }
        if let Some(set) = self.set_to_test(visit.node)
            && self.seen.has_all(kernels, &set)?
        {
            self.work.pruned += 1;
            return Ok(Verdict::Done);
        }
        Ok(Verdict::Open)
    }

    #[inline(always)]
    fn end_round(&mut self) -> Result<()> {
        if self.inside.is_empty() {
            return Ok(());
        }
        let kernels = self.forest.method.kernels();
        let mut sets = mem::take(&mut self.inside);
        in_jobs(self, &sets, SETS_A_JOB, |collector, sets| {
            kernels.run(
                #[inline(always)]
                |kernels| collector.add_sets(kernels, sets),
            )
        })?;
        sets.clear();
        self.inside = sets;
        Ok(())
    }

    #[inline(always)]
    fn needs_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>) -> Result<bool> {
        let is_needed = self.seen.load(kernels, leaf)? || self.forest.method.is_scan();
        self.work.pruned += u64::from(!is_needed);
        Ok(is_needed)
    }

    #[inline(always)]
    fn collect_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        self.work.lists += 1;
        self.work.points_read += leaf.len() as u64;
        self.taken += u64::from(leaf.set.len);
        self.seen.add_picked(kernels, leaf, picked)
    }

    #[inline(always)]
    fn can_stop(&mut self, left: &Frontier<'a>) -> bool {
        if let Some(node) = self.only_node(left) {
            self.answer = Some(Bounds::exactly(node.colors().into()));
            return true;
        }
        let Some(goal) = self.loose_goal() else { return false };
        self.answer = Some(self.bounds(left)).filter(|&bounds| goal.is_met(bounds));
        self.answer.is_some()
    }

    fn batch_len(&self) -> usize {
        if self.loose_goal().is_some() { JOB } else { usize::MAX }
    }

    fn most_threads(&self) -> usize {
        usize::MAX
    }

    fn for_helper(&self) -> Self {
        let seen = Seen::new(self.tree, self.seen.colors.clone());
        ColorCollector { seen, inside: Vec::new(), work: Explanation::default(), ..*self }
    }

    fn merge(&mut self, helper: Self) {
        self.seen.colors.unite(&helper.seen.colors);
        self.taken = self.taken.max(helper.taken);
        self.work.add(&helper.work);
    }
}
