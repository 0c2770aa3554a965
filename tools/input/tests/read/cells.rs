use colordex::{Color, Value};
use colordex_input::{Error, Options, Reader};

use crate::{Outcome, options, options_with, read, read_with};

/// Reads `cells` as the x column of a tab-separated file.
fn column(options: Options, cells: &[&str]) -> Outcome {
    let rows: String = cells.iter().map(|cell| format!("{cell}\t\ta\n")).collect();
    let mut outcome = read_with(options, format!("x\ty\tc\n{rows}"));
    for row in &mut outcome.rows {
        row.truncate(row.len() - "||a".len());
    }
    outcome
}

fn typed(kind: &str) -> Options {
    options_with(|options| options.x_type = Some(kind.parse().unwrap()))
}

fn values(options: Options, cells: &[String]) -> Vec<Value> {
    let text = format!("x,y,c\n{},,\n", cells.join(",,\n"));
    let mut values = Vec::new();
    let sink = |axes: &[Value], _: &[Color<'_>], _: &[Color<'_>], _: Option<&[u8]>| {
        values.push(axes[0]);
        Ok::<_, Error>(())
    };
    Reader::new(options).read("t", text.as_bytes(), sink).unwrap();
    values
}

#[test]
fn accepted_spellings() {
    for (cell, value) in [
        ("007", "7"),
        (" +12.50 ", "12.5"),
        ("-0.0", "0"),
        (".5", "0.5"),
        ("5.", "5"),
        ("1.5E3", "1500"),
        ("25e-3", "0.025"),
        ("9007199254740993", "9007199254740993"),
        ("18446744073709551615", "18446744073709551615"),
        ("0.12345678901234567890123456789012345678", "0.12345678901234567890123456789012345678"),
        ("1e300", "1e300"),
        ("1.000000000000000053e+300", "1e300"),
        ("5e-324", "5e-324"),
        ("-Infinity", "-inf"),
        ("1,234,567.5", "1234567.5"),
        ("12,34,567", "1234567"),
        ("1.234,5", "1234.5"),
        ("1.234.567", "1234567"),
        ("1\u{202f}234,5", "1234.5"),
        ("1'234.5", "1234.5"),
        ("0,123", "0.123"),
        ("\u{2212}3", "-3"),
        ("(3.5)", "-3.5"),
        ("3.5-", "-3.5"),
        ("１２．５", "12.5"),
        ("2024-02-29", "2024-02-29"),
        ("2024/1/31", "2024-01-31"),
        ("31/01/2024", "2024-01-31"),
        ("1/31/2024", "2024-01-31"),
        ("05/05/2024", "2024-05-05"),
        ("01.02.2024", "2024-02-01"),
        ("31 Jan 2024", "2024-01-31"),
        ("31-JAN-2024", "2024-01-31"),
        ("January 31, 2024", "2024-01-31"),
        ("2024-01-31 8:05", "2024-01-31T08:05:00Z"),
        ("2024-01-31 9:30:00", "2024-01-31T09:30:00Z"),
        ("1/31/2024 12:05:09 AM", "2024-01-31T00:05:09Z"),
        ("1/31/2024, 1:05 pm", "2024-01-31T13:05:00Z"),
        ("2024-01-31T24:00:00", "2024-02-01T00:00:00Z"),
        ("2024-01-31T08:00:00,1234567890Z", "2024-01-31T08:00:00.123456789Z"),
        ("2024-01-31T08:00:00+05:30", "2024-01-31T02:30:00Z"),
        ("2024-01-31 08:00:00-03", "2024-01-31T11:00:00Z"),
        ("2024-01-31 08:00:00 UTC", "2024-01-31T08:00:00Z"),
        ("2024-01-31 08:00:00 +0100 CET", "2024-01-31T07:00:00Z"),
        ("2024-01-31T08:00+01:00[Europe/Paris]", "2024-01-31T07:00:00Z"),
        ("20240131T080000Z", "2024-01-31T08:00:00Z"),
        ("Wed, 31 Jan 2024 08:00:00 GMT", "2024-01-31T08:00:00Z"),
        ("31/Jan/2024:08:00:00 -0700", "2024-01-31T15:00:00Z"),
        ("", ""),
        ("NA", ""),
        ("n/a", ""),
        ("null", ""),
        (r"\N", ""),
        ("NaN", ""),
    ] {
        column(options(), &[cell]).gives(&[value]);
    }
}

#[test]
fn refused_spellings_name_cause_and_remedy() {
    for (cell, part) in [
        ("1O", "--null"),
        ("12 km", "not a number"),
        ("1234567:", "not a number"),
        ("123/5678", "not a number"),
        ("$5", "not a number"),
        ("0x10", "not a number"),
        ("-", "not a number"),
        (".", "not a number"),
        ("1e", "not a number"),
        ("--1", "not a number"),
        ("1 2", "not a number"),
        ("1,23,4", "not a number"),
        ("1,234", "--decimal"),
        ("01/02/2024", "--date-order"),
        ("31/01/24", "four-digit year"),
        ("2023-02-29", "does not exist"),
        ("2024-01-31 25:00", "does not exist"),
        ("2024-01-31 08:00 EST", "offset"),
        ("2024-01-31T08:00:00.0000000001", "nanosecond"),
        ("12:50", "--x-type time"),
        ("1e400", "--x-type float"),
        ("1e-400", "--x-type float"),
        ("123456789012345678901234567890123456789", "--x-type float"),
    ] {
        column(options(), &["", cell]).fails(&["t, line 3, column \"x\"", cell, part]);
    }
}

