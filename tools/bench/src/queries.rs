//! Files of queries, and rectangles that are placed without a look at the data.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::{Context, ensure};
use colordex::{Query, Rect};
use fastrand::Rng;

use crate::columns::{self, Column, Kind};
use crate::workload::SIDE;

/// The shares of the plane, or of the points, that the standard queries cover.
pub const SHARES: [f64; 5] = [0.0001, 0.01, 0.03, 0.1, 0.5];

/// The least and the greatest value for each column of a table.
pub type Bounds = Vec<[u32; 2]>;

/// No condition on a column. An index without that column accepts it too.
pub const UNBOUNDED: [u32; 2] = [0, u32::MAX];

/// `x_min, x_max, y_min, y_max`, all included.
pub type Rectangle = [u32; 4];

/// Print rectangles at random places as CSV. A shorter list is the start of a longer one
#[derive(clap::Args)]
pub struct Args {
    /// The share of the plane that each covers
    area: f64,
    count: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    ensure!(args.area > 0.0 && args.area <= 1.0, "an area is above 0 and at most 1");
    let rectangles = at_random(args.area, args.seed).take(args.count);
    print(&columns::PLACES[..2], rectangles.map(|sides| sides.as_chunks().0.to_vec()))
}

/// Rectangles of `area`, with an aspect ratio of up to 4 as far as that fits.
pub fn at_random(area: f64, seed: u64) -> impl Iterator<Item = Rectangle> {
    let mut rng = Rng::with_seed(seed ^ area.to_bits());
    std::iter::repeat_with(move || {
        let aspect = (1.0 / area).min(4.0).powf(2.0 * rng.f64() - 1.0);
        let [x, y] = [(area * aspect).sqrt(), (area / aspect).sqrt()].map(|side| {
            let start = (1.0 - side) * rng.f64();
            [start, start + side].map(|share| (share * SIDE) as u32)
        });
        [x[0], x[1], y[0], y[1]]
    })
}

pub fn rect([x_min, x_max, y_min, y_max]: Rectangle) -> Rect {
    Rect::all().x(x_min..=x_max).y(y_min..=y_max)
}

fn header(columns: &[Column]) -> String {
    let names = columns.iter().map(|Column { name, .. }| format!("{name}_min,{name}_max"));
    names.collect::<Vec<_>>().join(",")
}

/// With axes of integers only, this is the form that `idxtool distinct --queries` reads.
pub fn print(columns: &[Column], queries: impl Iterator<Item = Bounds>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{}", header(columns))?;
    for bounds in queries {
        let cells: Vec<_> = bounds.as_flattened().iter().map(u32::to_string).collect();
        writeln!(out, "{}", cells.join(","))?;
    }
    Ok(out.flush()?)
}

/// What [`print()`] wrote.
pub struct QueryFile {
    pub columns: &'static [Column],
    pub bounds: Vec<Bounds>,
}

impl QueryFile {
    pub fn from_stdin() -> anyhow::Result<QueryFile> {
        let mut lines = io::stdin().lock().lines();
        let first = lines.next().transpose()?.unwrap_or_default();
        let columns = (1..=columns::MOST)
            .map(|count| &columns::PLACES[..count])
            .chain([&columns::EVENTS[..]])
            .find(|columns| header(columns) == first)
            .context("queries start with a header such as x_min,x_max,y_min,y_max")?;
        let parse = |line: &str| {
            let cells =
                line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<u32>>>()?;
            (cells.len() == 2 * columns.len()).then(|| cells.as_chunks().0.to_vec())
        };
        let bounds = lines.zip(2..).map(|(line, at)| {
            parse(&line?).with_context(|| format!("line {at} does not fit the header"))
        });
        Ok(QueryFile { columns, bounds: bounds.collect::<anyhow::Result<_>>()? })
    }

    pub fn queries(&self) -> Vec<Query> {
        self.bounds.iter().map(|bounds| self.query(bounds)).collect()
    }

    /// A category may have any value between its bounds.
    fn query(&self, bounds: &Bounds) -> Query {
        let bounded = self.columns.iter().zip(bounds).filter(|(_, ends)| **ends != UNBOUNDED);
        bounded.fold(Query::all(), |query, (column, &[low, high])| {
            match (column.name, column.kind) {
                ("x", _) => query.x(low..=high),
                ("y", _) => query.y(low..=high),
                (name, Kind::Integer) => query.range(name, low..=high),
                // To the end of the last second.
                (name, Kind::Seconds) => {
                    query.range(name, column.value(low)..column.value(high + 1))
                }
                (name, Kind::Category) => {
                    (low..=high).fold(query, |query, value| query.is(name, value))
                }
            }
        })
    }
}
