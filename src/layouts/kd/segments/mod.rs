//! The trees as they lie in the file, and [`Forest`], which opens them.

pub(super) mod leaf;
pub(super) mod node;
pub(super) mod scale;
pub(super) mod set;

use std::sync::atomic::AtomicBool;

use colordex_format::Segment;
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::dictionary::{KeyCache, KeyCursor, Keys};
use crate::error::{Result, ensure};
use crate::layouts::contract::{File, Method};
use crate::succinct::ColorSets;
use crate::succinct::space::{ColorId, Counts};
use crate::values::FileSchema;
use leaf::Leaf;
use node::{Node, NodeFormat};
use scale::{RawScale, Scale};
use set::Set;

pub(crate) const HEAD: &str = "kd";
pub(crate) const IDS: &str = "kd.ids";
pub(crate) const KEYS: &str = "kd.keys";
pub(crate) const NODES: &str = "kd.nodes";
pub(crate) const SETS: &str = "kd.sets";

/// The most points that a leaf may have.
pub(crate) const MAX_LEAF: u32 = 1 << 16;

/// The most colors that a tree may have, so that no bitmap takes over 2 MiB.
pub(crate) const MAX_COLORS: u32 = 1 << 24;

/// No node has more ancestors than this.
pub(crate) const MAX_DEPTH: u32 = 255;

/// The zeros that end `kd.keys` and `kd.sets`, so that a whole word or vector can be
/// loaded anywhere.
pub(crate) const SLACK: [u8; 128] = [0; 128];

/// Followed by a scale for each column, and a record for each tree.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Head {
    pub(crate) leaf: U32,
    pub(crate) trees: U32,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct RawTree {
    pub(crate) points: U32,
    pub(crate) colors: U32,
    pub(crate) root: U32,
}

/// All the points of some colors, or all those without one. Its colors have the ids `0..colors`.
pub(crate) struct Tree {
    pub(crate) points: u32,
    pub(crate) colors: u32,
    pub(crate) root: u32,
    /// The colors of the trees before it.
    pub(crate) first: u32,
    /// Empty sets of its local ids.
    pub(crate) pool: ColorSets,
}

pub(crate) struct Forest {
    pub(super) schema: FileSchema,
    pub(super) counts: Counts,
    pub(super) method: Method,
    pub(super) leaf: u32,
    pub(super) scales: Vec<Scale>,
    pub(super) node_format: NodeFormat,
    pub(super) trees: Vec<Tree>,
    pub(super) head: Segment,
    /// For each color of each tree, the tree's number times 2^32 plus the color's id in the file.
    pub(super) ids: Keys,
    pub(super) keys: Segment,
    pub(super) nodes: Segment,
    pub(super) sets: Segment,
    /// Whether the last query had to wait for the disk.
    pub(super) was_slow: AtomicBool,
}

impl Forest {
    pub(super) fn open(
        File { container, schema, counts, categories, method }: File<'_>,
    ) -> Result<Forest> {
        let head = container.segment(HEAD)?;
        let nodes = container.segment(NODES)?;
        let Head { leaf, trees } = head.get(0, 0)?;
        ensure!(head, (1..=MAX_LEAF).contains(&leaf.get()), "no tree has leaves of {leaf} points");

        let raw: &[RawScale] =
            head.slice(size_of::<Head>() as u64, schema.names().count() as u64)?;
        let scales =
            raw.iter().zip(schema.missing()).map(|(raw, missing)| Scale::read(raw, missing > 0));
        let scales: Option<Vec<_>> = scales.collect();
        let scales = scales.ok_or_else(|| head.damaged("a scale is out of range"))?;
        let of_categories = scales[schema.axes.len()..].iter().copied().zip(categories);
        for (scale, dictionary) in of_categories {
            ensure!(head, scale.is_of_ids(dictionary.len()), "a scale is not that of its category");
        }

        let node_format = NodeFormat::new(&scales);
        let mut first = 0;
        let mut points = 0;
        let raw: &[RawTree] =
            head.slice((size_of::<Head>() + size_of_val(raw)) as u64, trees.get().into())?;
        let mut trees = Vec::new();
        for RawTree { points: own, colors, root } in raw {
            let own = own.get();
            let colors = colors.get();
            let root = root.get();
            ensure!(head, colors <= MAX_COLORS, "no tree has {colors} colors");
            trees.push(Tree {
                points: own,
                colors,
                root,
                first: first as u32,
                pool: ColorSets::new(colors),
            });
            first += u64::from(colors);
            points += u64::from(own);
        }
        let ids = Keys::open(container.segment(IDS)?)?;
        let is_whole = (points, first) == (counts.points.into(), counts.colors.into());
        ensure!(head, is_whole, "its trees have {points} points and {first} colors");
        let has_room = u64::from(ids.len()) == first;
        ensure!(ids.segment(), has_room, "it has {} colors, not {first}", ids.len());
        Ok(Forest {
            schema: schema.clone(),
            counts,
            method,
            leaf: leaf.get(),
            scales,
            node_format,
            trees,
            ids,
            keys: container.segment(KEYS)?,
            sets: container.segment(SETS)?,
            nodes,
            was_slow: AtomicBool::new(false),
            head: head.clone(),
        })
    }

