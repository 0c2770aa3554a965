//! The oracle for any number of columns: tables of integers, questions on them, and naive answers.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

use colordex::{Bucket, Builder, By, Color, Index, Options, Query, Step, Value};
use fastrand::Rng;

use crate::oracle::{Built, sorted};

type Cell = Option<i128>;
type Range = (Bound<i128>, Bound<i128>);

/// How the values of a column are drawn.
#[derive(Clone, Copy, Debug)]
pub enum Spread {
    /// Among so many values.
    Few(i128),
    Constant,
    AllMissing,
    /// Among 2^bits values around zero, in clusters at every scale.
    Wide(u32),
    /// Multiples of a billion, a fifth of them missing.
    Gaps,
    /// Nearly always the same.
    Lopsided,
}

impl Spread {
    pub const ALL: [Spread; 11] = {
        use Spread::*;
        [
            Few(2),
            Few(9),
            Few(300),
            Few(1 << 30),
            Constant,
            AllMissing,
            Wide(18),
            Wide(32),
            Wide(60),
            Gaps,
            Lopsided,
        ]
    };

    fn draw(self, rng: &mut Rng) -> Cell {
        match self {
            Spread::Few(count) => Some(rng.i128(0..count)),
            Spread::Constant => Some(-7),
            Spread::AllMissing => None,
            Spread::Wide(bits) => {
                Some(rng.i128(..) >> (128 - bits + rng.u32(..bits) * rng.u32(..2)))
            }
            Spread::Gaps => (rng.u8(..5) > 0).then(|| rng.i128(-500..500) * 1_000_000_000 + 3),
            Spread::Lopsided => Some(if rng.u8(..) > 0 { 5 } else { rng.i128(0..10) }),
        }
    }
}

/// Columns are called `c0`, `c1` and so on. Every other category holds text.
pub struct Table {
    pub axes: usize,
    pub columns: usize,
    /// The axes, the categories, and last the color.
    pub rows: Vec<Vec<Cell>>,
}

/// For each column, its ranges or values. One without any matches every point.
#[derive(Clone, Debug)]
pub struct Ask(pub Vec<Vec<Range>>);

impl Table {
    /// The colors are below `colors`, the low ones far more frequent, and a few are missing.
    pub fn random(
        axes: &[Spread],
        categories: &[Spread],
        len: usize,
        colors: u32,
        rng: &mut Rng,
    ) -> Table {
        let row = |_| {
            let color = (rng.u8(..30) > 0).then(|| f64::from(colors).powf(rng.f64()) as i128);
            axes.iter().chain(categories).map(|it| it.draw(rng)).chain([color]).collect()
        };
        Table {
            axes: axes.len(),
            columns: axes.len() + categories.len(),
            rows: (0..len).map(row).collect(),
        }
    }

    pub fn build(&self, options: Options) -> Built {
        let mut options = options.columns("c0", (self.axes > 1).then_some("c1"), "color");
        for column in self.axes.min(2)..self.columns {
            let name = &name(column);
            options = if column < self.axes { options.axis(name) } else { options.category(name) };
        }
        Built::with(options, |builder: &mut Builder| {
            for row in &self.rows {
                let (axes, categories, color) = self.values(row);
                builder.push_row(&axes, &categories, &color).unwrap();
            }
        })
    }

    /// The axes, the categories and the color, as a builder takes them.
    pub fn values(&self, row: &[Cell]) -> (Vec<Value>, Vec<Color<'static>>, Vec<Color<'static>>) {
        let axes = row[..self.axes].iter().map(|&cell| cell.into()).collect();
        let categories = (self.axes..self.columns).map(|at| label(at, row[at])).collect();
        (axes, categories, vec![row[self.columns].into()])
    }

    /// Ends on and beside the table's values; some open, some excluded, some wrapped.
    pub fn ask(&self, rng: &mut Rng) -> Ask {
        let conditions = |column| {
            let count =
                [0, 1, 1, 1, 2, 3][rng.usize(..6)] * usize::from(rng.usize(..self.columns) < 3);
            let range = |_| {
                let mut end = || {
                    let nudge = if rng.u8(..4) == 0 { rng.i128(-1..=1) } else { 0 };
                    rng.choice(&self.rows).and_then(|row| row[column]).unwrap_or(0) + nudge
                };
                let (a, b) = (end(), end());
                let mut bound = |value| match rng.u8(..8) {
                    0 => Bound::Unbounded,
                    1 => Bound::Excluded(value),
                    _ => Bound::Included(value),
                };
                match column {
                    _ if column >= self.axes => (Bound::Included(a), Bound::Included(a)),
                    0 if a % 5 == 0 => (Bound::Included(a), Bound::Included(b)),
                    _ => (bound(a.min(b)), bound(a.max(b))),
                }
            };
            (0..count).map(range).collect()
        };
        Ask((0..self.columns).map(conditions).collect())
    }

    pub fn query(&self, Ask(conditions): &Ask) -> Query {
        let mut query = Query::all().wrap();
        for (column, ranges) in conditions.iter().enumerate() {
            for &range in ranges {
                query = match range.0 {
                    Bound::Included(value) if column >= self.axes => {
                        query.is(&name(column), label(column, Some(value)))
                    }
                    _ => query.range(&name(column), range),
                };
            }
        }
        query
    }

