//! `idxtool add`.

use std::io::Write;

use crate::{Folder, Outcome, sorted_lines};

#[test]
fn rows_are_read_as_at_the_build_without_its_flags() {
    let folder = Folder::new();
    folder.write("1.csv", "at;seen;size;user\n02/03/2024 00:30;1700000000;1.000;7\n");
    folder.write(
        "2.csv",
        "user,size,seen,at\n7.0,2.000,1700000060,04/03/2024 00:30\n-,3,0,05/03/2024 00:30\n",
    );
    let flags = "--x at --y seen --axis size --color user --y-type epoch-s --color-type integer \
                 --null - --zone Europe/Paris --date-order dmy --decimal comma";
    folder.ok(&format!("build 1.csv 2.csv -o fresh.cdx {flags}"));
    folder.ok(&format!("build 1.csv -o i.cdx {flags}"));
    // A rewrite hands the settings on.
    folder.ok("add i.cdx");
    let added = folder.run("add i.cdx 2.csv");
    for words in [
        "--zone Europe/Paris --y-type epoch-s --color-type integer --null -",
        "3 points, 1 color",
        "read 2 new rows",
    ] {
        assert!(added.err.contains(words), "{added:?}");
    }
    assert_eq!(
        sorted_lines(&folder.ok("points i.cdx")),
        sorted_lines(&folder.ok("points fresh.cdx"))
    );

    // The fourth of March starts in Paris, and a flag wins over the index.
    let kept = folder.pipe(
        "add i.cdx - --keep at=2024-03-04.. --date-order mdy",
        "at,seen,size,user\n03/09/2024 12:00,,,8\n03/01/2024 12:00,,,9\n",
    );
    assert!(kept.err.contains("--keep left out 2 rows"), "{kept:?}");
    assert_eq!(folder.ok("count i.cdx") + &folder.ok("distinct i.cdx"), "3\n2\n");
}

#[test]
fn integers_become_text_with_a_note_or_stay_with_a_flag() {
    let folder = Folder::new();
    let parquet = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/downloads/pandas-days-parquet");
    std::fs::copy(format!("{parquet}/day1.parquet"), folder.path("1.parquet")).unwrap();
    std::fs::copy(format!("{parquet}/day2.parquet"), folder.path("2.parquet")).unwrap();
    let columns = "--x user_id --color user_id";
    folder.ok(&format!("build 1.parquet 2.parquet -o fresh.cdx {columns}"));
    folder.ok(&format!("build 1.parquet -o i.cdx {columns}"));
    folder.ok("add i.cdx 2.parquet");
    let distinct: u32 = folder.ok("distinct fresh.cdx").trim().parse().unwrap();
    assert_eq!(folder.ok("distinct i.cdx"), format!("{distinct}\n"));

    let known = folder.ok("colors i.cdx").lines().nth(1).unwrap().to_owned();
    folder.write("3.csv", format!("user_id\n{known}\n0{known}\n"));
    assert!(folder.run("add i.cdx 3.csv -o text.cdx").err.contains("become text"));
    assert_eq!(folder.ok("distinct text.cdx"), format!("{}\n", distinct + 1));
    folder.ok("add text.cdx 1.parquet");
    assert_eq!(folder.ok("distinct text.cdx"), format!("{}\n", distinct + 1));
    folder.ok("add i.cdx 3.csv --color-type integer");
    assert_eq!(folder.ok("distinct i.cdx"), format!("{distinct}\n"));
}

#[test]
fn a_wrong_add_changes_nothing() {
    let folder = Folder::indexed("x,y,c\n1,2,a\n");
    let before = folder.read("i.cdx");
    folder
        .pipe("add i.cdx -", "x,y,c\n3,4,b\n2024-01-01,2,a\n")
        .fails(1, &["line 3", "does not go with"]);
    folder.pipe("add i.cdx -", "x,z,c\n3,4,b\n").fails(1, &["no column \"y\""]);
    folder.run("add i.cdx --keep z=1..").fails(2, &["\"x\", \"y\""]);
    folder.run("add i.cdx --keep x").fails(2, &["--keep x"]);
    folder.run("add i.cdx -o in.csv").fails(2, &["not an index"]);
    folder.run("add in.csv").fails(1, &["not a colordex index"]);
    folder.run("add none.cdx in.csv").fails(1, &["none.cdx"]);
    assert!(folder.read("i.cdx") == before);
}

#[test]
fn a_second_add_waits_for_the_first() {
    let folder = Folder::indexed("x,y,c\n1,2,a\n");
    let mut adds = ["b", "c"].map(|color| (folder.spawn("add i.cdx -"), color));
    for (child, color) in &mut adds {
        write!(child.stdin.as_mut().unwrap(), "x,y,c\n1,2,{color}\n").unwrap();
    }
    for (child, _) in &mut adds {
        drop(child.stdin.take());
    }
    for (child, _) in adds {
        Outcome::of(child).ok();
    }
    assert_eq!(sorted_lines(&folder.ok("colors i.cdx")), ["a", "b", "c", "c"]);
}
