//! `--appendable`, and the flags of `add` that drop old rows.

mod changes;
mod repeats;

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::{Folder, sorted_lines};

const COLUMNS: &str = "--x time --y size --category event --color user";
const HEADER: &str = "time,size,event,user\n";

/// Seeded rows of one day of March 2024, with gaps in all but the time.
fn day(number: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(number);
    let mut row = |_| {
        let size = ["", "1", "2", "30"][rng.usize(..4)];
        let event = ["", "view", "view", "buy"][rng.usize(..4)];
        let user = Some(rng.u64(..20 + 10 * number)).filter(|&user| user > 0);
        let user = user.map_or(String::new(), |user| format!("u{user}"));
        format!("2024-03-{number:02}T{:02}:00Z,{size},{event},{user}\n", rng.u32(..24))
    };
    String::from_iter((0..100).map(&mut row))
}

impl Folder {
    /// A folder with the days `1.csv` to `5.csv`, and `i.cdx`, which got the first three in turn.
    pub fn of_days(flags: &str) -> Folder {
        let folder = Folder::new();
        for number in 1..=5 {
            folder.write(&format!("{number}.csv"), format!("{HEADER}{}", day(number)));
        }
        folder.ok(&format!("build 1.csv -o i.cdx {COLUMNS} --leaf 2 {flags}"));
        folder.ok("add i.cdx 2.csv");
        folder.ok("add i.cdx 3.csv");
        folder
    }

    /// Checks that `i.cdx` answers as a fresh build of `rows` does.
    #[track_caller]
    fn assert_holds(&self, rows: &str) {
        self.pipe(&format!("build - -o fresh.cdx {COLUMNS}"), format!("{HEADER}{rows}")).ok();
        assert_eq!(self.ok("verify i.cdx"), "ok\n");
        for query in [
            "points INDEX",
            "colors INDEX --counts --where event=buy",
            "bins INDEX --by time=day --by event --zone Asia/Tokyo",
            "bins INDEX --by time=day --lifecycle",
            "distinct INDEX --x 2024-03-02.. --never --missing size --at-least 2",
            "funnel INDEX --along time --step --where event=view --step --where event=buy",
        ] {
            let [ours, fresh] =
                ["i.cdx", "fresh.cdx"].map(|it| self.ok(&query.replace("INDEX", it)));
            assert_eq!(sorted_lines(&ours), sorted_lines(&fresh), "{query}");
        }
    }

    fn about(&self, index: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("inspect {index} --json"))).unwrap()
    }

    /// The names of the layers of `i.cdx`.
    pub fn layers(&self) -> Vec<String> {
        let about = self.about("i.cdx");
        let layers = about["shards"].as_array().unwrap().iter();
        layers.map(|layer| layer["file"].as_str().unwrap().into()).collect()
    }
}

#[test]
fn an_add_writes_one_layer_and_one_without_input_merges_them() {
    for (shards, flags) in [(1, "--appendable"), (2, "--appendable --shards 2")] {
        let folder = Folder::of_days(flags);
        let days = [1, 2, 3].map(day).concat();
        folder.assert_holds(&days);
        assert_eq!(folder.about("i.cdx")["layers"], Value::from(vec![3; shards]));

        let merged = folder.run("add i.cdx");
        assert!(merged.err.contains("read 0 new rows; wrote 300 old rows again"), "{merged:?}");
        let before = folder.layers();
        assert_eq!(before.len(), shards);
        let added = folder.run("add i.cdx 4.csv");
        assert!(added.err.contains("400 points"), "{added:?}");
        assert!(added.err.contains(&format!("in {} layers", 2 * shards)), "{added:?}");
        assert!(before.iter().all(|layer| folder.layers().contains(layer)));
        folder.assert_holds(&(days + &day(4)));
    }
}

#[test]
fn types_widen_and_the_flags_of_the_build_stay() {
    let folder = Folder::of_days("--appendable --zone Asia/Tokyo --null none");
    folder.pipe("add i.cdx -", format!("{HEADER}2024-03-05 09:00,0.25,buy,none\n")).ok();
    folder.assert_holds(&([1, 2, 3].map(day).concat() + "2024-03-05T00:00Z,0.25,buy,\n"));
}

#[test]
fn inspect_lists_the_layers_and_verify_names_a_damaged_one() {
    let folder = Folder::of_days("--appendable");
    let layers = folder.layers();
    let text = folder.ok("inspect i.cdx");
    assert!(text.contains("appendable      3 layers in 1 shard\n"), "{text}");
    let second = text.lines().find(|line| line.starts_with(&layers[1])).unwrap();
    assert!(second.contains(" 100 ") && second.contains("2024-03-02T"), "{second}");
    assert!(folder.ok("inspect i.cdx --segment layers").contains(&layers[2]));
    assert!(folder.ok("inspect i.cdx --segment hints").contains("hint.inputs"));
    let layer = format!("i.cdx/{}", layers[1]);
    assert_eq!(folder.about(&layer)["points"], 100);
    folder.run(&format!("add {layer} 4.csv")).fails(2, &["name the folder"]);

    let mut bytes = folder.read(&layer);
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    folder.write(&layer, bytes);
    folder.run("verify i.cdx").fails(1, &[&layers[1]]);
    fs::remove_file(folder.path(&layer)).unwrap();
    folder.run("count i.cdx").fails(1, &[&layers[1]]);
    assert!(folder.run("inspect i.cdx").fails(1, &[&layers[1]]).contains("unreadable"));
}

#[test]
fn what_cannot_be_appendable_is_refused() {
    let folder = Folder::of_days("");
    let build = "build 1.csv -o new.cdx --appendable --x time --color user";
    folder.run(&format!("{build} --text event")).fails(2, &["appendable", "text"]);
    folder.run(&format!("{build} --y size --layout grid")).fails(2, &["appendable", "kd"]);
    assert!(!folder.path("new.cdx").exists());
    assert!(folder.about("i.cdx").get("layers").is_none());
}

#[test]
fn an_index_of_release_2_becomes_appendable_by_one_add() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/release-2");
    let ships = fixtures.join("../../release-2/data/ships.csv");
    for name in ["kd.cdx", "kd-shards", "settings.cdx"] {
        let folder = Folder::new();
        let old = fixtures.join(name);
        if old.is_dir() {
            fs::create_dir(folder.path("i.cdx")).unwrap();
            for file in fs::read_dir(old).unwrap().map(Result::unwrap) {
                fs::copy(file.path(), folder.path("i.cdx").join(file.file_name())).unwrap();
            }
        } else {
            fs::copy(old, folder.path("i.cdx")).unwrap();
        }
        fs::copy(&ships, folder.path("ships.csv")).unwrap();
        let points = folder.ok("points i.cdx");
        let colors = folder.ok("distinct i.cdx");
        folder.ok("add i.cdx --appendable");
        assert!(folder.about("i.cdx")["layers"].is_array(), "{name}");
        assert_eq!(sorted_lines(&folder.ok("points i.cdx")), sorted_lines(&points), "{name}");

        // The same rows again are read as the build read them.
        folder.ok("add i.cdx ships.csv");
        let twice = format!("{points}{}", points.split_once('\n').unwrap().1);
        assert_eq!(sorted_lines(&folder.ok("points i.cdx")), sorted_lines(&twice), "{name}");
        assert_eq!(folder.ok("distinct i.cdx"), colors, "{name}");
    }
}