    pub fn inside(&self, Ask(conditions): &Ask) -> Vec<&[Cell]> {
        let holds = |range: &Range, cell: Cell| match (*range, cell) {
            ((Bound::Unbounded, Bound::Unbounded), _) => true,
            ((Bound::Included(low), Bound::Included(high)), Some(it)) if low > high => {
                it >= low || it <= high
            }
            _ => cell.is_some_and(|it| range.contains(&it)),
        };
        let meets = |(ranges, &cell): (&Vec<Range>, _)| {
            ranges.is_empty() || ranges.iter().any(|it| holds(it, cell))
        };
        self.rows
            .iter()
            .map(Vec::as_slice)
            .filter(|row| conditions.iter().zip(*row).all(meets))
            .collect()
    }

    /// Checks the counts and the listings.
    pub fn check(&self, index: &Index, ask: &Ask) {
        let selection = index.select(&self.query(ask)).unwrap();
        let inside = self.inside(ask);
        let colors = tally(&inside);
        let distinct = colors.len() as u64;
        assert_eq!(selection.distinct().unwrap(), distinct, "{ask:?}");
        assert_eq!(selection.count().unwrap(), inside.len() as u64, "{ask:?}");
        for limit in [0, 1, distinct / 2, distinct, distinct + 1] {
            assert_eq!(selection.distinct_up_to(limit).unwrap(), distinct.min(limit), "{ask:?}");
        }
        for percent in [0, 5, 100] {
            let bounds = selection.distinct_within(percent as f64 / 100.0).unwrap();
            let is_close = 100 * bounds.end() <= (100 + percent) * bounds.start();
            assert!(bounds.contains(&distinct) && is_close, "{ask:?}: {bounds:?} for {distinct}");
        }
        let expected: Vec<_> =
            colors.into_iter().map(|(id, count)| (Color::Int(id), count)).collect();
        assert_eq!(sorted(selection.color_counts().unwrap()), expected, "{ask:?}");
        assert!(
            sorted(selection.colors().unwrap()).iter().eq(expected.iter().map(|it| &it.0)),
            "{ask:?}"
        );

        let cells = |point: colordex::Point| -> Vec<Cell> {
            let others = point.categories.iter().chain([&point.color]).map(number);
            point.axes.into_iter().map(int).chain(others).collect()
        };
        let found = sorted(selection.points().unwrap().map(|point| point.map(cells)));
        assert!(found == sorted(inside.into_iter().map(|row| Ok(row.to_vec()))), "{ask:?}");
    }

    /// Checks each bin's count, and that each point with values lies in exactly one bin.
    pub fn check_bins(&self, index: &Index, ask: &Ask, columns: &[usize]) {
        self.check_buckets(index, ask, columns, 3);
    }

    /// The same with so many buckets on an axis.
    pub fn check_buckets(&self, index: &Index, ask: &Ask, columns: &[usize], buckets: u32) {
        let by = |&column: &usize| match column < self.axes {
            true => By::axis(&name(column), Step::Equal(buckets)),
            false => By::category(&name(column)),
        };
        let selection = index.select(&self.query(ask)).unwrap();
        let bins = selection.bins(&columns.iter().map(by).collect::<Vec<_>>()).unwrap();
        let inside = self.inside(ask);
        let mut binned = 0;
        for bin in bins.map(Result::unwrap) {
            let holds = |(bucket, cell): (&Bucket, Cell)| match bucket {
                Bucket::Range(range) => (int(*range.start())..=int(*range.end())).contains(&cell),
                Bucket::Category(value) => number(value) == cell,
            };
            let is_own = |row: &&[Cell]| {
                bin.buckets.iter().zip(columns.iter().map(|&at| row[at])).all(holds)
            };
            let own: Vec<_> = inside.iter().copied().filter(is_own).collect();
            assert_eq!(bin.distinct, tally(&own).len() as u64, "{ask:?} {bin:?}");
            binned += own.len();
        }
        let has_values = |row: &&&[Cell]| columns.iter().all(|&at| row[at].is_some());
        assert_eq!(binned, inside.iter().filter(has_values).count(), "{ask:?} by {columns:?}");
    }
}

/// The number of rows of each color.
fn tally(rows: &[&[Cell]]) -> BTreeMap<i128, u64> {
    let mut counts = BTreeMap::new();
    for id in rows.iter().filter_map(|row| row[row.len() - 1]) {
        *counts.entry(id).or_insert(0) += 1;
    }
    counts
}

fn name(column: usize) -> String {
    format!("c{column}")
}

fn label(column: usize, cell: Cell) -> Color<'static> {
    if column.is_multiple_of(2) { cell.into() } else { cell.map(|it| it.to_string()).into() }
}

fn number(value: &Color<'_>) -> Cell {
    (*value != Color::Missing).then(|| value.to_string().parse().unwrap())
}

fn int(value: Value) -> Cell {
    match value {
        Value::Int(int) => Some(int),
        Value::Missing => None,
        other => panic!("{other:?} is not an integer"),
    }
}
