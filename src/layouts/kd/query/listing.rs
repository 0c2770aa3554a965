//! Lists colors and points, one tree after another.

use std::collections::VecDeque;
use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::distinct::Union;
use super::filter::Filter;
use super::sieve::Sieve;
use super::walk::{Visit, Walk, ask_cache};
use crate::batches::or_error;
use crate::cores::share;
use crate::dictionary::{KeyCursor, LISTING_MEMORY};
use crate::error::Result;
use crate::layouts::contract::{Listing, PIECE, Piece, Visitor};
use crate::layouts::kd::segments::Forest;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::region::Region;
use crate::succinct::Counters;
use crate::succinct::space::ColorId;

/// The most leaves that are asked for before they are read.
const MOST_AHEAD: usize = 128;
/// The most points of a subtree whose colors are counted as one job.
const SUBTREE: u32 = 1 << 17;

pub(crate) fn colors<'a>(forest: &'a Forest, region: &Region) -> Listing<'a, ColorId> {
    each_tree(forest, region, false, move |mut walk| {
        let ids = Union::colors(&mut walk)?.to_vec();
        let mut cursor = KeyCursor::default();
        Ok(Box::new(ids.into_iter().map(move |id| forest.color(walk.tree, id.0, &mut cursor))))
    })
}

pub(crate) fn color_counts<'a>(forest: &'a Forest, region: &Region) -> Listing<'a, (ColorId, u32)> {
    each_tree(forest, region, false, move |mut walk| {
        let tree = walk.tree;
        let mut stack = Vec::from_iter(walk.root()?);
        let mut jobs = Vec::new();
        let most = SUBTREE.min(tree.points / 8);
        while let Some(visit) = stack.pop() {
            match walk.open(visit.node).filter(|_| visit.node.points() > most) {
                Some(first) => {
                    stack.extend(walk.children(first, visit.cuts)?.into_iter().rev().flatten())
                }
                None => jobs.push(visit),
            }
        }
        let visited = AtomicU64::new(walk.visited);
        let count = |counters: &mut Counters, job: usize| {
            // The nodes of all jobs count towards the bound that stops a walk through
            // a forged tree.
            let mut walk = walk.clone();
            let before = visited.load(Relaxed);
            walk.visited = before;
            let mut leaves = Leaves::under(walk, Some(jobs[job]), false);
            while let Some((leaf, picked)) = leaves.next()? {
                count_runs(forest, &leaf, picked, counters)?;
            }
            visited.fetch_add(leaves.walk.visited - before, Relaxed);
            Ok(true)
        };
        let mut own = Counters::new(0, tree.colors);
        let mut cursor = KeyCursor::default();
        let others = share(jobs.len(), own.most_threads(), &mut own, Counters::sibling, count)?;
        let counts = own.finish(others);
        Ok(Box::new(
            counts.map(move |(id, points)| Ok((forest.color(tree, id, &mut cursor)?, points))),
        ))
    })
}

/// Adds the `picked` points of each of a leaf's runs to the counter of its color.
fn count_runs(
    forest: &Forest,
    leaf: &Leaf<'_>,
    picked: &[u64],
    counters: &mut Counters,
) -> Result<()> {
    let ids = leaf.set.ids()?;
    let lasts = leaf.lasts()?;
    forest.method.kernels().run(
        #[inline(always)]
        |_| {
            let mut run = 0;
            let mut points = 0;
            for (&(mut picked), lasts) in picked.iter().zip(lasts) {
                let mut lasts = lasts.get();
                let runs = run..leaf.set.items().min(run + lasts.count_ones() as usize);
                run = runs.end;
                counters.add(runs.map(
                    #[inline(always)]
                    |run| {
                        let own = picked & (lasts ^ lasts.wrapping_sub(1));
                        (picked, lasts) = (picked ^ own, lasts & lasts.wrapping_sub(1));
                        (ids.get(run) as u32, std::mem::take(&mut points) + own.count_ones())
                    },
                ));
                points += picked.count_ones();
            }
        },
    );
    Ok(())
}

pub(crate) fn points<'a>(forest: &'a Forest, region: &Region) -> Listing<'a, Piece<'a>> {
    each_tree(forest, region, true, move |walk| {
        let colors = Arc::new(forest.colors(walk.tree, LISTING_MEMORY));
        let mut leaves = Leaves::new(walk, true)?;
        let mut size = 1;
        let mut next = move || {
            let mut own = Vec::new();
            let mut points = 0;
            while points < size
                && let Some((leaf, picked)) = leaves.next()?
            {
                let more: u32 = picked.iter().map(|word| word.count_ones()).sum();
                own.extend((more > 0).then(|| (leaf, picked.to_vec())));
                points += more;
            }
            size = (PIECE as u32).min(2 * points).max(1);
            let colors = colors.clone();
            let piece: Piece<'a> = Box::new(move || {
                let mut rows = Vec::with_capacity(points as usize * (forest.scales.len() + 1));
                for (leaf, picked) in own {
                    append_rows(forest, &leaf, &picked, &*colors, &mut rows)?;
                }
                Ok(rows)
            });
            Ok((points > 0).then_some(piece))
        };
        Ok(Box::new(iter::from_fn(move || next().transpose())))
    })
}

