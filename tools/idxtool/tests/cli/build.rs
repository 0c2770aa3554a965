//! What `build` reads, reports and refuses.

use std::fs::{self, File};

use crate::{Folder, Outcome, XYC};

const CSV: &str = "x,y,c\n1,1,a\n,2,b\n3,,\n4,NA,\n5,,\n";

#[test]
fn the_summary_counts_missing_values_and_a_pipe_gets_no_progress() {
    let Outcome { out, err, .. } = Folder::new().pipe(&format!("build - -o i.cdx {XYC}"), CSV);
    assert_eq!(out, "");
    assert!(err.contains("i.cdx: 5 points, 2 colors"), "{err}");
    assert!(err.ends_with("missing values: 1 x, 3 y, 3 color\n"), "{err}");
    assert!(!err.contains(['\r', '\x1b']), "{err:?}");
}

#[test]
fn every_reading_flag_reaches_the_reader() {
    let folder = Folder::new();
    let flags = "--x 1 --y 2 --color 3 --no-header --skip-rows 1 --delimiter : --decimal comma \
                 --date-order mdy --encoding windows-1251 --null -999 --null ? --input-format csv \
                 --x-type timestamp --y-type float";
    let csv = b"title\n01/02/2024:1,234:\xe4\xe0\n-999:?:?\n";
    folder.pipe(&format!("build - -o i.cdx {flags}"), csv).ok();
    assert_eq!(folder.ok("points i.cdx --y 0.."), "1,2,3\n2024-01-02T00:00:00Z,1.234,да\n");
    assert!(folder.ok("inspect i.cdx").contains("2: float, 1 missing"));
}

#[test]
fn an_input_is_never_the_output() {
    let folder = Folder::indexed(CSV);
    fs::hard_link(folder.path("in.csv"), folder.path("link")).unwrap();
    for paths in ["in.csv -o in.csv", "in.csv -o ./link", ". -o in.csv", "i.cdx -o i.cdx"] {
        folder.run(&format!("build {paths} {XYC}")).fails(2, &["also an input"]);
    }
    let mut redirected = folder.command(&format!("build - -o in.csv {XYC}"));
    let child = redirected.stdin(File::open(folder.path("in.csv")).unwrap()).spawn().unwrap();
    Outcome::of(child).fails(2, &["also an input"]);
    assert_eq!(folder.read("in.csv"), CSV.as_bytes());
}

#[test]
fn only_an_index_or_an_empty_file_is_replaced() {
    let folder = Folder::indexed(CSV);
    folder.write("notes.txt", "keep me");
    folder
        .run(&format!("build in.csv -o notes.txt {XYC}"))
        .fails(2, &["notes.txt", "not an index"]);
    assert_eq!(folder.read("notes.txt"), b"keep me");

    folder.write("empty", "");
    for output in ["empty", "i.cdx"] {
        folder.pipe(&format!("build - -o {output} {XYC}"), "x,y,c\n1,1,a\n").ok();
        assert_eq!(folder.ok(&format!("count {output}")), "1\n");
    }
}

#[test]
fn resources_do_not_change_the_bytes() {
    let rows: String =
        (0..5000).map(|n| format!("{},{},c{}\n", n * 7 % 501, n % 97, n % 300)).collect();
    let folder = Folder::indexed(&format!("x,y,c\n{rows}"));
    folder.ok(&format!("build in.csv -o small.cdx {XYC} --memory 64KiB --threads 3"));
    assert!(folder.read("small.cdx") == folder.read("i.cdx"));
}

/// Builds from a pipe in which `last` is line 150,002, well past all that detection looks at.
fn ending_in(folder: &Folder, first: &str, last: &[u8]) -> Outcome {
    let rows = "1234567,some color\n".repeat(149_999);
    let csv = [b"x,c\n", first.as_bytes(), rows.as_bytes(), last].concat();
    folder.pipe("build - -o i.cdx --x x --color c", csv)
}

#[test]
fn a_late_change_of_type_widens_or_names_its_line() {
    let folder = Folder::new();
    ending_in(&folder, "9007199254740993,a\n", b"0.5,b\n").ok();
    assert_eq!(folder.ok("points i.cdx --x ..1"), "x,c\n0.5,b\n");
    assert_eq!(folder.ok("points i.cdx --x 1e9.."), "x,c\n9007199254740993,a\n");
    for last in ["2024-01-31,b\n", "1e300,b\n"] {
        ending_in(&folder, "9007199254740993,a\n", last.as_bytes())
            .fails(1, &["standard input, line 150002", "column \"x\""]);
    }
    assert_eq!(folder.ok("count i.cdx"), "150001\n");
}

#[test]
fn a_late_change_of_encoding_is_decoded_or_names_its_line() {
    let folder = Folder::new();
    ending_in(&folder, "1,a\n", b"2,M\xf6we\n").ok();
    assert_eq!(folder.ok("colors i.cdx --x 2"), "c\nMöwe\n");
    ending_in(&folder, "1,Möwe\n", b"2,M\xf6we\n").fails(1, &["line 150002", "--encoding"]);
}

#[test]
fn more_columns_take_their_types_by_name() {
    let folder = Folder::new();
    let csv = "x~t~kind~a~b\n1~86400~7.0~'p~\\'q'~1\n2~~07~r~\n";
    let flags = "--x x --axis t --category kind --color a --color b --type t=epoch-s \
                 --type kind=integer --delimiter ~ --quote ' --escape \\";
    let Outcome { err, .. } = folder.pipe(&format!("build - -o i.cdx {flags}"), csv);
    assert!(err.ends_with("missing values: 0 x, 1 t, 0 kind, 1 color\n"), "{err}");
    let points = folder.ok("points i.cdx --where t=1970-01-02 --where kind=7");
    assert_eq!(points, "x,t,kind,a,b\n1,1970-01-02T00:00:00Z,7,p~'q,1\n");
    for wrong in ["--type z=date", "--type c=date", "--x-type text", "--type x", "--zone Mars"] {
        folder.pipe(&format!("build - -o i.cdx {XYC} {wrong}"), CSV).fails(2, &[]);
    }
}

#[test]
fn times_and_dates_are_read_in_the_zone() {
    let folder = Folder::new();
    let build = "build - -o i.cdx --x t --color c --zone Europe/Paris";
    folder.pipe(build, "t,c\n2024-03-31,a\n2024-03-31 03:00,b\n2024-03-31 03:00Z,c\n").ok();
    let points =
        ["2024-03-30T23:00:00Z,a", "2024-03-31T01:00:00Z,b", "2024-03-31T03:00:00Z,c", "t,c"];
    assert_eq!(crate::sorted_lines(&folder.ok("points i.cdx")), points);
    for (range, count) in
        [("2024-03-31T02:30", 0), ("..2024-03-31T02:30", 1), ("2024-03-31T02:30..", 2)]
    {
        let ask = format!("count i.cdx --x {range} --zone Europe/Paris --wrap");
        assert_eq!(folder.ok(&ask), format!("{count}\n"), "{range}");
    }
}

#[test]
fn a_row_that_the_builder_refuses_is_a_bad_row() {
    let folder = Folder::new();
    let csv = "x,y,c\n1,1,a\n2024-01-31,1,b\n3,1,c\n";
    folder.pipe(&format!("build - -o i.cdx {XYC}"), csv).fails(1, &["line 3", "--skip-bad-rows"]);
    folder.pipe(&format!("build - -o i.cdx {XYC} --skip-bad-rows 1 --layout kd"), csv).ok();
    assert_eq!(crate::sorted_lines(&folder.ok("colors i.cdx")), ["a", "c", "c"]);
}
