//! The trees as they lie in the file, [`Kd`], which opens them, and the [`Layers`] of a
//! shard.

mod forest;
pub(super) mod grain;
pub(super) mod ids;
mod layers;
pub(super) mod leaf;
pub(super) mod node;
pub(super) mod roll_up;
pub(super) mod scale;
pub(super) mod set;

pub(super) use forest::{Forest, Names, RawTree, Tree};
pub(super) use layers::Layers;

use colordex_format::Segment;
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::{Result, ensure};
use crate::layouts::contract::File;
use crate::succinct::space::Counts;
use crate::values::FileSchema;
use ids::Ids;
use roll_up::RollUps;
use scale::{RawScale, Scale};

pub(crate) const HEAD: &str = "kd";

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
    pub(super) ids: Ids,
    /// All the points, with all their columns.
    pub(super) full: Forest,
    pub(super) roll_ups: RollUps,
}

impl Kd {
    fn open(file: File<'_>) -> Result<Kd> {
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

        let raw: &[RawTree] =
            head.slice((size_of::<Head>() + size_of_val(raw)) as u64, trees.get().into())?;
        let mut partitions = 0..;
        let mut trees = Vec::new();
        for RawTree { points, universe, root } in raw {
            let universe = universe.get();
            ensure!(head, universe <= MAX_COLORS, "no tree has {universe} colors");
            trees.push(Tree {
                points: points.get(),
                universe,
                colors: universe,
                root: root.get(),
                first: 0,
                partition: if universe > 0 { partitions.next() } else { None },
            });
        }
        let ids = Ids::open(container, counts.colors, &mut trees)?;
        let mut points = 0;
        let mut colors = 0;
        for tree in &mut trees {
            tree.first = colors as u32;
            points += u64::from(tree.points);
            colors += u64::from(tree.colors);
        }
        let is_whole = (points, colors) == (counts.points.into(), counts.colors.into());
        ensure!(head, is_whole, "its trees have {points} points and {colors} colors");
        let columns = (0..scales.len()).collect();
        let full = Forest::open(file, Names::of(None), leaf.get(), &scales, columns, trees)?;
        let roll_ups = RollUps::open(file, &full)?;
        Ok(Kd { schema: schema.clone(), counts, head: head.clone(), ids, full, roll_ups })
    }

    /// The full forest, and then the roll-ups'.
    pub(super) fn forests(&self) -> impl Iterator<Item = &Forest> {
        [&self.full].into_iter().chain(self.roll_ups.iter().map(|roll_up| &roll_up.forest))
    }

    /// The tree of a partition in the full forest, if the file has points there.
    pub(super) fn tree(&self, partition: usize) -> Option<&Tree> {
        self.full.trees.iter().find(|tree| tree.partition == Some(partition))
    }
}
