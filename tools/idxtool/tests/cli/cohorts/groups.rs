//! The conditions that negate, and groups by their place on the command line.

use super::{cells, events, who};
use crate::Folder;

#[test]
fn conditions_belong_to_the_group_before_them() {
    for folder in [events(""), events("--shards 3")] {
        for (conditions, expected) in [
            ("--where event=view --also --where event=buy", "ann bob cy"),
            ("--where event=view --also --where event=buy --never --where event=refund", "ann cy"),
            ("--also --at-least 2 --where event=buy", "ann"),
            ("--at-least 2 --also --where event=buy", "ann bob cy"),
            ("--x 2024-01-08.. --never --x ..2024-01-07", "eve"),
            ("--y 1..4 --also --y 6..7 --also --missing country", "cy"),
            ("--never --where event=buy --limit 9 --where country=US", "bob cy dee eve"),
            ("--also --x 2024-01-03", "cy"),
            ("--also --x 2024-01-03 --never --color cy --zone Europe/Paris", "bob"),
        ] {
            assert_eq!(who(&folder, conditions), expected, "{conditions}");
        }
    }
}

#[test]
fn a_point_without_a_value_stays_unless_it_is_asked_about() {
    let folder = events("");
    for (conditions, expected) in [
        ("--not country=US", "6"),
        ("--not country=US --not country=DE", "2"),
        ("--not n=2..10 --not time=2024-01-17", "1"),
        ("--not user=ann", "8"),
        ("--missing country", "2"),
        ("--missing country --where country=US", "7"),
        ("--present country --present user", "8"),
        ("--missing user --color cy --color eve", "4"),
    ] {
        assert_eq!(
            folder.ok(&format!("count i.cdx {conditions}")).trim(),
            expected,
            "{conditions}"
        );
    }
}

#[test]
fn batches_take_groups_with_ranges_and_shapes_of_their_own() {
    let folder = Folder::indexed("x,y,c\n1,1,a\n5,5,a\n1,2,b\n8,8,b\n2,2,c\n179,0,c\n");
    folder.write("middle.wkt", "POLYGON((4 4,6 4,6 6,4 6,4 4))");
    folder.write("corner.wkt", "POLYGON((0 0,3 0,3 3,0 3,0 0))");
    let rows = "x_min,x_max\n1,1\n2,8\n179,179\n";
    assert_eq!(folder.pipe("distinct i.cdx --queries - --also --x 5..8", rows).ok(), "2\n2\n0\n");
    assert_eq!(folder.pipe("count i.cdx --queries - --at-least 2", "x_max\n5\n8\n").ok(), "2\n4\n");
    let regions = folder.ok("distinct i.cdx --regions corner.wkt --never --polygon middle.wkt");
    assert_eq!(regions.lines().last(), Some("2"));
    assert_eq!(who(&folder, "--polygon corner.wkt --also --polygon middle.wkt"), "a");
    assert_eq!(who(&folder, "--x 2 --also --x 170..-170 --wrap"), "c");
    folder.run("count i.cdx --wrap --also --x 170..-170").fails(2, &["--wrap"]);
    folder.run("count i.cdx --regions corner.wkt --polygon middle.wkt").fails(2, &["--polygon"]);
}

#[test]
fn groups_search_text() {
    let folder = Folder::new();
    let posts = "post,user\ngull,ann\ntern,ann\ngull gull,bob\n";
    folder.pipe("build - -o i.cdx --text post --color user", posts).ok();
    assert_eq!(who(&folder, "--contains gull --also --contains tern"), "ann");
    assert_eq!(who(&folder, "--contains gull --at-least 2"), "bob");
}

#[test]
fn every_query_takes_groups() {
    let folder = events("");
    let buyers = "--where event=view --also --where event=buy";
    assert_eq!(cells(&folder, &format!("bins i.cdx {buyers} --by time=week"), 2), "distinct 2 1 0");
    assert_eq!(folder.ok(&format!("points i.cdx {buyers}")).lines().count(), 4);
    assert_eq!(folder.ok(&format!("distinct i.cdx {buyers} --threshold 1")), "2\n");
    let explained = folder.run(&format!("distinct i.cdx {buyers} --explain"));
    assert!(explained.err.starts_with("plan: ") && explained.ok() == "3\n");
}

#[test]
fn wrong_calls_show_the_right_spelling() {
    let folder = events("");
    let many = "--also ".repeat(65);
    for (flags, words) in [
        ("--also event=buy", "--also --where event=buy"),
        ("--where country!=US", r#"--not "country=US""#),
        ("--user ann", "--color VALUE"),
        ("--not country", "--missing"),
        ("--missing contry", "no axis or category"),
        ("--never --where evnt=buy", "in the group of --never"),
        ("--also --y 1 --y 2", "twice"),
        ("--zone UTC --also --zone UTC", "twice"),
        ("--at-least 0", "at least 1"),
        ("--among - --also --among -", "standard input"),
        (&many, "at most 64"),
    ] {
        assert_eq!(folder.run(&format!("distinct i.cdx {flags}")).fails(2, &[words]), "");
    }
}
