//! `--queries` as a stream, and its file.

use std::io::{BufRead, BufReader, Write};

use crate::{Folder, Outcome};

const HEADER: &str = "x_min,x_max,y_min,y_max\n";
const COUNT: &str = "count i.cdx --queries - --threads 4";

/// The points (n, n) for n from 1 to 100.
fn diagonal() -> Folder {
    Folder::indexed(
        &(1..=100).fold("x,y,c\n".into(), |csv: String, n| csv + &format!("{n},{n},{n}\n")),
    )
}

#[test]
fn answers_keep_their_order_across_many_batches() {
    let rows: String = (0..30_000).map(|n| format!(",{},,\n", n % 101)).collect();
    let expected: String = (0..30_000).map(|n| format!("{}\n", n % 101)).collect();
    assert!(diagonal().pipe(COUNT, format!("{HEADER}{rows}")).ok() == expected);
}

#[test]
fn each_answer_comes_before_the_next_row_is_complete() {
    let folder = diagonal();
    let mut child = folder.spawn(COUNT);
    let mut ask = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (sent, answer) in [("x_min,x_max\n1,7\n", "7"), ("1,8\r\n1,", "8"), ("9\n", "9")] {
        ask.write_all(sent.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    // An error ends the run, though the input stays open.
    ask.write_all(b"1,ten\n").unwrap();
    Outcome::of(child).fails(1, &["standard input, line 5, column \"x_max\"", "ten"]);
}

#[test]
fn the_file_may_come_from_a_spreadsheet() {
    let folder = diagonal();
    let text = "\u{feff}Name;\"Y_MAX\"; y_min;x_min;x_max\r\n\"a;\nb\";\"20\";;11;\r\n\r\nc;;;;5";
    assert_eq!(folder.pipe(COUNT, text).ok(), "10\n5\n");
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(folder.pipe(COUNT, utf16).ok(), "10\n5\n");
    assert_eq!(folder.pipe(COUNT, HEADER).ok(), "");
}

#[test]
fn a_bad_row_stops_the_run_after_the_answers_before_it() {
    let folder = diagonal();
    let unclosed = format!("\"{}", "1,2,3,4\n".repeat(10_000));
    for (row, cause) in [
        ("5,1,,", "--wrap"),
        ("1,2", "4 fields"),
        ("2024-01-31,,,", "numbers"),
        (&unclosed, "quote"),
    ] {
        let outcome = folder.pipe(COUNT, format!("{HEADER}1,3,,\n{row}\n1,4,,\n"));
        assert_eq!(outcome.fails(1, &["line 3", cause]), "3\n");
    }
}

#[test]
fn a_wrong_header_never_opens_a_side() {
    let folder = diagonal();
    for header in ["", "1,2,3,4\n", "x_min,x_max,y_min,ymax\n", "x_min,x_max,lat0,lat1\n"] {
        folder.pipe(COUNT, header).fails(1, &["line 1", HEADER.trim()]);
    }
}

#[test]
fn explain_leaves_standard_output_bare() {
    let Outcome { out, err, .. } = diagonal().run("distinct i.cdx --x 5..94 --explain");
    assert_eq!(out, "90\n");
    for word in ["plan", "lists", "matrix entries", "points read", "bytes read", "probes"] {
        assert!(err.contains(word), "{err}");
    }
}

#[test]
fn the_file_may_have_a_declared_delimiter_titles_and_decimal_commas() {
    let folder = diagonal();
    let text = "sep=;\nBoxes of 2024\n\n# by hand\nx_min;x_max\n0,5;2,5\n1,125;9\n;\n";
    let Outcome { out, err, .. } = folder.pipe(COUNT, text);
    assert_eq!(out, "2\n8\n100\n");
    assert!(err.contains("decimal commas") && err.contains("line 8: a row of bare"), "{err}");

    // A file is read ahead for its decimal mark, and a pipe cannot be.
    let late = "x_min;x_max\n1,125;9\n0,5;2,5\n";
    folder.write("q.csv", late);
    assert_eq!(folder.ok("count i.cdx --queries q.csv"), "8\n2\n");
    folder.pipe(COUNT, late).fails(1, &["line 2", "--decimal"]);
    assert_eq!(folder.pipe(&format!("{COUNT} --decimal comma"), late).ok(), "8\n2\n");
    assert_eq!(folder.pipe(COUNT, "x_min;x_max\n1.125;9\n").ok(), "8\n");
}

#[test]
fn a_row_may_name_any_axis_and_category() {
    let folder = Folder::new();
    let rows = "lon,lat,time,type,ship\n1,1,2024-03-01T23:30Z,tanker,a\n2,2,2024-03-02T12:00Z,tug,b\n\
                3,3,,tanker,c\n";
    let flags = "--x lon --y lat --axis time --category type --color ship";
    folder.pipe(&format!("build - -o i.cdx {flags}"), rows).ok();
    let text = "Lon_min,time_min,time_max,type\n,,,tanker\n2,,,tanker\n,2024-03-02,2024-03-02,\n\
                ,2024-03-02T00:15,,tanker\n,,,yacht\n";
    assert_eq!(folder.pipe(COUNT, text).ok(), "2\n1\n1\n0\n0\n");
    let in_paris = format!("{COUNT} --zone Europe/Paris");
    assert_eq!(folder.pipe(&in_paris, text).ok(), "2\n1\n2\n1\n0\n");
    assert_eq!(folder.pipe(&format!("{COUNT} --where type=tug"), "x_min,x_max\n1,3\n").ok(), "1\n");

    let all = HEADER.trim();
    folder.pipe(COUNT, "time_min,tpye\n").fails(1, &["\"tpye\"", "time_max,type"]);
    folder.pipe(COUNT, format!("{all},tim_min\n")).fails(1, &["\"tim_min\""]);
    folder.pipe(COUNT, format!("{all},time\n")).fails(1, &["\"time\"", "time_min"]);
    folder.pipe(COUNT, "type,Type\n").fails(1, &["twice"]);
    let Outcome { out, err, .. } = folder.pipe(COUNT, format!("{all},kind\n1,2,,,tug\n"));
    assert!(out == "2\n" && err.contains("ignored") && err.contains("\"kind\""), "{err}");
}

#[test]
fn the_letters_win_over_the_names_of_the_axes() {
    let folder = Folder::new();
    folder.pipe("build - -o i.cdx --x y --y lat --color c", "y,lat,c\n1,5,a\n2,6,b\n").ok();
    let text = "lat_min,x_min,x_max,y_min,y_max\n99,2,,5,\n";
    assert_eq!(folder.pipe(COUNT, text).ok(), "1\n");
}
