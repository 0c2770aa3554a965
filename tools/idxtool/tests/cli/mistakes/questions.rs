//! Questions that probably mean something else.

use super::with_cases;
use crate::{Folder, Outcome};

const USERS: &str = "build users.csv -o i --x time --category country --color user";

fn users(flags: &str) -> Folder {
    let folder = with_cases(&["users.csv"]);
    folder.ok(&format!("{USERS} {flags}"));
    folder
}

#[test]
fn a_typed_category_matches_by_value() {
    for shards in ["", "--shards 2"] {
        let folder = with_cases(&["typed.parquet"]);
        let categories = "--category price --category size --category paid";
        folder.ok(&format!("build typed.parquet -o i --x x --color c {categories} {shards}"));
        let Outcome { out, err, .. } =
            folder.run("distinct i --where price=7.50 --where size=7.0 --where paid=True");
        assert_eq!((&*out, &*err), ("2\n", ""));
        assert_eq!(
            folder.pipe("distinct i --queries -", "price,size,paid\n7.50,7.0,TRUE\n").ok(),
            "2\n"
        );
    }
}

#[test]
fn a_value_that_the_index_lacks_gets_a_note_from_every_query() {
    let folder = users("");
    for command in ["distinct", "count", "colors", "points", "bins"] {
        folder
            .run(&format!("{command} i --where country=us"))
            .notes(&["note: ", "nearest is \"US\""]);
    }
    assert_eq!(folder.pipe("distinct i --queries -", "country\nus\n").notes(&["\"US\""]), "0\n");
}

#[test]
fn two_halves_of_a_range_get_a_note() {
    let asked = users("").run("distinct i --where time=2024-02-01.. --where time=..2024-02-29");
    assert_eq!(asked.notes(&["2024-02-01..2024-02-29"]), "4\n");
}

#[test]
fn the_zone_of_the_build_is_named_for_dates_and_for_days() {
    let folder = users("--zone Asia/Tokyo");
    assert_eq!(folder.run("distinct i --x 2024-02-01").notes(&["--zone Asia/Tokyo"]), "0\n");
    folder.run("bins i --by time=day").notes(&["--zone Asia/Tokyo"]);
    folder.pipe("count i --queries -", "time_min\n2024-02-01\n").notes(&["--zone Asia/Tokyo"]);
    for quiet in ["distinct i --x 2024-02-01 --zone UTC", "bins i --x-bins 3", "count i"] {
        assert_eq!(folder.run(quiet).err, "");
    }
}

#[test]
fn x_min_gets_a_note_where_another_column_is_called_x() {
    let folder = with_cases(&["named-x.csv", "named-x-queries.csv"]);
    folder.ok("build named-x.csv -o i --x t --y x --axis y --color c");
    folder.run("distinct i --queries named-x-queries.csv").notes(&["x_min", "\"t\""]);
}

#[test]
fn habits_from_elsewhere_are_answered_with_the_right_spelling() {
    let folder = users("");
    for (flags, advice) in [
        ("--where time>=2024-02-01", "time=2024-02-01.."),
        ("--where country!=US", "name each value to keep"),
        ("--time 2024-02-01", "--where time=LO..HI"),
        ("--country=US", "--where country=VALUE"),
        ("--cuntry US", "unexpected argument"),
    ] {
        folder.run(&format!("distinct i {flags}")).fails(2, &[advice]);
    }
}

#[test]
fn inspect_shows_what_a_question_can_name() {
    for shards in ["", "--shards 3"] {
        let shown = users(&format!("--zone Asia/Tokyo {shards}")).ok("inspect i");
        for part in ["Z..2024-", r#""DE", "US""#, "Asia/Tokyo"] {
            assert!(shown.contains(part), "{part} in {shown}");
        }
    }
}
