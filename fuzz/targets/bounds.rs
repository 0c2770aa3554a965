//! Any text as a range, against an axis of each type: a bound that parses splits the axis cleanly.
//! Then the same text as each parameter of a request, and as the header of a batch.

#![no_main]

use std::ops::Bound::{self, Included, Unbounded};
use std::sync::LazyLock;

use colordex::{Builder, ErrorKind, Index, Options, Rect, Value, Zone, internals};
use colordex_parse::{parse_lower_bound, parse_range, parse_upper_bound};
use colordex_request::{Catalog, Count, Header, KINDS, Notes, Origin, Request, Takes};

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

/// An index with a category of each type that the readers spell.
static CATALOG: LazyLock<Catalog> = LazyLock::new(|| {
    let categories = [
        ("doubles", "7.5"),
        ("booleans", "true"),
        ("dates", "2024-01-31"),
        ("timestamps", "2024-01-31T08:00:00Z"),
        ("months", "2024-01-01"),
    ];
    let options = Options::default().columns("t", Some("x"), "c").zone(ZONE.clone());
    let options = categories.iter().fold(options, |options, it| options.category(it.0));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("columns.cdx");
    let mut builder = Builder::new(&path, options.category("k")).unwrap();
    let spellings = categories.iter().enumerate().map(|(at, it)| format!("{at}={}", it.0));
    internals::reading(&mut builder).extend(spellings.map(|it| ("labels".into(), it)));
    let labels = Vec::from_iter(categories.iter().map(|it| it.1.into()).chain(["1,5".into()]));
    builder.push_row(&[Value::Timestamp(0), 1.into()], &labels, &[1.into()]).unwrap();
    builder.finish().unwrap();
    Catalog::new(Index::open(&path).unwrap()).unwrap()
});

/// Each gives an answer or an error, and no note or message can steer a terminal.
fn request(text: &str) {
    let catalog = &*CATALOG;
    let notes = Notes::new();
    let mut messages = Vec::new();
    let kinds = KINDS.iter().flat_map(|kind| kind.options.iter().map(move |it| (kind, it)));
    for (kind, parameter) in KINDS[0].parameters().map(|it| (&KINDS[0], it)).chain(kinds) {
        if parameter.takes == Takes::Switch {
            continue;
        }
        let mut request = Request::new(kind);
        request.add(parameter.name, text.into()).unwrap();
        match request.resolve(catalog, &notes).and_then(|(_, filter)| filter.select(catalog)) {
            Ok(selection) => assert!(Count::POINTS.run(&selection).unwrap().low <= 1),
            Err(error) => messages.push(error.to_string()),
        }
    }
    let names = Vec::from_iter(text.split(',').map(String::from));
    for origin in [Origin::File, Origin::Frame] {
        messages
            .extend(Header::new(catalog, &names, origin, &notes).err().map(|it| it.to_string()));
    }
    for message in messages.into_iter().chain(notes.take()) {
        assert!(!message.contains(char::is_control), "{message:?}");
    }
}

/// `None` if the range does not fit the axis.
fn count(index: &Index, range: (Bound<Value>, Bound<Value>)) -> Option<u64> {
    match index.count(&Rect::all().x(range).wrap()) {
        Err(error) if error.kind() == ErrorKind::InvalidQuery => None,
        count => Some(count.unwrap()),
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    request(text);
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
