//! The trees' segments as text: a line that names the columns, then a line for each record.

use std::io::Write;

use zerocopy::little_endian::U32;

use super::segments::ids::{self, split_shared_id};
use super::segments::node::Node;
use super::segments::roll_up::{self, Grouping, RollUp};
use super::segments::scale::Scale;
use super::segments::{Forest, HEAD, Kd, Tree};
use crate::error::{Result, emit};

pub(super) fn parameters(Kd { full, .. }: &Kd) -> Vec<(&'static str, u64)> {
    vec![
        ("leaf", full.leaf.into()),
        ("trees", full.trees.len() as u64),
        ("nodes", full.node_count()),
    ]
}

/// False if `name` is not a segment of the layout.
pub(super) fn segment(kd: &Kd, name: &str, out: &mut dyn Write) -> Result<bool> {
    match name {
        HEAD => {
            emit!(out, "leaf {}", kd.full.leaf);
            for (column, Scale { least, unit, codes, .. }) in kd.full.scales.iter().enumerate() {
                emit!(
                    out,
                    "column {column}: {codes} codes from the key {least} in steps of {unit}"
                );
            }
            trees(&kd.full, out)?;
        }
        ids::SEGMENT | ids::SHARED | ids::LAYER if kd.ids.shared.is_some() => layer(kd, name, out)?,
        ids::SEGMENT => {
            kd.ids.keys.decode(out, |key| format!("tree {} color {}", key >> 32, key as u32))?
        }
        roll_up::SEGMENT if kd.roll_ups.segment.is_some() => roll_ups(kd, out)?,
        _ => {
            for forest in kd.forests() {
                if forest_segment(forest, name, out)? {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
    }
    Ok(true)
}

fn trees(forest: &Forest, out: &mut dyn Write) -> Result<()> {
    for (number, Tree { points, colors, root, .. }) in forest.trees.iter().enumerate() {
        emit!(out, "tree {number}: {points} points, {colors} colors, root {root}");
    }
    Ok(())
}

/// One of the segments that tell which colors the ids of a layer stand for.
fn layer(Kd { ids, full, .. }: &Kd, name: &str, out: &mut dyn Write) -> Result<()> {
    let describe = |shared: u32| {
        let (number, id) = split_shared_id(shared);
        format!("number {number} id {id}")
    };
    match (name, &ids.shared) {
        (ids::SEGMENT, _) => {
            let entry = |key| format!("{} color {}", describe((key >> 32) as u32), key as u32);
            ids.keys.decode(out, entry)?
        }
        (ids::SHARED, Some(shared)) => {
            for color in 0..ids.keys.len() {
                emit!(
                    out,
                    "color {color}: {}",
                    describe(shared.get::<U32>(0, color.into())?.get())
                );
            }
        }
        _ => {
            for (tree, Tree { partition, colors, universe, .. }) in full.trees.iter().enumerate() {
                if let Some(number) = partition {
                    emit!(out, "tree {tree}: number {number}, {colors} of {universe} ids");
                }
            }
        }
    }
    Ok(())
}

fn roll_ups(kd: &Kd, out: &mut dyn Write) -> Result<()> {
    emit!(out, "automatic {}", kd.roll_ups.is_automatic);
    for (number, RollUp { name, grouping, forest, .. }) in kd.roll_ups.iter().enumerate() {
        let Grouping { thinned, is_named, .. } = grouping;
        emit!(out, "roll-up {number}: {name:?}, {}", if *is_named { "named" } else { "chosen" });
        if let Some((axis, grains)) = thinned {
            emit!(out, "column {axis}: grains of {} codes from {}", grains.width, grains.edge);
        }
        trees(forest, out)?;
    }
    Ok(())
}

fn forest_segment(forest: &Forest, name: &str, out: &mut dyn Write) -> Result<bool> {
    match name {
        _ if name == forest.names.nodes => {
            emit!(out, "node points colors set link box");
            each_node(forest, |_, number, node| {
                let set = node.set().map_or("none".into(), |(form, at)| format!("{form:?}({at})"));
                let code_box = &forest.node_format.code_box(node)[..forest.scales.len()];
                emit!(
                    out,
                    "{number} {} {} {set} {:?} {code_box:?}",
                    node.points(),
                    node.colors(),
                    node.link()
                );
                Ok(())
            })?;
        }
        _ if name == forest.names.sets => {
            emit!(out, "node ids");
            each_node(forest, |tree, number, node| {
                if let Some(set) = forest.set(tree, node) {
                    emit!(out, "{number} {:?}", set.load()?.iter().collect::<Vec<_>>());
                }
                Ok(())
            })?;
        }
        _ if name == forest.names.keys => {
            emit!(out, "node id codes");
            each_node(forest, |tree, number, node| {
                if node.is_leaf() { points(forest, tree, number, node, out) } else { Ok(()) }
            })?;
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn points(
    forest: &Forest,
    tree: &Tree,
    number: u64,
    node: Node<'_>,
    out: &mut dyn Write,
) -> Result<()> {
    let leaf = forest.leaf(tree, node)?;
    let columns: Vec<_> =
        (0..forest.scales.len()).map(|column| leaf.codes(column)).collect::<Result<_>>()?;
    for (id, run) in leaf.runs()? {
        let id = id.map_or("none".into(), |id| id.to_string());
        for index in run {
            emit!(
                out,
                "{number} {id} {:?}",
                columns.iter().map(|code| code(index)).collect::<Vec<_>>()
            );
        }
    }
    Ok(())
}

fn each_node(
    forest: &Forest,
    mut visit: impl FnMut(&Tree, u64, Node<'_>) -> Result<()>,
) -> Result<()> {
    let mut left = forest.node_count();
    let mut walk = |tree| forest.each_node(tree, &mut left, |at, node| visit(tree, at, node));
    forest.trees.iter().try_for_each(&mut walk)
}
