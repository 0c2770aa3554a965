//! The points of a funnel's steps in one partition of colors.
//!
//! A *time* is a key's distance from the axis's least, so that it mostly fits in 64 bits.

use std::slice;
use std::sync::Arc;

use crate::error::Result;
use crate::external::Word;
use crate::reader::shard::Shard;
use crate::region::{ALL_KEYS, ColorFilter, KeyRange, PreparedShape, Region};
use crate::succinct::ColorMask;
use crate::values::{AxisKind, Value, as_double, first_key_past};

/// How far after its first step a color may take the others.
#[derive(Clone, Copy)]
pub(super) enum Window {
    Keys(i128),
    Float(f64),
}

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
    pub(super) shard: &'a Shard,
    pub(super) partition: usize,
    pub(super) axis: usize,
    /// The least and the greatest key of the axis.
    pub(super) extent: [i128; 2],
    pub(super) steps: &'a [Step],
    pub(super) window: Option<Window>,
    pub(super) is_strict: bool,
}

/// Some of a track's points.
pub(super) struct Part {
    pub(super) keys: KeyRange,
    pub(super) colors: Option<Arc<ColorFilter>>,
}

impl Track<'_> {
    pub(super) fn colors(&self) -> u32 {
        self.shard.structure.partitions()[self.partition].universe()
    }

    /// The filter that leaves just some of its colors.
    pub(super) fn filter(&self, ids: &[u32]) -> Arc<ColorFilter> {
        let pools = self.shard.structure.partitions().into_iter().enumerate();
        let masks = pools.map(|(partition, pool)| {
            let own = if partition == self.partition { ids } else { &[] };
            ColorMask::of(pool.universe(), own.iter().copied())
        });
        Arc::new(ColorFilter { masks: masks.collect(), has_colorless: false })
    }

    /// Shows `visit` the color and the time of each point of a step that lies in `part`.
    #[inline(always)]
    pub(super) fn read<W: Word>(
        &self,
        step: usize,
        part: &Part,
        mut visit: impl FnMut(u32, W) + Send,
    ) -> Result<()> {
        let Step { mut region, second_shape } = self.steps[step].clone();
        region.narrow(self.axis, slice::from_ref(&part.keys));
        if let Some(filter) = &part.colors {
            region.narrow_colors(filter.clone());
        }
        let time = |key: i128| W::truncate(key.wrapping_sub(self.extent[0]) as u128);
        let structure = &self.shard.structure;
        let partition = Some(self.partition);
        match second_shape {
            None => structure.read_columns(partition, &region, &[self.axis], &mut |ids, keys| {
                for (&id, &key) in ids.iter().zip(&keys[0]) {
                    visit(id, time(key));
                }
            }),
            Some(shape) => {
                structure.read_columns(partition, &region, &[self.axis, 0, 1], &mut |ids, keys| {
                    for at in (0..ids.len()).filter(|&at| shape.covers([keys[1][at], keys[2][at]]))
                    {
                        visit(ids[at], time(keys[0][at]));
                    }
                })
            }
        }
    }

    pub(super) fn key<W: Word>(&self, time: W) -> i128 {
        self.extent[0].saturating_add_unsigned(time.into())
    }

    /// The first time that is beyond the window of a first step at `start`. It is not 0.
    #[inline]
    pub(super) fn deadline<W: Word>(&self, start: W) -> W {
        let past = match self.window {
            None => return W::MAX,
            Some(Window::Keys(keys)) => self.key(start).saturating_add(keys).saturating_add(1),
            Some(Window::Float(window)) => {
                let start = as_double(AxisKind::Float.value(self.key(start)));
                // An infinite window from minus infinity has no end.
                let end = Some(start + window).filter(|end| !end.is_nan());
                let past = |end| first_key_past(AxisKind::Float, Value::Float(end), true);
                end.and_then(past).unwrap_or(i128::MAX)
            }
        };
        W::truncate(past.abs_diff(self.extent[0]).clamp(1, W::MAX.into()))
    }
}
