//! Rows that come in several files, or by `add`.

use std::fs;

use super::with_cases;
use crate::{Folder, sorted_lines};

const XC: &str = "--x x --color c";

/// A folder with the index `i`, built from `first` with `flags`.
fn built(first: impl AsRef<[u8]>, flags: &str) -> Folder {
    let folder = Folder::new();
    folder.write("first", first);
    folder.ok(&format!("build first -o i {XC} {flags}"));
    folder
}

fn colors(folder: &Folder) -> String {
    let listed = folder.ok("colors i");
    sorted_lines(listed.split_once('\n').unwrap().1).join(" ")
}

#[test]
fn a_decimal_comma_holds_for_later_files_of_the_same_kind() {
    let folder = with_cases(&["jan.tsv", "feb.tsv"]);
    folder.run(&format!("build jan.tsv feb.tsv -o i {XC}")).notes(&["like an earlier file"]);
    assert_eq!(folder.ok("distinct i --x 1000.."), "2\n");
    for (index, flags) in [("file", ""), ("shards", "--shards 2")] {
        folder.ok(&format!("build jan.tsv -o {index} {XC} {flags}"));
        folder.ok(&format!("add {index}"));
        folder.run(&format!("add {index} feb.tsv")).notes(&["1.234 is 1234"]);
        assert_eq!(folder.ok(&format!("distinct {index} --x 1000..")), "2\n");
    }
    assert!(folder.ok("inspect file --segment hints").contains("comma"));

    // A file of another kind, or one that shows its mark, is read as it would be alone.
    folder.pipe("add i -", "x,c\n1.234,d\n").notes(&["1.234 is a fraction"]);
    folder.pipe("add i -", "x\tc\n1.5\te\n").ok();
    assert_eq!(folder.ok("distinct i --x ..2"), "2\n");
    folder.run("add i feb.tsv").fails(1, &["--decimal"]);
}

#[test]
fn a_decimal_comma_that_comes_too_late_is_refused() {
    let folder = with_cases(&["jan.tsv", "feb.tsv"]);
    folder.run(&format!("build feb.tsv jan.tsv -o i {XC}")).fails(1, &["--decimal comma"]);
    folder.ok(&format!("build feb.tsv -o i {XC}"));
    folder.run("add i jan.tsv").fails(1, &["--decimal comma"]);
}

#[test]
fn the_order_of_day_and_month_holds_until_files_disagree() {
    let folder = built("x,c\n25/01/2024,a\n", "");
    folder.pipe("add i -", "x,c\n03/02/2024,b\n").notes(&["day first, like an earlier file"]);
    assert_eq!(folder.ok("distinct i --x 2024-02-03"), "1\n");
    folder.pipe("add i -", "x,c\n02/25/2024,c\n").ok();
    folder.pipe("add i -", "x,c\n03/04/2024,d\n").fails(1, &["--date-order"]);

    // Dates with dots have the day first, whatever those with slashes had.
    let folder = built("x,c\n01/25/2024,a\n", "");
    folder.pipe("add i -", "x,c\n03.02.2024,b\n").ok();
    assert_eq!(folder.ok("distinct i --x 2024-02-03"), "1\n");
}

#[test]
fn an_encoding_holds_for_files_that_it_suits() {
    let folder = with_cases(&["cp1251-1.csv", "cp1251-2.csv"]);
    for flags in ["--encoding windows-1251", ""] {
        folder.ok(&format!("build cp1251-1.csv -o i --x day --color user {flags}"));
        folder.ok("add i cp1251-2.csv");
        folder.pipe("add i -", "day,user\n2024-03-03,Ян\n").notes(&["UTF-8"]);
        assert_eq!(folder.ok("distinct i"), "4\n");
        folder.pipe("add i -", b"day,user\n2024-03-04,M\xfcller\n").ok();
        folder.ok("add i cp1251-2.csv");
        assert!(colors(&folder).starts_with("Müller "));
        assert_eq!(folder.ok("distinct i"), "5\n");
    }
}

