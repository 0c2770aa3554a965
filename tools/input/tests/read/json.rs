//! Paths in JSON, and documents other than JSON Lines.

use colordex_input::Options;

use crate::{options_with, read, read_with};

#[test]
fn a_path_leads_into_objects_and_arrays() {
    let text = r#"{"a": {"b.c": {"d": 1}, "at": [8, 9]}, "u.id": "flat", "u": {"id": "nested"}}
        {"a": null}
        {"A": {"at": [1]}, "u.id": 7}"#;
    let options = || Options::new("a.b.c.d", Some("a.at.1"), "u.id");
    read_with(options(), text).gives(&["1|9|flat", "||-", "||7"]);
    read_with(options(), format!("{text}\n{{\"a\": 5}}")).fails(&["line 4", "not an object"]);
    read_with(Options::new("a.att", None, "u.id"), text).fails(&["Did you mean \"a.at\"?"]);
}

#[test]
fn the_floats_of_python_are_read() {
    read(
        "{\"x\": NaN, \"y\": -Infinity, \"c\": \"\\\" NaN\"}\n{\"x\": 1, \"n\": [NaN], \"c\": NaN}",
    )
    .gives(&["|-inf|\" NaN", "1||NaN"])
    .notes("--null");
}

#[test]
fn features_are_rows() {
    let feature = |geometry: &str| {
        format!(
            r#"{{"type": "Feature", "id": 7, "properties": {{"type": "oak"}}, "geometry": {geometry}}}"#
        )
    };
    let features = [feature(r#"{"type": "Point", "coordinates": [1.5, 2, 3]}"#), feature("null")];
    let collection = format!(
        r#"{{"type": "FeatureCollection", "links": [{{"a": 1}}], "features": [{}], "bbox": [1, 2]}}"#,
        features.join(",\n")
    );
    let options = |color| Options::new("geometry.x", Some("geometry.z"), color);
    for text in [
        collection.replace('\n', ""),
        collection.clone(),
        features.join("\n"),
        format!("\x1e{}\n\x1e{}\n", features[0], features[1]),
    ] {
        read_with(options("type"), &text).gives(&["1.5|3|oak", "||oak"]);
        read_with(options("properties.type"), &text).gives(&["1.5|3|oak", "||oak"]);
        read_with(options("id"), &text).gives(&["1.5|3|7", "||7"]);
    }
    read_with(options("type"), collection.replace("Point", "Polygon"))
        .fails(&["row 1", "other than a point"]);
    read_with(options("kind"), collection).fails(&["no column \"kind\"", "\"type\""]);
}

#[test]
fn an_array_on_one_line_may_be_longer_than_any_row() {
    let object = format!(r#"{{"x":1,"y":2,"c":"a","n":"{}"}}"#, "]".repeat(10_000));
    read(format!("[{}]", vec![object; 1700].join(","))).gives(&["1|2|a"; 1700]);
}

#[test]
fn a_damaged_document_is_never_taken_for_a_shorter_one() {
    let good = r#"{"x": 1, "y": 2, "c": "a"}"#;
    for (rest, part) in [
        ("", "cut short"),
        (r#"{"x": 1"#, "cut short"),
        ("7]", "not a JSON object"),
        (r#"{"x": 1 2}]"#, "not valid JSON"),
        ("{\"c\": \"a\n\"}]", "beyond its line"),
    ] {
        read(format!("[{good},\n{rest}")).fails(&["row 2", part]);
    }
    read(format!("[{good}] and more")).fails(&["outside"]);
    read(format!("{{\"page\": [{good}]}}\n{{\"error\": 1}}")).fails(&["lacks the array"]);
    read("[[1, 2, 3]]").fails(&["not a JSON object"]);
    read_with(options_with(|it| it.skip_bad_rows = 1), format!("{{\"x\": 1, \"y\n{good}"))
        .gives(&["1|2|a"]);
}

#[test]
fn the_first_row_may_be_as_long_as_any() {
    let long = "a".repeat(3 << 19);
    let first = format!(r#"{{"n": "{long}", "x": 1, "c": "a"}}"#);
    let second = r#"{"x": 3, "y": 4, "c": "b"}"#;
    for text in [
        format!("{first}\n{second}\n"),
        format!("[\n{first},\n{second}]"),
        format!(r#"{{"data": [{first}, {second}]}}"#),
        format!(r#"{{"about": "{long}", "data": [{{"x": 1, "c": "a"}}, {second}]}}"#),
    ] {
        read(&text).gives(&["1||a", "3|4|b"]);
        read_with(Options::new("x", None, "z"), text).fails(&["no column \"z\""]);
    }
    read(format!(r#"{{"x": 1, "n": "{}"}}"#, long.repeat(12))).fails(&["16 MiB"]);
}

#[test]
fn a_second_array_with_the_columns_is_named() {
    read(r#"{"train": [{"x": 1, "y": 2, "c": "a"}], "test": [{"x": 3, "y": 4, "c": "b"}]}"#)
        .gives(&["1|2|a"])
        .notes("skipped the objects under \"test\"");
}
