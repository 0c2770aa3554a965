use colordex::{Color, Value};
use colordex_input::{ErrorKind, Options, Reader};

use crate::{options, options_with, read, read_with};

#[test]
fn untidy_files_read_as_the_clean_one() {
    for text in [
        "x,y,c\n1,2,a\n3,4,b\n",
        "x,y,c\r\n1,2,a\r\n3,4,b",
        "x,y,c\r1,2,a\r3,4,b\r",
        "x,y,c\n1,2,a\r\n\r\n  \n,,\n3,4,b\n\n,,\n",
        "x;y;c\n1;2;a\n3;4;b\n",
        "x\ty\tc\n1\t2\ta\n3\t4\tb\n",
        "x|y|c\n1|2|a\n3|4|b\n",
        "sep=:\nx:y:c\n1:2:a\n3:4:b\n",
        "\u{feff}X, Y ,C\n1,2,a\n3,4,b\n",
        "x, y, c\n1, 2, a\n3, 4, \"b\"\n",
        "\"x\",\"y\",\"c\"\n\"1\",\"2\",\"a\"\n\"3\",\"4\",\"b\"",
        "c,\"more; \"\"notes\"\"\",y,x\na,\"two\nlines, 5\"\"\",2,1\nb,5\" nail,4,3\n",
        "\"Finds\" of 2024, by x\nexported: today,,\n\nx,y,c\n1,2,a\n3,4,b\n",
        "x,y,c\n1,2,a,\n3,4,b,\n",
        "x,y,c,\n1,2,a\n3,4,b,\n",
        "x,X,y,c\n1,9,2,a\n3,9,4,b\n",
    ] {
        read(text).gives(&["1|2|a", "3|4|b"]);
    }
}

#[test]
fn what_was_detected_is_said() {
    read("Title\n\nx;y;c\n1;2;a\n;;\n")
        .notes("t: semicolon-separated")
        .notes("header on line 3")
        .notes("skipped 1 row");
    read("x,y,c\n1,2,a \n").gives(&["1|2|a "]).notes("spaces around a color");
    read("c,x,y\na,1,2\nTotal,1,2\n\n").gives(&["1|2|a", "1|2|Total"]).notes("line 3 looks like");
}

#[test]
fn a_color_is_its_text() {
    let colors = ["007", "7", "7.0", "NA", "NULL", "31415926535897932381", "é", "e\u{301}"];
    let rows = colors.map(|color| format!("1,1,{color}\n")).concat();
    read(format!("x,y,c\n{rows}")).gives(&colors.map(|color| format!("1|1|{color}")));
    read("x,y,c\n1,1,\n1,1,\"\"\n1,1,\"\"\"a\"\",\r\nb\"\n").gives(&[
        "1|1|-",
        "1|1|-",
        "1|1|\"a\",\r\nb",
    ]);
}

#[test]
fn one_axis_and_one_column_twice() {
    read_with(Options::new("x", None, "x"), "x\n1\n02\n").gives(&["1||1", "2||02"]);
    read("x,y,c\n").gives(&[""; 0]);
}

#[test]
fn columns_by_number() {
    let numbered = |x: &str, skip_rows| {
        let mut options = Options::new(x, Some("2"), "3");
        (options.no_header, options.skip_rows) = (true, skip_rows);
        options
    };
    read_with(numbered("1", 0), "1,5;2,5;a\n3,5;4,5;b\n").gives(&["1.5|2.5|a", "3.5|4.5|b"]);
    read_with(numbered("1", 0), "1,2,a;b\n3,4,c;d\n").gives(&["1|2|a;b", "3|4|c;d"]);
    read_with(numbered("1", 2), "title\r\nx,y,c\r\n1,2,a\r\n?,4,b")
        .fails(&["line 4, column \"1\""]);
    read_with(numbered("4", 0), "1,2,a\n").fails(&["no column 4", "only 3"]);
    read_with(numbered("x", 0), "1,2,a\n").fails(&["not a column number"]);
    // A row of data that happens to hold the numbers is not taken for the header.
    read_with(Options::new("1", Some("2"), "3"), "7,8,9\n1,2,3\n").fails(&["--no-header"]);
}

