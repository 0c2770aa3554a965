//! A column that is cut into buckets, for bins and for cohorts.

use std::ops::Bound::{Excluded, Included};

use colordex::{Bucket, By, Color, Query, Step, Type, Value};
use colordex_parse::quoted;

use super::Reading;
use super::page::{Column, Heading};
use crate::catalog::{Catalog, LETTERS};
use crate::datum::Datum;
use crate::error::{Error, Result};

pub(super) const DEFAULT_STEP: Step = Step::Equal(20);

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The topic of the notes on buckets.
const BUCKETS: &str = "buckets";

/// A column to cut into buckets.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Its number in the index.
    pub column: usize,
    /// The width of its buckets. A category has none.
    pub step: Option<Step>,
    /// What the result calls it.
    label: String,
    pub(super) by: By,
}

impl Cut {
    /// x or y. The index refuses an axis that it lacks.
    pub(super) fn of_letter(axis: usize, step: Step) -> Cut {
        let by = [By::x, By::y][axis](step);
        Cut { column: axis, step: Some(step), label: LETTERS[axis].into(), by }
    }

    fn named(name: &str, step: Option<Step>, catalog: &Catalog<'_>) -> Result<Cut> {
        let column = catalog.index().column(name)?;
        let step = step.or(catalog.is_axis(column).then_some(DEFAULT_STEP));
        let by = step.map_or_else(|| By::category(name), |step| By::axis(name, step));
        Ok(Cut { column, step, label: name.into(), by })
    }

    /// The ends of a range, or the one column of a cycle or a category.
    pub(super) fn headings(&self, catalog: &Catalog<'_>) -> Vec<Heading> {
        let schema = catalog.schema();
        let name = self.label.clone();
        match self.step {
            Some(step) if step.is_cycle() => {
                let ends = Column::Labels(vec![Color::Int(0), Color::Int(23)]);
                vec![Heading { name, kind: Type::Integer, ends: Some(ends) }]
            }
            Some(_) => {
                let kind = self.kind(catalog).unwrap_or(Type::Empty);
                let heading = |end| Heading { name: format!("{name}_{end}"), kind, ends: None };
                ["min", "max"].map(heading).into()
            }
            None => {
                let category = &schema.categories[self.column - schema.axes.len()];
                vec![Heading { name, ..Heading::of_labels(category) }]
            }
        }
    }

    /// The columns under those headings.
    pub(super) fn columns<'b>(buckets: impl Iterator<Item = &'b Bucket>) -> Vec<Column> {
        let mut firsts = Vec::new();
        let mut lasts = Vec::new();
        let mut labels = Vec::new();
        for bucket in buckets {
            match bucket {
                Bucket::Range(range) => {
                    firsts.push(*range.start());
                    lasts.push(*range.end());
                }
                Bucket::Category(value) => labels.push(value.clone()),
            }
        }
        match labels.is_empty() {
            true => [firsts, lasts].map(Column::Values).into(),
            false => vec![Column::Labels(labels)],
        }
    }

    /// The type of its axis.
    fn kind(&self, catalog: &Catalog<'_>) -> Option<Type> {
        catalog.schema().axes.get(self.column).map(|axis| axis.kind)
    }

    fn is_by_calendar(&self) -> bool {
        !matches!(self.step, None | Some(Step::Equal(_)))
    }
}

