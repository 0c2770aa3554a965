//! A category matches by value.

use colordex::{Color, Options, Value};
use colordex_request::Datum;
use fastrand::Rng;

use crate::{Built, build, column};

const DAY: i128 = 86_400_000_000_000;
const HOUR: i128 = DAY / 24;

/// `kind` is what the reader calls the column's type, unless it was text.
fn of_values(kind: Option<&str>, options: Options, values: &[Color<'static>]) -> Built {
    let labels = kind.map(|kind| format!("0={kind}"));
    let settings = Vec::from_iter(labels.as_deref().map(|labels| ("labels", labels)));
    let rows = values.iter().map(|value| (vec![1.into()], vec![value.clone()]));
    build(options.columns("x", None, "c").category("k"), &settings, rows)
}

fn of_texts(kind: Option<&str>, texts: &[&'static str]) -> Built {
    of_values(kind, Options::default(), &Vec::from_iter(texts.iter().map(|&text| text.into())))
}

#[track_caller]
fn count(built: &Built, value: impl Into<Datum>) -> u64 {
    built.ask([column("k", value.into())]).unwrap().0
}

/// One of the ways to write so many quarters.
fn spell(quarters: i32, rng: &mut Rng) -> String {
    let number = f64::from(quarters) / 4.0;
    match rng.u8(..4) {
        0 => format!("{number}"),
        1 => format!("{number:.2}"),
        2 if quarters % 4 != 0 => format!("{number:e}"),
        _ if quarters % 2 == 0 => format!("{number:.1}"),
        _ => format!("{number:.4}"),
    }
}

#[test]
fn numbers_match_however_either_side_spells_them() {
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let quarters = Vec::from_iter((0..60).map(|_| rng.i32(-12..12)));
        let decimal = |quarters: i32| Value::Decimal { units: i128::from(quarters) * 25, scale: 2 };
        let options =
            || if seed % 2 == 0 { Options::default() } else { Options::default().shards(3) };
        let canonical =
            Vec::from_iter(quarters.iter().map(|&it| Color::from(decimal(it).to_string())));
        let as_written =
            Vec::from_iter(quarters.iter().map(|&it| Color::from(spell(it, &mut rng))));
        let typed = ["doubles", "singles", "decimals"]
            .map(|kind| of_values(Some(kind), options(), &canonical));
        let from_csv = of_values(None, options(), &as_written);
        for wanted in -14..14 {
            let expected = quarters.iter().filter(|&&it| it == wanted).count() as u64;
            let values =
                [decimal(wanted), (f64::from(wanted) / 4.0).into(), (wanted as f32 / 4.0).into()];
            for built in typed.iter().chain([&from_csv]) {
                assert_eq!(
                    values.map(|value| count(built, value)),
                    [expected; 3],
                    "{seed} {wanted}"
                );
            }
            let text = spell(wanted, &mut rng);
            for built in &typed {
                assert_eq!(count(built, &*text), expected, "{seed} {text}");
            }
            let same_text = as_written.iter().filter(|it| it.to_string() == text).count();
            assert_eq!(count(&from_csv, &*text), same_text as u64, "{seed} {text}");
        }
    }
}

#[test]
fn nothing_is_rounded_to_a_match() {
    let integers = of_values(None, Options::default(), &[7.into(), 1.into()]);
    assert_eq!(
        ["7.0", "7e0", " 7", "7.5", "seven"].map(|text| count(&integers, text)),
        [1, 1, 1, 0, 0]
    );
    assert_eq!(count(&integers, Datum::Bool(true)), 1);
    let singles = of_texts(Some("singles"), &["16777216", "0.1"]);
    assert_eq!(["16777216.0", "16777217", "0.10"].map(|text| count(&singles, text)), [1, 0, 1]);
    let doubles = of_texts(Some("doubles"), &["NaN", "inf", "1e25", "0"]);
    assert_eq!(["NaN", "Infinity", "10e24", "-0.0"].map(|text| count(&doubles, text)), [1; 4]);
}

#[test]
fn a_code_with_leading_zeros_yields_to_the_plain_number() {
    let codes = of_texts(None, &["7", "007", "7.0", "00501"]);
    assert_eq!([7, 501].map(|int| count(&codes, Value::from(int))), [2, 1]);
    assert_eq!(["7", "501"].map(|text| count(&codes, text)), [1, 0]);
}

#[test]
fn truth_values() {
    let typed = of_texts(Some("booleans"), &["true", "true", "false"]);
    assert_eq!(
        ["True", "TRUE", "t", "1", "no", "2"].map(|text| count(&typed, text)),
        [2, 2, 2, 2, 1, 0]
    );
    let from_csv = of_texts(None, &["True", "TRUE", "1", "False"]);
    let (found, notes) = from_csv.ask([column("k", Datum::Bool(true))]).unwrap();
    assert!(found == 3 && notes[0].contains(r#""1", "TRUE", "True""#), "{notes:?}");
    assert_eq!(count(&from_csv, Datum::Bool(false)), 1);
}

#[test]
fn times_are_read_in_the_zone() {
    let typed = of_texts(Some("timestamps"), &["1970-01-02T00:00:00Z", "1970-01-02T15:00:00Z"]);
    let from_csv = of_texts(None, &["1970-01-02 00:00:00+00", "1970-01-03T00:00+09:00"]);
    for built in [&typed, &from_csv] {
        let in_tokyo =
            |value| built.ask([column("k", value), ("zone", "Asia/Tokyo".into())]).unwrap().0;
        assert_eq!([1, 2].map(|days| count(built, Datum::Midnight(days))), [1, 0]);
        assert_eq!([1, 2].map(|days| in_tokyo(Datum::Midnight(days))), [0, 1]);
        assert_eq!([0, 9].map(|hours| in_tokyo(Datum::Clock(DAY + hours * HOUR))), [0, 1]);
        assert_eq!(in_tokyo(Value::Timestamp(DAY).into()), 1);
    }
    assert_eq!(
        ["1970-01-02 15:00", "1970-01-02 16:00+01", "1970-01-02"].map(|it| count(&typed, it)),
        [1; 3]
    );
    let dates = of_texts(Some("dates"), &["1970-01-02"]);
    assert_eq!(
        ["1970/1/2", "1970-01-02 00:00", "1970-01-02 00:01"].map(|it| count(&dates, it)),
        [1, 1, 0]
    );
}

#[test]
fn in_an_index_with_a_zone_a_time_as_it_is_listed_comes_first() {
    let options = Options::default().zone("Asia/Tokyo".parse().unwrap());
    let built = of_values(Some("timestamps"), options, &["1970-01-02T09:00:00Z".into()]);
    let ask =
        |text: &str| built.ask([column("k", text.into()), ("zone", "Asia/Tokyo".into())]).unwrap();
    let (found, notes) = ask("1970-01-02 09:00");
    assert!(found == 1 && notes[0].contains("give its offset"), "{notes:?}");
    assert_eq!(ask("1970-01-02 18:00"), (1, vec![]));
}

#[test]
fn text_that_has_two_readings_is_not_guessed() {
    let built = of_texts(None, &["01/02/1970", "25/02/1970"]);
    let error = built.ask([column("k", Datum::Midnight(1))]).unwrap_err();
    assert!(error.to_string().contains("two ways"), "{error}");
    assert_eq!(count(&built, Datum::Midnight(55)), 1);
}

#[test]
fn an_empty_list_matches_nothing_on_any_column() {
    for values in [[Color::from(7)], ["a".into()], [Color::from(&b"\xff"[..])], [Color::Missing]] {
        let built = of_values(None, Options::default(), &values);
        for name in ["k", "x"] {
            assert_eq!(built.ask([column(name, Datum::List(Vec::new()))]).unwrap(), (0, vec![]));
        }
    }
}
