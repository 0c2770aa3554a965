//! Roll-ups, from the flags to `--explain`.

use serde_json::{Value, json};

use crate::Folder;

/// Each of 20 users views a page in each of six hours a day, for as many days as their number.
pub fn events(flags: &str) -> Folder {
    let mut csv = String::from("time,event,user\n");
    for user in 1..=20 {
        for (day, hour) in (1..=user).flat_map(|day| (9..15).map(move |hour| (day, hour))) {
            csv += &format!("2025-03-{day:02}T{hour:02}:00:00Z,view,{user}\n");
        }
    }
    csv += "2025-03-05T12:00:01Z,buy,7\n";
    let folder = Folder::new();
    folder.write("in.csv", csv);
    folder.ok(&format!("build in.csv -o i.cdx --x time --category event --color user {flags}"));
    folder
}

#[test]
fn explain_names_the_roll_up_in_a_file_and_in_shards() {
    for flags in ["", "--shards 2"] {
        let folder = events(&format!("--roll-up time --roll-up event,time --leaf 4 {flags}"));
        for (conditions, count, roll_up) in [
            ("--x 2025-03-11..2025-03-12", "10\n", "time"),
            ("--x 2025-03-11 --zone America/Denver", "10\n", "time"),
            ("--x 2025-03-05..2025-03-09 --where event=buy", "1\n", "time,event"),
        ] {
            let outcome = folder.run(&format!("distinct i.cdx {conditions} --explain"));
            let line = format!("roll-up: \"{roll_up}\"");
            assert!(outcome.err.contains(&line), "{flags} {conditions}: {outcome:?}");
            assert_eq!(outcome.ok(), count);
        }
        assert_eq!(folder.ok("count i.cdx --x 2025-03-20"), "6\n");
        folder.ok("verify i.cdx");
    }
}

#[test]
fn a_range_within_a_day_is_not_taken_from_the_ends_of_that_day() {
    let noon = "--x 2025-03-11T11:00:00Z..2025-03-11T12:30:00Z";
    let outcome = events("--roll-up time").run(&format!("distinct i.cdx {noon} --explain"));
    assert!(!outcome.err.contains("roll-up"), "{outcome:?}");
    assert_eq!(outcome.ok(), "10\n");
}

#[test]
fn inspect_lists_them_and_add_keeps_or_drops_them() {
    let folder = events("--roll-up time");
    assert!(folder.ok("inspect i.cdx").contains("roll-up         time: 420 points\n"));
    let listed = || {
        let about: Value = serde_json::from_str(&folder.ok("inspect i.cdx --json")).unwrap();
        about["roll_ups"].clone()
    };
    folder.write("more.csv", "time,event,user\n2025-03-21T10:00:00Z,view,1\n");
    folder.ok("add i.cdx more.csv");
    assert_eq!(listed(), json!([{ "name": "time", "points": 421 }]));
    folder.ok("add i.cdx --no-roll-ups");
    assert_eq!(listed(), Value::Null);
}

#[test]
fn a_roll_up_of_the_color_or_of_a_column_that_is_not_indexed_is_refused() {
    let folder = events("");
    for names in ["time,user", "country", "time,"] {
        let build = format!("build in.csv -o j.cdx --x time --color user --roll-up {names}");
        folder.run(&build).fails(2, &["axes and categories", "\"time\""]);
    }
    assert!(!folder.path("j.cdx").exists());
}
