//! Inputs of many chunks.

use std::io::{self, Read};

use crate::{options, options_with, read, read_stream, read_with};

/// Gives its bytes in small, uneven pieces, as a pipe does.
struct Pipe<'a>(&'a [u8], fastrand::Rng);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.1.usize(1..5000).min(buffer.len());
        self.0.read(&mut buffer[..length])
    }
}

/// Repeats a text without end.
struct Endless(Vec<u8>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.as_slice().read(buffer)
    }
}

#[test]
fn chunks_and_threads_change_nothing() {
    for (seed, line_end) in [(1, "\n"), (2, "\r\n"), (3, "\r")] {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = format!("x,y,c{line_end}");
        let mut rows = Vec::new();
        while text.len() < 1_500_000 {
            let pieces = ["abc", "é", ",", "\"", line_end, "7,8,looks like a row"];
            let length = if rows.len() == 5000 { 70_000 } else { random.usize(1..12) };
            let color: String = (0..length).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let (x, y) = (random.i64(..), rows.len());
            text += &format!("{x},{y},\"{}\"{line_end}", color.replace('"', "\"\""));
            rows.push(format!("{x}|{y}|{color}"));
        }
        let line = text.matches(line_end).count() + 1;
        let spoiled = format!("{text}1O,1,a{line_end}{text}");
        for threads in [1, 2, 8] {
            let options = options_with(|options| options.threads = threads);
            read_stream(options.clone(), Pipe(text.as_bytes(), random.fork())).gives(&rows);
            let outcome = read_with(options, &spoiled);
            outcome.fails(&[&format!("line {line},"), "1O"]);
            assert_eq!(outcome.rows, rows);
        }
    }
}

#[test]
fn a_spelling_that_changes_late_is_read_right_or_refused() {
    let filler = "a".repeat(100);
    let file = |early: &str, late: &str| {
        read(format!("x\ty\tc\n{}{late}\t1\ta\n", format!("{early}\t1\t{filler}\n").repeat(12_000)))
    };
    assert_eq!(file("1", "1.5").rows.last().unwrap(), "1.5|1|a");
    file("1.234", "1,5").fails(&["line 12002", "--decimal"]);
    file("1,5", "1.5").fails(&["line 12002", "--decimal"]);
    file("2024-01-31", "01/02/2024").fails(&["line 12002", "--date-order"]);
    file("31/01/2024", "01/31/2024").fails(&["line 12002", "--date-order"]);
}

#[test]
fn endless_rows_stop_at_the_limit() {
    let endless = |start: &'static str, rest: String| {
        read_stream(options(), start.as_bytes().chain(Endless(rest.into())))
    };
    let csv = "x,y,c\n1,2,a\n3,4,";
    let json = "{\"x\":1,\"y\":2,\"c\":3}\n\n{\"c\":\"";
    endless("x,y,c\n1,2,a\n3,4,\"b\n", "5,6,c\n".repeat(1000))
        .fails(&["line 3", "16 MiB", "quote"]);
    endless(csv, ",".repeat(1000)).fails(&["line 3", "16 MiB"]);
    endless(json, "a".repeat(1000)).fails(&["line 3", "16 MiB"]);
    endless("\"", "a".repeat(1000)).fails(&["first 1 MiB"]);
}

#[test]
fn long_fields_are_fine_unless_they_are_read() {
    let long = "a".repeat((1 << 20) + 1);
    read(format!("x,y,c,shape\n1,2,a,{long}\n3,4,b,\n")).gives(&["1|2|a", "3|4|b"]);
    read(format!("x,y,c\n1,2,{long}\n")).fails(&["line 2, column \"c\"", "1 MiB"]);
    read(format!("x,y,c\n1,{long},a\n")).fails(&["line 2, column \"y\"", "4 KiB"]);
}
