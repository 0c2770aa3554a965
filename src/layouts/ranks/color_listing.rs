//! Removes the repeats from a listing of colors.

use super::structure::RankStructure;
use crate::batches::Batches;
use crate::error::Result;
use crate::layouts::contract::{Explanation, Goal};
use crate::succinct::ColorSet;
use crate::succinct::space::{ColorId, Window};

/// Each color of some windows once.
pub(super) struct ColorListing<'a> {
    inner: &'a dyn RankStructure,
    batches: Batches<'a, ColorId>,
    pub(super) seen: ColorSet<'a>,
    repeats: u64,
    /// There are no more colors than this.
    most: u64,
    /// The only window, until its colors have been counted.
    uncounted: Option<Window>,
}

impl<'a> ColorListing<'a> {
    /// `batches` has the colors of the windows, with repeats. `only` is the window if there is one.
    pub(super) fn new(
        inner: &'a dyn RankStructure,
        batches: Batches<'a, ColorId>,
        only: Option<Window>,
        empty: ColorSet<'a>,
    ) -> Self {
        let most = empty.universe() as u64;
        ColorListing { inner, batches, seen: empty, repeats: 0, most, uncounted: only }
    }

    /// Appends some new colors, or none. False once there are no more.
    pub(super) fn read(&mut self, new: &mut Vec<ColorId>) -> Result<bool> {
        // Once it is mostly repeats, it pays to know when to stop.
        if let Some(window) = self.uncounted.take_if(|_| self.repeats > 1024 + 4 * self.seen.len())
        {
            self.most = self.inner.distinct(window, Goal::EXACT, &mut Explanation::default())?.low;
        }
        let batch = if self.seen.len() < self.most { self.batches.next() } else { None };
        let Some(mut ids) = batch.transpose()? else { return Ok(false) };
        self.repeats += ids.len() as u64;
        self.seen.keep_new(&mut ids);
        self.repeats -= ids.len() as u64;
        new.append(&mut ids);
        Ok(true)
    }
}
