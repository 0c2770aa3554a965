//! Types widen without loss, and bounds mean what they say.

use std::ops::Bound::{Excluded, Unbounded};
use std::ops::RangeBounds;

use colordex::Value::{Date, Float, Float32, Int, Missing, Timestamp};
use colordex::{Builder, ErrorKind, Index, Options, Rect, Value};

use crate::oracle::{Built, build};

const DAY: i128 = 86_400_000_000_000;

fn decimal(units: i128, scale: u8) -> Value {
    Value::Decimal { units, scale }
}

/// An index with these x, each of its own color. The small budget puts each type in
/// blocks of its own.
fn column(values: &[Value]) -> Built {
    build(
        Options::default().memory(1 << 12),
        values.iter().zip(0..).map(|(&x, color)| (x, 0, color)),
    )
}

/// The places in the column of the values in `range`.
fn found(built: &Built, range: impl RangeBounds<Value>) -> Vec<u8> {
    let mut places: Vec<u8> = built
        .index
        .colors(&Rect::all().x(range))
        .unwrap()
        .map(|it| it.unwrap().to_string().parse().unwrap())
        .collect();
    places.sort();
    places
}

fn spelled(index: &Index) -> Vec<String> {
    let mut points: Vec<_> = index.points(&Rect::all()).unwrap().map(Result::unwrap).collect();
    points.sort_by(|a, b| a.2.cmp(&b.2));
    points.iter().map(|point| point.0.to_string()).collect()
}

#[test]
fn columns_widen_and_give_their_values_back() {
    let nines = 10i128.pow(38) - 1;
    for values in [
        &[Int(i64::MIN.into()), Int(u64::MAX.into()), Missing, Int(9_007_199_254_740_993)][..],
        &[Int(-nines), Int(nines), Missing, Int(0)],
        &[Int(9_007_199_254_740_993), decimal(15, 1), decimal(-1, 12)],
        &[
            Int(3),
            decimal(30_000_000_000_000_004, 17),
            Float(1e300),
            decimal(1, 1),
            Float(f64::NEG_INFINITY),
        ],
        &[Float32(0.5), Float(0.1)],
        &[Timestamp(-DAY * 2_000_000_000), Timestamp(1), Timestamp(DAY * 3_000_000)],
        &[Missing, Missing],
    ] {
        assert_eq!(
            spelled(&column(values).index),
            values.iter().map(Value::to_string).collect::<Vec<_>>()
        );
    }
    assert_eq!(spelled(&column(&[Int(10i128.pow(30)), decimal(1, 30)]).index), ["1e30", "1e-30"]);
    assert_eq!(
        spelled(&column(&[Date(1), Timestamp(5)]).index),
        ["1970-01-02T00:00:00Z", "1970-01-01T00:00:00.000000005Z"]
    );
}

#[test]
fn a_value_that_would_lose_something_is_refused_and_the_build_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    for (earlier, refused) in [
        (&[Int(0), Int(9_007_199_254_740_993), Int(1 << 60)][..], Float(0.5)),
        (&[Float(0.5)], Int(9_007_199_254_740_993)),
        (&[Float(0.5)], decimal(10i128.pow(25) + 1, 25)),
        (&[decimal(1, 1), decimal(10_000_000_000_000_001, 17)], Float(1e300)),
        (&[Int(1)], Date(1)),
        (&[Timestamp(1)], Float(1.0)),
        (&[Int(1)], Int(i128::MAX - 1)),
    ] {
        let mut builder =
            Builder::new(&path, Options::default().columns("depth", Some("y"), "c")).unwrap();
        builder.extend(earlier.iter().map(|&x| (x, 0, 1))).unwrap();
        for error in [
            builder.push(refused, 0, 1).unwrap_err(),
            builder.push(Missing, 0, "text").unwrap_err(),
        ] {
            assert_eq!(error.kind(), ErrorKind::InvalidValue, "{error}");
        }
        assert_eq!(builder.finish().unwrap().points, earlier.len() as u64);
    }
}

