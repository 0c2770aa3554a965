//! Funnels: how many colors take some steps in order, and within a window.
//!
//! Each partition of colors is a job, which takes up to two rounds:
//!
//! 1. [`earliest`] follows each color from its first point of step 1, and always takes the next
//!    step as soon as it can. That needs no sorting. Without a window it is the answer. With one it
//!    settles each color that gets as far within the window as it does at all.
//! 2. [`sorted`] reads the other colors' points again, sorts them, and tries every start.

mod earliest;
mod sorted;
mod times;
mod track;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::names::find_axis;
use super::partition::Partition;
use super::query::Query;
use super::selection::Selection;
use crate::cores::share_jobs;
use crate::error::{Error, Result};
use crate::external::Word;
use crate::values::calendar::NANOS_A_DAY;
use crate::values::{AxisKind, Field, Value, as_double, first_key_past};
use earliest::Unsettled;
use times::{Times, Window};
use track::{Step, Track};

/// Steps that a color may take in order, for [`Selection::funnel`].
///
/// A color gets to step k if it has points p1 to pk that are in the selection and in their steps,
/// whose values on the axis do not fall, and of which pk is within the window of p1. One point may
/// serve for two steps.
///
/// ```
/// use std::time::Duration;
/// use colordex::{Funnel, Query};
///
/// let checkout = Funnel::along("time")
///     .step(Query::all().is("event", "view"))
///     .step(Query::all().is("event", "buy"))
///     .duration(Duration::from_secs(30 * 60));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Funnel {
    axis: String,
    steps: Vec<Query>,
    length: Option<Length>,
    is_strict: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Length {
    Time(Duration),
    Number(Value),
}

impl Funnel {
    /// The most steps that a funnel may have.
    pub const MOST_STEPS: usize = 32;

    /// A funnel in the order of the axis called `name`. It needs at least one step.
    pub fn along(name: &str) -> Funnel {
        Funnel { axis: name.into(), steps: Vec::new(), length: None, is_strict: false }
    }

    /// Adds a step. The query takes the selection's zone, unless it has its own.
    #[must_use]
    pub fn step(mut self, query: Query) -> Funnel {
        self.steps.push(query);
        self
    }

    /// Sets the window on an axis of timestamps, or of dates, where it is rounded down to days.
    #[must_use]
    pub fn duration(self, window: Duration) -> Funnel {
        Funnel { length: Some(Length::Time(window)), ..self }
    }

    /// Sets the window on an axis of numbers. On floats it is added in double precision.
    #[must_use]
    pub fn window(self, window: impl Into<Value>) -> Funnel {
        Funnel { length: Some(Length::Number(window.into())), ..self }
    }

    /// Asks that each step comes after the one before, and not at the same value.
    #[must_use]
    pub fn strict(self) -> Funnel {
        Funnel { is_strict: true, ..self }
    }
}

impl Selection<'_> {
    /// The number of colors that get to each step of a funnel.
    ///
    /// Each step takes a pass over its points. A thread needs at most 128 MiB, and takes more
    /// passes if the colors or the points do not fit.
    pub fn funnel(&self, funnel: &Funnel) -> Result<Vec<u64>> {
        let len = funnel.steps.len();
        if !(1..=Funnel::MOST_STEPS).contains(&len) {
            let most = Funnel::MOST_STEPS;
            let fault = format_args!("a funnel has from 1 to {most} steps, and not {len}");
            return Err(Error::invalid_query(fault));
        }
        let axis = find_axis(self.schema, &funnel.axis)?;
        let window = funnel.length.map(|it| window(&self.schema.axes[axis], it)).transpose()?;
        // For each shard, its steps.
        let mut steps = vec![Vec::new(); self.shards.len()];
        for query in &funnel.steps {
            let own = self.regions_of(query)?;
            for ((steps, common), own) in steps.iter_mut().zip(&self.regions).zip(&own) {
                steps.push(Step::new(common, own, axis));
            }
        }

        let partitions = Partition::all(self.shards);
        // The colors that get just so far, from no step on.
        let ended = Vec::from_iter((0..=len).map(|_| AtomicU64::new(0)));
        share_jobs(partitions.len(), |job| {
            let partition = partitions[job];
            let structure = &partition.shard.structure;
            let Some(extent) = structure.extent(axis)? else { return Ok(()) };
            let times = Times::new(extent, structure.unit(axis), window);
            let steps = &steps[partition.shard_number];
            let track = &Track { partition, axis, times, steps, is_strict: funnel.is_strict };
            let mut own = vec![0; len + 1];
            if times.fit::<u32>() {
                follow::<u32>(track, &mut own)?;
            } else if times.fit::<u64>() {
                follow::<u64>(track, &mut own)?;
            } else {
                follow::<u128>(track, &mut own)?;
            }
            for (ended, own) in ended.iter().zip(own) {
                ended.fetch_add(own, Relaxed);
            }
            Ok(())
        })?;
        Ok((1..=len).map(|step| ended[step..].iter().map(|it| it.load(Relaxed)).sum()).collect())
    }
}

/// Adds each color of a track to the number of the last step that it gets to.
fn follow<W: Word>(track: &Track<'_>, ended: &mut [u64]) -> Result<()> {
    for ids in track.partition.id_runs(earliest::bytes_a_color::<W>()) {
        let Unsettled { ids, points_a_color } = earliest::follow::<W>(track, ids, ended)?;
        for ids in ids.chunks(sorted::most_colors::<W>(track)) {
            sorted::follow::<W>(track, ids, ids.len().saturating_mul(points_a_color), ended)?;
        }
    }
    Ok(())
}

fn window(Field { name, kind, .. }: &Field<AxisKind>, length: Length) -> Result<Window> {
    let refuse = |fault: &str| {
        let family = kind.family();
        Err(Error::invalid_query(format_args!("{name:?} holds {family}, so the window is {fault}")))
    };
    match (*kind, length) {
        (AxisKind::Empty, _) => Ok(Window::Keys(0)),
        (AxisKind::Timestamp, Length::Time(time)) => Ok(Window::Keys(time.as_nanos() as i128)),
        (AxisKind::Date, Length::Time(time)) => {
            Ok(Window::Keys(time.as_nanos() as i128 / NANOS_A_DAY))
        }
        (AxisKind::Timestamp | AxisKind::Date, _) => refuse("a duration with a unit, such as 7d"),
        (_, Length::Time(_)) => refuse("a number, and not a duration"),
        (_, Length::Number(number)) => match first_key_past(*kind, number, true) {
            Some(past) if as_double(number) >= 0.0 => Ok(match kind {
                AxisKind::Exact { .. } => Window::Keys(past - 1),
                _ => Window::Float(as_double(number)),
            }),
            _ => refuse("a number from 0 up"),
        },
    }
}
