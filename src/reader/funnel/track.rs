//! The points of a funnel's steps in one partition of colors.

use std::slice;
use std::sync::Arc;

use super::times::Times;
use crate::error::Result;
use crate::external::Word;
use crate::reader::partition::Partition;
use crate::region::{ALL_KEYS, ColorFilter, KeyRange, PreparedShape, Region};
use crate::succinct::ColorMask;

/// The points of one step in one shard.
#[derive(Clone)]
pub(super) struct Step {
    region: Region,
    /// A shape that they lie in too.
    second_shape: Option<PreparedShape>,
}

impl Step {
    /// The points that are in both regions, and have a value on `axis`.
    pub(super) fn new(common: &Region, own: &Region, axis: usize) -> Step {
        let (mut region, second_shape) = common.clone().and(own);
        region.narrow(axis, &[ALL_KEYS]);
        Step { region, second_shape }
    }
}

pub(super) struct Track<'a> {
    pub(super) partition: Partition<'a>,
    pub(super) axis: usize,
    pub(super) times: Times,
    pub(super) steps: &'a [Step],
    pub(super) is_strict: bool,
}

/// Some of a track's points.
pub(super) struct Part {
    pub(super) keys: KeyRange,
    pub(super) colors: Option<Arc<ColorFilter>>,
}

impl Track<'_> {
    /// The filter that leaves just some of its colors.
    pub(super) fn filter(&self, ids: &[u32]) -> Arc<ColorFilter> {
        let pools = self.partition.shard.structure.partitions().into_iter().enumerate();
        let masks = pools.map(|(partition, pool)| {
            let own = if partition == self.partition.number { ids } else { &[] };
            ColorMask::of(pool.universe(), own.iter().copied())
        });
        Arc::new(ColorFilter { masks: masks.collect(), has_colorless: false })
    }

    /// Shows `visit` the colors and the times of a step's points in `part`, some at a time.
    #[inline(always)]
    pub(super) fn read<W: Word>(
        &self,
        step: usize,
        part: &Part,
        mut visit: impl FnMut(&[u32], &[W]) + Send,
    ) -> Result<()> {
        let Step { mut region, second_shape } = self.steps[step].clone();
        region.narrow(self.axis, slice::from_ref(&part.keys));
        if let Some(filter) = &part.colors {
            region.narrow_colors(filter.clone());
        }
        let times = self.times;
        let structure = &self.partition.shard.structure;
        let partition = Some(self.partition.number);
        let columns = &[self.axis, 0, 1][..if second_shape.is_some() { 3 } else { 1 }];
        let mut own = Vec::new();
        structure.read_columns(partition, &region, columns, &mut |ids, keys| {
            own.clear();
            own.extend(keys[0].iter().map(|&key| times.of::<W>(key)));
            let Some(shape) = &second_shape else { return visit(ids, &own) };
            for at in (0..ids.len()).filter(|&at| shape.covers([keys[1][at], keys[2][at]])) {
                visit(&ids[at..=at], &own[at..=at]);
            }
        })
    }
}
