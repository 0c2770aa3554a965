//! Checks the meaning of the tree layouts' segments.
//!
//! In full: that the two orders of the points agree with each other and with the colors by x, the
//! counts of the bit vectors, that every box ends at points of its color, and that every list is in
//! order. By seeded samples: the colors that a query stabs, its matrix entries and its answer,
//! each against a recount from the points.

use super::lists::{Lists, Place};
use super::query::remove_common;
use super::records::RUN_TREE;
use super::segments::Tree;
use crate::error::{Error, Result, ensure};
use crate::layouts::contract::{Bounds, Explanation, Goal};
use crate::succinct::Audit;
use crate::succinct::space::{ColorId, Rank, Span, Window};

/// How many windows are recounted for each height of split.
const WINDOWS: u32 = 8;
/// How many of a window's prefixes in each half have their matrix entries recounted.
const PREFIXES: usize = 8;
/// Every so many points are looked up in the file's range tree, which is slow.
const POINT_STRIDE: u32 = 61;

pub(super) fn all(tree: &Tree) -> Result<()> {
    tree.runs.tree.verify()?;
    points(tree)?;
    tree.bits.verify()?;
    for split in tree.parameters.splits() {
        for lists in &tree.split(split)?.1 {
            half(lists)?;
        }
    }
    for window in windows(tree.counts.points, tree.parameters.leaf) {
        recount(tree, window)?;
    }
    Ok(())
}

fn points(tree: &Tree) -> Result<()> {
    let runs = &tree.runs;
    let mut next = 0;
    let audit = Audit::new(&tree.runs.tree);
    let mut replay = audit.replay();
    for color in (0..=tree.counts.colors).map(ColorId) {
        let run = runs.run(color)?;
        let is_sound =
            run.start == next && (run.start < run.end || color == tree.counts.no_color());
        ensure!(runs.starts.segment, is_sound, "color {} has the points {run:?}", color.0);
        let mut previous = None;
        for position in run.clone() {
            let x = Rank(runs.xs.get(position.into())? as u32);
            let y = Rank(runs.ys.get(position.into())? as u32);
            let in_order = previous.replace(x) < Some(x) && x.0 < tree.counts.points;
            ensure!(runs.xs.segment, in_order, "point {position} is out of order");
            ensure!(
                runs.ys.segment,
                y.0 < tree.counts.points,
                "point {position} has y-rank {}",
                y.0
            );
            ensure!(
                tree.points.xs.segment,
                tree.points.x(y)? == x,
                "y-rank {} does not have x-rank {}",
                y.0,
                x.0
            );
            let is_same = tree.points.color(y)? == color && tree.colors.get(x)? == color;
            ensure!(
                tree.points.colors.segment,
                is_same,
                "the point at y-rank {} has two colors",
                y.0
            );
            let is_same = position % POINT_STRIDE != 0 || tree.range_tree.y_at(x)? == y;
            ensure!(
                runs.ys.segment,
                is_same,
                "the range tree has another y-rank for point {position}"
            );
            replay.extend(&[y.0]);
        }
        next = run.end;
    }
    ensure!(runs.starts.segment, next == tree.counts.points, "the runs end at point {next}");
    ensure!(
        runs.ys.segment,
        replay.digest == audit.stored()?,
        "segment {RUN_TREE} holds other y-ranks"
    );
    Ok(())
}

