//! Ranges and bounds, from text.

use std::ops::Bound::{Excluded, Included, Unbounded};

use colordex::Value::{self, Date, Decimal, Float, Int, Timestamp};
use colordex::Zone;
use colordex_parse::bounds::{Side, of_clock};
use colordex_parse::{parse_lower_bound, parse_range, parse_upper_bound};

#[test]
fn ranges() {
    let half = Decimal { units: 15, scale: 1 };
    for (text, range) in [
        ("-125..-114", (Included(Int(-125)), Included(Int(-114)))),
        ("1.5..", (Included(half), Unbounded)),
        ("..1e30", (Unbounded, Included(Int(10i128.pow(30))))),
        (" -0.0 .. 1.50 ", (Included(Int(0)), Included(half))),
        ("..", (Unbounded, Unbounded)),
        ("1e300", (Included(Float(1e300)), Included(Float(1e300)))),
        ("-inf..inf", (Included(Float(f64::NEG_INFINITY)), Included(Float(f64::INFINITY)))),
        (
            "1970-01-02..1970-01-01T01:00:01+01:00",
            (Included(Date(1)), Included(Timestamp(1_000_000_000))),
        ),
        ("09:30..", (Included(Int(34_200)), Unbounded)),
    ] {
        assert_eq!(parse_range(text, &Zone::default()).unwrap(), range, "{text}");
    }
    assert_eq!(parse_lower_bound(" ", &Zone::default()).unwrap(), Unbounded);
}

#[test]
fn a_bound_between_values_lets_the_same_values_pass() {
    let just_above = |text: &str, value: Value| {
        assert_eq!(
            parse_range(text, &Zone::default()).unwrap(),
            (Excluded(value), Included(value)),
            "{text}"
        );
    };
    let just_below = |text: &str, value: Value| {
        assert_eq!(
            parse_range(text, &Zone::default()).unwrap(),
            (Included(value), Excluded(value)),
            "{text}"
        );
    };
    let zeros = "0".repeat(50);
    let nines = "9".repeat(50);
    just_below("1e400", Float(f64::INFINITY));
    just_above("-1e99999999999999999999", Float(f64::NEG_INFINITY));
    just_above("1e-400", Int(0));
    just_below("-1e-400", Int(0));
    just_above(&format!("1.{zeros}1"), Int(1));
    just_below(&format!("-1.{zeros}1"), Int(-1));
    just_above(&format!("0.{nines}"), Decimal { units: 10i128.pow(38) - 1, scale: 38 });
    just_above(&format!("1.{zeros}1e300"), Float(1e300));
    just_above(&format!("0.{nines}e300"), Float(1e300f64.next_down()));
    just_above(&format!("1.2345678901234{zeros}1e-30"), Float(1.2345678901234e-30));
    just_above("1970-01-01T00:00:00.0000000011", Timestamp(1));
}

#[test]
fn what_is_no_bound_is_refused() {
    for (text, part) in [
        ("", "not a range"),
        ("1...5", "not a range"),
        ("1..2..3", "not a range"),
        ("NaN..", "not a bound"),
        ("..NA", "not a bound"),
        ("1-5", "not a number"),
        ("1,5", "decimal point"),
        ("1,500", "decimal point"),
        ("01/02/2024", "year first"),
        ("2024-02-30", "does not exist"),
    ] {
        let error = parse_range(text, &Zone::default()).unwrap_err().to_string();
        assert!(error.contains(part), "{text}: {error}");
    }
    assert!(parse_upper_bound("1..2", &Zone::default()).is_err());
}

#[test]
fn a_month_is_all_its_days() {
    let range = |text| parse_range(text, &Zone::default());
    for (months, days) in [
        ("2024-02", "2024-02-01..2024-02-29"),
        ("2023-02", "2023-02-01..2023-02-28"),
        ("2024-02..2024-05", "2024-02-01..2024-05-31"),
        ("..1969-12", "..1969-12-31"),
        ("2024-02-10..2024-04", "2024-02-10..2024-04-30"),
        ("2024/12..", "2024-12-01.."),
        ("May 2024", "2024-05-01..2024-05-31"),
    ] {
        assert_eq!(range(months).unwrap(), range(days).unwrap(), "{months}");
    }
    for number in ["2024", "2024.02", "202402"] {
        assert!(matches!(range(number).unwrap().0, Included(Int(_) | Decimal { .. })), "{number}");
    }
    for wrong in ["2024-13", "2024-00", "24-02", "2024-02T08:00"] {
        assert!(range(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn a_clock_as_a_number_is_the_same_as_in_text() {
    let paris: Zone = "Europe/Paris".parse().unwrap();
    for text in ["2024-03-31T02:30", "2024-07-01T02:30", "2024-10-27T02:30"] {
        let Ok(Included(Timestamp(clock))) = parse_lower_bound(text, &Zone::default()) else {
            panic!("{text}")
        };
        let ends = [Side::Lower, Side::Upper].map(|side| of_clock(clock, side, &paris));
        assert_eq!(parse_range(text, &paris).unwrap(), ends.into(), "{text}");
    }
}
