//! Quotes, escapes, comments, and headers that do not match their rows.

mod splits;

use colordex_input::Options;

use crate::files::{folder, read_path};
use crate::{Outcome, options_with, read, read_with};

/// Rows of x, y, c and a remark, enough to fill so many bytes.
fn filler(delimiter: &str, bytes: usize) -> (String, usize) {
    let row = ["1", "2", "a", &"n".repeat(993)].join(delimiter) + "\n";
    (row.repeat(bytes / 1000), bytes / 1000)
}

fn on_any_threads(change: impl Fn(&mut Options), text: &str) -> Outcome {
    let [one, three] = [1, 3].map(|threads| {
        let mut options = options_with(&change);
        options.threads = threads;
        read_with(options, text)
    });
    assert!(one == three, "{:?} and {:?}", (one.notes, one.error), (three.notes, three.error));
    one
}

#[test]
fn literal_quotes_far_past_the_head_cost_no_rows() {
    let (head, before) = filler("\t", 1_200_000);
    let header = "x\ty\tc\tremark\n";
    for gap in [0, 300_000, 1_300_000] {
        let (between, swallowed) = filler("\t", gap);
        for end in ["12\"", "none"] {
            let text = format!("{header}{head}3\t4\tb\t\"Old Mill\n{between}5\t6\tc\t{end}\n");
            let outcome = on_any_threads(|_| (), &text);
            assert_eq!((&outcome.error, outcome.rows.len()), (&None, before + swallowed + 2));
            assert_eq!(outcome.notes("quotes are read as text").rows.last().unwrap(), "5|6|c");
        }
    }
}

