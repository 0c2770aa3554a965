//! Small files of the kinds that people download, read with no more flags than a
//! newcomer would give.

use std::path::Path;

use crate::{Folder, Outcome};

const GBIF: &str = "--x decimalLongitude --y decimalLatitude --color species";

fn run(folder: &Folder, case: &str, flags: &[&str]) -> Outcome {
    let input = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/downloads").join(case);
    Outcome::of(folder.command("build -o i.cdx").arg(input).args(flags).spawn().unwrap())
}

fn build(folder: &Folder, case: &str, flags: &str) -> Outcome {
    run(folder, case, &flags.split(' ').collect::<Vec<_>>())
}

/// Returns the build's notes.
#[track_caller]
fn check(case: &str, flags: &str, asks: &[(&str, u64)]) -> String {
    let folder = Folder::new();
    let Outcome { status, err, .. } = build(&folder, case, flags);
    assert_eq!(status, Some(0), "{err}");
    for (ask, answer) in asks {
        assert_eq!(folder.ok(&format!("{ask} i.cdx")), format!("{answer}\n"), "{case}: {ask}");
    }
    err
}

#[test]
fn quotes_in_a_file_with_tabs_may_be_text() {
    let asks = [("distinct", 6), ("count", 6), ("distinct --x 12.25..12.45", 2)];
    assert!(check("gbif-swallowed-rows.tsv", GBIF, &asks).contains("--quote"));
    check("gbif-quoted-name.tsv", GBIF, &[("distinct", 6)]);
}

#[test]
fn archives_and_workbooks() {
    check("gbif-download.zip", GBIF, &[("distinct", 6)]);
    let asks = [("distinct", 2), ("distinct --x 2011-01-01..2011-01-31", 1)];
    check("retail.xlsx", "--x InvoiceDate --color CustomerID", &asks);
}

#[test]
fn periods_are_their_start_on_request_and_months_without() {
    let case = "gbif-event-dates.tsv";
    let flags = "--x eventDate --color species";
    build(&Folder::new(), case, flags).fails(1, &["--x-type start"]);
    let asks = [("distinct --x 2020-01-01..2020-12-31", 6), ("distinct --x 2020-05-01", 2)];
    check(case, &format!("{flags} --x-type start"), &asks);
    let notes = check("months.csv", "--x month --color c", &[("distinct --x 1993-02-01..", 1)]);
    assert!(notes.contains("year-months"));
}

#[test]
fn periods_of_pandas() {
    let case = "pandas-period.parquet";
    check(case, "--x month --color user", &[("distinct --x 2024-02-01..2024-02-29", 2)]);
    check(case, "--x year --color user", &[("distinct --x 2024-01-01..2024-12-31", 3)]);
}

#[test]
fn tables_of_r() {
    let asks = [("distinct", 2), ("distinct --x 12..13 --y 50..51", 2)];
    check("r-table-empty-last.tsv", "--x lon --y lat --color site", &asks);
    let notes = check("r-write.csv", "--x lon --y lat --color species", &[("distinct", 4)]);
    assert!(notes.contains("--null"));
}

#[test]
fn one_wanted_column_does_not_change_the_delimiter() {
    check("one-column.csv", "--x id --color id", &[("distinct", 2), ("count --x 1", 2)]);
}

#[test]
fn dumps_of_databases() {
    let asks = [("distinct", 3), ("distinct --x 2024-03-01", 1)];
    check("pg-copy.tsv", "--x seen --color user_id", &asks);
    check("spark-escapes.csv", "--x lon --y lat --color shop", &[("distinct", 3)]);
    check("hive-csv", "--x day --color user", &[("distinct", 3), ("distinct --x 2024-03-02", 2)]);
}

#[test]
fn whole_floats_beside_integers() {
    let flags = "--x day --color user_id";
    assert!(check("pandas-days", flags, &[("distinct", 5)]).contains("--color-type"));
    check("pandas-days", &format!("{flags} --color-type integer"), &[("distinct", 3)]);
    check("pandas-days-parquet", flags, &[("distinct", 3)]);
}

#[test]
fn a_day_is_that_of_its_zone() {
    let asks =
        [("distinct --x 2025-11-16", 1), ("distinct --x 2025-11-16 --zone Asia/Shanghai", 3)];
    check("local-days.csv", "--x time --color visitor", &asks);
}

#[test]
fn a_pound_sign_is_western() {
    let folder = Folder::new();
    run(&folder, "pound.csv", &["--x", "Pay (£)", "--color", "name"]).ok();
    assert_eq!(folder.ok("count i.cdx"), "2\n");
}

#[test]
fn json_of_many_shapes() {
    let flags = "--x MetaData.longitude --y MetaData.latitude --color MetaData.MMSI";
    check("aisstream.jsonl", flags, &[("distinct --x 10..12 --y 55..56", 3)]);
    check("records-array.json", "--x lon --y lat --color place", &[("distinct --x 12..13", 2)]);
    check("nan.jsonl", "--x x --color c", &[("distinct", 2), ("distinct --x 0..", 1)]);
}

#[test]
fn points_in_text() {
    let flags = "--x point_wkt.x --y point_wkt.y --color species";
    check("wkt-points.csv", flags, &[("distinct --x -76..-75 --y 39..40", 2)]);
}

#[test]
fn structs_and_points_in_parquet() {
    for axes in ["--x bbox.xmin --y bbox.ymin", "--x geometry.x --y geometry.y"] {
        let flags = format!("{axes} --color categories.primary");
        check("overture-places.parquet", &flags, &[("distinct --x 12..13 --y 50..50.5", 2)]);
    }
}

#[test]
fn logs_and_units() {
    let flags = "--x ts --x-type epoch-s --y id.resp_p --color id.orig_h";
    check("zeek-conn.log", flags, &[("distinct", 3), ("distinct --y 443", 2)]);
    let flags = "--x longitude --y latitude --color platform";
    check("erddap.csv", flags, &[("distinct --x -71..-70", 2), ("count", 3)]);
}

#[test]
fn a_color_of_two_columns() {
    let flags = "--x created --color user_pseudo_id --color ga_session_id";
    check("ga4.csv", flags, &[("distinct", 4)]);
}

#[test]
fn bad_rows_are_left_out_only_on_request() {
    let folder = Folder::new();
    let case = "bad-rows.csv";
    let flags = "--x LON --y LAT --color MMSI";
    build(&folder, case, flags).fails(1, &["line 3", "--skip-bad-rows"]);
    build(&folder, case, &format!("{flags} --skip-bad-rows 1")).fails(1, &["line 4"]);
    let notes = check(case, &format!("{flags} --skip-bad-rows 2"), &[("count", 2)]);
    assert!(["line 3", "line 4", "2 bad rows"].iter().all(|it| notes.contains(it)), "{notes}");
}