#[test]
fn a_delimiter_and_quotes_hold_for_files_that_they_suit() {
    let folder = built("x c\n1 'a'\n", "--delimiter space --quote '");
    folder.pipe("add i -", "x c\n2 'b'\n").notes(&["quotes"]);
    folder.pipe("add i -", "x c\n3 \"c\"\n").ok();
    folder.pipe("add i -", "x,c\n4,'d'\n").ok();
    assert_eq!(colors(&folder), "'d' a b c");

    let folder = built("x\tc\n1\t\"a\"\n", "--quote none");
    folder.pipe("add i -", "x\tc\n2\t\"a\"\n").ok();
    assert_eq!(folder.ok("distinct i"), "1\n");
    folder.pipe("add i -", "\"x\"\t\"c\"\n2\t\"a\"\n").ok();
    assert_eq!(folder.ok("distinct i"), "2\n");
}

#[test]
fn labels_that_look_like_old_ones_get_a_note() {
    let folder = with_cases(&["kind-1.csv", "kind-2.csv"]);
    let columns = "--x day --category type --color mmsi";
    for (first, second) in [(1, 2), (2, 1)] {
        folder.ok(&format!("build kind-{first}.csv -o i{first} {columns} --shards {first}"));
        folder.run(&format!("add i{first} kind-{second}.csv")).notes(&["\"101.0\"", "\"70.0\""]);
    }
    let folder = built("x,c\n1,Jose\u{301}\n", "");
    assert!(!folder.pipe("add i -", "x,c\n2,Ann\n").err.contains("NFC"));
    folder.pipe("add i -", "x,c\n2,Jos\u{e9}\n").notes(&["NFC"]);
}

#[test]
fn singles_stay_within_their_bounds_when_the_axis_widens() {
    let folder = with_cases(&["singles.parquet", "singles-more.csv"]);
    folder.ok(&format!("build singles.parquet -o i {XC}"));
    folder.ok("add i singles-more.csv");
    folder.ok(&format!("build singles-more.csv singles.parquet -o j {XC}"));
    assert_eq!(folder.ok("distinct i --x 0.1..0.3"), "3\n");
    assert_eq!(sorted_lines(&folder.ok("points i")), sorted_lines(&folder.ok("points j")));
}

#[test]
fn new_files_may_call_the_columns_otherwise() {
    let folder = with_cases(&["noaa-2024.csv", "noaa-2025.csv"]);
    folder.ok("build noaa-2024.csv -o i --x LON --y LAT --category VesselType --color MMSI");
    let add = |flags: &str| folder.run(&format!("add i noaa-2025.csv {flags}"));
    add("").fails(1, &["\"LON\"", "--rename OLD=NEW"]);
    add("--rename longitude=LON").fails(2, &["index's name first", "\"VesselType\""]);
    add("--rename LON").fails(2, &["OLD=NEW"]);
    add("--x longitude --rename lon=latitude").fails(2, &["two new names"]);
    add("--x longitude --y latitude --rename vesseltype=vessel_type --type LAT=decimal").ok();
    assert_eq!(folder.ok("distinct i --y 30.0..30.1"), "1\n");
    assert_eq!(folder.ok("distinct i --where VesselType=80"), "2\n");

    let folder = Folder::indexed("x,y,c\n1,2,a\n");
    folder.pipe("add i.cdx - --rename x=y --rename y=x", "x,y,c\n2,1,b\n").ok();
    assert_eq!(folder.ok("distinct i.cdx --x 1 --y 2"), "2\n");
    built("x,c\n1,a\n", "").run("add i --y z").fails(2, &["no column as y"]);
}

