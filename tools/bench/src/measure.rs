//! Times one kind of query, each query by itself.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use colordex::testing::{Method, count_ranks, open_with};
use colordex::{Error, Query, Shape, Threads};
use serde_json::{Value, json};

use crate::queries;

/// Time the queries on standard input, and print their answers and times as JSON
#[derive(clap::Args)]
pub struct Args {
    operation: Operation,
    index: PathBuf,
    /// Time the first round. Otherwise that one maps and checks the pages, and a second is timed
    #[arg(long)]
    first_round: bool,
    /// Leave out the queries that the untimed round has not reached after this long
    #[arg(long, default_value_t = f64::INFINITY, conflicts_with = "first_round")]
    seconds: f64,
    /// The most threads of a query
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// Stop each listing after this many items
    #[arg(long)]
    limit: Option<usize>,
    /// A JSON file with a shape for each query, in place of its x and y: the vertices of a ring, or
    /// a longitude, a latitude and meters
    #[arg(long)]
    shapes: Option<PathBuf>,
    /// A JSON file with the queries of an index of text: each a pattern, and perhaps a range of x
    #[arg(long)]
    patterns: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Operation {
    Distinct,
    /// A distinct count that reads the color of every point
    Scan,
    /// Bounds on the distinct count, 5% apart at most
    Within,
    Count,
    /// A count whose bounds are ranks, the upper ones excluded
    CountRanks,
    /// A listing of the colors; the answer is its length
    Colors,
    /// A listing of the points; the answer is its length
    Points,
    /// The ten colors with the most points; the answer is their counts
    Top,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let bounds = queries::read()?;
    let mut queries: Vec<_> = bounds.iter().map(|bounds| queries::query(bounds)).collect();
    let mut shape_ms = Vec::new();
    if let Some(path) = &args.shapes {
        let shapes: Vec<Value> = serde_json::from_slice(&std::fs::read(path)?)?;
        for (query, json) in queries.iter_mut().zip(shapes) {
            let (shape, ms) = shape(json)?;
            *query = std::mem::take(query).x::<u32>(..).y::<u32>(..).inside(shape);
            shape_ms.push(ms);
        }
    }
    if let Some(path) = &args.patterns {
        let patterns: Vec<(String, Option<[i64; 2]>)> =
            serde_json::from_slice(&std::fs::read(path)?)?;
        queries.extend(patterns.into_iter().map(|(pattern, x)| {
            x.into_iter()
                .fold(Query::all().contains(pattern), |query, [low, high]| query.x(low..=high))
        }));
    }
    let method = if args.operation == Operation::Scan { Method::Scan } else { Method::Tuned };
    let start = Instant::now();
    let index = open_with(&args.index, method)?;
    let open_ms = milliseconds(start);

    let mut report = match args.operation {
        Operation::Distinct | Operation::Scan => {
            args.time(&queries, |query| index.select(query)?.distinct())
        }
        Operation::Within => args.time(&queries, |query| {
            index
                .select(query)?
                .distinct_within(0.05)
                .map(|bounds| [*bounds.start(), *bounds.end()])
        }),
        Operation::Count => args.time(&queries, |query| index.select(query)?.count()),
        Operation::CountRanks => {
            args.time(&bounds, |it| count_ranks(&index, it[0][0]..it[0][1], it[1][0]..it[1][1]))
        }
        Operation::Colors => {
            args.time(&queries, |query| args.consume(index.select(query)?.colors()?))
        }
        Operation::Points => {
            args.time(&queries, |query| args.consume(index.select(query)?.points()?))
        }
        Operation::Top => args.time(&queries, |query| {
            Ok(Vec::from_iter(index.select(query)?.top_colors(10)?.into_iter().map(|it| it.1)))
        }),
    }?;
    report["shape_ms"] = json!(shape_ms);
    report["open_ms"] = json!(open_ms);
    report["peak_rss"] = json!(own_counter("status", "VmHWM:").map(|kib| kib << 10));
    println!("{report}");
    Ok(())
}

/// Also returns the milliseconds that it took to check and index it.
fn shape(json: Value) -> anyhow::Result<(Shape, f64)> {
    if json[0].is_number() {
        let [longitude, latitude, meters] = serde_json::from_value(json)?;
        return Ok((Shape::circle(longitude, latitude, meters)?, 0.0));
    }
    let ring: Vec<[f64; 2]> = serde_json::from_value(json)?;
    let start = Instant::now();
    Ok((Shape::polygon([ring])?, milliseconds(start)))
}

impl Args {
    fn time<Q, A: Into<Value>>(
        &self,
        mut queries: &[Q],
        ask: impl Fn(&Q) -> Result<A, Error>,
    ) -> Result<Value, Error> {
        let ask = |query| Threads::up_to(self.threads).apply(|| ask(query));
        if !self.first_round {
            let start = Instant::now();
            let mut done = 0;
            while done < queries.len() && start.elapsed().as_secs_f64() < self.seconds {
                black_box(ask(&queries[done])?);
                done += 1;
            }
            queries = &queries[..done];
        }
        let mut answers = Vec::new();
        let mut times = Vec::new();
        let read_before = own_counter("io", "read_bytes:");
        for query in queries {
            let start = Instant::now();
            let answer = black_box(ask(query)?);
            times.push(milliseconds(start));
            answers.push(answer);
        }
        let read = own_counter("io", "read_bytes:").zip(read_before).map(|(now, then)| now - then);
        Ok(json!({"answers": Value::from(answers), "ms": times, "disk_bytes": read}))
    }

    fn consume<T>(&self, items: impl Iterator<Item = Result<T, Error>>) -> Result<u64, Error> {
        items.take(self.limit.unwrap_or(usize::MAX)).map(|item| black_box(item).map(|_| 1)).sum()
    }
}

pub fn milliseconds(start: Instant) -> f64 {
    start.elapsed().as_nanos() as f64 / 1e6
}

/// A number that Linux keeps about this process.
fn own_counter(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
