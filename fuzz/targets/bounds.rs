//! Any text as a range, against an axis of each type. A bound that parses splits the axis cleanly.

#![no_main]

use std::ops::Bound::{self, Included, Unbounded};
use std::sync::LazyLock;

use colordex::{Builder, ErrorKind, Index, Options, Rect, Value, Zone};
use colordex_parse::{parse_lower_bound, parse_range, parse_upper_bound};

const STEPS: [i32; 9] = [i32::MIN, -1000, -1, 0, 1, 15, 1000, 19_753, i32::MAX];

/// Its clocks repeat an hour and skip one every year.
static ZONE: LazyLock<Zone> = LazyLock::new(|| "Europe/Paris".parse().unwrap());

static AXES: LazyLock<[Index; 6]> = LazyLock::new(|| {
    let types: [fn(i32) -> Value; 6] = [
        |step| Value::Int(i128::from(step).pow(3)),
        |step| Value::Decimal { units: step.into(), scale: 1 },
        |step| Value::Float((f64::from(step) / 10.0).powi(37)),
        |step| Value::Float32(step as f32 / 10.0),
        Value::Date,
        |step| Value::Timestamp(i128::from(step) * 86_400_000_000_001),
    ];
    let folder = tempfile::tempdir().unwrap();
    types.map(|value| {
        let path = folder.path().join("axis.cdx");
        let mut builder = Builder::new(&path, Options::default().columns("x", None, "c")).unwrap();
        builder.extend(STEPS.map(|step| (value(step), Value::Missing, step))).unwrap();
        builder.finish().unwrap();
        Index::open(&path).unwrap()
    })
});

/// `None` if the range does not fit the axis.
fn count(index: &Index, range: (Bound<Value>, Bound<Value>)) -> Option<u64> {
    match index.count(&Rect::all().x(range).wrap()) {
        Err(error) if error.kind() == ErrorKind::InvalidQuery => None,
        count => Some(count.unwrap()),
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    match parse_range(text, &ZONE) {
        Ok(range) => {
            assert!(AXES.iter().filter_map(|index| count(index, range)).all(|points| points <= 9))
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
    let low = parse_lower_bound(text, &ZONE);
    let high = parse_upper_bound(text, &ZONE);
    assert_eq!(low.is_ok(), high.is_ok());
    let (Ok(low), Ok(high)) = (low, high) else { return };
    for index in &*AXES {
        let counts = [(low, Unbounded), (Unbounded, high), (low, high)].map(|it| count(index, it));
        match counts {
            [Some(from), Some(to), Some(at)] => assert_eq!(from + to - at, STEPS.len() as u64),
            _ => assert_eq!(counts, [None; 3]),
        }
    }
    // What the tools print of a bound can be read back.
    if let Included(value) = low {
        parse_lower_bound(&value.to_string(), &ZONE).unwrap();
    }
});