    pub(super) fn node_count(&self) -> u64 {
        self.nodes.len() / self.node_format.bytes() as u64
    }

    #[inline]
    pub(super) fn node(&self, number: u64) -> Result<Node<'_>> {
        Ok(self.node_format.node(self.node_bytes(number, 1)?))
    }

    /// The two nodes from `first` on.
    #[inline(always)]
    pub(super) fn pair(&self, first: u64) -> Result<[Node<'_>; 2]> {
        let (left, right) = self.node_bytes(first, 2)?.split_at(self.node_format.bytes());
        Ok([self.node_format.node(left), self.node_format.node(right)])
    }

    #[inline(always)]
    fn node_bytes(&self, first: u64, count: u64) -> Result<&[u8]> {
        let bytes = self.node_format.bytes() as u64;
        Ok(self.nodes.bytes(first.saturating_mul(bytes), count * bytes)?)
    }

    /// The set that a node of `tree` keeps, if it does. A leaf always does.
    #[inline(always)]
    pub(super) fn set(&self, tree: &Tree, node: Node<'_>) -> Option<Set<'_>> {
        let (form, offset) = node.set()?;
        Some(Set { segment: &self.sets, form, offset, len: node.colors(), universe: tree.colors })
    }

    /// The points of a node that is a leaf.
    #[inline(always)]
    pub(super) fn leaf<'a>(&'a self, tree: &Tree, node: Node<'a>) -> Result<Leaf<'a>> {
        let is_sound = (1..=self.leaf).contains(&node.points()) && node.colors() <= node.points();
        match self.set(tree, node).filter(|_| is_sound) {
            Some(set) => Ok(Leaf::new(&self.keys, &self.node_format, node, set)),
            None => Err(self.nodes.damaged("a leaf has impossible counts").into()),
        }
    }

    /// The file's id for a color of `tree`.
    pub(super) fn color(&self, tree: &Tree, id: u32, cursor: &mut KeyCursor) -> Result<ColorId> {
        ensure!(self.sets, id < tree.colors, "a tree has no color {id}");
        let color = self.ids.get_with(tree.first + id, cursor)? as u32;
        ensure!(self.ids.segment(), color < self.counts.colors, "there is no color {color}");
        Ok(ColorId(color))
    }

    /// The same for many in no order, with a table of up to `memory` bytes.
    pub(super) fn colors<'a>(
        &'a self,
        tree: &'a Tree,
        memory: usize,
    ) -> impl Fn(Vec<u32>) -> Result<Vec<ColorId>> + Send + Sync + 'a {
        let cache = KeyCache::new(&self.ids, tree.first..tree.first + tree.colors, memory);
        move |mut ids| {
            let are_own = ids.iter().all(|&id| id < tree.colors);
            ensure!(self.sets, are_own, "a tree lacks a leaf's color");
            for id in &mut ids {
                *id += tree.first;
            }
            let mut colors = vec![self.counts.no_color(); ids.len()];
            cache.get_many(&ids, |at, key| {
                colors[at] = key.map_or(colors[at], |it| ColorId(it as u32))
            })?;
            let are_known = colors.iter().all(|&color| color < self.counts.no_color());
            ensure!(self.ids.segment(), are_known, "a tree has a color that the file lacks");
            Ok(colors)
        }
    }
}
