//! The rows of `events`, held in memory day by day, so that builds and additions get them alike.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use colordex::{Addition, Builder, Color, Options, Query, Summary, Value};
use serde_json::json;

use crate::columns::EVENTS;
use crate::workload::events::{DAY, DAYS, START};
use crate::workload::{Data, Row};

/// A row in 12 bytes.
#[derive(Clone, Copy)]
pub struct Event {
    pub time: u32,
    labels: [u8; 3],
    user: u32,
    /// It stands for a user whom the year does not have.
    is_newcomer: bool,
}

impl Event {
    pub fn of(row: Row) -> Event {
        let labels = [1, 2, 3].map(|column| row.keys[column] as u8);
        Event { time: row.keys[0], labels, user: row.color, is_newcomer: false }
    }

    /// The same event after the year. One user in 20 is new, about as on the year's last days.
    pub fn moved_to(self, day: u32) -> Event {
        let time = START + day * DAY + self.time % DAY;
        Event { time, is_newcomer: self.user.is_multiple_of(20), ..self }
    }

    fn columns(self) -> ([Value; 1], [Color<'static>; 3], [Color<'static>; 1]) {
        let user = i64::from(self.user) + (i64::from(self.is_newcomer) << 32);
        let labels = self.labels.map(|label| u32::from(label).into());
        ([EVENTS[0].value(self.time)], labels, [user.into()])
    }
}

/// The rows of each day, in the generator's order.
pub fn by_day(points: u64) -> Vec<Vec<Event>> {
    let mut days = vec![Vec::new(); DAYS as usize];
    for event in Data::events(points).rows().map(Event::of) {
        days[((event.time - START) / DAY) as usize].push(event);
    }
    for day in &mut days {
        day.shrink_to_fit();
    }
    days
}

/// Builds an index of `days`, and reports on that.
pub fn build(path: &Path, options: Options, days: &[Vec<Event>]) -> Result<serde_json::Value> {
    let start = Instant::now();
    let options = options.columns(EVENTS[0].name, None, "user");
    let options = EVENTS[1..].iter().map(|it| it.name).fold(options, Options::category);
    let mut builder = Builder::new(path, options)?;
    for event in days.iter().flatten() {
        let (axes, categories, color) = event.columns();
        builder.push_row(&axes, &categories, &color)?;
    }
    Ok(report(builder.finish()?, days.iter().map(Vec::len).sum(), start))
}

/// Adds `rows` in place, and drops those before `first_day`. The time includes opening the index.
pub fn add(path: &Path, rows: &[Event], first_day: Option<u32>) -> Result<serde_json::Value> {
    let start = Instant::now();
    let mut addition = Addition::new(path, path, Options::default())?;
    if let Some(day) = first_day {
        addition = addition.keep(&Query::all().x(EVENTS[0].value(START + day * DAY)..))?;
    }
    for event in rows {
        let (axes, categories, color) = event.columns();
        addition.push_row(&axes, &categories, &color)?;
    }
    Ok(report(addition.finish()?, rows.len(), start))
}

fn report(summary: Summary, rows: usize, start: Instant) -> serde_json::Value {
    json!({
        "seconds": start.elapsed().as_secs_f64(),
        "rows": rows,
        "rewritten": summary.rewritten,
        "points": summary.points,
        "layers": summary.layers,
        "bytes": summary.bytes,
    })
}
