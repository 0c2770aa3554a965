//! Zones and calendars.

use super::with_cases;
use crate::Folder;

#[test]
fn a_month_is_a_bound() {
    let folder = with_cases(&["users.csv"]);
    folder.ok("build users.csv -o i --x time --category country --color user");
    assert_eq!(folder.ok("distinct i --x 2024-02"), "2\n");
    assert_eq!(folder.ok("distinct i --where time=2024-02..2024-05"), "3\n");
    // The first row is in February there.
    assert_eq!(folder.ok("distinct i --x 2024-02 --zone Asia/Tokyo"), "3\n");
    let batch = "time_min,time_max\n2024-01,2024-01\n,2024-02\n";
    assert_eq!(folder.pipe("distinct i --queries -", batch).ok(), "1\n3\n");
    folder.run("distinct i --x 2024-03..2024-02").fails(2, &["starts after it ends"]);
    folder.run("distinct i --x 2024-13").fails(2, &["2024-13"]);
}

#[test]
fn a_day_that_comes_back_keeps_its_points() {
    let folder = with_cases(&["clocks.csv"]);
    folder.ok("build clocks.csv -o i --x t --color c");
    let zone = "--zone America/St_Johns";
    assert_eq!(folder.ok(&format!("distinct i --x 2006-10-28 {zone}")), "1\n");
    assert_eq!(folder.ok(&format!("distinct i --x 2006-10-29 {zone}")), "0\n");
    assert_eq!(
        folder.ok(&format!("bins i --x 2006-10-28..2006-10-29 --x-bins day {zone}")),
        "x_min,x_max,distinct\n\
         2006-10-28T02:30:00Z,2006-10-29T03:29:59.999999999Z,1\n\
         2006-10-29T02:30:00Z,2006-10-30T03:29:59.999999999Z,0\n"
    );
}

#[test]
fn a_range_is_reversed_also_where_midnight_is_skipped() {
    let folder = with_cases(&["clocks.csv"]);
    folder.ok("build clocks.csv -o i --x t --color c");
    let ask = |range| format!("distinct i --zone Africa/Cairo --x {range}");
    for reversed in [
        "2024-04-26..2024-04-25",
        "2024-04-26T00:30..2024-04-25",
        "2024-04-26T00:45..2024-04-26T00:15",
        "2024-04-26T01:00..2024-04-26T00:15",
    ] {
        folder.run(&ask(reversed)).fails(2, &["starts after it ends"]);
        assert_eq!(folder.ok(&format!("{} --wrap", ask(reversed))), "2\n", "{reversed}");
    }
    for empty in ["2024-04-26T00:15..2024-04-26T00:45", "2024-04-26..2024-04-26T00:30"] {
        assert_eq!(folder.ok(&format!("{} --wrap", ask(empty))), "0\n", "{empty}");
    }
}

#[test]
fn a_midnight_finds_its_date_in_any_zone() {
    let folder = Folder::new();
    for (zone, day) in [
        ("Africa/Cairo", "2024-04-26"),
        ("America/Havana", "2024-11-03"),
        ("America/St_Johns", "2006-10-29"),
    ] {
        folder.pipe("build - -o i --x day --color c", format!("day,c\n{day},a\n")).ok();
        for range in [format!("{day}T00:00"), format!("{day}T00:00.."), format!("..{day}T00:00")] {
            assert_eq!(folder.ok(&format!("count i --zone {zone} --x {range}")), "1\n", "{range}");
        }
    }
}