#[test]
fn unknown_columns_are_explained() {
    let wanted = Options::new("longitud", Some("lat"), "name");
    read_with(wanted, "Title;;\nlongitude;lat;name\n1;2;a\n").fails(&[
        "line 2",
        "Did you mean \"longitude\"?",
        "\"longitude\", \"lat\", \"name\"",
    ]);
    read("Title;;\nlon;lat;name\n1;2;a\n").fails(&["no column \"x\"", "\"lon\", \"lat\""]);
    read("x,y,c,c\n1,2,a,b\n").fails(&["column 3", "column 4"]);
    read("1,2,a\n3,4,b\n").fails(&["--no-header"]);
    read("x y c\n1 2 a\n").fails(&["--delimiter"]);
    read_with(options_with(|o| o.delimiter = "space".parse().ok()), "x y c\n1 2 a\n")
        .gives(&["1|2|a"]);
}

#[test]
fn malformed_rows_are_refused_with_their_line() {
    for (row, part) in [
        ("1,2\n", "2 fields and the header has 3"),
        ("1,5,2,a\n", "4 fields"),
        ("1,5,2,\n", "4 fields"),
        ("1,2,\"a\n3,4,b\n", "never closes"),
        ("1,2,\"a\n3,4,\"b\"\n", "closing quote"),
        ("1,2,\"a\"b\n", "closing quote"),
        ("x,y,c\n", "repeats the header"),
        ("\u{1b}[31m,2,a\n", r"\u{1b}[31m"),
    ] {
        read(format!("x,y,c\r\n1,2,\"two\r\nlines\"\r\n\r{row}")).fails(&["t, line 5", part]);
    }
    read("").fails(&["empty"]);
}

#[test]
fn a_sink_error_gets_its_line_and_comes_back() {
    let mut reader = Reader::new(options());
    let sink = |axes: &[Value], _: &[Color<'_>], _: &[Color<'_>], _: Option<&[u8]>| {
        if axes[0] == 3.into() { Err(std::fmt::Error) } else { Ok(()) }
    };
    let error = reader.read("t", &b"X,y,c\n1,2,a\n\n3,4,b\n"[..], sink).unwrap_err();
    assert!(error.to_string().starts_with("t, line 4: "));
    assert_eq!(error.kind(), ErrorKind::Sink);
    assert!(error.into_cause().is::<std::fmt::Error>());
    assert_eq!(reader.columns().unwrap().axes[0], "X");
}

#[test]
fn mangled_text_never_panics() {
    let pieces: Vec<&[u8]> = [
        &b"\"|\"\"|,|;|\n|\r|\t| |\0|\xff|\xc3|\xc3\xa9|-|+|.|:|/|e|T|Z|(|)|Jan|pm|{|}|\\|0|1|31|2024"[..],
        b"99999999999999999999|2024-01-31|08:00:00|1e|x,y,c\n|{\"x\":|,\"y\":1,\"c\":2}\n",
    ]
    .iter()
    .flat_map(|list| list.split(|&byte| byte == b'|'))
    .collect();
    let mut random = fastrand::Rng::with_seed(3);
    let mut rows = 0;
    for _ in 0..20_000 {
        let junk: Vec<u8> = (0..random.usize(0..8))
            .flat_map(|_| pieces[random.usize(..pieces.len())])
            .copied()
            .collect();
        let (before, after) =
            [("", ""), ("x;y;c\n", ";1;a\n"), ("x,y,c\n1,1,", "")][random.usize(..3)];
        rows += read_with(
            options_with(|o| o.threads = 1),
            [before.as_bytes(), &junk, after.as_bytes()].concat(),
        )
        .rows
        .len();
        _ = colordex_parse::parse_range(&String::from_utf8_lossy(&junk), &Default::default());
    }
    assert!(rows > 1000, "the junk must reach the parsers");
}
