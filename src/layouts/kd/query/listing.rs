//! Lists colors and points, one tree after another.

use std::collections::VecDeque;
use std::ops::Range;

use super::distinct::Union;
use super::filter::Filter;
use super::sieve::Sieve;
use super::walk::{Visit, Walk};
use crate::dictionary::KeyCursor;
use crate::error::Result;
use crate::layouts::contract::{Listing, Row, Visitor};
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::{Forest, Tree};
use crate::region::Region;
use crate::succinct::space::ColorId;
use crate::succinct::{batches, flatten, ones};

/// The most leaves that are asked for before they are read.
const MOST_AHEAD: usize = 128;

pub(crate) fn colors<'a>(forest: &'a Forest, region: &Region) -> Listing<'a, ColorId> {
    each_tree(forest, region, false, move |mut walk| {
        let (ids, mut cursor) = (Union::colors(&mut walk)?.to_vec(), KeyCursor::default());
        Ok(Box::new(ids.into_iter().map(move |id| forest.color(walk.tree, id.0, &mut cursor))))
    })
}

pub(crate) fn color_counts<'a>(forest: &'a Forest, region: &Region) -> Listing<'a, (ColorId, u32)> {
    each_tree(forest, region, false, move |walk| {
        let (tree, mut leaves) = (walk.tree, Leaves::new(walk, false)?);
        let (mut counts, mut ids) = (vec![0u32; tree.colors as usize], Vec::new());
        while let Some((leaf, picked)) = leaves.next()? {
            for (id, run) in leaf.runs()? {
                let (points, id) = (ones_within(picked, run), id.unwrap_or(u32::MAX));
                if let Some(count) = counts.get_mut(id as usize).filter(|_| points > 0) {
                    ids.extend((*count == 0).then_some(id));
                    *count = count.saturating_add(points);
                }
            }
        }
        ids.sort_unstable();
        let mut cursor = KeyCursor::default();
        Ok(Box::new(
            ids.into_iter()
                .map(move |id| Ok((forest.color(tree, id, &mut cursor)?, counts[id as usize]))),
        ))
    })
}

pub(crate) fn points<'a>(forest: &'a Forest, region: &Region) -> Listing<'a, Row> {
    each_tree(forest, region, true, move |walk| {
        let (tree, mut leaves) = (walk.tree, Leaves::new(walk, true)?);
        Ok(Box::new(flatten(batches(move |rows| {
            let Some((leaf, picked)) = leaves.next()? else { return Ok(false) };
            read_rows(forest, tree, &leaf, picked, rows).map(|()| true)
        }))))
    })
}

/// A leaf's points at a time. The ids of a tree's colors are looked up once, if they fit `memory`.
pub(crate) fn scan(
    forest: &Forest,
    region: &Region,
    memory: usize,
    visit: &mut Visitor<'_>,
) -> Result<()> {
    let (filter, width, mut rows) = (Filter::new(forest, region), forest.scales.len() + 1, vec![]);
    let mut colors = Vec::new();
    for tree in &forest.trees {
        let fits = tree.colors as usize <= memory / size_of::<ColorId>();
        let (mut ids, mut cursor) = (Vec::new(), KeyCursor::default());
        for id in 0..if fits { tree.colors } else { 0 } {
            ids.push(forest.color(tree, id, &mut cursor)?);
        }
        let mut leaves = Leaves::new(Walk::new(forest, tree, &filter), true)?;
        while let Some((leaf, picked)) = leaves.next()? {
            rows.resize(leaf.len() * width, 0);
            for (column, &scale) in forest.scales.iter().enumerate() {
                leaf.read_keys(
                    column,
                    scale,
                    rows.chunks_exact_mut(width).map(|row| &mut row[column]),
                )?;
            }
            // A loop of nothing but look-ups has many of them under way.
            let (own, lasts) = (leaf.set.ids()?, leaf.lasts()?);
            colors.clear();
            for id in (0..leaf.set.items()).map(|run| own.get(run) as u32) {
                let known = ids.get(id as usize).copied();
                colors.push(known.map_or_else(|| forest.color(tree, id, &mut cursor), Ok)?);
            }
            let (mut run, mut len) = (0, 0);
            for index in 0..leaf.len() {
                let color = colors.get(run).copied().unwrap_or(forest.counts.no_color());
                rows[(index + 1) * width - 1] = color.0.into();
                run += (lasts[index / 64].get() >> (index % 64) & 1) as usize;
                if len < index {
                    rows.copy_within(index * width..(index + 1) * width, len * width);
                }
                len += (picked[index / 64] >> (index % 64) & 1) as usize;
            }
            visit(&mut rows[..len * width])?;
        }
    }
    Ok(())
}

fn read_rows(
    forest: &Forest,
    tree: &Tree,
    leaf: &Leaf<'_>,
    picked: &[u64],
    rows: &mut Vec<Row>,
) -> Result<()> {
    let mut cursor = KeyCursor::default();
    for (id, run) in leaf.runs()? {
        if let points @ 1.. = ones_within(picked, run) {
            let color =
                id.map_or(Ok(forest.counts.no_color()), |id| forest.color(tree, id, &mut cursor))?;
            rows.resize(rows.len() + points as usize, Row::new(color));
        }
    }
    for (column, scale) in forest.scales.iter().enumerate() {
        let code = leaf.codes(column)?;
        for (row, index) in rows.iter_mut().zip(ones(picked.iter().copied())) {
            row.keys[column] = scale.key(code(index));
        }
    }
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
    Box::new(trees.flat_map(move |tree| {
        list(Walk::new(forest, tree, &filter))
            .unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
    }))
}

#[inline(always)]
fn ones_within(words: &[u64], Range { start, end }: Range<usize>) -> u32 {
    let (first, last) = (start / 64, (end - 1) / 64);
    let all: u32 = words[first..=last].iter().map(|word| word.count_ones()).sum();
    all - (words[first] & !(u64::MAX << (start % 64))).count_ones()
        - (words[last] >> ((end - 1) % 64) >> 1).count_ones()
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
        let stack = Vec::from_iter(walk.root()?);
        Ok(Leaves {
            walk,
            with_keys,
            stack,
            ahead: VecDeque::new(),
            taken: 0,
            sieve: Sieve::default(),
        })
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
        let leaf = walk.leaf(node)?;
        walk.forest.method.kernels().run(
            #[inline(always)]
            |kernels| Ok(Some((leaf, sieve.pick(kernels, &walk.filter, &leaf, cuts)?))),
        )
    }
}
