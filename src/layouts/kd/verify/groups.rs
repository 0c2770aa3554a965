//! Compares a roll-up with the full forest: each group must have the same two ends in both.
//!
//! The groups of a large file would not fit in memory. So in a tree of more than 131,072 points,
//! this is a spot check of evenly spaced colors, which have about that many points.

use foldhash::HashMap;

use crate::error::{Result, ensure};
use crate::layouts::kd::segments::roll_up::{Grouping, RollUp};
use crate::layouts::kd::segments::{Forest, Tree};
use crate::values::MAX_COLUMNS;

const MOST_GROUPS: usize = 1 << 17;

/// A color's id, and the codes that the points of a group share.
type Key = (u32, [u128; MAX_COLUMNS]);

/// The least and the greatest code of some points on the thinned axis.
type Ends = [u128; 2];

const NO_POINTS: Ends = [u128::MAX, 0];

pub(super) fn compare(full: &Forest, roll_up: &RollUp) -> Result<()> {
    let RollUp { forest, grouping, .. } = roll_up;
    let mut left = [full.node_count(), forest.node_count()];
    for (whole, thinned) in full.colored_trees().zip(&forest.trees) {
        let stride = whole.points.div_ceil(MOST_GROUPS as u32).max(1);
        // Each group's ends in the full forest, and in the roll-up.
        let mut groups: HashMap<Key, [Ends; 2]> = HashMap::default();
        each_point(full, whole, grouping, stride, &mut left[0], |key, code| {
            if groups.len() < MOST_GROUPS || groups.contains_key(&key) {
                widen(&mut groups.entry(key).or_insert([NO_POINTS; 2])[0], code);
            }
        })?;
        let mut has_other_groups = false;
        each_point(forest, thinned, grouping, stride, &mut left[1], |key, code| {
            match groups.get_mut(&key) {
                Some([_, ends]) => widen(ends, code),
                None => has_other_groups = true,
            }
        })?;
        let are_real = !has_other_groups || groups.len() == MOST_GROUPS;
        let are_whole = groups.values().all(|[expected, found]| expected == found);
        ensure!(forest.keys, are_real && are_whole, "its points are not those of the full forest");
    }
    Ok(())
}

fn widen([least, greatest]: &mut Ends, code: u128) {
    *least = code.min(*least);
    *greatest = code.max(*greatest);
}

/// Shows `visit` the group and the thinned code of each point whose id is a multiple of `stride`.
fn each_point(
    forest: &Forest,
    tree: &Tree,
    grouping: &Grouping,
    stride: u32,
    nodes_left: &mut u64,
    mut visit: impl FnMut(Key, u128),
) -> Result<()> {
    let thinned = grouping.own_thinned();
    let mut ahead = [&forest.keys, &forest.sets].map(|segment| segment.read_ahead());
    forest.each_node(tree, nodes_left, |_, node| {
        if !node.is_leaf() {
            return Ok(());
        }
        let leaf = forest.leaf(tree, node)?;
        ahead[0].advance(leaf.keys_place().start);
        ahead[1].advance(leaf.set.offset);
        let columns = grouping.columns.iter().map(|it| leaf.codes(forest.columns.position(it)));
        let columns: Vec<_> = columns.collect::<Result<_>>()?;
        for (id, run) in leaf.runs()? {
            let Some(id) = id.filter(|id| id % stride == 0) else { continue };
            for index in run {
                let mut codes = std::array::from_fn(|at| columns.get(at).map_or(0, |it| it(index)));
                let code = thinned.map_or(0, |(axis, _)| codes[axis]);
                if let Some((axis, grains)) = thinned {
                    codes[axis] = grains.start(code);
                }
                visit((id, codes), code);
            }
        }
        Ok(())
    })
}
