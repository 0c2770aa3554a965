//! Checks the meaning of the trees' segments, in full.
//!
//! One pass in file order works out each node's counts, box and set from the points under it. Its
//! memory is a set for each level. Meanwhile another thread checks that each color is in one tree.
//! The roll-ups get the same pass, and are [compared](groups) with the full forest.

mod groups;

use colordex_format::{ReadAhead, Segment};

use super::segments::ids::{key, shared_id};
use super::segments::node::{CodeBox, Link, Node, around};
use super::segments::set::{Form, Members};
use super::segments::{Forest, Kd, MAX_DEPTH, Tree};
use crate::dictionary::KeyCursor;
use crate::error::{Result, ensure};
use crate::layouts::contract::{both, verify_extent};
use crate::succinct::ColorSets;
use crate::succinct::space::ColorId;
use crate::values::MAX_COLUMNS;

pub(super) fn all(kd: &Kd) -> Result<()> {
    both(kd.counts, || ids(kd), || full_forest(kd))?;
    let Some(segment) = &kd.roll_ups.segment else { return Ok(()) };
    let sound = || kd.roll_ups.iter().try_for_each(|it| trees(kd, &it.forest, segment).map(drop));
    let whole = || kd.roll_ups.iter().try_for_each(|it| groups::compare(&kd.full, it));
    both(kd.counts, sound, whole).map(drop)
}

fn ids(Kd { ids, full, counts, .. }: &Kd) -> Result<()> {
    let segment = ids.keys.segment();
    ids.keys.verify(true)?;
    // Each color has a key in its own place, and there are no more keys than colors.
    let mut cursor = KeyCursor::default();
    let sets = ColorSets::new(counts.colors);
    let mut seen = sets.take();
    let mut last_shared = None;
    let mut trees = (0..).zip(&full.trees).flat_map(|(at, tree)| (0..tree.colors).map(move |_| at));
    for rank in 0..counts.colors {
        let found = ids.keys.get_with(rank, &mut cursor)?;
        let color = ColorId(found as u32);
        ensure!(segment, color.0 < counts.colors, "there is no color {}", color.0);
        let is_own = if ids.shared.is_some() {
            let (partition, id) = ids.locate(&full.trees, color)?;
            let shared = shared_id(partition, id);
            found == key(shared, color) && last_shared.replace(shared) != Some(shared)
        } else {
            trees.next().is_some_and(|number| found == key(number, color))
        };
        ensure!(segment, is_own && seen.insert(color), "color {} is in the wrong tree", color.0);
    }
    Ok(())
}

/// Checks every node of a forest whose trees are listed in `head`. Returns what its columns hold.
fn trees(kd: &Kd, forest: &Forest, head: &Segment) -> Result<[Column; MAX_COLUMNS]> {
    let mut pass = Pass {
        forest,
        ahead: [&forest.nodes, &forest.keys, &forest.sets].map(|segment| segment.read_ahead()),
        visited: 0,
        columns: [Column { missing: 0, ends: None }; MAX_COLUMNS],
    };
    for (number, tree) in forest.trees.iter().enumerate() {
        let root = forest.node(tree.root.into())?;
        let members = pass.node(tree, tree.root.into(), 0)?;
        let is_whole = (root.points(), root.colors()) == (tree.points, tree.colors);
        ensure!(head, is_whole, "tree {number} does not have the counts of its root");
        if kd.ids.shared.is_some() {
            let mut cursor = KeyCursor::default();
            members.iter().try_for_each(|id| kd.ids.get(tree, id, &mut cursor).map(drop))?;
            let is_tight = members.iter().last() == tree.universe.checked_sub(1);
            ensure!(head, is_tight, "tree {number} lacks its greatest id");
        }
    }
    let is_used = pass.visited * forest.node_format.bytes() as u64 == forest.nodes.len();
    ensure!(forest.nodes, is_used, "not all its nodes are in a tree");
    Ok(pass.columns)
}

fn full_forest(kd: &Kd) -> Result<()> {
    let Kd { full: forest, head, schema, .. } = kd;
    let columns = trees(kd, forest, head)?;
    let colorless = forest.trees.iter().filter(|tree| tree.colors == 0);
    let colorless: u32 = colorless.map(|tree| tree.points).sum();
    let expected = schema.color.missing;
    ensure!(head, colorless == expected, "{colorless} points have no color, not {expected}");

    let columns = columns.into_iter().zip(&forest.scales).zip(schema.missing());
    for (number, ((Column { missing, ends }, scale), expected)) in columns.enumerate() {
        ensure!(
            forest.keys,
            missing == u64::from(expected),
            "column {number} lacks {missing} values, not {expected}"
        );
        let is_tight = ends == scale.codes.checked_sub(1).map(|last| [0, last]);
        ensure!(head, is_tight, "the scale of column {number} is not that of its values");
    }
    let mut axes = schema.axes.iter().zip(&forest.scales);
    axes.try_for_each(|(axis, scale)| verify_extent(head, axis.kind, scale.extent()))
}

