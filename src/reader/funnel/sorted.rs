//! Follows some colors through their points in order of time, from every start at once.
//!
//! For each step a color keeps the latest deadline with which it has got there. A point of step 1
//! starts a new window. A point of a later step inherits the deadline of the step before, unless
//! that has passed. If the points do not fit in memory, they are taken one range of time after
//! another.

use std::hint::select_unpredictable;
use std::mem;

use super::track::{Part, Track};
use crate::error::Result;
use crate::external::{Word, counting_sort};
use crate::region::KeyRange;

/// The bits of a step's number.
const STEP_BITS: u32 = 5;

/// A point of a step.
#[derive(Clone, Copy)]
struct Event<W> {
    time: W,
    /// Its color's place among those that are followed, and in the low bits its step's *turn*.
    /// Among points at one time, a step can follow those of earlier turns.
    tag: u32,
}

impl<W> Event<W> {
    fn color(&self) -> usize {
        (self.tag >> STEP_BITS) as usize
    }
}

/// The most colors that there is room to follow at a time.
pub(super) fn most_colors<W>(track: &Track<'_>) -> usize {
    let bytes = track.steps.len() * size_of::<W>() + size_of::<u32>();
    (track.partition.shard.room / 2 / bytes).max(1)
}

/// Adds each of the colors `ids` to the number of its last step. They ascend, and have about so
/// many `points`.
pub(super) fn follow<W: Word>(
    track: &Track<'_>,
    ids: &[u32],
    points: usize,
    ended: &mut [u64],
) -> Result<()> {
    let steps = track.steps.len();
    let mut places = vec![u32::MAX; (ids[ids.len() - 1] - ids[0]) as usize + 1];
    for (place, id) in (0..).zip(ids) {
        places[(id - ids[0]) as usize] = place;
    }
    let place = |id: u32| places.get(id.wrapping_sub(ids[0]) as usize).filter(|&&it| it < u32::MAX);
    let mut state = State { track, deadlines: vec![W::from(0); ids.len() * steps] };
    let room = (track.partition.shard.room / 2 / size_of::<Event<W>>()).max(1);
    let colors = Some(track.filter(ids));

    // The ranges of keys that are left. The earliest is last.
    let mut ranges = Vec::new();
    push_parts(&mut ranges, track.times.extent, points.div_ceil(room));
    let mut events = Vec::new();
    let mut sorted = Vec::new();
    while let Some(keys) = ranges.pop() {
        let is_one_time = keys.end.abs_diff(keys.start) == 1;
        let part = Part { keys, colors: colors.clone() };
        let mut count = 0;
        let mut ends = [W::MAX, W::from(0)];
        events.clear();
        for turn in 0..steps as u32 {
            track.read(state.step(turn), &part, |ids, times: &[W]| {
                let event =
                    |(&id, &time)| Some(Event { time, tag: place(id)? << STEP_BITS | turn });
                let own = ids.iter().zip(times).filter_map(event);
                if is_one_time {
                    return own.for_each(|event| state.take(event));
                }
                count += ids.len();
                if count <= room {
                    events.extend(own);
                }
                ends = times.iter().fold(ends, |[first, last], &it| [first.min(it), last.max(it)]);
            })?;
        }
        if count > room {
            let key = |time| track.times.key(time).clamp(part.keys.start, part.keys.end - 1);
            push_parts(&mut ranges, ends.map(key), 2 * count.div_ceil(room));
            continue;
        }
        group_by_color(&events, ids.len(), &mut sorted);
        for own in sorted.chunk_by_mut(|a, b| a.color() == b.color()) {
            if !state.has_finished(own[0].color()) {
                own.sort_unstable_by_key(|event| event.time.tagged(event.tag));
                for &event in &*own {
                    state.take(event);
                }
            }
        }
    }

    for deadlines in state.deadlines.chunks(steps) {
        ended[deadlines.iter().take_while(|&&deadline| deadline != W::from(0)).count()] += 1;
    }
    Ok(())
}

/// Cuts the keys `first..=last` into about so many `parts`, and pushes them from the last on.
fn push_parts(ranges: &mut Vec<KeyRange>, [first, last]: [i128; 2], parts: usize) {
    let mut end = last.saturating_add(1);
    let width = end.abs_diff(first).div_ceil(parts.max(1) as u128);
    while end > first {
        let start = end.saturating_sub_unsigned(width).max(first);
        ranges.push(start..mem::replace(&mut end, start));
    }
}

/// A counting sort.
fn group_by_color<W: Word>(events: &[Event<W>], colors: usize, sorted: &mut Vec<Event<W>>) {
    sorted.resize(events.len(), Event { time: W::MAX, tag: 0 });
    counting_sort(events, colors, |event| event.color(), |event| event, sorted);
}

struct State<'a, W> {
    track: &'a Track<'a>,
    /// For each color and step. It is 0 until the color has got there.
    deadlines: Vec<W>,
}

impl<W: Word> State<'_, W> {
    /// In a strict funnel the last step has the first turn, so that none follows at the same time.
    #[inline(always)]
    fn step(&self, turn: u32) -> usize {
        if self.track.is_strict {
            self.track.steps.len() - 1 - turn as usize
        } else {
            turn as usize
        }
    }

    fn has_finished(&self, color: usize) -> bool {
        self.deadlines[(color + 1) * self.track.steps.len() - 1] != W::from(0)
    }

    #[inline(always)]
    fn take(&mut self, event: Event<W>) {
        let step = self.step(event.tag % (1 << STEP_BITS));
        let at = event.color() * self.track.steps.len() + step;
        let inherited = self.deadlines[at.saturating_sub(1)];
        let deadline =
            select_unpredictable(step == 0, self.track.times.deadline(event.time), inherited);
        let deadline = select_unpredictable(event.time < deadline, deadline, W::from(0));
        self.deadlines[at] = self.deadlines[at].max(deadline);
    }
}
