//! Some trees over the same columns, in three segments: the full forest, or that of a roll-up.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use colordex_format::Segment;
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::leaf::Leaf;
use super::node::{Link, Node, NodeFormat};
use super::scale::Scale;
use super::set::Set;
use crate::error::{Result, ensure};
use crate::layouts::contract::{Columns, File, Method};

/// The names of a forest's segments.
pub(crate) struct Names {
    pub(crate) keys: String,
    pub(crate) nodes: String,
    pub(crate) sets: String,
}

impl Names {
    /// Those of the roll-up with this number, or else of the full forest.
    pub(crate) fn of(roll_up: Option<usize>) -> Names {
        let prefix = roll_up.map_or("kd".into(), |number| format!("kd.{number}"));
        let [keys, nodes, sets] = ["keys", "nodes", "sets"].map(|it| format!("{prefix}.{it}"));
        Names { keys, nodes, sets }
    }
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct RawTree {
    pub(crate) points: U32,
    pub(crate) universe: U32,
    pub(crate) root: U32,
}

/// The points of some colors, or those without one.
#[derive(Clone)]
pub(crate) struct Tree {
    pub(crate) points: u32,
    /// Its colors have ids below this.
    pub(crate) universe: u32,
    /// How many of those it has. Only a layer's tree may lack some.
    pub(crate) colors: u32,
    pub(crate) root: u32,
    /// The colors of the trees before it.
    pub(crate) first: u32,
    /// The partition that its colors belong to, if it has any. The trees of one partition have the
    /// same ids in every forest and every layer, so that their sets combine.
    pub(crate) partition: Option<usize>,
}

pub(crate) struct Forest {
    pub(crate) method: Method,
    pub(crate) leaf: u32,
    /// Those of the file's columns that it has. It numbers them from 0.
    pub(crate) columns: Columns,
    pub(crate) scales: Vec<Scale>,
    pub(crate) node_format: NodeFormat,
    pub(crate) trees: Vec<Tree>,
    pub(crate) names: Names,
    pub(crate) keys: Segment,
    pub(crate) nodes: Segment,
    pub(crate) sets: Segment,
    /// Whether the last query had to wait for the disk.
    pub(crate) was_slow: AtomicBool,
}

impl Forest {
    /// The forest of some `columns` of a file, given the `scales` of all.
    pub(super) fn open(
        File { container, method, .. }: File<'_>,
        names: Names,
        leaf: u32,
        scales: &[Scale],
        columns: Columns,
        trees: Vec<Tree>,
    ) -> Result<Forest> {
        let scales = Vec::from_iter(columns.iter().map(|column| scales[column]));
        Ok(Forest {
            method,
            leaf,
            columns,
            node_format: NodeFormat::new(&scales),
            scales,
            trees,
            nodes: container.segment(&names.nodes)?,
            keys: container.segment(&names.keys)?,
            sets: container.segment(&names.sets)?,
            names,
            was_slow: AtomicBool::new(false),
        })
    }

    /// The trees that have colors. All forests of a file have the same, in the same order.
    pub(crate) fn colored_trees(&self) -> impl Iterator<Item = &Tree> {
        self.trees.iter().filter(|tree| tree.colors > 0)
    }

    pub(crate) fn points(&self) -> u64 {
        self.trees.iter().map(|tree| u64::from(tree.points)).sum()
    }

    pub(crate) fn node_count(&self) -> u64 {
        self.nodes.len() / self.node_format.bytes() as u64
    }

    #[inline]
    pub(crate) fn node(&self, number: u64) -> Result<Node<'_>> {
        Ok(self.node_format.node(self.node_bytes(number, 1)?))
    }

    /// The two nodes from `first` on.
    #[inline(always)]
    pub(crate) fn pair(&self, first: u64) -> Result<[Node<'_>; 2]> {
        let (left, right) = self.node_bytes(first, 2)?.split_at(self.node_format.bytes());
        Ok([self.node_format.node(left), self.node_format.node(right)])
    }

    /// Where those two are in `nodes`.
    #[inline(always)]
    pub(crate) fn pair_place(&self, first: u64) -> Range<u64> {
        let bytes = self.node_format.bytes() as u64;
        first.saturating_mul(bytes)..first.saturating_add(2).saturating_mul(bytes)
    }

    #[inline(always)]
    fn node_bytes(&self, first: u64, count: u64) -> Result<&[u8]> {
        let bytes = self.node_format.bytes() as u64;
        Ok(self.nodes.bytes(first.saturating_mul(bytes), count * bytes)?)
    }

    /// Shows `visit` each node of `tree` before its children, with its number. It fails rather than
    /// visit more than are `left`, which it counts down.
    pub(crate) fn each_node<'a>(
        &'a self,
        tree: &Tree,
        left: &mut u64,
        mut visit: impl FnMut(u64, Node<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut stack = vec![u64::from(tree.root)];
        while let Some(number) = stack.pop() {
            ensure!(self.nodes, *left > 0, "a node is reached along more than one path");
            *left -= 1;
            let node = self.node(number)?;
            visit(number, node)?;
            if let Link::Children(first) = node.link() {
                stack.extend([first + 1, first]);
            }
        }
        Ok(())
    }

    /// The set that a node of `tree` keeps, if it does. A leaf always does.
    #[inline(always)]
    pub(crate) fn set(&self, tree: &Tree, node: Node<'_>) -> Option<Set<'_>> {
        let (form, offset) = node.set()?;
        Some(Set { segment: &self.sets, form, offset, len: node.colors(), universe: tree.universe })
    }

    /// The points of a node that is a leaf.
    #[inline(always)]
    pub(crate) fn leaf<'a>(&'a self, tree: &Tree, node: Node<'a>) -> Result<Leaf<'a>> {
        let is_sound = (1..=self.leaf).contains(&node.points()) && node.colors() <= node.points();
        match self.set(tree, node).filter(|_| is_sound) {
            Some(set) => Ok(Leaf::new(&self.keys, &self.node_format, node, set)),
            None => Err(self.nodes.damaged("a leaf has impossible counts").into()),
        }
    }
}