fn half(lists: &Lists) -> Result<()> {
    let tree = lists.tree;
    for z in 0..lists.half.len {
        let it = lists.canonical_box(z)?;
        let is_colored = it.color != tree.counts.no_color();
        let is_kin = |x: u32| {
            Ok::<_, Error>(x < tree.counts.points && tree.colors.get(Rank(x))? == it.color)
        };
        let is_sound = if is_colored {
            !it.region().is_empty()
                && (it.from == 0 || is_kin(it.from - 1)?)
                && (it.to == tree.counts.points || is_kin(it.to)?)
        } else {
            (it.from, it.to) == (it.x + 1, it.x)
        };
        ensure!(
            tree.boxes,
            is_sound,
            "the point at y-rank {} has the box {}..{}",
            lists.half.y(z).0,
            it.from,
            it.to
        );
    }
    lists.walk_all(|part| {
        let Place::Stored(start) = part.place else { return Ok(()) };
        let mut previous = None;
        lists.entries(start, 0..part.len, &mut Explanation::default(), |z| {
            ensure!(
                tree.lists,
                previous.replace(z) < Some(z),
                "the list at bit {start} is out of order"
            );
            Ok(())
        })?;
        if let Some((region, last)) = part.bottom.zip(previous) {
            let belongs = lists.canonical_box(last)?.region().covers(region);
            ensure!(
                tree.lists,
                belongs,
                "the list at bit {start} has a box that does not cover it"
            );
        }
        Ok(())
    })
}

/// Windows of every height, the same in every run. Some have an open side.
fn windows(points: u32, leaf: u32) -> impl Iterator<Item = Window> {
    let heights = std::iter::successors(Some(points), |height| Some(height / 2))
        .take_while(move |&it| it > leaf);
    // Multiples of an irrational number spread evenly over the unit interval.
    let spread = |index: u32, step: u32, len: u32| {
        ((u64::from(index.wrapping_mul(step)) * u64::from(len)) >> 32) as u32
    };
    let heights = heights.flat_map(|height| std::iter::repeat_n(height, WINDOWS as usize));
    heights.zip(0..).map(move |(height, index)| {
        let height = height - spread(index, 0x6a09_e667, height / 2);
        let bottom =
            [0, spread(index, 0x9e37_79b9, points - height + 1)][usize::from(index % WINDOWS > 0)];
        let ends = [0xbb67_ae85, 0xa54f_f53a].map(|step| spread(index + 1, step, points));
        Window {
            x: Span::new(ends[0].min(ends[1]), ends[0].max(ends[1]) + 1),
            y: Span::new(bottom, bottom + height),
        }
    })
}

fn recount(tree: &Tree, window: Window) -> Result<()> {
    let work = &mut Explanation::default();
    let Some(split) = tree.parameters.split_for(window.y) else { return Ok(()) };
    let (record, halves) = tree.split(split)?;
    let mut samples = [Vec::new(), Vec::new()];
    for (lists, samples) in halves.iter().zip(&mut samples) {
        let stabbed = lists.stab(window, work)?;
        let mut colors = stabbed.from_buckets;
        for prefix in &stabbed.prefixes {
            let start = colors.len();
            lists.report(
                prefix,
                0..prefix.range.end / tree.parameters.block * tree.parameters.block,
                work,
                &mut colors,
            )?;
            let in_blocks = &colors[start..];
            if !tree.parameters.is_outer(split) && samples.len() < PREFIXES {
                samples.extend(
                    lists.blocks(prefix)?.map(|blocks| (blocks, sorted(in_blocks.to_vec()))),
                );
            }
            lists.report(
                prefix,
                (in_blocks.len() as u32).min(prefix.range.end)..prefix.range.end,
                work,
                &mut colors,
            )?;
        }
        let expected = tree.scan(Window { y: lists.half.part_of(window.y), ..window }, work)?;
        ensure!(
            tree.lists,
            sorted(colors) == expected,
            "at split {split}, the lists do not give a window's colors"
        );
    }
    for (row, lower) in &samples[0] {
        for (column, upper) in &samples[1] {
            let stored = halves[0].shared(record, *row, *column)?;
            let found = remove_common(&mut [lower.clone(), upper.clone()]);
            ensure!(
                tree.matrix,
                stored == found,
                "an entry of split {split} is {stored}, but a recount gives {found}"
            );
        }
    }
    let answer = tree.count(window, Goal::EXACT, work)?;
    let found = tree.scan(window, work)?.len() as u64;
    let is_same = answer == Bounds::exactly(found);
    ensure!(
        tree.matrix,
        is_same,
        "split {split} counts {} colors in a window that has {found}",
        answer.low
    );
    Ok(())
}

fn sorted(mut colors: Vec<ColorId>) -> Vec<ColorId> {
    colors.sort_unstable();
    colors
}
