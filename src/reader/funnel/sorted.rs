//! Follows some colors through their points in order of time, from every start at once.
//!
//! For each step a color keeps the latest deadline with which it has got there. A point of step 1
//! starts a new window. A point of a later step inherits the deadline of the step before, unless
//! that has passed. If the points do not fit in memory, they are taken one range of time after
//! another.

use std::mem;

use super::track::{Part, Track};
use crate::error::Result;
use crate::external::Word;
use crate::region::ALL_KEYS;

/// A point of a step.
#[derive(Clone, Copy)]
struct Event<W> {
    time: W,
    /// Its color's place among those that are followed.
    color: u32,
    step: u8,
}

/// The most colors that there is room to follow at a time.
pub(super) fn most_colors<W>(track: &Track<'_>) -> usize {
    (track.shard.room / 2 / (track.steps.len() * size_of::<W>() + size_of::<u32>())).max(1)
}

/// Adds each of the colors `ids`, which ascend, to the number of its last step.
pub(super) fn follow<W: Word>(track: &Track<'_>, ids: &[u32], ended: &mut [u64]) -> Result<()> {
    let steps = track.steps.len();
    let mut places = vec![u32::MAX; (ids[ids.len() - 1] - ids[0]) as usize + 1];
    for (place, id) in (0..).zip(ids) {
        places[(id - ids[0]) as usize] = place;
    }
    let place =
        |id: u32| places.get(id.wrapping_sub(ids[0]) as usize).filter(|&&it| it != u32::MAX);
    let mut state = State { track, deadlines: vec![W::from(0); ids.len() * steps] };
    // Among points at one time, a step can follow those that come before it in this order.
    let order =
        Vec::from_iter((0..steps).map(|at| if track.is_strict { steps - 1 - at } else { at }));
    let room = (track.shard.room / 2 / size_of::<Event<W>>()).max(1);
    let colors = Some(track.filter(ids));

    // The ranges of keys that are left. The earliest is last.
    let mut ranges = vec![ALL_KEYS];
    while let Some(keys) = ranges.pop() {
        let is_one_time = keys.end.abs_diff(keys.start) == 1;
        let part = Part { keys, colors: colors.clone() };
        let mut events = Vec::new();
        let mut count = 0;
        let mut ends = [W::MAX, W::from(0)];
        for &step in &order {
            track.read(step, &part, |id, time: W| {
                let Some(&color) = place(id) else { return };
                let event = Event { time, color, step: step as u8 };
                if is_one_time {
                    return state.take(event);
                }
                if count < room {
                    events.push(event);
                }
                count += 1;
                ends = [ends[0].min(time), ends[1].max(time)];
            })?;
        }
        if count <= room {
            for event in in_order(events, ids.len()) {
                state.take(event);
            }
            continue;
        }
        let [first, last] = ends.map(|it| track.key(it).clamp(part.keys.start, part.keys.end - 1));
        let width = (last.abs_diff(first) / (2 * count.div_ceil(room)) as u128).max(1);
        let mut end = last + 1;
        while end > first {
            let start = end.saturating_sub_unsigned(width).max(first);
            ranges.push(start..mem::replace(&mut end, start));
        }
    }

    for deadlines in state.deadlines.chunks(steps) {
        ended[deadlines.iter().take_while(|&&deadline| deadline != W::from(0)).count()] += 1;
    }
    Ok(())
}

/// Sorts by color, and then by time. Ties keep their order.
fn in_order<W: Word>(events: Vec<Event<W>>, colors: usize) -> Vec<Event<W>> {
    let mut places = vec![0u32; colors];
    for event in &events {
        places[event.color as usize] += 1;
    }
    let mut start = 0;
    for place in &mut places {
        start += mem::replace(place, start);
    }
    let mut sorted = events.clone();
    for event in events {
        let place = &mut places[event.color as usize];
        sorted[*place as usize] = event;
        *place += 1;
    }
    for own in sorted.chunk_by_mut(|a, b| a.color == b.color) {
        own.sort_by_key(|event| event.time);
    }
    sorted
}

struct State<'a, W> {
    track: &'a Track<'a>,
    /// For each color and step. It is 0 until the color has got there.
    deadlines: Vec<W>,
}

impl<W: Word> State<'_, W> {
    #[inline(always)]
    fn take(&mut self, Event { time, color, step }: Event<W>) {
        let at = color as usize * self.track.steps.len() + usize::from(step);
        let deadline = if step == 0 { self.track.deadline(time) } else { self.deadlines[at - 1] };
        if time < deadline {
            self.deadlines[at] = self.deadlines[at].max(deadline);
        }
    }
}