/// A leaf's points at a time.
pub(crate) fn scan(
    forest: &Forest,
    region: &Region,
    memory: usize,
    visit: &mut Visitor<'_>,
) -> Result<()> {
    let filter = Filter::new(forest, region);
    let mut rows = Vec::new();
    for tree in &forest.trees {
        let colors = forest.colors(tree, memory);
        let mut leaves = Leaves::new(Walk::new(forest, tree, &filter), true)?;
        while let Some((leaf, picked)) = leaves.next()? {
            rows.clear();
            append_rows(forest, &leaf, picked, &colors, &mut rows)?;
            visit(&mut rows)?;
        }
    }
    Ok(())
}

/// Appends the rows of a leaf's `picked` points. `colors` takes ids of its tree to
/// those of the file.
#[inline]
fn append_rows(
    forest: &Forest,
    leaf: &Leaf<'_>,
    picked: &[u64],
    colors: impl FnOnce(Vec<u32>) -> Result<Vec<ColorId>>,
    all: &mut Vec<i128>,
) -> Result<()> {
    let width = forest.scales.len() + 1;
    let start = all.len();
    all.resize(start + leaf.len() * width, 0);
    let rows = &mut all[start..];
    for (column, &scale) in forest.scales.iter().enumerate() {
        leaf.read_keys(column, scale, rows.chunks_exact_mut(width).map(|row| &mut row[column]))?;
    }
    let ids = leaf.set.ids()?;
    let lasts = leaf.lasts()?;
    let colors = colors(Vec::from_iter((0..leaf.set.items()).map(|run| ids.get(run) as u32)))?;
    let mut run = 0;
    let mut len = 0;
    for index in 0..leaf.len() {
        let color = colors.get(run).copied().unwrap_or(forest.counts.no_color());
        rows[(index + 1) * width - 1] = color.0.into();
        run += (lasts[index / 64].get() >> (index % 64) & 1) as usize;
        if picked[index / 64] >> (index % 64) & 1 == 1 {
            if len < index {
                rows.copy_within(index * width..(index + 1) * width, len * width);
            }
            len += 1;
        }
    }
    all.truncate(start + len * width);
    Ok(())
}

/// One tree's listing after another. Each is made when its turn comes.
fn each_tree<'a, T: Send + 'a>(
    forest: &'a Forest,
    region: &Region,
    with_colorless: bool,
    list: impl Fn(Walk<'a>) -> Result<Listing<'a, T>> + Send + 'a,
) -> Listing<'a, T> {
    let filter = Filter::new(forest, region);
    let trees = forest.trees.iter().filter(move |tree| with_colorless || tree.colors > 0);
    Box::new(trees.flat_map(move |tree| or_error(list(Walk::new(forest, tree, &filter)))))
}

/// The leaves that are not outside a region, from left to right, each with the points that pass.
struct Leaves<'a> {
    walk: Walk<'a>,
    with_keys: bool,
    stack: Vec<Visit<'a>>,
    /// Those that have been asked for. Their number starts small, for a listing that soon ends.
    ahead: VecDeque<Visit<'a>>,
    taken: usize,
    sieve: Sieve,
}

impl<'a> Leaves<'a> {
    fn new(mut walk: Walk<'a>, with_keys: bool) -> Result<Self> {
        let root = walk.root()?;
        Ok(Leaves::under(walk, root, with_keys))
    }

    fn under(walk: Walk<'a>, top: Option<Visit<'a>>, with_keys: bool) -> Self {
        let stack = Vec::from_iter(top);
        let ahead = VecDeque::new();
        Leaves { walk, with_keys, stack, ahead, taken: 0, sieve: Sieve::default() }
    }

    fn next(&mut self) -> Result<Option<(Leaf<'a>, &[u64])>> {
        let Leaves { walk, stack, ahead, sieve, .. } = self;
        while ahead.len() <= self.taken.min(MOST_AHEAD)
            && let Some(visit) = stack.pop()
        {
            if let Some(first) = walk.open(visit.node) {
                stack.extend(walk.children(first, visit.cuts)?.into_iter().rev().flatten());
                continue;
            }
            let leaf = walk.leaf(visit.node)?;
            walk.ask_disk(&walk.forest.sets, &leaf.colors_place());
            if self.with_keys || !visit.cuts.is_inside() {
                walk.ask_disk(&walk.forest.keys, &leaf.keys_place());
            }
            ahead.push_back(visit);
        }
        let Some(Visit { node, cuts }) = ahead.pop_front() else { return Ok(None) };
        self.taken += 1;
        if let Some(later) = ahead.get(1) {
            ask_cache(&walk.forest.sets, &walk.leaf(later.node)?.colors_place());
        }
        let leaf = walk.leaf(node)?;
        walk.forest.method.kernels().run(
            #[inline(always)]
            |kernels| Ok(Some((leaf, sieve.pick(kernels, &walk.filter, &leaf, cuts)?))),
        )
    }
}
