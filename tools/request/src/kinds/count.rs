//! The questions whose answer is a number.

use colordex::{Explanation, Selection, internals};
use colordex_parse::quoted;
use colordex_parse::shapes::Features;

use super::options::Options;
use crate::catalog::Catalog;
use crate::conditions::Filter;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// What to count, and how closely.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// The points, and not their colors.
    pub of_points: bool,
    /// The answer is this at most, and the work stops there.
    pub up_to: u64,
    /// Bounds on the colors will do, if the upper is at most `1 + within` times the lower.
    pub within: Option<f64>,
    /// The answer comes with the work that found it.
    pub explain: bool,
}

/// The answer to a [`Count`].
#[derive(Debug)]
pub struct Counted {
    /// The number, or its lower bound.
    pub low: u64,
    /// The upper bound, if bounds were asked for.
    pub high: Option<u64>,
    /// The plan and its work, if that was asked for.
    pub work: Option<Explanation>,
}

impl Count {
    /// The exact number of different colors.
    pub const DISTINCT: Count =
        Count { of_points: false, up_to: u64::MAX, within: None, explain: false };
    /// The number of points.
    pub const POINTS: Count = Count { of_points: true, ..Count::DISTINCT };

    pub(super) fn with(self, options: &Options) -> Result<Count> {
        let threshold: Option<u64> = options.count("threshold")?;
        let within = options.text("within")?.map(|text| tolerance(&text)).transpose()?;
        if threshold.is_some() && within.is_some() {
            return Err(Error::misuse("--within cannot be used with --threshold"));
        }
        let up_to = threshold.map_or(u64::MAX, |threshold| threshold.saturating_add(1));
        Ok(Count { up_to, within, explain: options.is_on("explain"), ..self })
    }

    /// What a column or a key with the answer is called.
    pub fn name(self) -> &'static str {
        if self.of_points { "count" } else { "distinct" }
    }

    /// Counts.
    pub fn run(self, selection: &Selection<'_>) -> Result<Counted> {
        let (low, high, work) = match self {
            Count { of_points: true, .. } => (selection.count()?, 0, None),
            Count { explain: true, up_to, within, .. } => {
                let (low, high, work) =
                    internals::explain_bounds(selection, up_to, within.unwrap_or(0.0))?;
                (low, high, Some(work))
            }
            Count { within: Some(within), .. } => {
                let (low, high) = selection.distinct_within(within)?.into_inner();
                (low, high, None)
            }
            Count { up_to, .. } => (selection.distinct_up_to(up_to)?, 0, None),
        };
        Ok(Counted { low: low.min(self.up_to), high: self.within.map(|_| high), work })
    }

    /// The count for each of `len` queries, or the first error and the number of its query.
    ///
    /// There is a thread for each core, unless `threads` says otherwise. The calling one asks
    /// `should_stop` now and then; once that says so, the answers are not whole.
    pub fn run_all<'a>(
        self,
        len: usize,
        threads: Option<usize>,
        should_stop: impl Fn() -> bool,
        select: impl Fn(usize) -> Result<Selection<'a>> + Sync,
    ) -> Result<Vec<u64>, (usize, Error)> {
        internals::answer_all(len, threads, should_stop, |at| Ok(self.run(&select(at)?)?.low))
    }

    /// The count within each of `features`, in the same way.
    pub fn run_regions(
        self,
        features: &Features,
        filter: &Filter,
        catalog: &Catalog<'_>,
        notes: &Notes,
        threads: Option<usize>,
        should_stop: impl Fn() -> bool,
    ) -> Result<Vec<u64>> {
        if filter.has_shape() {
            return Err(Error::misuse("regions cannot be used with --polygon, --near or --radius"));
        }
        if self.within.is_some() || self.explain {
            return Err(Error::misuse("regions cannot be used with --within or --explain"));
        }
        let query = filter.clone().prepare(catalog)?.into_query()?;
        let select = |at| {
            let shape = features.boundary(at)?.shape(filter.is_on_globe)?;
            Ok(catalog.index().select(&query.clone().inside(shape))?)
        };
        let counts =
            self.run_all(features.len(), threads, should_stop, select).map_err(|it| it.1)?;
        for note in features.notes(catalog.schema(), filter.is_on_globe) {
            notes.push(note);
        }
        Ok(counts)
    }
}

impl Counted {
    /// The plan and its work, in lines for people to read.
    pub fn explanation(&self) -> Vec<String> {
        let Some(work) = &self.work else { return Vec::new() };
        let mut lines = vec![
            format!("plan: {}", work.plan),
            format!("  lists: {}", work.lists),
            format!("  matrix entries: {}", work.matrix_entries),
            format!("  points read: {}", work.points_read),
            format!("  bytes read: {}", work.bytes_read),
            format!("  emptiness probes: {}", work.probes),
        ];
        if work.nodes > 0 {
            lines.push(format!("  nodes visited: {}", work.nodes));
            lines.push(format!("  sets united: {}", work.sets));
            lines.push(format!("  nodes pruned: {}", work.pruned));
        }
        lines.extend(work.roll_ups.iter().map(|name| format!("  roll-up: {}", quoted(name))));
        lines
    }
}

/// A bare 0.5 could mean 0.5% or 50%, so the sign is required.
fn tolerance(text: &str) -> Result<f64> {
    text.strip_suffix('%')
        .and_then(|percent| percent.trim().parse().ok())
        .map(|percent: f64| percent / 100.0)
        .filter(|share| (0.0..f64::INFINITY).contains(share))
        .ok_or_else(|| Error::wrong("--within takes a percentage, such as 5%"))
}
