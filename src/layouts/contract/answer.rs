//! The terms in which a layout answers.

use crate::error::{Error, ErrorKind, Result};

/// How a distinct count was found, and the work that it took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Explanation {
    /// The number of distinct colors.
    pub distinct: u64,
    /// The method, in words. The wording may change.
    pub plan: &'static str,
    /// The bottom lists of which a prefix was used, or the leaves that were read.
    pub lists: u64,
    /// The matrix entries read.
    pub matrix_entries: u64,
    /// The list entries read.
    pub points_read: u64,
    /// The bytes of the file that were asked for, from all its segments. Repeats count.
    pub bytes_read: u64,
    /// The colored emptiness queries that went to a structure of their own.
    pub probes: u64,
    /// The roll-ups that answered in place of all the points, each as the names of its columns with
    /// commas between them. Shards may use different ones.
    pub roll_ups: Vec<String>,
    /// The nodes of a k-d tree that were visited.
    #[doc(hidden)]
    pub nodes: u64,
    /// Those of them whose stored set of colors stood in for several leaves.
    #[doc(hidden)]
    pub sets: u64,
    /// Those on the query's edge that were skipped, as all their colors had been seen.
    #[doc(hidden)]
    pub pruned: u64,
}

impl Explanation {
    /// Adds the counters of some other work for the same count.
    pub(crate) fn add(&mut self, other: &Explanation) {
        self.lists += other.lists;
        self.matrix_entries += other.matrix_entries;
        self.points_read += other.points_read;
        self.bytes_read += other.bytes_read;
        self.probes += other.probes;
        self.nodes += other.nodes;
        self.sets += other.sets;
        self.pruned += other.pruned;
        for name in &other.roll_ups {
            self.note_roll_up(name);
        }
    }

    pub(crate) fn note_roll_up(&mut self, name: &str) {
        if !self.roll_ups.iter().any(|own| own == name) {
            self.roll_ups.push(name.into());
        }
    }
}

/// What is known of a distinct count: `low <= count <= high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) low: u64,
    pub(crate) high: u64,
}

impl Bounds {
    pub(crate) fn exactly(count: u64) -> Bounds {
        Bounds { low: count, high: count }
    }

    /// The bounds for these colors and others.
    pub(crate) fn plus(self, other: Bounds) -> Bounds {
        Bounds {
            low: self.low.saturating_add(other.low),
            high: self.high.saturating_add(other.high),
        }
    }
}

/// When a count may stop short of the exact answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Goal {
    /// Once this many colors are certain.
    pub(crate) enough: u64,
    /// Once the upper bound exceeds the lower by no more than this share of it.
    pub(crate) slack: f64,
}

impl Goal {
    pub(crate) const EXACT: Goal = Goal { enough: u64::MAX, slack: 0.0 };

    pub(crate) fn within(tolerance: f64) -> Result<Goal> {
        if !(tolerance >= 0.0 && tolerance.is_finite()) {
            return Err(Error::new(
                ErrorKind::InvalidQuery,
                format_args!("a tolerance is a number from 0 up, not {tolerance}"),
            ));
        }
        Ok(Goal { slack: tolerance, ..Goal::EXACT })
    }

    /// What is left of the goal for other colors, once `found` are known.
    pub(crate) fn after(self, found: Bounds) -> Goal {
        Goal { enough: self.enough.saturating_sub(found.low), ..self }
    }

    /// Whether only the exact answer meets it, where that is `most` at most.
    pub(crate) fn is_exact(self, most: u64) -> bool {
        self.slack == 0.0 && self.enough >= most
    }

    pub(crate) fn is_met(self, Bounds { low, high }: Bounds) -> bool {
        // The factor keeps the rounding of `slack` and of the product on the safe side.
        low >= self.enough
            || high.saturating_sub(low) as f64 <= low as f64 * self.slack * (1.0 - 1e-12)
    }
}
