//! Notes come when a question is probably not what was meant, and only then.

use colordex::{Options, Value};
use colordex_request::{Datum, Notes};

use crate::{Built, build, column, conditions};

const DAY: i128 = 86_400_000_000_000;

/// A row at noon on each of the first days of 1970.
fn visits(zone: &str) -> Built {
    let options =
        Options::default().columns("time", Some("age"), "user").zone(zone.parse().unwrap());
    let row = |(day, (country, size)): (i128, (&'static str, i32))| {
        let axes = vec![Value::Timestamp(day * DAY + DAY / 2), day.into()];
        (axes, vec![country.into(), size.into()])
    };
    let values = [("US", 10), ("Germany", 20), ("France ", 100), ("US", 1000)];
    build(options.category("country").category("size"), &[], (0..).zip(values).map(row))
}

fn notes(built: &Built, texts: &[&str]) -> String {
    let condition = |text: &&str| match text.strip_prefix("zone ") {
        Some(zone) => ("zone", zone.into()),
        None => ("where", Datum::from(*text)),
    };
    built.ask(texts.iter().map(condition)).unwrap().1.join("\n")
}

#[test]
fn a_value_that_the_index_lacks_has_its_nearest_named() {
    let built = visits("UTC");
    for (asked, nearest) in [
        ("country=us", "US"),
        ("country= US", "US"),
        ("country==US", "US"),
        ("country=Germnay", "Germany"),
        ("country=France", "France "),
        ("size=101", "100"),
    ] {
        assert!(
            notes(&built, &[asked]).ends_with(&format!("the nearest is {nearest:?}")),
            "{asked}"
        );
    }
    assert!(notes(&built, &["size=10..20"]).contains("no ranges"));
    assert!(notes(&built, &["country=US,Germany"]).contains("repeat the condition"));
    assert_eq!(notes(&built, &["country=US", "country=DE", "country=DE"]).lines().count(), 1);
    assert_eq!(notes(&built, &["country=US", "size=20.0"]), "");
}

#[test]
fn a_batch_of_lacking_values_gets_a_few_notes() {
    let built = visits("UTC");
    let notes = Notes::new();
    for size in 2000..3000 {
        conditions([column("size", Value::from(size).into())])
            .resolve(&built.catalog, &notes)
            .unwrap();
    }
    let notes = notes.take();
    assert!(notes.len() == 6 && notes[5].contains("left out"), "{notes:?}");
}

#[test]
fn two_halves_get_a_note_if_they_leave_nothing_out() {
    let built = visits("UTC");
    assert!(notes(&built, &["age=1..", "age=..2"]).ends_with("1..2"));
    assert!(
        notes(&built, &["time=..1970-01-02", "time=1970-01-02.."])
            .ends_with("1970-01-02..1970-01-02")
    );
    assert!(
        built.ask([("y", "1..".into()), ("where", "age=..2".into())]).unwrap().1[0]
            .ends_with("1..2")
    );
    for sensible in
        [["age=2..", "age=..1"], ["age=1..", "age=2.."], ["age=1..", "time=..1970-01-02"]]
    {
        assert_eq!(notes(&built, &sensible), "");
    }
}

#[test]
fn the_zone_of_the_build_is_named_where_it_would_matter() {
    let built = visits("Asia/Tokyo");
    for asked in ["time=1970-01-02", "time=1970-01", "time=1970-01-02 08:00.."] {
        assert!(notes(&built, &[asked]).contains("--zone Asia/Tokyo"), "{asked}");
        assert_eq!(notes(&built, &[asked, "zone UTC"]) + &notes(&visits("UTC"), &[asked]), "");
    }
    assert_eq!(built.ask([("x", Datum::pair(Datum::Clock(0), Datum::Null))]).unwrap().1.len(), 1);
    assert_eq!(notes(&built, &["time=1970-01-02T08:00Z..", "age=3"]), "");
}

#[test]
fn an_operator_is_answered_with_the_right_spelling() {
    let built = visits("UTC");
    for (name, asked, advice) in [
        ("where", "age>=2", r#"write "age=2..""#),
        ("where", "age <= 2", r#"write "age=..2""#),
        ("where", "age>2", "from the next value"),
        ("where", "age=>=2", r#"write "age=2..""#),
        ("where", "age==2", r#"write "age=2""#),
        ("where", "age!=2", "two ranges"),
        ("where", "country!=US", "name each value to keep"),
        ("where", "country>=US", "no order"),
        ("y", ">=2", r#"write "2..""#),
    ] {
        let error = built.ask([(name, asked.into())]).unwrap_err().to_string();
        assert!(error.contains(advice), "{error}");
    }
}

#[test]
fn infinite_times_leave_out_only_the_missing() {
    for times in [
        [Value::Date(i32::MAX), Value::Date(5)],
        [i128::from(i64::MAX) * 1000, 5].map(Value::Timestamp),
    ] {
        let rows = times.into_iter().chain([Value::Missing]).map(|time| (vec![time], Vec::new()));
        let built = build(Options::default().columns("t", None, "c"), &[], rows);
        let count = |range: &str| {
            built.ask([("x", range.into()), ("zone", "Asia/Tokyo".into())]).unwrap().0
        };
        assert_eq!(
            ["-inf..inf", "inf", "..-inf", "-inf..2000-01-01", ".."].map(count),
            [2, 1, 0, 1, 3]
        );
    }
}
