//! Additions to an appendable index that fail, that race, and that are read meanwhile.

use std::fs;
use std::process::{Output, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use crate::site::{IDXTOOL, Site, Table};

/// A layer of one day is well over 16 leaves, also in each of two shards.
const BUILD: &str = "build 0.csv -o out/index --x day --category kind --color user --leaf 4";
const DAYS: usize = 12;
const ROWS_A_DAY: usize = 200;
/// A user of the days 0 and 2. Compression leaves such a text as it is.
const SECRET: &str = "Zq7#xK9!wR2$";

/// A site with the days `0.csv` and so on, and `none.csv`. Its old index is what the commands of
/// `setup` leave, and its new one what `change` makes of that.
fn site(setup: &[&str], change: &'static str) -> Site {
    let mut site = Site::empty(change);
    let header = "day,kind,user\n";
    fs::write(site.path("none.csv"), header).unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    for day in 0..DAYS {
        let mut row = |at| match (day, at) {
            (0 | 2, 0) => format!("{day},k0,{SECRET}\n"),
            _ => format!("{day},k{},u{}\n", rng.u32(..3), rng.usize(..100 + 20 * day)),
        };
        let rows = String::from_iter((0..ROWS_A_DAY).map(&mut row));
        fs::write(site.path(&format!("{day}.csv")), format!("{header}{rows}")).unwrap();
    }
    for arguments in setup {
        ok(&site, arguments);
    }
    site.old = site.files();
    ok(&site, change);
    ok(&site, "verify out/index");
    site.new = site.files();
    site.reset();
    site
}

#[track_caller]
fn ok(site: &Site, arguments: &str) -> String {
    let Output { status, stdout, stderr } = site.command(IDXTOOL, arguments).output().unwrap();
    assert!(status.success(), "{arguments}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// An index of the first three days, each in its own layers.
fn three_days(flags: &str, change: &'static str) -> Site {
    let build = format!("{BUILD} --appendable {flags}");
    site(&[&build, "add out/index 1.csv", "add out/index 2.csv"], change)
}

fn erasing() -> Site {
    three_days("", "add out/index --drop-color Zq7#xK9!wR2$")
}

fn has_secret(site: &Site) -> bool {
    let has_it = |bytes: &Vec<u8>| bytes.windows(SECRET.len()).any(|it| it == SECRET.as_bytes());
    site.files().values().any(has_it)
}

#[cfg(target_os = "linux")]
mod faults {
    use super::*;
    use crate::faults::sabotage;
    use crate::site::{Files, assert_failed};

    fn layers(files: &Files) -> usize {
        files.keys().filter(|path| path.to_str().unwrap().contains("/layer-")).count()
    }

    /// Lets each call of the site's change meet an error, a full disk and SIGKILL.
    fn survives_each_fault(site: &Site, drafts: &str) {
        let run = |number, fault| sabotage(site, number, fault, drafts, site.kind);
        let calls = String::from_utf8(run(0, "EIO").stdout).unwrap();
        assert_eq!(site.state(), (Table::New, vec![]));
        let calls = Vec::from_iter(calls.lines());
        // The index changes with the last rename. What it names is on disk by then.
        let commit = 1 + calls.iter().rposition(|&call| call == "rename").unwrap();
        let last_write = calls[..commit].iter().rposition(|&call| call == "write").unwrap();
        assert!(calls[last_write..commit].contains(&"sync"), "{calls:?}");
        assert!(calls[commit..].contains(&"sync"), "{calls:?}");

        for (number, &call) in (1..).zip(&calls) {
            for (fault, cause) in [("EIO", "os error 5"), ("ENOSPC", "os error 28"), ("KILL", "")] {
                let output = run(number, fault);
                let (table, strays) = site.state();
                let what = format!("{fault} at {call} {number} of {calls:?}: {output:?}");
                if output.status.success() {
                    // A draft gets a name if it must, and two renames can stand in for a swap.
                    assert!(table == Table::New && matches!(call, "create" | "rename"), "{what}");
                } else {
                    match fault {
                        "KILL" => assert_eq!(output.status.code(), Some(128 + 9), "{what}"),
                        _ => assert_failed(&output, cause),
                    }
                    assert_eq!(table == Table::New, number > commit, "{what}");
                    assert!(fault == "KILL" || table == Table::New || strays.is_empty(), "{what}");
                }
                if !strays.is_empty() {
                    ok(
                        site,
                        if table == Table::Old { site.kind } else { "add out/index none.csv" },
                    );
                    assert_eq!(site.state(), (Table::New, vec![]), "after {what}");
                }
            }
        }
    }

    #[test]
    fn an_add_of_one_layer_to_each_shard_survives_each_fault() {
        let site = site(&[&format!("{BUILD} --appendable --shards 2")], "add out/index 1.csv");
        assert_eq!([layers(&site.old), layers(&site.new)], [2, 4]);
        survives_each_fault(&site, "unnamed");
    }

    #[test]
    fn so_does_one_that_merges() {
        let site = three_days("", "add out/index 3.csv");
        assert_eq!([layers(&site.old), layers(&site.new)], [3, 1]);
        survives_each_fault(&site, "named");
    }

    #[test]
    fn so_does_one_that_drops_a_color() {
        survives_each_fault(&erasing(), "unnamed");
    }

    #[test]
    fn so_does_the_change_from_a_file_to_a_folder() {
        let site = site(&[BUILD], "add out/index 1.csv --appendable");
        assert_eq!([site.old.len(), layers(&site.new)], [1, 1]);
        survives_each_fault(&site, "unnamed");
    }

    #[test]
    fn a_dropped_color_goes_from_what_a_killed_add_left_too() {
        let site = erasing();
        // This merge writes the color once more.
        let merge = |number, fault| sabotage(&site, number, fault, "named", "add out/index");
        let calls = String::from_utf8(merge(0, "EIO").stdout).unwrap();
        for (number, _) in (1..).zip(calls.lines()).filter(|(_, call)| *call != "write") {
            merge(number, "KILL");
            ok(&site, site.kind);
            assert!(!has_secret(&site), "after SIGKILL at call {number}");
        }
    }
}

#[test]
fn no_file_holds_a_dropped_color() {
    let plain = [BUILD, "add out/index 2.csv"];
    let shards = [&format!("{BUILD} --shards 2"), plain[1]];
    let change = erasing().kind;
    for site in
        [erasing(), three_days("--shards 2", change), site(&plain, change), site(&shards, change)]
    {
        let count = |site: &Site| ok(site, "count out/index").trim().parse::<usize>().unwrap();
        let before = count(&site);
        assert!(has_secret(&site));
        ok(&site, change);
        assert!(!has_secret(&site));
        assert_eq!(count(&site), before - 2);
    }
}

#[test]
fn adds_at_once_lose_no_row() {
    // The second starts as a file, which one of the adds replaces by a folder.
    for build in [format!("{BUILD} --appendable --shards 2"), BUILD.into()] {
        let site = site(&[&build], "add out/index 1.csv --appendable");
        let start = |day| {
            let mut add = site.command(IDXTOOL, &format!("add out/index {day}.csv --appendable"));
            add.stderr(Stdio::piped()).spawn().unwrap()
        };
        for add in Vec::from_iter((1..8).map(start)) {
            let output = add.wait_with_output().unwrap();
            assert!(output.status.success(), "{output:?}");
        }
        ok(&site, "verify out/index");
        let days = String::from_iter((1..8).map(|day| format!(" {day}.csv")));
        ok(&site, &format!("{}{days}", BUILD.replace("out/index", "fresh")));
        let [ours, fresh] = ["out/index", "fresh"].map(|index| {
            let points = ok(&site, &format!("points {index}"));
            let mut points = Vec::from_iter(points.lines().map(String::from));
            points.sort();
            (points, ok(&site, &format!("distinct {index}")))
        });
        assert!(ours == fresh);
    }
}

#[test]
fn eight_processes_see_only_whole_states() {
    let mut changes = vec!["add out/index 1.csv --appendable --shards 2".to_owned()];
    changes.extend((2..7).map(|day| format!("add out/index {day}.csv")));
    changes.extend(
        [
            "add out/index 7.csv --replace day=3",
            "add out/index --drop-color u1 --drop-color u2",
            "add out/index 8.csv --keep day=2..",
            "add out/index 9.csv",
            "add out/index",
        ]
        .map(String::from),
    );
    let site = site(&[BUILD], "add out/index 1.csv");
    let read = || ok(&site, "bins out/index --by day=12 --where day=0..11 --counts");
    let mut states = vec![read()];
    for change in &changes {
        ok(&site, change);
        states.push(read());
    }
    site.reset();

    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        let reader = || {
            let mut seen = Vec::new();
            while !is_done.load(SeqCst) {
                let state = read();
                seen.push(states.iter().position(|it| *it == state).expect(&state));
            }
            seen
        };
        let readers = [(); 8].map(|()| scope.spawn(reader));
        let writer = scope.spawn(|| {
            for change in &changes {
                ok(&site, change);
            }
        });
        let written = writer.join();
        is_done.store(true, SeqCst);
        for seen in readers.map(|reader| reader.join().unwrap()) {
            assert!(seen.is_sorted(), "a reader went back: {seen:?}");
        }
        written.unwrap();
    });
    assert_eq!(Some(&read()), states.last());
}
