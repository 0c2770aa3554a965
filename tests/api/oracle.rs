//! Answers every query by looking at every row, and compares an index with that.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};
use std::path::PathBuf;

use colordex::{Builder, Color, Index, Options, Rect, Summary, Value};
use fastrand::Rng;
use tempfile::TempDir;

pub type Row = (Option<i64>, Option<i64>, Option<i64>);
pub type Range = (Bound<i64>, Bound<i64>);

pub const ANY: Range = (Bound::Unbounded, Bound::Unbounded);

/// An index in a folder of its own.
pub struct Built {
    pub path: PathBuf,
    pub summary: Summary,
    pub index: Index,
    _folder: TempDir,
}

impl Built {
    pub fn with(options: Options, fill: impl FnOnce(&mut Builder)) -> Built {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("index.cdx");
        let mut builder = Builder::new(&path, options).unwrap();
        fill(&mut builder);
        let summary = builder.finish().unwrap();
        Built { index: Index::open(&path).unwrap(), path, summary, _folder: folder }
    }
}

pub fn build<'a, X, Y, C>(options: Options, rows: impl IntoIterator<Item = (X, Y, C)>) -> Built
where
    X: Into<Value>,
    Y: Into<Value>,
    C: Into<Color<'a>>,
{
    Built::with(options, |builder| builder.extend(rows).unwrap())
}

#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub x: Range,
    pub y: Range,
    /// Whether the ends of `x` are swapped, to mean the two outer parts.
    pub wraps: bool,
}

impl Query {
    /// Ends on, beside and between the values of `rows`; some open, some excluded.
    pub fn random(rows: &[Row], rng: &mut Rng) -> Query {
        let mut range = |pick: fn(&Row) -> Option<i64>| {
            let mut end = || rng.choice(rows).and_then(pick).unwrap_or(0) + rng.i64(-1..=1);
            let (a, b) = (end(), end());
            let (low, high) = (a.min(b), a.max(b));
            let high = if rng.u8(..5) == 0 { low + (high - low) / 16 } else { high };
            let mut bound = |value| match rng.u8(..8) {
                0 => Bound::Unbounded,
                1 => Bound::Excluded(value),
                _ => Bound::Included(value),
            };
            (bound(low), bound(high))
        };
        let (x, y) = (range(|row| row.0), range(|row| row.1));
        match x {
            (Bound::Included(low), Bound::Included(high)) if low < high && rng.u8(..8) == 0 => {
                Query { x: (x.1, x.0), y, wraps: true }
            }
            _ => Query { x, y, wraps: false },
        }
    }

    pub fn rect(&self) -> Rect {
        let rect = Rect::all().x(self.x).y(self.y);
        if self.wraps { rect.wrap() } else { rect }
    }

    pub fn matches(&self, &(x, y, _): &Row) -> bool {
        let holds = |range: Range, value: Option<i64>| {
            range == ANY || value.is_some_and(|value| range.contains(&value))
        };
        let outer_parts =
            || holds((self.x.0, Bound::Unbounded), x) || holds((Bound::Unbounded, self.x.1), x);
        holds(self.y, y) && if self.wraps { outer_parts() } else { holds(self.x, x) }
    }

    /// The number of points of each color.
    pub fn colors(&self, rows: &[Row]) -> BTreeMap<i64, u64> {
        let mut counts = BTreeMap::new();
        for color in rows.iter().filter(|row| self.matches(row)).filter_map(|row| row.2) {
            *counts.entry(color).or_insert(0) += 1;
        }
        counts
    }
}

/// Checks every kind of query on one rectangle.
pub fn check(index: &Index, rows: &[Row], query: Query) {
    let rect = query.rect();
    let colors = query.colors(rows);
    let distinct = colors.len() as u64;
    assert_eq!(index.distinct(&rect).unwrap(), distinct, "{query:?}");
    for limit in [0, 1, distinct / 2, distinct, distinct + 1] {
        assert_eq!(
            index.distinct_up_to(&rect, limit).unwrap(),
            distinct.min(limit),
            "{query:?} up to {limit}"
        );
    }
    for percent in [0, 5, 50] {
        let bounds = index.distinct_within(&rect, percent as f64 / 100.0).unwrap();
        let close = 100 * bounds.end() <= (100 + percent) * bounds.start();
        assert!(
            bounds.contains(&distinct) && close,
            "{query:?}: {bounds:?} is not {distinct} within {percent}%"
        );
    }

    let expected: Vec<_> =
        colors.into_iter().map(|(color, count)| (Color::from(color), count)).collect();
    assert_eq!(sorted(index.color_counts(&rect).unwrap()), expected, "{query:?}");
    assert!(
        sorted(index.colors(&rect).unwrap()).iter().eq(expected.iter().map(|(color, _)| color)),
        "{query:?}"
    );

    let points = sorted(
        rows.iter()
            .filter(|row| query.matches(row))
            .map(|&(x, y, color)| Ok((x, y, Color::from(color)))),
    );
    assert_eq!(index.count(&rect).unwrap(), points.len() as u64, "{query:?}");
    let int = |value| match value {
        Value::Int(int) => Some(int as i64),
        Value::Missing => None,
        other => panic!("{other:?} is not an integer"),
    };
    let found = index
        .points(&rect)
        .unwrap()
        .map(|point| point.map(|(x, y, color)| (int(x), int(y), color)));
    assert_eq!(sorted(found), points, "{query:?}");
}

/// Verifies an index, and checks the whole plane and `rounds` random rectangles.
pub fn check_random(index: &Index, rows: &[Row], rounds: usize, rng: &mut Rng) {
    index.verify().unwrap();
    check(index, rows, Query { x: ANY, y: ANY, wraps: false });
    for _ in 0..rounds {
        check(index, rows, Query::random(rows, rng));
    }
}

pub fn sorted<T: Ord>(items: impl Iterator<Item = Result<T, colordex::Error>>) -> Vec<T> {
    let mut items: Vec<_> = items.map(Result::unwrap).collect();
    items.sort();
    items
}