struct Pass<'a> {
    forest: &'a Forest,
    /// In the nodes, the keys and the sets.
    ahead: [ReadAhead<'a>; 3],
    visited: u64,
    columns: [Column; MAX_COLUMNS],
}

/// What the leaves so far hold in one column.
#[derive(Clone, Copy)]
struct Column {
    missing: u64,
    /// The least and the greatest code of a value.
    ends: Option<[u128; 2]>,
}

impl Pass<'_> {
    /// Checks a node and all under it, and returns its colors.
    fn node(&mut self, tree: &Tree, number: u64, depth: u32) -> Result<Members> {
        let forest = self.forest;
        self.visited += 1;
        let is_a_tree = depth <= MAX_DEPTH && self.visited <= forest.node_count();
        ensure!(forest.nodes, is_a_tree, "node {number} is reached along more than one path");
        let node = forest.node(number)?;
        let (members, code_box) = match node.link() {
            Link::Keys(offset) => {
                self.ahead[0].advance(number * forest.node_format.bytes() as u64);
                self.ahead[1].advance(offset);
                (self.colors(tree, number, node)?, self.keys(tree, node)?)
            }
            Link::Children(first) => {
                let ours = self.node(tree, first, depth + 1)?;
                let members = ours.union(self.node(tree, first + 1, depth + 1)?, tree.universe);
                let [left, right] = forest.pair(first)?;
                let points = u64::from(left.points()) + u64::from(right.points());
                ensure!(
                    forest.nodes,
                    points == u64::from(node.points()),
                    "node {number} has {points} points"
                );
                if let Some(set) = forest.set(tree, node) {
                    let mut expected = Vec::new();
                    members.write(set.form, tree.universe, &mut expected);
                    let stored = forest.sets.bytes(set.offset, set.bytes())?;
                    ensure!(
                        forest.sets,
                        stored == expected,
                        "node {number} has other colors than its set"
                    );
                }
                (
                    members,
                    around(&forest.node_format.code_box(left), &forest.node_format.code_box(right)),
                )
            }
        };
        ensure!(
            forest.nodes,
            code_box == forest.node_format.code_box(node),
            "node {number} has another box"
        );
        let colors = members.len();
        ensure!(forest.nodes, colors == node.colors(), "node {number} has {colors} colors");
        Ok(members)
    }

    fn colors(&mut self, tree: &Tree, number: u64, node: Node<'_>) -> Result<Members> {
        let sets = &self.forest.sets;
        let leaf = self.forest.leaf(tree, node)?;
        self.ahead[2].advance(leaf.set.offset);
        let runs: Vec<_> = leaf.runs()?.collect();
        let ids: Vec<_> = runs.iter().filter_map(|(id, _)| *id).collect();
        let marks: u32 = leaf.lasts()?.iter().map(|word| word.get().count_ones()).sum();
        let is_covered = runs.last().is_some_and(|(_, run)| run.end == leaf.len())
            && [runs.len() as u32, marks] == [if tree.colors == 0 { 1 } else { node.colors() }; 2];
        ensure!(sets, is_covered, "the runs of leaf {number} are not those of its colors");
        let is_sorted = leaf.set.form == Form::List
            && ids.is_sorted_by(|a, b| a < b)
            && ids.last().is_none_or(|&id| id < tree.universe);
        ensure!(sets, is_sorted, "the colors of leaf {number} are out of order");
        Ok(Members::List(ids))
    }

    /// The box of a leaf's points.
    fn keys(&mut self, tree: &Tree, node: Node<'_>) -> Result<CodeBox> {
        let leaf = self.forest.leaf(tree, node)?;
        let mut code_box = CodeBox::default();
        for (at, scale) in self.forest.scales.iter().enumerate() {
            let column = &mut self.columns[at];
            let code = leaf.codes(at)?;
            let mut least = u128::MAX;
            let mut greatest = 0;
            let mut greatest_value = 0;
            for code in (0..leaf.len()).map(code) {
                least = least.min(code);
                greatest = greatest.max(code);
                if code == scale.codes {
                    column.missing += 1
                } else {
                    greatest_value = code.max(greatest_value)
                }
            }
            if least != scale.codes || greatest != scale.codes {
                let [low, high] = column.ends.unwrap_or([least, greatest_value]);
                column.ends = Some([low.min(least), high.max(greatest_value)]);
            }
            code_box[at] = [least, greatest];
        }
        Ok(code_box)
    }
}
