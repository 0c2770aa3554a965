//! The logs of web servers.

use colordex_input::Options;

use crate::{Outcome, read_with};

const TIME: &str = "[01/Mar/2024:00:30:00 +0100]";
const COMBINED: &str = r#"::1 - - [01/Mar/2024:00:30:00 +0100] "GET /a HTTP/1.1" 200 5 "-" "curl""#;

/// Reads the columns status and bytes, and then the others but for the time.
fn read_log(text: &str) -> Outcome {
    let mut options = Options::new("status", Some("bytes"), "agent");
    options.columns.categories = ["ip", "user", "method", "path", "referer"].map(Into::into).into();
    read_with(options, text)
}

#[test]
fn a_line_is_read_as_servers_write_it() {
    for (client, rest, row) in [
        ("a.example - -", r#""GET /?q=1 HTTP/2.0" 304 -"#, "304||a.example|-|GET|/?q=1|-|-"),
        (
            "::2 - ann [b] c",
            r#""GET /a b" 200 1 "r" "A (b; c)""#,
            "200|1|::2|ann [b] c|GET|/a b|r|A (b; c)",
        ),
        ("::2 - \"\"", r#""-" 408 0 "" "-" "10.0.0.1" 0.5"#, "408|0|::2|-|-|-|-|-"),
        ("www:443 ::2 - -", r#""\x16\x03 \x01" 400 9 "-" "-""#, "400|9|::2|-|-|-|-|-"),
        (
            "::2 id u",
            r#""GET /\" 1 2 HTTP/1.0" 200 3 "\\" "\"a\" b""#,
            r#"200|3|::2|u|GET|/" 1 2|\|"a" b"#,
        ),
        ("::2 - -", r#""GET /\xC3\xA9" 200 3 "\xff" "\x22a""#, r#"200|3|::2|-|GET|/é|\xff|"a"#),
        ("::2 - -", r#""GET /"a" b" 200 3 "\\xff" "a""#, r#"200|3|::2|-|GET|/"a" b|\\xff|a"#),
    ] {
        read_log(&format!("{COMBINED}\r\n\n{client} {TIME} {rest}"))
            .gives(&["200|5|::1|-|GET|/a|-|curl", row])
            .notes("combined format");
    }
    read_with(Options::new("Time", None, "ip"), COMBINED).gives(&["2024-02-29T23:30:00Z||::1"]);
}

#[test]
fn any_other_line_is_a_bad_row() {
    for line in [
        "nginx: started",
        &COMBINED[..COMBINED.len() - 2],
        &COMBINED[..50],
        &COMBINED.replace("::1", "::1, ::2"),
        &COMBINED.replace("200", "OK"),
    ] {
        read_log(&format!("{COMBINED}\n{line}\n")).fails(&["line 2", "log format"]);
    }
    read_log(&format!("started\n{COMBINED}\n")).fails(&["line 1", "--skip-bad-rows"]);
}

#[test]
fn a_column_that_the_format_lacks_is_an_error() {
    read_log(&format!("::1 - - {TIME} \"GET /\" 200 5")).fails(&["no column \"referer\""]);
    read_with(Options::new("time", None, "client"), COMBINED).fails(&["no column", "\"ip\""]);
}

#[test]
fn a_log_may_still_be_read_as_csv() {
    let mut options = Options::new("7", None, "1");
    options.no_header = true;
    options.delimiter = "space".parse().ok();
    read_with(options, COMBINED).gives(&["200||::1"]);
    let table = format!("line\tstatus\tip\n{COMBINED}\t7\ta\n");
    read_with(Options::new("status", None, "ip"), table).gives(&["7||a"]);
}