impl Reading<'_> {
    /// The columns that `--by` names.
    pub(super) fn cuts(&self) -> Result<Vec<Cut>> {
        let catalog = self.catalog;
        let mut cuts = Vec::new();
        for by in self.options.all("by") {
            match by {
                Datum::Text(text) => {
                    let (column, step) = catalog.split(text)?;
                    cuts.push(Cut::named(catalog.name(column), self.step(step)?, catalog)?);
                }
                Datum::Fields(fields) => {
                    for (name, step) in fields {
                        let step = self.step(step.to_word("by")?.as_deref())?;
                        cuts.push(Cut::named(name, step, catalog)?);
                    }
                }
                _ => return Err(Error::misuse("--by takes the names of columns")),
            }
        }
        Ok(cuts)
    }

    /// A step from its text. Weeks start on the day that was asked for.
    pub(super) fn step(&self, text: Option<&str>) -> Result<Option<Step>> {
        Ok(match (text.map(str::parse).transpose()?, self.week_start()?) {
            (Some(Step::Week), Some(day)) => Some(Step::WeekFrom(day)),
            (step, _) => step,
        })
    }

    /// Says so if the zone seems forgotten, or the start of a week has no effect.
    pub(super) fn note_calendar(&self, cuts: &[Cut]) {
        let needs_zone =
            |cut: &Cut| cut.is_by_calendar() && cut.kind(self.catalog) == Some(Type::Timestamp);
        if cuts.iter().any(needs_zone) {
            self.filter.note_forgotten_zone(self.catalog, self.notes);
        }
        let has_weeks = cuts.iter().any(|cut| matches!(cut.step, Some(Step::WeekFrom(_))));
        if self.options.get("week-start").is_some() && !has_weeks {
            let note = "--week-start changes only the step week; the weekday 1 is always Monday";
            self.notes.add(BUCKETS, note.into());
        }
    }

    /// Says so if times have the default step, for a question that is usually by the calendar.
    pub(super) fn note_default_step(&self, cut: &Cut) {
        let has_times = matches!(cut.kind(self.catalog), Some(Type::Date | Type::Timestamp));
        if has_times && cut.step == Some(DEFAULT_STEP) {
            let note = format!(
                "{} is cut into {DEFAULT_STEP} equal buckets; for those of the calendar, give a \
                 step such as day or week",
                quoted(self.catalog.name(cut.column))
            );
            self.notes.add(BUCKETS, note);
        }
    }

    /// Says so if the range starts or ends within a period, for a question that compares buckets.
    pub(super) fn note_short_buckets(&self, cut: &Cut) {
        let Some(step) = cut.step.filter(|step| cut.is_by_calendar() && !step.is_cycle()) else {
            return;
        };
        for &(_, (low, high)) in self.filter.times.iter().filter(|it| it.0 == cut.column) {
            for (bound, outward, verb, which) in
                [(low, -1, "starts", "first"), (high, 1, "ends", "last")]
            {
                let (value, toward) = match bound {
                    Included(value) => (value, outward),
                    Excluded(value) => (value, -outward),
                    _ => continue,
                };
                if self.shares_bucket(cut, value, toward) {
                    let note = format!(
                        "the range of {} {verb} within a step ({step}), so the {which} bucket is \
                         short, and its counts do not compare with the others",
                        quoted(self.catalog.name(cut.column))
                    );
                    self.notes.add(BUCKETS, note);
                }
            }
        }
    }

    /// Whether `value` and its neighbor `toward` -1 or 1 lie in one period. It counts nothing.
    fn shares_bucket(&self, cut: &Cut, value: Value, toward: i32) -> bool {
        let mut ends = match (value, cut.kind(self.catalog)) {
            (Value::Date(days), _) => [days, days.saturating_add(toward)].map(Value::Date),
            (Value::Timestamp(nanos), Some(Type::Timestamp)) => {
                [nanos, nanos.saturating_add(toward.into())].map(Value::Timestamp)
            }
            _ => return false,
        };
        if toward < 0 {
            ends.reverse();
        }
        let both = Query::all().range(self.catalog.name(cut.column), ends[0]..=ends[1]);
        let selection = self.catalog.index().select(&both.zone(self.filter.zone()));
        let bins = selection.and_then(|it| it.bins(std::slice::from_ref(&cut.by)));
        bins.is_ok_and(|bins| bins.size_hint().0 == 1)
    }

    /// The day from 1, which is Monday.
    fn week_start(&self) -> Result<Option<u8>> {
        let Some(text) = self.options.text("week-start")? else { return Ok(None) };
        let wanted = text.to_lowercase();
        let found = (1..).zip(WEEKDAYS).find(|(_, day)| [*day, &day[..3]].contains(&&*wanted));
        found.map(|(number, _)| Some(number)).ok_or_else(|| {
            Error::wrong(format_args!(
                "--week-start takes a day such as sunday or monday, and not {}",
                quoted(&text)
            ))
        })
    }
}