#[test]
fn real_quotes_and_escapes_far_past_the_head_are_read() {
    for (delimiter, cell, color) in [
        ("\t", "\"b\tc\nd\"", "b\tc\nd"),
        ("\t", "\"5\"\" nail\"", "5\" nail"),
        ("\t", "b\\\nc", "b\nc"),
        (",", r#""b \"c\", d""#, "b \"c\", d"),
    ] {
        let row = |cells: [&str; 4]| cells.join(delimiter) + "\n";
        let text = row(["x", "y", "c", "n"])
            + &filler(delimiter, 1_200_000).0
            + &row(["3", "4", cell, ""]);
        let outcome = on_any_threads(|_| (), &text);
        assert_eq!((outcome.error, outcome.rows.last()), (None, Some(&format!("3|4|{color}"))));
    }
}

#[test]
fn a_dialect_that_would_change_earlier_colors_is_refused() {
    let text = format!("x\ty\tc\tn\n1\t2\t\"a\"\t\n{}3\t4\t\"b\" c\t\n", filler("\t", 1_200_000).0);
    on_any_threads(|_| (), &text).fails(&["--quote none"]);
    let told = on_any_threads(|options| options.quote = "none".parse().ok(), &text);
    assert_eq!((told.error, &*told.rows[0]), (None, "1|2|\"a\""));
}

#[test]
fn swallowed_rows_are_never_silent() {
    for text in [
        "x,y,c\n1,2,\"a\n3,4,b\n5,6,c\"\n",
        "x;y;c\n1;2;\"a\n3;4;b\"\n",
        "\"x\"\t\"y\"\t\"c\"\n1\t2\t\"a\n3\t4\tb\"\n",
    ] {
        assert_eq!(
            read(text).notes("line 2; if the quotes are text, pass --quote none").rows.len(),
            1
        );
    }
    assert_eq!(read("x,y,c\n1,2,\"12 High St,\nLeeds\"\n").notes.len(), 1);
}

#[test]
fn a_bad_quote_costs_one_row() {
    for (gap, end) in [(1000, "c"), (1000, "\"c\""), (600_000, "\"c\""), (17_000_000, "c")] {
        let (between, rows) = filler(",", gap);
        let text = format!("x,y,c,n\n3,4,\"b,\n{between}5,6,{end},\n");
        let outcome = read_with(options_with(|options| options.skip_bad_rows = 1), text);
        assert_eq!((&outcome.error, outcome.rows.len()), (&None, rows + 1));
        outcome.notes("left out t, line 2");
    }
}

#[test]
fn a_short_header_is_explained_by_the_rows_or_refused() {
    for text in [
        "\"x\" \"y\" \"c\"\n\"1\" 5 6 \"a\"\n\"2\" 7 8 \"b\"\n".replace(' ', "\t"),
        "x y c n\n1 5 6 a \n2 7 8 b 9\n".replace(' ', "\t"),
        "x,y,c\nMazda,5,6,a\nFiat,7,8,b\n".into(),
    ] {
        read(text).gives(&["5|6|a", "7|8|b"]).notes("row names");
    }
    read("id,x,y,c\n1,5,6,7,\n2,7,8,9,\n").gives(&["5|6|7", "7|8|9"]).notes("end in a delimiter");
    read("c,x,y,n\n1,5,6,7,\n2,7,8,9,\n").fails(&["first or their last column has no name"]);
    read("c,x,y,n\n1,5,6,7,\n2,7,8,\n3,7,8,\n").fails(&["line 2", "5 fields"]);
    read("x,y,c\n1,5,2,a\n2,5,3,b\n").fails(&["4 fields"]);
    read("c,x,y\na,1,2,\nb,3,4,\nc,5,\n").fails(&["line 4"]);
}

#[test]
fn the_delimiter_does_not_depend_on_the_wanted_columns() {
    let first = |text| {
        let mut options = Options::new("1", None, "1");
        options.no_header = true;
        read_with(options, text)
    };
    first("1,5\n2,7\n").gives(&["1||1", "2||2"]);
    first("1,5;2,5\n").gives(&["1.5||1,5"]);
    first("1,2,a;b\n").gives(&["1||1"]);
    first("1\ta,2,3,b\n").gives(&["1||1"]);
    read_with(Options::new("x", None, "x"), "\"x\",\"n\"\n1,5\n").gives(&["1||1"]);
    read_with(Options::new("x", None, "x"), "x\n1,5\n2\n").gives(&["1.5||1,5", "2||2"]);
}

#[test]
fn comments_are_skipped_and_rows_with_a_hash_are_not() {
    let many = "# it says,\"so\n".repeat(300);
    read(format!("{many}# x,y,c\nx,y,c\n1,2,a\n# 3,4,b\n# end"))
        .gives(&["1|2|a"])
        .notes("2 comments");
    read("x,y,c\n1,2,a\n#N/A,4,b\n").fails(&["line 3", "--null"]);
    read("# by hand\n#x\ty\tc\n1\t2\ta\n").gives(&["1|2|a"]);
    read("# tags\nc,x,y\n#ff0,1,2\n# no, \"row\nb,3,4\n")
        .gives(&["1|2|#ff0", "3|4|b"])
        .notes("as data");
}

#[test]
fn logs_name_their_fields_in_comments() {
    let zeek = "#separator \\x09\n#empty_field\t(empty)\n#unset_field\t-\n#fields\tx\ty\tc\n#types\ta\tb\tc\n";
    let rows = "1\t-\t\"a\n3\t4\t-\n#close\t2024\n";
    read([zeek, rows, zeek, rows].concat()).gives(&["1||\"a", "3|4|-", "1||\"a", "3|4|-"]);
    read("#Version: 1.0\n#Fields: x y c\n1\t2\ta b\n").gives(&["1|2|a b"]);
    let iis = "#Software: IIS\r\n#Fields: x y c\r\n1 2 a\r\n#Fields: y x c\r\n3 4 b\r\n";
    read(iis).fails(&["line 4", "other fields"]);
}

#[test]
fn a_row_of_units_is_skipped_and_a_typo_is_not() {
    for units in ["UTC,degrees_north,", "(m),[kg],name", ",m s-1,", "14n,14n,5s", "--,--,--"] {
        read(format!("x,y,c\n{units}\n1,2,a\n")).gives(&["1|2|a"]).notes("line 2 gives units");
    }
    read("x,y,c\n-,-,a\n1,2,a\n").fails(&["line 2"]);
    read("x,y,c\nunknown,?,a\n1,2,a\n").fails(&["line 2"]);
    read("x,y,c\nNA,,m\n1,2,a\n").gives(&["||m", "1|2|a"]);
    read("x,y,c\n1,m,a\n1,2,a\n").fails(&["line 2"]);
}

#[test]
fn points_are_read_from_text() {
    let point =
        |cell: &str| read_with(Options::new("g.x", Some("g.y"), "c"), format!("g;c\n{cell};a\n"));
    for cell in [
        "POINT (1.5 -2)",
        "point z(1.5 -2 9)",
        "\"SRID=4326;POINT(1.5 -2)\"",
        "0101000020E6100000000000000000F83F00000000000000C0",
        "00000000013FF8000000000000C000000000000000",
        r#""{""coordinates"": [1.5, -2], ""type"": ""Point""}""#,
    ] {
        point(cell).gives(&["1.5|-2|a"]);
    }
    point("POINT EMPTY").gives(&["||a"]);
    point("LINESTRING (1 2, 3 4)").fails(&["other than a point"]);
    point("POINT (1,5 2,5)").fails(&["not a point"]);
    read_with(Options::new("g.x", None, "c"), "g,g.x,c\nPOINT (1 2),7,a\n").gives(&["7||a"]);
}

#[test]
fn folder_names_are_columns_of_text_parts() {
    let parts = folder(&[
        ("y=2024-01/c=%C3%A9/0.csv", b"x,n\n1,\xe9\n"),
        ("y=2024-02/c=b/0.json", b"{\"x\":3}"),
    ]);
    read_path(crate::options(), &parts).gives(&["1|2024-01-01|é", "3|2024-02-01|b"]);
    let mut numbered = Options::new("2", None, "c");
    numbered.no_header = true;
    read_path(numbered, folder(&[("c=a/part-0", b"7,8\n")])).gives(&["8||a"]);
}