#[cfg(unix)]
#[test]
fn a_hard_link_as_the_output_leaves_the_old_index() {
    let folder = built("x,c\n1,a\n", "");
    fs::hard_link(folder.path("i"), folder.path("new")).unwrap();
    folder.pipe("add i - -o new", "x,c\n2,b\n").ok();
    assert_eq!(folder.ok("count i") + &folder.ok("count new"), "1\n2\n");
}

#[test]
fn a_typo_in_keep_destroys_nothing() {
    let folder = with_cases(&["users.csv"]);
    folder.ok("build users.csv -o i --x time --category country --color user");
    folder.run("add i --keep country=US --keep country=de").fails(2, &["\"DE\""]);
    assert_eq!(folder.ok("count i"), "4\n");
    folder.run("add i -o j --keep country=US --keep country=de").notes(&["\"DE\""]);

    let french = "time,country,user\n2024-04-01,FR,e\n";
    folder.pipe("add i - --keep country=US --keep country=fr", french).fails(2, &["\"FR\""]);
    let added = folder.pipe("add i - --keep country=US --keep country=FR", french);
    assert!(!added.err.contains("\"FR\""), "{added:?}");
    folder
        .run("add i --keep country=US --keep country=FR --keep country=FRA")
        .notes(&["\"FRA\"", "\"FR\""]);
    assert_eq!(folder.ok("count i"), "3\n");
}

#[test]
fn a_time_in_another_unit_than_its_column_gets_a_note() {
    let folder = with_cases(&["epoch-mixed.csv"]);
    let build = |unit| format!("build epoch-mixed.csv -o i --x ts --x-type {unit} --color vehicle");
    folder.run(&build("epoch-ms")).notes(&["1970-01-20", "line 2"]);
    folder.run(&build("epoch-s")).notes(&["check the unit", "line 3"]);
    let sound = format!("build - -o i {XC} --x-type epoch-us");
    assert!(!folder.pipe(&sound, "x,c\n0,a\n1709290800000000,b\n").err.contains("unit"));
    folder.pipe("add i -", "x,c\n1709290800000000,a\n1709290800000,b\n").notes(&["1970"]);
}

#[test]
fn a_dash_as_a_label_gets_a_note() {
    let folder = with_cases(&["vpc-flow.log"]);
    let build = "build vpc-flow.log -o i --delimiter space --x start --color srcaddr";
    folder.run(build).notes(&["- in column \"srcaddr\"", "--null"]);
    assert!(!folder.run(&format!("{build} --null -")).err.contains("--null"));
    assert_eq!(folder.ok("distinct i"), "2\n");
}

#[test]
fn words_as_an_axis_are_sent_to_category() {
    let folder = with_cases(&["users.csv"]);
    folder.run("build users.csv -o i --x time --y country --color user").fails(1, &["--category"]);
}

#[test]
fn accents_match_in_either_encoding_once_normalized() {
    let folder = with_cases(&["posts.csv"]);
    let build = "build posts.csv --text body --fold-case --color author";
    folder.run(&format!("{build} -o i")).notes(&["--normalize"]);
    for pattern in ["Vi\u{1ec7}t", "Vie\u{323}\u{302}t"] {
        let found = folder.run(&format!("distinct i --contains {pattern}"));
        assert_eq!(found.notes(&["--normalize"]), "1\n");
    }
    assert_eq!(folder.run("distinct i --contains g\u{fc}zel").err, "");
    assert!(!folder.run(&format!("{build} -o j --normalize")).err.contains("NFC"));
    folder.ok("add i --normalize");
    for index in ["i", "j"] {
        let added = folder.pipe(&format!("add {index} -"), "author,body\nh,VIE\u{302}\u{323}T\n");
        assert!(!added.err.contains("NFC"), "{added:?}");
        assert!(folder.ok(&format!("inspect {index}")).contains("case folded, normalized"));
        assert_eq!(folder.ok(&format!("distinct {index} --contains Vi\u{1ec7}t")), "3\n");
    }
    built("x,c\n1,a\n", "").run("add i --normalize").fails(2, &["column of text"]);
}
