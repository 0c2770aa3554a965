//! Decides which layers to merge, from their sizes alone.
//!
//! The newest layers merge once they are together over three times the largest of them. So a point
//! is written at most about log3(n) times, and a shard has up to three layers of each size. Days of
//! equal size make layers of 4, 13, 40, 121 and 364 days.

const RATIO: u64 = 3;

/// A smaller layer counts as having so many leaves. Merging those takes hardly any time.
const LEAST_LEAVES: u64 = 16;

/// Under a rolling window, no layer grows beyond one part in so many.
const WINDOW_PARTS: u64 = 4;

/// A larger one that the window cuts is split into pieces of about one part in so many.
const PIECE_PARTS: u64 = 6;

#[derive(Clone, Copy)]
pub(super) struct MergePolicy {
    /// The least that a layer counts as.
    floor: u64,
    /// The points of the shard, if its oldest are dropped as new ones come. The layer that the
    /// window's edge cuts is rewritten each time, so it must be small.
    window: Option<u64>,
}

impl MergePolicy {
    pub(super) fn new(leaf: u32, window: Option<u64>) -> MergePolicy {
        MergePolicy { floor: LEAST_LEAVES * u64::from(leaf), window }
    }

    /// How many of the newest layers to merge with so many `new` points. `sizes` has the points of
    /// each, the oldest first.
    pub(super) fn layers_to_merge(self, sizes: &[u64], new: u64) -> usize {
        let mut sum = new.max(self.floor);
        let mut largest = sum;
        let mut count = 0;
        for (at, size) in sizes.iter().rev().map(|&size| size.max(self.floor)).enumerate() {
            sum += size;
            largest = largest.max(size);
            if sum > RATIO * largest && sum <= self.limit() {
                count = at + 1;
            }
        }
        count
    }

    /// Into how many layers to split so many points of one that the window has cut.
    pub(super) fn pieces(self, points: u64) -> u64 {
        match self.window {
            Some(all) if points > self.limit() => (PIECE_PARTS * points).div_ceil(all.max(points)),
            _ => 1,
        }
    }

    /// Whether to merge all layers, to get back the `ids` that no color has any longer. Each of
    /// them takes a bit in every set.
    pub(super) fn should_renumber(self, ids: u64, colors: u64) -> bool {
        ids > 2 * colors + self.floor
    }

    fn limit(self) -> u64 {
        self.window.map_or(u64::MAX, |all| (all / WINDOW_PARTS).max(2 * (RATIO + 1) * self.floor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds layers of these sizes. Returns the most layers at any time, and the points written.
    fn run(policy: MergePolicy, added: impl Iterator<Item = u64>) -> (usize, u64) {
        let mut sizes = Vec::new();
        let mut most = 0;
        let mut written = 0;
        for new in added {
            let first = sizes.len() - policy.layers_to_merge(&sizes, new);
            let merged = new + sizes.drain(first..).sum::<u64>();
            sizes.push(merged);
            most = most.max(sizes.len());
            written += merged;
        }
        (most, written)
    }

    #[test]
    fn any_run_of_additions_leaves_few_layers_and_writes_each_point_a_few_times() {
        let mut rng = fastrand::Rng::with_seed(1);
        let equal = vec![100_000; 365];
        let growing = Vec::from_iter((1..=365).map(|day| 1000 * day));
        let shrinking = Vec::from_iter(growing.iter().copied().rev());
        let wild = Vec::from_iter((0..365).map(|_| 1 << rng.u32(..22)));
        for added in [equal, growing, shrinking, wild] {
            let (most, written) = run(MergePolicy::new(1024, None), added.iter().copied());
            assert!(most <= 24, "{most} layers");
            assert!(written <= 6 * added.iter().sum::<u64>(), "{written} points");
        }
    }

    #[test]
    fn single_rows_merge_with_each_other_and_leave_a_large_layer_alone() {
        let policy = MergePolicy::new(1024, None);
        assert_eq!(policy.layers_to_merge(&[1 << 30, 1, 1], 1), 0);
        assert_eq!(policy.layers_to_merge(&[1 << 30, 1, 1, 1], 1), 3);
    }

    #[test]
    fn a_window_keeps_layers_small_and_splits_a_large_one() {
        let policy = MergePolicy::new(1, Some(90_000));
        assert_eq!(policy.layers_to_merge(&[16_000, 16_000, 16_000, 1000, 1000, 1000], 1000), 3);
        assert_eq!(policy.layers_to_merge(&[16_000; 3], 16_000), 0);
        assert_eq!([22_000, 89_000].map(|points| policy.pieces(points)), [1, 6]);
        assert_eq!(MergePolicy::new(1, None).pieces(89_000), 1);
    }
}
