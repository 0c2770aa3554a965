//! Files of queries, and rectangles that are placed without a look at the data.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::{Context, ensure};
use colordex::{Query, Rect};
use fastrand::Rng;

use crate::workload::{AXES, COLUMNS, SIDE};

/// The shares of the plane, or of the points, that the standard queries cover.
pub const SHARES: [f64; 5] = [0.0001, 0.01, 0.03, 0.1, 0.5];

/// The least and the greatest value for each of the first few [`COLUMNS`].
pub type Bounds = Vec<[u32; 2]>;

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
    print(2, rectangles.map(|sides| sides.as_chunks().0.to_vec()))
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

/// All of an axis is no bound on it, which an index without that axis accepts too. A category
/// may have any value between its bounds.
pub fn query(bounds: &[[u32; 2]]) -> Query {
    let bounded = bounds.iter().enumerate().filter(|(_, ends)| **ends != [0, u32::MAX]);
    bounded.fold(Query::all(), |query, (column, &[low, high])| match column {
        0 => query.x(low..=high),
        1 => query.y(low..=high),
        2..AXES => query.range(COLUMNS[column], low..=high),
        _ => (low..=high).fold(query, |query, value| query.is(COLUMNS[column], value)),
    })
}

fn header(columns: usize) -> String {
    let names = COLUMNS.iter().take(columns).map(|name| format!("{name}_min,{name}_max"));
    names.collect::<Vec<_>>().join(",")
}

/// Without categories, this is the form that `idxtool distinct --queries` reads.
pub fn print(columns: usize, queries: impl Iterator<Item = Bounds>) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{}", header(columns))?;
    for bounds in queries {
        let cells: Vec<_> = bounds.as_flattened().iter().map(u32::to_string).collect();
        writeln!(out, "{}", cells.join(","))?;
    }
    Ok(out.flush()?)
}

/// The queries on standard input.
pub fn read() -> anyhow::Result<Vec<Bounds>> {
    let mut lines = io::stdin().lock().lines();
    let first = lines.next().transpose()?.unwrap_or_default();
    let columns = (first.split(',').count() / 2).max(1);
    ensure!(first == header(columns), "queries start with {}", header(columns));
    let parse = |line: &str| {
        let cells = line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<u32>>>()?;
        (cells.len() == 2 * columns).then(|| cells.as_chunks().0.to_vec())
    };
    lines
        .zip(2..)
        .map(|(line, at)| {
            parse(&line?).with_context(|| format!("line {at} does not fit the header"))
        })
        .collect()
}
