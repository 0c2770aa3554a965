//! Follows each color from its first point of step 1, taking each further step as soon as it can.
//!
//! No other choice of points gets further, so without a window this is the answer. With one, a
//! later start may do better, but only for a color that has taken a step too late.

use std::hint::select_unpredictable;
use std::mem;
use std::ops::Range;

use super::track::{Part, Track};
use crate::error::Result;
use crate::external::Word;
use crate::region::ALL_KEYS;
use crate::succinct::simd::prefetch;

/// What a pass reads and writes of a color. `W::MAX` is no time.
#[derive(Clone, Copy)]
struct Search<W> {
    /// The earliest time at which it may take the step.
    from: W,
    /// The earliest so far at which it does.
    found: W,
}

/// What is kept between the passes.
#[derive(Clone, Copy)]
struct Progress<W> {
    deadline: W,
    steps: u8,
    is_late: bool,
}

/// The colors that may do better from a later start.
pub(super) struct Unsettled {
    pub(super) ids: Vec<u32>,
    /// The points of all steps that a color has on average.
    pub(super) points_a_color: usize,
}

pub(super) fn bytes_a_color<W>() -> usize {
    size_of::<Search<W>>() + size_of::<Progress<W>>()
}

/// Adds each color in `ids` that it settles to the number of its last step, and returns the others.
pub(super) fn follow<W: Word>(
    track: &Track<'_>,
    ids: Range<u32>,
    ended: &mut [u64],
) -> Result<Unsettled> {
    let all = Part { keys: ALL_KEYS, colors: None };
    let mut searches = vec![Search { from: W::from(0), found: W::MAX }; ids.len()];
    let mut colors = vec![Progress { deadline: W::MAX, steps: 0, is_late: false }; ids.len()];
    let mut points = 0;
    for step in 0..track.steps.len() {
        track.read(step, &all, |own, times: &[W]| {
            points += own.len();
            take_earliest(&mut searches, ids.start, own, times);
        })?;
        let mut any_goes_on = false;
        for (search, color) in searches.iter_mut().zip(&mut colors) {
            let found = mem::replace(&mut search.found, W::MAX);
            search.from = found;
            if found == W::MAX {
                continue;
            }
            if step == 0 {
                color.deadline = track.times.deadline(found);
            }
            color.steps += 1;
            color.is_late |= found >= color.deadline;
            search.from = W::truncate(found.into() + u128::from(track.is_strict));
            any_goes_on = true;
        }
        if !any_goes_on {
            break;
        }
    }
    let mut unsettled = Vec::new();
    for (id, color) in ids.zip(colors) {
        if color.is_late { unsettled.push(id) } else { ended[usize::from(color.steps)] += 1 }
    }
    Ok(Unsettled { ids: unsettled, points_a_color: points / track.partition.colors() as usize })
}

/// `searches` are those of the colors from `first` on.
fn take_earliest<W: Word>(searches: &mut [Search<W>], first: u32, ids: &[u32], times: &[W]) {
    const AHEAD: usize = 32;
    for (at, (id, &time)) in ids.iter().zip(times).enumerate() {
        let later = ids.get(at + AHEAD).map_or(0, |id| id.wrapping_sub(first) as usize);
        prefetch(searches, later * size_of::<Search<W>>());
        if let Some(search) = searches.get_mut(id.wrapping_sub(first) as usize) {
            let is_better = (search.from <= time) & (time < search.found);
            search.found = select_unpredictable(is_better, time, search.found);
        }
    }
}
