//! Buckets partition their range, and each count equals the oracle's.

use std::collections::BTreeSet;
use std::ops::Bound::Included;
use std::ops::RangeInclusive;

use colordex::{Bin, ErrorKind, Index, Options, Rect, Step, Value};
use fastrand::Rng;

use crate::oracle::{Built, Query, build};
use crate::workloads::WORKLOADS;

const DAY: i128 = 86_400_000_000_000;

fn bins(index: &Index, rect: Rect, x: Step, y: Option<Step>) -> Vec<Bin> {
    index.bins(&rect, x, y).unwrap().map(Result::unwrap).collect()
}

/// One axis, with a color for each point.
fn line<V: Into<Value>>(values: impl IntoIterator<Item = V>) -> Built {
    let rows = values.into_iter().zip(0..).map(|(x, color)| (x, Value::Missing, color));
    build(Options::default().columns("x", None, "id"), rows)
}

fn spelled(built: &Built, rect: Rect, step: Step) -> Vec<String> {
    let spell = |bin: Bin| format!("{}..{} {}", bin.x.start(), bin.x.end(), bin.distinct);
    bins(&built.index, rect, step, None).into_iter().map(spell).collect()
}

fn ints(range: &RangeInclusive<Value>) -> (i64, i64) {
    let (&Value::Int(low), &Value::Int(high)) = (range.start(), range.end()) else {
        panic!("{range:?} is not of integers")
    };
    (low as i64, high as i64)
}

