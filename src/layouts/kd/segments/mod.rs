//! The trees as they lie in the file, and [`Kd`], which opens them.

mod forest;
pub(super) mod grain;
pub(super) mod leaf;
pub(super) mod node;
pub(super) mod roll_up;
pub(super) mod scale;
pub(super) mod set;

pub(super) use forest::{Forest, Names, RawTree, Tree};

use std::sync::Arc;

use colordex_format::Segment;
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::dictionary::{KeyCache, KeyCursor, Keys};
use crate::error::{Result, ensure};
use crate::layouts::contract::File;
use crate::succinct::ColorSets;
use crate::succinct::space::{ColorId, Counts};
use crate::values::FileSchema;
use roll_up::RollUps;
use scale::{RawScale, Scale};

pub(crate) const HEAD: &str = "kd";
pub(crate) const IDS: &str = "kd.ids";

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

pub(crate) struct Kd {
    pub(super) schema: FileSchema,
    pub(super) counts: Counts,
    pub(super) head: Segment,
    /// For each color of each tree, the tree's number times 2^32 plus the color's id in the file.
    pub(super) ids: Keys,
    /// All the points, with all their columns.
    pub(super) full: Forest,
    pub(super) roll_ups: RollUps,
}

impl Kd {
    pub(super) fn open(file: File<'_>) -> Result<Kd> {
        let File { container, schema, counts, categories, .. } = file;
        let head = container.segment(HEAD)?;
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
                pool: Arc::new(ColorSets::new(colors)),
            });
            first += u64::from(colors);
            points += u64::from(own);
        }
        let ids = Keys::open(container.segment(IDS)?)?;
        let is_whole = (points, first) == (counts.points.into(), counts.colors.into());
        ensure!(head, is_whole, "its trees have {points} points and {first} colors");
        let has_room = u64::from(ids.len()) == first;
        ensure!(ids.segment(), has_room, "it has {} colors, not {first}", ids.len());
        let columns = (0..scales.len()).collect();
        let full = Forest::open(file, Names::of(None), leaf.get(), &scales, columns, trees)?;
        let roll_ups = RollUps::open(file, &full)?;
        Ok(Kd { schema: schema.clone(), counts, head: head.clone(), ids, full, roll_ups })
    }

    /// The full forest, and then the roll-ups'.
    pub(super) fn forests(&self) -> impl Iterator<Item = &Forest> {
        [&self.full].into_iter().chain(self.roll_ups.iter().map(|roll_up| &roll_up.forest))
    }

    /// The file's id for a color of `tree`.
    pub(super) fn color(&self, tree: &Tree, id: u32, cursor: &mut KeyCursor) -> Result<ColorId> {
        ensure!(self.full.sets, id < tree.colors, "a tree has no color {id}");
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
            ensure!(self.full.sets, are_own, "a tree lacks a leaf's color");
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
