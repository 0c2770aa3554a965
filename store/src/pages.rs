//! Runs of pages, by their numbers.

use std::ops::Range;

pub(crate) const PAGE: u64 = colordex_format::PAGE as u64;

pub(crate) type Pages = Range<u64>;

/// The pages that some bytes lie in.
pub(crate) fn under(bytes: Range<u64>) -> Pages {
    if bytes.is_empty() { 0..0 } else { bytes.start / PAGE..bytes.end.div_ceil(PAGE) }
}

/// Sorts `runs`, and joins those with at most `gap` pages between them.
pub(crate) fn merge(mut runs: Vec<Pages>, gap: u64) -> Vec<Pages> {
    runs.retain(|run| !run.is_empty());
    runs.sort_unstable_by_key(|run| run.start);
    runs.dedup_by(|next, last| {
        let is_near = next.start <= last.end + gap;
        if is_near {
            last.end = last.end.max(next.end);
        }
        is_near
    });
    runs
}

/// Cuts `run` into the fewest equal parts of at most `most` pages.
pub(crate) fn split(run: Pages, most: u64) -> impl Iterator<Item = Pages> {
    let len = run.end - run.start;
    let parts = len.div_ceil(most);
    let edge = move |part: u64| run.start + len * part / parts;
    (0..parts).map(move |part| edge(part)..edge(part + 1))
}

/// The runs of pages from `first` on whose flags are set.
pub(crate) fn flagged(first: u64, flags: impl Iterator<Item = bool>) -> Vec<Pages> {
    let mut runs: Vec<Pages> = Vec::new();
    for (page, _) in (first..).zip(flags).filter(|&(_, is_set)| is_set) {
        match runs.last_mut() {
            Some(last) if last.end == page => last.end += 1,
            _ => runs.push(page..page + 1),
        }
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_merged_across_gaps_and_split_evenly() {
        assert_eq!(merge(vec![20..21, 1..9, 3..4, 15..15, 11..12], 2), [1..12, 20..21]);
        assert_eq!(Vec::from_iter(split(10..21, 5)), [10..13, 13..17, 17..21]);
        assert_eq!(flagged(7, [true, true, false, true].into_iter()), [7..9, 10..11]);
        assert_eq!([under(4095..4097), under(5000..5000)], [0..2, 0..0]);
    }
}
