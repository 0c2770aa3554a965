//! The trees' segments as text: a line that names the columns, then a line for each record.

use std::io::Write;

use super::segments::node::{Link, Node};
use super::segments::scale::Scale;
use super::segments::{Forest, HEAD, IDS, KEYS, NODES, SETS, Tree};
use crate::error::{Result, emit, ensure};

pub(super) fn parameters(forest: &Forest) -> Vec<(&'static str, u64)> {
    vec![
        ("leaf", forest.leaf.into()),
        ("trees", forest.trees.len() as u64),
        ("nodes", forest.node_count()),
    ]
}

/// False if `name` is not a segment of the layout.
pub(super) fn segment(forest: &Forest, name: &str, out: &mut dyn Write) -> Result<bool> {
    match name {
        HEAD => {
            emit!(out, "leaf {}", forest.leaf);
            for (column, Scale { least, unit, codes, .. }) in forest.scales.iter().enumerate() {
                emit!(
                    out,
                    "column {column}: {codes} codes from the key {least} in steps of {unit}"
                );
            }
            for (number, Tree { points, colors, root, .. }) in forest.trees.iter().enumerate() {
                emit!(out, "tree {number}: {points} points, {colors} colors, root {root}");
            }
        }
        IDS => forest.ids.decode(out, |key| format!("tree {} color {}", key >> 32, key as u32))?,
        NODES => {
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
        SETS => {
            emit!(out, "node ids");
            each_node(forest, |tree, number, node| {
                if let Some(set) = forest.set(tree, node) {
                    emit!(out, "{number} {:?}", set.load()?.iter().collect::<Vec<_>>());
                }
                Ok(())
            })?;
        }
        KEYS => {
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

/// Visits each node before its children.
fn each_node(
    forest: &Forest,
    mut visit: impl FnMut(&Tree, u64, Node<'_>) -> Result<()>,
) -> Result<()> {
    let mut left = forest.node_count();
    for tree in &forest.trees {
        let mut stack = vec![u64::from(tree.root)];
        while let Some(number) = stack.pop() {
            ensure!(forest.nodes, left > 0, "a node is reached along more than one path");
            left -= 1;
            let node = forest.node(number)?;
            visit(tree, number, node)?;
            if let Link::Children(first) = node.link() {
                stack.extend([first + 1, first]);
            }
        }
    }
    Ok(())
}
