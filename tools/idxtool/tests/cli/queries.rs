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
    let (folder, unclosed) = (diagonal(), format!("\"{}", "1,2,3,4\n".repeat(10_000)));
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
