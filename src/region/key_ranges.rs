//! Sets of keys as ranges. A set is *normal* if its ranges ascend, with gaps between them.

use std::ops::Range;

use smallvec::SmallVec;

/// The keys of an axis, or the ids of a category, from `start` to before `end`.
pub(crate) type KeyRange = Range<i128>;

pub(crate) type KeyRanges = SmallVec<[KeyRange; 2]>;

/// Its ends stand for open sides.
pub(crate) const ALL_KEYS: KeyRange = i128::MIN..i128::MAX;

/// The same keys as a normal set.
pub(crate) fn normalized(mut ranges: KeyRanges) -> KeyRanges {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    ranges
}

/// The keys that two normal sets have in common. It is quickest if `few` has fewer ranges.
pub(crate) fn intersection(few: &[KeyRange], many: &[KeyRange]) -> KeyRanges {
    let mut both = KeyRanges::new();
    for range in few {
        let later = &many[many.partition_point(|other| other.end <= range.start)..];
        let meeting = later.iter().take_while(|other| other.start < range.end);
        both.extend(meeting.map(|other| other.start.max(range.start)..other.end.min(range.end)));
    }
    both
}

/// The keys that a normal set lacks.
pub(crate) fn complement(ranges: &[KeyRange]) -> KeyRanges {
    let starts = [ALL_KEYS.start].into_iter().chain(ranges.iter().map(|range| range.end));
    let ends = ranges.iter().map(|range| range.start).chain([ALL_KEYS.end]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
}
