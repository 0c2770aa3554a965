//! The note on an input that was added before.

use std::fs;
use std::process::Command;

use super::{HEADER, day};
use crate::{Folder, Outcome};

#[track_caller]
fn is_noted(outcome: Outcome) -> bool {
    let is_noted = outcome.err.contains("the same input was added before");
    outcome.fails(0, if is_noted { &["pass --replace"] } else { &[] });
    is_noted
}

#[test]
fn an_input_is_known_by_its_bytes_under_any_name() {
    for flags in ["", "--shards 2", "--appendable"] {
        let folder = Folder::of_days(flags);
        assert!(!is_noted(folder.run("add i.cdx 4.csv")));
        // A rewrite hands the digests on.
        folder.ok("add i.cdx");
        // The bytes of a plain build depend on its rows alone.
        assert_eq!(is_noted(folder.run("add i.cdx 1.csv")), flags == "--appendable");
        assert!(is_noted(folder.pipe("add i.cdx -", folder.read("4.csv"))));
        assert!(!is_noted(folder.pipe("add i.cdx -", folder.read("5.csv"))));
        assert!(Command::new("gzip").arg(folder.path("5.csv")).status().unwrap().success());
        assert!(is_noted(folder.run("add i.cdx 5.csv.gz")));
        assert_eq!(folder.ok("count i.cdx"), "800\n");

        // The remedy drops both copies.
        assert!(!is_noted(folder.run("add i.cdx 1.csv --replace time=2024-03-01")));
        assert_eq!(folder.ok("count i.cdx"), "700\n");
        assert!(is_noted(folder.run("add i.cdx 1.csv --replace time=2024-04-01")));
    }
}

#[test]
fn an_add_that_failed_and_an_input_without_rows_do_not_count() {
    let folder = Folder::of_days("--appendable");
    folder.write("none.csv", HEADER);
    folder.write("bad.csv", format!("{HEADER}soon,1,view,u1\n"));
    folder.run("add i.cdx 4.csv bad.csv").fails(1, &["bad.csv"]);
    assert!(!is_noted(folder.run("add i.cdx 4.csv none.csv")));
    assert!(!is_noted(folder.run("add i.cdx none.csv")));
}

#[test]
fn an_input_twice_in_one_call_is_noted_though_rows_are_replaced() {
    let folder = Folder::of_days("--appendable");
    folder.write("copy.csv", format!("{HEADER}{}", day(3)));
    let added = folder.run("add i.cdx 3.csv copy.csv --replace time=2024-03-03");
    added.fails(0, &["copy.csv: it is the same as 3.csv"]);
}

#[test]
fn parquet_is_known_too_and_a_partition_makes_it_another_input() {
    let folder = Folder::new();
    let parquet = include_bytes!("../../cases/downloads/pandas-days-parquet/day1.parquet");
    for name in ["part=1", "part=2"] {
        fs::create_dir(folder.path(name)).unwrap();
        folder.write(&format!("{name}/a.parquet"), parquet);
    }
    folder.ok("build part=1 -o i.cdx --x part --color user_id --appendable");
    assert!(!is_noted(folder.run("add i.cdx part=2")));
    assert!(is_noted(folder.run("add i.cdx part=2/a.parquet")));
    folder.ok("build part=1 -o other.cdx --x user_id --color user_id --appendable");
    assert!(is_noted(folder.pipe("add other.cdx -", parquet)));
}

#[test]
fn the_latest_thousand_inputs_are_kept_and_three_are_named() {
    let folder = Folder::new();
    fs::create_dir(folder.path("in")).unwrap();
    for number in 0..1001 {
        folder.write(&format!("in/{number:04}.csv"), format!("x,c\n{number},a\n"));
    }
    folder.ok("build in -o i.cdx --x x --color c --appendable");
    assert!(!is_noted(folder.run("add i.cdx in/0000.csv -o other.cdx")));
    let again = folder.run("add i.cdx in");
    assert_eq!(again.err.matches("added before").count(), 3);
    again.fails(0, &["0001.csv", "997 more"]);
}
