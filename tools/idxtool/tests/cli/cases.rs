//! Small files that other tools are known to misread.

use std::fs;
use std::path::Path;

use crate::{Folder, XYC};

fn folder_with(case: &str) -> Folder {
    let folder = Folder::new();
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    fs::copy(cases.join(case), folder.path(case)).unwrap();
    folder
}

#[track_caller]
fn check(case: &str, columns: &str, asks: &[(&str, u64)]) -> Folder {
    let folder = folder_with(case);
    folder.ok(&format!("build {case} -o i.cdx {columns}"));
    for (ask, answer) in asks {
        assert_eq!(folder.ok(&format!("{ask} i.cdx")), format!("{answer}\n"), "{case}: {ask}");
    }
    folder
}

#[test]
fn a_color_is_its_text() {
    for case in ["long-ids.csv", "leading-zeros.csv", "country-codes.csv"] {
        check(case, XYC, &[("distinct", 3)]);
    }
}

#[test]
fn rows_with_missing_values_are_kept() {
    check("missing-color.csv", XYC, &[("distinct", 2), ("count", 4), ("distinct --x 2", 0)]);
    check("missing-coordinate.csv", XYC, &[("distinct --x 1..4", 4), ("distinct --y 0..", 2)]);
}

#[test]
fn an_upper_date_includes_its_day() {
    let asks = [("distinct --x 2024-03-01..2024-03-31", 2), ("distinct --x 2024-03-31", 1)];
    check("last-day.csv", XYC, &asks);
}

#[test]
fn offsets_make_instants() {
    check("offsets.csv", XYC, &[("distinct --x 2024-06-01T00:00:00Z..", 2)]);
}

#[test]
fn numbers_are_not_rounded() {
    check("signed-zero.csv", XYC, &[("distinct --x 0..", 2), ("distinct --x ..-0.0", 3)]);
    let asks = [
        ("distinct --x 9007199254740993", 1),
        ("distinct --y 1.5..", 2),
        ("distinct --y ..1e30", 3),
    ];
    check("large-integers.csv", XYC, &asks);
}

#[test]
fn a_range_wraps_only_when_asked() {
    let folder = check("antimeridian.csv", XYC, &[("distinct --x 170..-170 --wrap", 2)]);
    for command in ["distinct", "count", "colors", "points", "bins"] {
        assert_eq!(folder.run(&format!("{command} i.cdx --x 170..-170")).fails(2, &["--wrap"]), "");
    }
}

#[test]
fn exports_of_spreadsheets_are_read() {
    let columns = "--x Länge --y Breite --color Art";
    let folder =
        check("spreadsheet-export.csv", columns, &[("distinct --x 9..14", 2), ("count", 3)]);
    assert_eq!(folder.ok("points i.cdx --x ..9"), "Länge,Breite,Art\n8.54,47.37,Möwe\n");
    check("byte-order-mark.csv", XYC, &[("distinct", 2)]);
}

#[test]
fn a_typo_is_located_and_leaves_the_earlier_index() {
    let folder = folder_with("typo.csv");
    folder.pipe(&format!("build - -o i.cdx {XYC}"), "x,y,c\n1,1,a\n").ok();
    let earlier = folder.read("i.cdx");
    let outcome = folder.run(&format!("build typo.csv -o i.cdx {XYC}"));
    outcome.fails(1, &["typo.csv, line 4, column \"y\"", "1O"]);
    assert_eq!(folder.read("i.cdx"), earlier);
    assert_eq!(fs::read_dir(folder.path(".")).unwrap().count(), 2);
}

#[test]
fn the_sample_data_gives_the_documented_answer() {
    let folder = Folder::new();
    let quakes = include_bytes!("../../../../data/earthquakes.csv");
    folder.pipe("build - -o i.cdx --x lon --y lat --color network", quakes).ok();
    assert_eq!(folder.ok("distinct i.cdx --x -125..-114 --y 32..42"), "3\n");
}