#[test]
fn every_point_lies_in_one_bin_and_counts_equal_the_oracle() {
    let mut rng = Rng::with_seed(4);
    for workload in WORKLOADS {
        for (len, options) in [
            (0, Options::default()),
            (2, Options::default().shards(5)),
            (300, Options::default().shards(2)),
            (2000, Options::default()),
        ] {
            let rows = workload.rows(len, &mut rng);
            let built = build(options, rows.clone());
            for _ in 0..10 {
                let query = Query::random(&rows, &mut rng);
                let y_step = rng.bool().then(|| Step::Equal(rng.u32(1..5)));
                let mut hits = vec![0; rows.len()];
                for bin in bins(&built.index, query.rect(), Step::Equal(rng.u32(1..9)), y_step) {
                    let range = |(low, high)| (Included(low), Included(high));
                    let y = bin.y.as_ref().map_or(query.y, |y| range(ints(y)));
                    let cell = Query { x: range(ints(&bin.x)), y, wraps: false };
                    assert_eq!(bin.distinct, cell.colors(&rows).len() as u64, "{bin:?}");
                    for (hits, row) in hits.iter_mut().zip(&rows) {
                        *hits += u8::from(cell.matches(row));
                    }
                }
                for (hits, row) in hits.into_iter().zip(&rows) {
                    let has_values = row.0.is_some() && (row.1.is_some() || y_step.is_none());
                    assert_eq!(
                        hits,
                        u8::from(query.matches(row) && has_values),
                        "{query:?} {row:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn widths_differ_by_one_at_most() {
    let built = line([0]);
    for (last, count) in [(0, 3), (2, 7), (9, 10), (100, 10), (1000, 7)] {
        let found = bins(&built.index, Rect::all().x(0..=last), Step::Equal(count), None);
        let widths: BTreeSet<_> =
            found.iter().map(|bin| ints(&bin.x)).map(|(a, b)| b - a + 1).collect();
        assert_eq!(found.len() as u32, count.min(last + 1));
        assert!(widths.last().unwrap() - widths.first().unwrap() <= 1, "{widths:?}");
    }
}

#[test]
fn no_value_is_lost_or_doubled_in_any_type() {
    let mut rng = Rng::with_seed(5);
    let huge = 10i128.pow(38) - 1;
    let axes: [Vec<Value>; 9] = [
        (0..200).map(|_| f64::from_bits(rng.u64(..) & !(1 << 52)).into()).collect(),
        (0..40).map(|ulp| f64::from_bits(0.3f64.to_bits() + ulp).into()).collect(),
        (0..40).map(|ulp| (-f32::from_bits(0.3f32.to_bits() + ulp)).into()).collect(),
        [-f64::INFINITY, f64::MIN, -5e-324, 0.0, f64::MAX, f64::INFINITY].map(Value::from).into(),
        [-f32::INFINITY, -1e-45, 0.0, 0.1, 7.0, f32::INFINITY].map(Value::from).into(),
        [f64::INFINITY; 2].map(Value::from).into(),
        [-huge, -1, 1 << 53, (1 << 53) + 1, huge].map(Value::from).into(),
        [i32::MIN, 0, i32::MAX].map(Value::Date).into(),
        [-huge, 0, 1, huge].map(Value::Timestamp).into(),
    ];
    for values in axes {
        let built = line(values.clone());
        for count in [1, 2, 3, 10, 97] {
            let end = *rng.choice(&values).unwrap();
            for rect in
                [Rect::all(), Rect::all().x(end..), Rect::all().x(..end), Rect::all().x(..=end)]
            {
                let found = bins(&built.index, rect, Step::Equal(count), None);
                let total: u64 = found.iter().map(|bin| bin.distinct).sum();
                assert_eq!(total, built.index.count(&rect).unwrap(), "{rect:?}: {found:?}");
                assert!(found.len() <= count as usize);
            }
        }
    }
}

#[test]
fn edges_are_round_where_the_bounds_are() {
    let doubles = line([-0.1, 0.0, 0.1, 0.3, f64::INFINITY]);
    assert_eq!(
        spelled(&doubles, Rect::all().x(-0.3..=0.6), Step::Equal(3)),
        ["-0.3..-5e-324 1", "0..0.29999999999999993 2", "0.3..0.6 1"]
    );
    assert_eq!(
        spelled(&doubles, Rect::all(), Step::Equal(2)),
        ["-0.1..0.09999999999999999 2", "0.1..inf 3"]
    );
    assert_eq!(
        spelled(&line([0.1f32, 0.3, 0.5]), Rect::all(), Step::Equal(2)),
        ["0.1..0.29999998 1", "0.3..0.5 2"]
    );
    let cents = line([5, 100, 199].map(|units| Value::Decimal { units, scale: 2 }));
    assert_eq!(spelled(&cents, Rect::all().x(0..=2), Step::Equal(2)), ["0..0.99 1", "1..2 2"]);
    assert_eq!(spelled(&cents, Rect::all().x(..1e300), Step::Equal(1)), ["0.05..1.99 3"]);
}

#[test]
fn calendar_steps_follow_the_calendar() {
    // Every day from 1896 to 2004, which has leap years of each kind.
    let days = -27_028..12_784;
    let built = line(days.clone().map(Value::Date));
    for (step, prefix) in [(Step::Day, 10), (Step::Month, 7), (Step::Year, 4)] {
        let names: Vec<_> = days.clone().map(|day| Value::Date(day).to_string()).collect();
        let periods = names.chunk_by(|a, b| a[..prefix] == b[..prefix]);
        let expected =
            periods.map(|days| format!("{}..{} {}", days[0], days[days.len() - 1], days.len()));
        assert!(expected.eq(spelled(&built, Rect::all(), step)), "{step:?}");
    }
    assert_eq!(
        spelled(&built, Rect::all().x(Value::Date(-5)..=Value::Date(4)), Step::Week),
        ["1969-12-27..1969-12-28 2", "1969-12-29..1970-01-04 7", "1970-01-05..1970-01-05 1"]
    );
    assert_eq!(
        spelled(&line([-1, 0, DAY / 24 - 1].map(Value::Timestamp)), Rect::all(), Step::Hour),
        [
            "1969-12-31T23:00:00Z..1969-12-31T23:59:59.999999999Z 1",
            "1970-01-01T00:00:00Z..1970-01-01T00:59:59.999999999Z 2"
        ]
    );
    for day in [i32::MIN, i32::MAX] {
        assert_eq!(
            bins(&line([Value::Date(day)]).index, Rect::all(), Step::Year, None)[0].distinct,
            1
        );
    }
}

#[test]
fn steps_that_do_not_fit_are_refused() {
    let numbers = build(Options::default(), [(0, 0, 0), (9999, 9999, 0)]);
    let dates = line([Value::Date(0)]);
    let ages = line([0, DAY << 60].map(Value::Timestamp));
    for (built, x, y) in [
        (&numbers, Step::Day, None),
        (&numbers, Step::Equal(0), None),
        (&numbers, Step::Equal(u32::MAX), None),
        (&numbers, Step::Equal(1001), Some(Step::Equal(1000))),
        (&dates, Step::Hour, None),
        (&dates, Step::Day, Some(Step::Equal(1))),
        (&ages, Step::Year, None),
    ] {
        let error = built.index.bins(&Rect::all(), x, y).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidQuery, "{error}");
    }
    assert_eq!(
        ["24", "Week"].map(|text| text.parse().ok()),
        [Some(Step::Equal(24)), Some(Step::Week)]
    );
    assert!("fortnight".parse::<Step>().is_err());
}