#[test]
fn other_cells_settle_an_ambiguous_one() {
    column(options(), &["1,234", "2.5"]).gives(&["1234", "2.5"]);
    column(options(), &["1,234", "1.234", "2,5"])
        .gives(&["1.234", "1234", "2.5"])
        .notes("decimal commas");
    column(options(), &["01/02/2024", "13/02/2024"])
        .gives(&["2024-02-01", "2024-02-13"])
        .notes("day first");
    column(options(), &["01/02/2024", "02/13/2024"]).gives(&["2024-01-02", "2024-02-13"]);
    read("x;y;c\n1,5;1.234;a").gives(&["1.5|1234|a"]);
    read("x;y;c\n1;1.234;a").fails(&["line 2", "--decimal"]);
    column(options(), &["1.5", "2.5", "3,5"]).fails(&["line 4", "decimal mark"]);
    column(options(), &["13/01/2024", "14/01/2024", "01/15/2024"]).fails(&["line 4", "order"]);
}

#[test]
fn flags_settle_an_ambiguous_cell() {
    for (mark, value) in [("comma", "1.234"), ("point", "1234")] {
        column(options_with(|o| o.decimal = mark.parse().ok()), &["1,234"]).gives(&[value]);
    }
    for (order, value) in [("dmy", "2024-02-01"), ("mdy", "2024-01-02")] {
        column(options_with(|o| o.date_order = order.parse().ok()), &["01/02/2024"])
            .gives(&[value]);
    }
}

#[test]
fn forced_types_convert_or_refuse() {
    for (kind, cell, value) in [
        ("integer", "12.0", "12"),
        ("float", "9007199254740993", "9007199254740992"),
        ("float", "0.1000000000000000000000000000000000000000001", "0.1"),
        ("date", "20240131", "2024-01-31"),
        ("date", "2024-01-31 00:00", "2024-01-31"),
        ("timestamp", "2024-01-31", "2024-01-31T00:00:00Z"),
        ("timestamp", "20240131080910", "2024-01-31T08:09:10Z"),
        ("time", "1:00:01.5", "3601.5"),
        ("epoch-s", "86400.25", "1970-01-02T00:00:00.25Z"),
        ("epoch-ms", "-1", "1969-12-31T23:59:59.999Z"),
    ] {
        column(typed(kind), &[cell, "NA"]).gives(&[value, ""]);
    }
    for (kind, cell) in [
        ("integer", "1.5"),
        ("integer", "inf"),
        ("decimal", "1e300"),
        ("float", "2024-01-31"),
        ("date", "2024-01-31 08:00"),
        ("date", "20241331"),
        ("timestamp", "5"),
    ] {
        column(typed(kind), &[cell]).fails(&["line 2", "--x-type"]);
    }
}

#[test]
fn null_tokens_apply_to_coordinates_and_colors() {
    let options = options_with(|options| options.nulls = vec!["-999".into(), "NA".into()]);
    read_with(options, "x,y,c\n-999,1,NA\n1,-999,na\n").gives(&["|1|-", "1||na"]);
}

#[test]
fn every_value_reads_back_from_its_display() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut expected = Vec::new();
    for _ in 0..3000 {
        let size = 10i128.pow(random.u32(0..38));
        let units = random.i128(-size..size) * 10 + random.i128(1..10);
        expected.push(Value::Int(units));
        expected.push(Value::Decimal { units, scale: random.u8(1..=38) });
        expected.push(Value::Date(random.i32(..) >> random.u32(0..24)));
        expected.push(Value::Timestamp(i128::from(random.i64(..)) << random.u32(0..12)));
    }
    let cells: Vec<String> = expected.iter().map(Value::to_string).collect();
    assert_eq!(values(options(), &cells), expected);
}

#[test]
fn forced_floats_are_the_nearest_doubles() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut cell = |index| match index % 2 {
        0 => format!(
            "{}.{}",
            random.i64(..) >> random.u32(0..64),
            random.u32(..) >> random.u32(0..32)
        ),
        _ => format!("{}e{}", random.i128(..), random.i32(-400..400)),
    };
    let cells: Vec<String> = (0..5000).map(&mut cell).collect();
    let expected: Vec<Value> =
        cells.iter().map(|cell| Value::Float(cell.parse().unwrap())).collect();
    assert_eq!(values(typed("float"), &cells), expected);
}

#[test]
fn the_fast_path_agrees_with_the_general_one() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut digits = |most| -> String {
        (0..random.usize(1..most))
            .map(|_| char::from(b"0001234567899"[random.usize(..13)]))
            .collect()
    };
    let mut cell = |index: usize| match index % 3 {
        0 => digits(23),
        1 => format!("{}.{}", digits(6), digits(23)),
        _ => format!("{}.{}E{}{}", digits(3), digits(12), ["", "+", "-"][index / 3 % 3], digits(3)),
    };
    let plain: Vec<String> = (0..6000).map(&mut cell).collect();
    // The fast path takes no plus sign.
    let signed: Vec<String> = plain.iter().map(|cell| format!("+{cell}")).collect();
    assert_eq!(values(options(), &plain), values(options(), &signed));
}