#[test]
fn a_refused_row_settles_no_type() {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = Builder::new(folder.path().join("index.cdx"), Options::default()).unwrap();
    builder.push(Missing, 0, None::<i32>).unwrap();
    builder.push(Date(1), Date(1), "text").unwrap_err();
    builder.push(Date(1), 0, "x".repeat((1 << 20) + 1)).unwrap_err();
    builder.push(1, 0, 7).unwrap();
    assert_eq!(builder.finish().unwrap().colors, 1);
}

#[test]
fn bounds_on_integers_and_decimals() {
    let ints = column(&[Int(-2), Int(1), Int(2), Int(1 << 53), Int((1 << 53) + 1), Missing]);
    assert_eq!(found(&ints, decimal(15, 1)..), [2, 3, 4]);
    assert_eq!(found(&ints, Float(-1.5)..=Float(1.999)), [1]);
    assert_eq!(found(&ints, Float(-1e-300)..Float(1e300)), [1, 2, 3, 4]);
    assert_eq!(found(&ints, decimal(12, 1)..=decimal(17, 1)), [0u8; 0]);
    assert_eq!(found(&ints, Int((1 << 53) + 1)..=Int(i128::MAX)), [4]);
    assert_eq!(found(&ints, Float(f64::NEG_INFINITY)..Int(1)), [0]);
    assert_eq!(found(&ints, ..), [0, 1, 2, 3, 4, 5]);

    let decimals = column(&[decimal(1, 1), decimal(3, 1), decimal(-25, 2)]);
    assert_eq!(found(&decimals, Float(0.1)..=Float(0.3)), [0, 1]);
    assert_eq!(found(&decimals, ..=decimal(-2501, 4)), [0u8; 0]);
    assert_eq!(found(&decimals, (Excluded(decimal(10, 2)), Unbounded)), [1]);
}

#[test]
fn bounds_on_floats() {
    let doubles = column(&[
        Float(-0.0),
        Float(0.1),
        Float(f64::NAN),
        Float(1e30),
        Float(9_007_199_254_740_992.0),
        Float(f64::INFINITY),
    ]);
    assert_eq!(doubles.summary.missing_x, 1);
    assert_eq!(found(&doubles, Int(0)..=decimal(1, 1)), [0, 1]);
    assert_eq!(found(&doubles, Float(0.0)..=Float(-0.0)), [0]);
    assert_eq!(found(&doubles, Int(10i128.pow(30))..=Int(10i128.pow(30))), [3]);
    assert_eq!(found(&doubles, Int((1 << 53) + 1)..), [3, 5]);

    let singles = column(&[Float32(0.1), Float32(0.0), Float32(f32::INFINITY)]);
    assert_eq!(found(&singles, decimal(1, 1)..=Float(0.1)), [0]);
    assert_eq!(found(&singles, Float(1e-300)..=Float(1e300)), [0]);
    assert_eq!(found(&singles, Int(1)..=Int(i128::MAX)), [0u8; 0]);
}

#[test]
fn a_date_as_an_upper_bound_covers_its_day() {
    let times =
        column(&[Timestamp(DAY - 1), Timestamp(DAY), Timestamp(2 * DAY - 1), Timestamp(2 * DAY)]);
    assert_eq!(found(&times, Date(1)..=Date(1)), [1, 2]);
    assert_eq!(found(&times, ..Date(1)), [0]);
    assert_eq!(found(&times, Timestamp(DAY + 5)..=Date(1)), [2]);
    assert_eq!(
        found(&column(&[Date(0), Date(1), Date(2)]), Timestamp(1)..=Timestamp(2 * DAY - 1)),
        [1]
    );
}

#[test]
fn ranges_that_make_no_sense_are_errors() {
    let built = column(&[Int(1)]);
    let kind = |rect: Rect| built.index.distinct(&rect).unwrap_err().kind();
    assert_eq!(kind(Rect::all().x(decimal(17, 1)..=decimal(12, 1))), ErrorKind::ReversedRange);
    assert_eq!(kind(Rect::all().y(Int(2)..=Int(1)).wrap()), ErrorKind::ReversedRange);
    assert_eq!(kind(Rect::all().x(Date(1)..)), ErrorKind::InvalidQuery);
    assert_eq!(kind(Rect::all().x(f64::NAN..)), ErrorKind::InvalidQuery);
}
