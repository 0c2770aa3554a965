//! A distinct count for each bucket of one or two columns.

use colordex::{Lifecycle, Measure, Selection, Tally};

use super::Reading;
use super::cut::{Cut, DEFAULT_STEP};
use super::options::Options;
use super::page::{Column, Heading, Page};
use crate::catalog::Catalog;
use crate::error::{Error, Result};

/// What to cut, and what to count in each bin.
#[derive(Clone, Debug)]
pub struct Bins {
    /// The columns, in order.
    pub cuts: Vec<Cut>,
    /// Which colors a bin counts.
    pub measure: Measure,
    /// The points are counted too.
    counts: bool,
}

impl Bins {
    /// The columns of a lifecycle.
    pub const STAGES: [&str; 4] = ["new", "returning", "resurrected", "dormant"];

    pub(super) fn read(reading: &Reading<'_>) -> Result<Bins> {
        let options = reading.options;
        let cuts = read_cuts(reading)?;
        let measure = read_measure(options)?;
        reading.note_calendar(&cuts);
        if let (Measure::Rolling(_) | Measure::Lifecycle, Some(first)) = (measure, cuts.first()) {
            reading.note_default_step(first);
            if measure == Measure::Lifecycle {
                reading.note_short_buckets(first);
            }
        }
        Ok(Bins { cuts, measure, counts: options.is_on("counts") })
    }

    /// The bins, which are counted as they are taken. Their number is known at once.
    pub fn tallies<'a>(
        &self,
        selection: &Selection<'a>,
    ) -> Result<impl Iterator<Item = Result<Tally, colordex::Error>> + Send + use<'a>> {
        let by = Vec::from_iter(self.cuts.iter().map(|cut| cut.by.clone()));
        Ok(selection.series(&by, self.measure, self.counts)?)
    }

    /// The counts of a lifecycle, in the order of [`STAGES`](Self::STAGES).
    pub fn stages(tally: &Tally) -> Option<[u64; 4]> {
        let Lifecycle { new, returning, resurrected, dormant, .. } = *tally.lifecycle.as_ref()?;
        Some([new, returning, resurrected, dormant])
    }

    /// Some of the bins as rows.
    pub fn page(tallies: &[Tally]) -> Page {
        let Some(first) = tallies.first() else { return Page(Vec::new()) };
        let counts = |count: &dyn Fn(&Tally) -> Option<u64>| {
            tallies.iter().map(count).collect::<Option<_>>().map(Column::Counts)
        };
        let mut columns = Vec::new();
        for at in 0..first.buckets.len() {
            columns.extend(Cut::columns(tallies.iter().map(|tally| &tally.buckets[at])));
        }
        columns.extend(counts(&|tally| tally.lifecycle.is_none().then_some(tally.distinct)));
        for stage in 0..Bins::STAGES.len() {
            columns.extend(counts(&|tally| Some(Bins::stages(tally)?[stage])));
        }
        columns.extend(counts(&|tally| tally.count));
        Page(columns)
    }

    pub(super) fn headings(&self, catalog: &Catalog<'_>) -> Vec<Heading> {
        let colors: &[&str] =
            if self.measure == Measure::Lifecycle { &Bins::STAGES } else { &["distinct"] };
        let counts = colors.iter().copied().chain(self.counts.then_some("count"));
        let buckets = self.cuts.iter().flat_map(|cut| cut.headings(catalog));
        buckets.chain(counts.map(Heading::of_counts)).collect()
    }
}

fn read_cuts(reading: &Reading<'_>) -> Result<Vec<Cut>> {
    let x = reading.step(reading.options.text("x-bins")?.as_deref())?;
    let y = reading.step(reading.options.text("y-bins")?.as_deref())?;
    if reading.options.get("by").is_none() {
        let first = Cut::of_letter(0, x.unwrap_or(DEFAULT_STEP));
        return Ok([first].into_iter().chain(y.map(|step| Cut::of_letter(1, step))).collect());
    }
    if x.or(y).is_some() {
        return Err(Error::misuse(
            "--by takes the place of --x-bins and --y-bins; give the steps in it",
        ));
    }
    reading.cuts()
}

fn read_measure(options: &Options) -> Result<Measure> {
    let rolling = options.get("rolling").map(|it| it.to_count("rolling", 1)).transpose()?;
    match (rolling, options.is_on("cumulative"), options.is_on("lifecycle")) {
        (None, false, false) => Ok(Measure::Distinct),
        (Some(buckets), false, false) => Ok(Measure::Rolling(buckets)),
        (None, true, false) => Ok(Measure::Cumulative),
        (None, false, true) => Ok(Measure::Lifecycle),
        _ => Err(Error::misuse("give only one of --rolling, --cumulative and --lifecycle")),
    }
}
