//! How many colors take some steps in order.

use std::ops::Bound::{Excluded, Included};

use colordex::{Query, Selection, Type, Value, Zone};
use colordex_parse::time::NANOS_A_DAY;
use colordex_parse::{parse_duration, parse_upper_bound, quoted};

use super::Reading;
use super::page::{Column, Heading, Page};
use crate::conditions::{GROUPS, Group};
use crate::datum::Datum;
use crate::error::{Error, Result};

/// The steps, and how they must follow each other.
#[derive(Clone, Debug)]
pub struct Funnel {
    /// The number of the axis that orders the points.
    pub along: usize,
    /// The conditions of each step in few words.
    pub steps: Vec<String>,
    /// The window, as it was given.
    pub window: Option<String>,
    /// Each step must come later than the one before.
    pub is_strict: bool,
    plan: colordex::Funnel,
}

impl Funnel {
    pub(super) fn read(reading: &Reading<'_>) -> Result<Funnel> {
        let Reading { options, catalog, .. } = *reading;
        let name = options.text("along")?.ok_or_else(|| {
            Error::misuse(format_args!(
                "a funnel needs --along with the axis that orders its steps, such as {}",
                reading.likely_axis()
            ))
        })?;
        let along = catalog.index().column(&name).map_err(|it| Error::from(it).about("--along"))?;
        if !catalog.is_axis(along) {
            return Err(Error::wrong(format_args!(
                "--along takes an axis; {} is a category, which has no order",
                quoted(&name)
            )));
        }
        let mut plan = colordex::Funnel::along(&name);
        let is_strict = options.is_on("strict");
        if is_strict {
            plan = plan.strict();
        }
        let window = match options.get("window") {
            Some(Datum::Value(number)) => Some(number.to_string()),
            Some(Datum::Text(text)) => Some(text.clone()),
            Some(_) => return Err(Error::misuse("--window takes a number, or text such as 7d")),
            None => None,
        };
        if let Some(window) = &window {
            plan = with_window(plan, window, along, reading).map_err(|it| it.about("--window"))?;
        }
        let (steps, queries) = read_steps(reading, is_strict)?;
        let plan = queries.into_iter().fold(plan, colordex::Funnel::step);
        Ok(Funnel { along, steps, window, is_strict, plan })
    }

    /// The colors that reach each step.
    pub fn counts(&self, selection: &Selection<'_>) -> Result<Vec<u64>> {
        Ok(selection.funnel(&self.plan)?)
    }

    /// Those as rows.
    pub fn page(counts: &[u64]) -> Page {
        Page([(1..=counts.len() as u64).collect(), counts.to_vec()].map(Column::Counts).into())
    }

    pub(super) fn headings() -> Vec<Heading> {
        ["step", "distinct"].map(Heading::of_counts).into()
    }
}

/// The description and the query of each step.
fn read_steps(reading: &Reading<'_>, is_strict: bool) -> Result<(Vec<String>, Vec<Query>)> {
    let Reading { options, catalog, notes, .. } = *reading;
    let most = colordex::Funnel::MOST_STEPS;
    match options.groups("step").count() {
        0 => return Err(Error::misuse("a funnel needs a --step with the conditions of each step")),
        1 => notes.add(GROUPS, "the funnel has one step; the first needs a --step too".into()),
        count if count > most => {
            return Err(Error::wrong(format_args!("a funnel may have at most {most} steps")));
        }
        _ => {}
    }
    let common = reading.conditions.as_group().categories(catalog);
    let mut descriptions = Vec::new();
    let mut queries = Vec::new();
    for (number, fields) in (1..).zip(options.groups("step")) {
        let about = |error: Error| error.within(&format!("--step {number}"));
        let group = Group::new(fields).map_err(about)?;
        let query = reading.query(&group).map_err(about)?;
        if group.is_empty() {
            let note = format!("step {number} has no conditions of its own, so any point meets it");
            notes.add(GROUPS, note);
        }
        if let Some(&shared) = group.categories(catalog).iter().find(|it| common.contains(it)) {
            let note = format!(
                "the conditions before the first step hold for every step, so a point must meet \
                 both their values of {} and those of its step",
                quoted(catalog.name(shared))
            );
            notes.add(GROUPS, note);
        }
        if !is_strict && queries.last() == Some(&query) {
            let note = format!(
                "step {number} is the same as the one before, and one point serves both; to ask \
                 for a later one, pass --strict"
            );
            notes.add(GROUPS, note);
        }
        descriptions.push(group.describe(catalog));
        queries.push(query);
    }
    Ok((descriptions, queries))
}

/// An axis of times takes a duration, and any other a number.
fn with_window(
    plan: colordex::Funnel,
    text: &str,
    along: usize,
    reading: &Reading<'_>,
) -> Result<colordex::Funnel> {
    let axis = &reading.catalog.schema().axes[along];
    let name = quoted(&axis.name);
    let duration = parse_duration(text);
    if matches!(axis.kind, Type::Date | Type::Timestamp)
        || axis.kind == Type::Empty && duration.is_ok()
    {
        let duration = duration?;
        if axis.kind == Type::Date && !duration.as_nanos().is_multiple_of(NANOS_A_DAY as u128) {
            let note = format!("{name} holds dates, so --window is rounded down to whole days");
            reading.notes.add("windows", note);
        }
        return Ok(plan.duration(duration));
    }
    match parse_upper_bound(text, &Zone::default()) {
        Ok(Included(number) | Excluded(number))
            if !matches!(number, Value::Date(_) | Value::Timestamp(_)) =>
        {
            Ok(plan.window(number))
        }
        _ => Err(Error::wrong(format_args!(
            "{name} holds numbers, so give a plain number in their unit, and not {}",
            quoted(text)
        ))),
    }
}
