//! Values come out exact, and text stays text.

use std::io::Read;

use crate::{Folder, Outcome, XYC, sorted_lines};

fn one_point(x: &str, color: &str) -> Folder {
    let folder = Folder::new();
    let row = format!("{{\"x\":{x},\"y\":null,\"c\":{color}}}\n");
    folder.pipe(&format!("build - -o i.cdx {XYC}"), row).ok();
    folder
}

#[test]
fn csv_quotes_what_it_must() {
    for (color, field) in [
        (r#""a,\"b\"\n""#, "\"a,\"\"b\"\"\n\""),
        (r#""""#, "\"\""),
        ("null", ""),
        (r#""=1""#, "=1"),
    ] {
        assert_eq!(one_point("-1.5", color).ok("points i.cdx"), format!("x,y,c\n-1.5,,{field}\n"));
    }
}

#[test]
fn excel_gets_no_formulas() {
    for color in ["=1+1", "+1", "-1", "@A1", " =1"] {
        let out = one_point("-1", &format!("{color:?}")).ok("points i.cdx --format excel");
        assert_eq!(out, format!("\u{feff}x,y,c\r\n-1,,'{color}\r\n"));
    }
    let folder = Folder::new();
    folder.pipe("build - -o i.cdx --x x --color =c", "x,=c\n1,a;=1\n").ok();
    assert_eq!(folder.ok("colors i.cdx --format excel"), "\u{feff}'=c\r\n\"a;=1\"\r\n");
}

#[test]
fn json_lines_keep_every_digit_and_character() {
    for (x, color) in [
        ("18446744073709551615", r#""007""#),
        ("0.10000000000000000001", r#""\"\u001b\u009b\n""#),
        (r#""-inf""#, "null"),
        (r#""2024-01-31T08:00:00.5Z""#, r#""é""#),
    ] {
        let out = one_point(x, color).ok("points i.cdx --format jsonl");
        assert_eq!(out, format!("{{\"x\":{x},\"y\":null,\"c\":{color}}}\n"));
    }
}

#[test]
fn columns_never_share_a_name() {
    let folder = Folder::new();
    folder.pipe("build - -o i.cdx --x count --color count", "count\n7\n").ok();
    assert_eq!(
        folder.ok("colors i.cdx --counts --format jsonl"),
        "{\"count\":\"7\",\"count_\":1}\n"
    );
}

#[test]
fn bins_follow_the_calendar() {
    let folder = Folder::indexed("x,y,c\n2024-01-31,1,a\n2024-03-01,1,a\n2024-03-31,2,b\n");
    let months = "2024-01-01,2024-01-31,1\n2024-02-01,2024-02-29,0\n2024-03-01,2024-03-31,2\n";
    assert_eq!(folder.ok("bins i.cdx --x-bins month"), format!("x_min,x_max,distinct\n{months}"));
}

#[test]
fn messages_carry_no_control_characters() {
    let folder = Folder::new();
    folder.pipe("build - -o i.cdx --x x --color c\x1b[2J", "x,c\x1b[2J\n1,a\x1b[2J\n").ok();
    for line in
        ["count \x1b[2J", "count i.cdx --x \x07", "inspect i.cdx", "inspect i.cdx --segment colors"]
    {
        let Outcome { out, err, .. } = folder.run(line);
        let text = out + &err;
        assert!(text.contains('\\') && !text.contains(['\x1b', '\x07']), "{text:?}");
    }
}

/// It is long enough for decoded keys of each width, and for a second thread to make the pages.
#[test]
fn a_long_listing_gives_back_its_rows() {
    let row = |n: i64| {
        let x =
            if n % 97 == 0 { String::new() } else { (n * n % 99_991 * 1000 - 5000).to_string() };
        format!("{x},{},{}\n", n * n * n % 1_000_000_000_000_037, n % 70_001 * 3)
    };
    let csv = format!("x,y,c\n{}", String::from_iter((0..150_000).map(row)));
    let folder = Folder::indexed(&csv);
    folder.ok(&format!("build in.csv -o kd.cdx {XYC} --layout kd"));
    for index in ["i.cdx", "kd.cdx"] {
        let all = folder.ok(&format!("points {index}"));
        assert!(sorted_lines(&all) == sorted_lines(&csv), "{index}");
        let most = folder.ok(&format!("points {index} --limit 140000"));
        assert!(most.lines().eq(all.lines().take(140_001)), "{index}");

        let mut child = folder.spawn(&format!("points {index}"));
        child.stdout.take().unwrap().read_exact(&mut vec![0; most.len()]).unwrap();
        let Outcome { status, err, .. } = Outcome::of(child);
        assert_eq!((status, &*err), (Some(0), ""), "{index}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let rows: String = (0..30_000).map(|n| format!("{n},{n},color {n}\n")).collect();
    let folder = Folder::indexed(&format!("x,y,c\n{rows}"));
    folder.write("q.csv", format!("x_min,x_max\n{}", "0,\n".repeat(100_000)));
    for command in
        ["points", "colors", "bins --x-bins 30000", "count --queries q.csv", "inspect --segment x"]
    {
        let mut child = folder.spawn(&format!("{command} i.cdx"));
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let Outcome { status, err, .. } = Outcome::of(child);
        assert_eq!((status, &*err), (Some(0), ""), "{command}");
    }
}
