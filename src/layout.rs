//! What every layout answers, in rank space, and the terms in which it answers.

use std::fmt;
use std::io::Write;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result};
use crate::space::{ColorId, Point, Window};

/// The structure that counts colors. All give the same answers; they differ in size and speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// A grid of cells with a matrix of counts. Linear space, and the fastest in practice.
    #[default]
    Grid,
    /// Gao and He's Theorem 5: two layers of segment trees.
    Segment,
    /// Gao and He's Theorem 9: a segment tree, interval trees and range trees of bit vectors.
    Hybrid,
    /// Gao and He's Theorem 12: two layers of interval trees over dominance structures.
    Interval,
}

impl Layout {
    const ALL: [Layout; 4] = [Layout::Grid, Layout::Segment, Layout::Hybrid, Layout::Interval];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Layout::Grid => "grid",
            Layout::Segment => "segment",
            Layout::Hybrid => "hybrid",
            Layout::Interval => "interval",
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Layout> {
        Layout::ALL.into_iter().find(|layout| layout.name() == name).ok_or_else(|| {
            let known = Layout::ALL.map(Layout::name).join(", ");
            Error::new(
                ErrorKind::InvalidOptions,
                format_args!("no layout {name:?}; choose from {known}"),
            )
        })
    }
}

/// How a distinct count was found, and the work that it took.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Explanation {
    /// The number of distinct colors.
    pub distinct: u64,
    /// The method, in words. The wording may change.
    pub plan: &'static str,
    /// The bottom lists of which a prefix was used.
    pub lists: u64,
    /// The matrix entries read.
    pub matrix_entries: u64,
    /// The list entries read.
    pub points_read: u64,
    /// The bytes of lists and matrices read.
    pub bytes_read: u64,
    /// The colored emptiness queries that went to a structure of their own.
    pub probes: u64,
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

    pub(crate) fn is_met(self, Bounds { low, high }: Bounds) -> bool {
        // The factor keeps the rounding of `slack` and of the product on the safe side.
        low >= self.enough
            || high.saturating_sub(low) as f64 <= low as f64 * self.slack * (1.0 - 1e-12)
    }
}

/// A lazy listing, in batches of bounded size. A batch may be empty. It is not polled after an error.
pub(crate) type Batches<'a, T> = Box<dyn Iterator<Item = Result<Vec<T>>> + Send + 'a>;

/// Batches from a function that fills one, and returns false once it has nothing more to give.
pub(crate) fn batches<'a, T>(
    mut fill: impl FnMut(&mut Vec<T>) -> Result<bool> + Send + 'a,
) -> Batches<'a, T> {
    let mut more = true;
    Box::new(std::iter::from_fn(move || {
        let mut batch = Vec::new();
        let filled = std::mem::take(&mut more).then(|| fill(&mut batch))?;
        more = matches!(filled, Ok(true));
        Some(filled.map(|_| batch))
    }))
}

/// An open layout. Windows are never empty, and lie within the file's ranks.
///
/// The file may hold anything, whatever its checksums say: a method may then give a wrong answer or
/// an error, but it ends, does not panic, and allocates in proportion to the file.
pub(crate) trait Structure: Send + Sync {
    /// Bounds on the number of colors in `window` that meet `goal`. Adds its work to `work`.
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds>;

    /// Every color in `window`, at a cost that follows their number. Repeats and the id for no
    /// color are allowed: the caller drops both.
    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>>;

    /// Every point in `window` once, in any order.
    fn points(&self, window: Window) -> Result<Batches<'_, Point>>;

    /// The parameters that the layout was built with, by name.
    fn parameters(&self) -> Vec<(&'static str, u64)>;

    /// Writes a segment's contents as text. False if the segment is not one of the layout's.
    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool>;

    /// Checks the meaning of the layout's segments. Pages are checked as it reads them.
    fn verify(&self) -> Result<()>;
}
