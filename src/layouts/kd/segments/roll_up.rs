//! A roll-up: one more forest, over some of the columns and only the points that decide a color.
//!
//! The points of one color that agree on the roll-up's columns, or on one axis just on its
//! [grain](super::grain), are a *group*. The roll-up has the first and the last point of each
//! group. Its trees have the ids of the full forest's, so it needs no dictionary.

use std::ops::Deref;

use colordex_format::{Segment, Writer};
use zerocopy::little_endian::{U32, U128};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::forest::{Forest, Names, RawTree, Tree};
use super::grain::Grains;
use crate::error::{Result, ensure};
use crate::layouts::contract::{Columns, File};

pub(crate) const SEGMENT: &str = "kd.roll-ups";

/// In place of the number of an axis.
const NO_AXIS: u8 = u8::MAX;

/// Followed by a record for each roll-up.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Head {
    roll_ups: U32,
    is_automatic: u8,
}

/// Followed by a record for each of its trees.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct RawRollUp {
    columns: u8,
    is_named: u8,
    axis: u8,
    width: U128,
    edge: U128,
}

/// What a roll-up keeps of the points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grouping {
    pub(crate) columns: Columns,
    /// One of those that is an axis, and its grains.
    pub(crate) thinned: Option<(usize, Grains)>,
    /// Whether the user asked for it.
    pub(crate) is_named: bool,
}

impl Grouping {
    /// The thinned axis by its number among the roll-up's own columns.
    pub(crate) fn own_thinned(&self) -> Option<(usize, Grains)> {
        self.thinned.map(|(axis, grains)| (self.columns.position(axis), grains))
    }
}

pub(crate) struct RollUp {
    /// The names of its columns, with commas between them.
    pub(crate) name: String,
    pub(crate) grouping: Grouping,
    pub(crate) forest: Forest,
    pub(crate) points: u64,
}

/// The roll-ups of a file.
pub(crate) struct RollUps {
    all: Vec<RollUp>,
    /// Whether the builder was free to choose some.
    pub(crate) is_automatic: bool,
    pub(crate) segment: Option<Segment>,
}

impl RollUps {
    pub(super) fn open(file: File<'_>, full: &Forest) -> Result<RollUps> {
        if !file.container.has(SEGMENT) {
            return Ok(RollUps { all: Vec::new(), is_automatic: true, segment: None });
        }
        let segment = file.container.segment(SEGMENT)?;
        let head: &Head = segment.get(0, 0)?;
        ensure!(segment, head.is_automatic <= 1, "it has an unknown flag");
        let mut offset = size_of::<Head>() as u64;
        let mut all = Vec::new();
        for number in 0..head.roll_ups.get() as usize {
            let grouping = read_grouping(segment.get(offset, 0)?, file, full);
            let fault = format_args!("roll-up {number} does not fit the columns");
            let grouping = grouping.ok_or_else(|| segment.damaged(fault))?;
            offset += size_of::<RawRollUp>() as u64;

            let mut trees = Vec::new();
            for whole in full.colored_trees() {
                let RawTree { points, universe, root } = segment.get(offset, 0)?;
                let fits = universe.get() == whole.universe && points.get() <= whole.points;
                ensure!(segment, fits, "a tree of roll-up {number} has impossible counts");
                trees.push(Tree { points: points.get(), root: root.get(), ..whole.clone() });
                offset += size_of::<RawTree>() as u64;
            }

            let columns = grouping.columns;
            let names = Names::of(Some(number));
            let forest = Forest::open(file, names, full.leaf, &full.scales, columns, trees)?;
            let name = Vec::from_iter(columns.names(file.schema)).join(",");
            all.push(RollUp { name, grouping, points: forest.points(), forest });
        }
        ensure!(segment, offset == segment.len(), "it goes on after its last roll-up");
        Ok(RollUps { all, is_automatic: head.is_automatic != 0, segment: Some(segment) })
    }
}

impl Deref for RollUps {
    type Target = [RollUp];

    fn deref(&self) -> &[RollUp] {
        &self.all
    }
}

fn read_grouping(raw: &RawRollUp, file: File<'_>, full: &Forest) -> Option<Grouping> {
    let columns = Some(Columns(raw.columns)).filter(|it| it.len() > 0)?;
    let axis = usize::from(raw.axis);
    let thinned = match raw.axis {
        _ if !columns.is_subset(full.columns) || raw.is_named > 1 => return None,
        NO_AXIS => None,
        _ if axis >= file.schema.axes.len() || !columns.contains(axis) => return None,
        _ => Some((axis, Grains::new(full.scales[axis], raw.width.get(), raw.edge.get())?)),
    };
    Some(Grouping { columns, thinned, is_named: raw.is_named != 0 })
}

/// Writes the segment, unless a file without it means the same.
pub(crate) fn write(
    roll_ups: &[(Grouping, Vec<RawTree>)],
    is_automatic: bool,
    writer: &mut Writer,
) -> Result<()> {
    if roll_ups.is_empty() && is_automatic {
        return Ok(());
    }
    let mut segment = writer.segment(SEGMENT);
    let count = roll_ups.len() as u32;
    segment.write(&Head { roll_ups: count.into(), is_automatic: is_automatic.into() })?;
    for (Grouping { columns, thinned, is_named }, trees) in roll_ups {
        segment.write(&RawRollUp {
            columns: columns.0,
            is_named: (*is_named).into(),
            axis: thinned.map_or(NO_AXIS, |(axis, _)| axis as u8),
            width: thinned.map_or(0, |(_, grains)| grains.width).into(),
            edge: thinned.map_or(0, |(_, grains)| grains.edge).into(),
        })?;
        segment.write(&trees[..])?;
    }
    Ok(())
}
