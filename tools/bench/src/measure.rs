//! Times one kind of query, each query by itself.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use colordex::{Error, Index, Query, Shape, Threads};
use serde_json::{Value, json};

use crate::queries::QueryFile;

/// Time the queries on standard input, and print their answers and times as JSON
#[derive(clap::Args)]
pub struct Args {
    operation: Operation,
    index: PathBuf,
    /// Time the first round. Otherwise that one maps and checks the pages, and a second is timed
    #[arg(long)]
    first_round: bool,
    /// The most threads of a query
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// A JSON file with a shape for each query, in place of its x and y: the vertices of a ring, or
    /// a longitude, a latitude and meters
    #[arg(long)]
    shapes: Option<PathBuf>,
    /// A JSON file with the queries of an index of text: each a pattern, and perhaps a range of x
    #[arg(long)]
    patterns: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Operation {
    Distinct,
    Count,
    /// The ten colors with the most points; the answer is their counts
    Top,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let queries = args.queries()?;
    let start = Instant::now();
    let index = Index::open(&args.index)?;
    let open_ms = milliseconds(start);

    let mut report = match args.operation {
        Operation::Distinct => args.time(&queries, |query| index.select(query)?.distinct()),
        Operation::Count => args.time(&queries, |query| index.select(query)?.count()),
        Operation::Top => args.time(&queries, |query| {
            let top = index.select(query)?.top_colors(10)?;
            Ok(Vec::from_iter(top.into_iter().map(|(_, points)| points)))
        }),
    }?;
    report["open_ms"] = json!(open_ms);
    report["peak_rss"] = json!(own_counter("status", "VmHWM:").map(|kib| kib << 10));
    println!("{report}");
    Ok(())
}

fn shape(json: Value) -> anyhow::Result<Shape> {
    if json[0].is_number() {
        let [longitude, latitude, meters] = serde_json::from_value(json)?;
        return Ok(Shape::circle(longitude, latitude, meters)?);
    }
    let ring: Vec<[f64; 2]> = serde_json::from_value(json)?;
    Ok(Shape::polygon([ring])?)
}

impl Args {
    fn queries(&self) -> anyhow::Result<Vec<Query>> {
        let mut queries = QueryFile::from_stdin()?.queries();
        if let Some(path) = &self.shapes {
            let shapes: Vec<Value> = serde_json::from_slice(&std::fs::read(path)?)?;
            for (query, json) in queries.iter_mut().zip(shapes) {
                *query = std::mem::take(query).x::<u32>(..).y::<u32>(..).inside(shape(json)?);
            }
        }
        if let Some(path) = &self.patterns {
            let patterns: Vec<(String, Option<[i64; 2]>)> =
                serde_json::from_slice(&std::fs::read(path)?)?;
            for (pattern, x) in patterns {
                let query = Query::all().contains(pattern);
                queries.push(match x {
                    Some([low, high]) => query.x(low..=high),
                    None => query,
                });
            }
        }
        Ok(queries)
    }

    fn time<A: Into<Value>>(
        &self,
        queries: &[Query],
        ask: impl Fn(&Query) -> Result<A, Error>,
    ) -> Result<Value, Error> {
        let ask = |query| Threads::up_to(self.threads).apply(|| ask(query));
        if !self.first_round {
            for query in queries {
                black_box(ask(query)?);
            }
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
}

pub fn milliseconds(start: Instant) -> f64 {
    start.elapsed().as_nanos() as f64 / 1e6
}

/// A number that Linux keeps about this process.
fn own_counter(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
