//! colordex itself, on the same points and queries.

use std::path::Path;

use anyhow::Result;
use colordex::{Builder, Index, Layout, Options, Query, Threads, Value};
use colordex_papers::{Interval, Point};

use crate::subjects::Question;

const AXES: [&str; 3] = ["x", "y", "z"];

/// The layouts for use on so many axes, by name. `None` is the default.
pub fn layouts(axes: usize) -> &'static [(&'static str, Option<Layout>)] {
    match axes {
        1 => &[("line", None), ("kd", Some(Layout::Kd))],
        2 => &[("grid", None), ("kd", Some(Layout::Kd))],
        _ => &[("kd", None)],
    }
}

pub fn build(path: &Path, points: &[Point], layout: Option<Layout>) -> Result<()> {
    let axes = points[0].at.len();
    let mut options =
        Options::default().columns("x", (axes > 1).then_some("y"), "color").threads(1);
    for name in AXES.iter().take(axes).skip(2) {
        options = options.axis(name);
    }
    if let Some(layout) = layout {
        options = options.layout(layout);
    }
    let mut builder = Builder::new(path, options)?;
    for point in points {
        let at: Vec<Value> = point.at.iter().map(|&coordinate| coordinate.into()).collect();
        builder.push_row(&at, &[], &[point.color.into()])?;
    }
    builder.finish()?;
    Ok(())
}

/// A side that starts at 0 is left open, as a user would leave it.
pub fn query(intervals: &[Interval]) -> Query {
    let bound = |query: Query, (name, interval): (&&str, &Interval)| match interval.start() {
        0 => query.range(name, ..=*interval.end()),
        _ => query.range(name, interval.clone()),
    };
    AXES.iter().zip(intervals).fold(Query::all(), bound)
}

/// The answer on one thread, or its lower bound.
pub fn ask(index: &Index, question: Question, query: &Query) -> Result<u64> {
    Threads::ONE.apply(|| {
        let selection = index.select(query)?;
        Ok(match question {
            Question::CountColors => selection.distinct()?,
            Question::CountColorsWithin(factor) => {
                *selection.distinct_within(factor - 1.0)?.start()
            }
            Question::CountPoints => selection.count()?,
            Question::ListColors => {
                selection.colors()?.try_fold(0, |n, color| color.map(|_| n + 1))?
            }
        })
    })
}
