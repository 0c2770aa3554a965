//! `--replace`, `--drop-color` and `--keep`, on each kind of index.

use super::{HEADER, day};
use crate::{Folder, Outcome, sorted_lines};

const KINDS: [&str; 4] = ["", "--shards 2", "--appendable", "--appendable --shards 2"];

/// The lines of `rows` for which `is_dropped` does not hold.
fn without(rows: &str, is_dropped: impl Fn(&str) -> bool) -> String {
    rows.lines().filter(|row| !is_dropped(row)).map(|row| format!("{row}\n")).collect()
}

#[track_caller]
fn assert_says(outcome: Outcome, words: &[&str]) {
    outcome.fails(0, words);
}

#[test]
fn a_day_is_replaced_in_one_step_however_often_that_is_done() {
    for flags in KINDS {
        let folder = Folder::of_days(flags);
        let corrected = without(&day(2), |row| row.contains("buy"));
        folder.write("fix.csv", format!("{HEADER}{corrected}"));
        for old_rows in [100, corrected.lines().count()] {
            let added = folder.run("add i.cdx fix.csv --replace time=2024-03-02");
            assert_eq!(added.err.matches("note:").count(), 1, "only on the format: {added:?}");
            assert_says(added, &[&format!("--replace dropped {old_rows} old rows")]);
        }
        let rows = [day(1), corrected, day(3)].concat();
        folder.assert_holds(&rows);

        // Conditions combine as in --where, and need no new rows.
        folder.ok(
            "add i.cdx --replace time=2024-03-01 --replace time=2024-03-03 --replace event=buy",
        );
        folder.assert_holds(&without(&rows, |row| row.contains("buy")));
    }
}

#[test]
fn only_the_layers_that_are_touched_are_written_again() {
    let folder = Folder::of_days("--appendable");
    let before = folder.layers();
    folder.ok("add i.cdx --replace time=2024-03-02 --replace event=buy");
    let after = folder.layers();
    assert!(before[0] == after[0] && before[1] != after[1] && before[2] == after[2]);
    folder.ok("add i.cdx --keep time=2024-03-02..");
    assert_eq!(folder.layers(), after[1..]);
}

#[test]
fn colors_are_erased_by_name_and_by_file_beside_the_other_changes() {
    for flags in KINDS {
        let folder = Folder::of_days(flags);
        let old = [1, 2, 3].map(day).concat();
        let is_erased = |row: &str| [",u1", ",u2", ",u3"].iter().any(|user| row.ends_with(user));
        let kept = without(&day(3), is_erased);
        let erased = 100 - kept.lines().count();
        folder.write("table.csv", "why,user\nasked,u2\n");
        let add = "add i.cdx 4.csv --keep time=2024-03-02.. --replace time=..2024-03-02 \
                   --drop-color u1 --drop-colors table.csv --drop-colors -";
        let report = format!(
            "read 100 new rows; --keep left out 100 rows, old and new; --replace dropped 100 old \
             rows; --drop-colors erased {erased} old rows"
        );
        let new = day(4).lines().filter(|row| is_erased(row)).count();
        let notes = [
            &report,
            "lacks 1 of the 3 colors of --drop-colors, such as \"nobody\"",
            "are not met by 100 of the new rows",
            &format!("a dropped color is in {new} of the new rows"),
        ];
        assert!(old.contains(",u3\n") && new > 0);
        assert_says(folder.pipe(add, "u3\nnobody\n"), &notes);
        folder.assert_holds(&(kept + &day(4)));
    }
}

#[test]
fn likely_mistakes_get_a_note_or_an_error() {
    for flags in ["", "--appendable"] {
        let folder = Folder::of_days(flags);
        let add = |flags: &str| folder.run(&format!("add i.cdx {flags}"));
        assert_says(add("--drop-color U1"), &["the nearest is \"u1\"", "erased 0 old rows"]);
        assert_says(add("--drop-color u1,u2"), &["repeat the condition"]);
        assert_says(add("--drop-colors -"), &["--drop-colors has no colors"]);
        assert_says(add("--replace event=Buy"), &["the nearest is \"buy\"", "dropped no old row"]);
        add("4.csv --replace time=..").fails(2, &["every old row"]);
        add("4.csv --replace time=").fails(2, &["--replace time="]);
        add("4.csv --replace 2024-03-04").fails(2, &["--replace 2024-03-04"]);
        add("--replace user=u1").fails(2, &["is the color", "pass --drop-color"]);
        add("--replace time=2024-03").fails(2, &["emptied"]);
        add("- --drop-colors -").fails(2, &["standard input"]);
        add("--drop-colors none.txt").fails(1, &["--drop-colors", "none.txt"]);
        folder.assert_holds(&[1, 2, 3].map(day).concat());
    }
}

#[test]
fn a_day_is_that_of_the_zone_and_a_color_may_have_parts_or_a_sign() {
    for flags in ["", "--appendable"] {
        let folder = Folder::new();
        let rows =
            "t,a,b\n2024-03-01 23:30,-1,x\n2024-03-02 00:30,-1,y\n2024-03-03 12:00,7,\"x,y\"\n";
        folder.write("1.csv", rows);
        let build = format!("build 1.csv -o i.cdx --x t --zone Asia/Tokyo {flags} --color a");
        folder.ok(&format!("{build} --color-type integer"));
        folder.ok("add i.cdx --drop-color -1");
        assert_eq!(folder.ok("colors i.cdx"), "a\n7\n");

        folder.ok(&format!("{build} --color b"));
        folder.ok("add i.cdx --replace t=2024-03-02 --drop-color 7,\"x,y\"");
        assert_eq!(folder.ok("colors i.cdx"), "a,b\n-1,x\n");
        folder.run("add i.cdx --drop-color 7").fails(2, &["--drop-color", "each of its parts"]);
        folder.ok("add i.cdx --drop-color=-1,x");
        assert_eq!(folder.ok("count i.cdx"), "0\n");
    }
}

#[test]
fn rows_of_text_are_replaced_and_erased_whole() {
    let folder = Folder::new();
    folder.write("1.csv", "day,body,user\n1,red fox,ann\n2,red hen,bo\n3,red ant,cy\n");
    folder.ok("build 1.csv -o i.cdx --x day --text body --color user");
    let added =
        folder.pipe("add i.cdx - --replace day=2 --drop-color cy", "day,body,user\n2,red owl,di\n");
    assert_says(added, &["dropped 1 old row;", "erased 1 old row"]);
    assert_eq!(sorted_lines(&folder.ok("colors i.cdx --contains red")), ["ann", "di", "user"]);
}
