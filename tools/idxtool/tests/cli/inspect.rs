//! `inspect` and `verify`, on whole and damaged files.

use serde_json::{Value, json};

use crate::Folder;

const CSV: &str = "x,y,c\n1.5,2024-01-31,gull\n2,,crow\n3,2024-02-01,gull\n";

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn it_shows_the_schema_and_every_segment() {
    let folder = Folder::indexed(CSV);
    let text = folder.ok("inspect i.cdx");
    let index = parsed(&folder.ok("inspect i.cdx --json"));
    let facts = ["format_version", "layout", "points", "colors", "problem"].map(|key| &index[key]);
    assert_eq!(json!(facts), json!([1, "grid", 3, 2, null]));
    assert_eq!(index["y"], json!({ "name": "y", "type": "date", "scale": 0, "missing": 1 }));

    let mut end = 0;
    for (id, segment) in index["segments"].as_array().unwrap().iter().enumerate() {
        let kind = segment["kind"].as_str().unwrap();
        let offset = segment["offset"].as_u64().unwrap();
        assert!(offset >= end && offset % 4096 == 0 && text.contains(&format!("{id}  {kind} ")));
        end = offset + segment["length"].as_u64().unwrap();
        let decode = |id: &str| folder.ok(&format!("inspect i.cdx --segment {id}"));
        assert_eq!(decode(kind), decode(&id.to_string()));
    }
    assert!((1..=folder.read("i.cdx").len() as u64).contains(&end));
    assert!(folder.ok("inspect i.cdx --segment colors").contains("gull"));
    folder.run("inspect i.cdx --segment 99").fails(2, &["schema"]);
}

#[test]
fn a_truncated_file_shows_what_is_left() {
    let folder = Folder::indexed(CSV);
    folder.write("cut.cdx", &folder.read("i.cdx")[..3 * 4096]);
    assert!(
        folder.run("inspect cut.cdx").fails(1, &["cut.cdx", "truncated"]).contains("x: decimal")
    );
    let index = parsed(&folder.run("inspect cut.cdx --json").fails(1, &["truncated"]));
    assert!(index["points"] == 3 && index["problem"].is_string());
    assert_eq!(folder.run("distinct cut.cdx").fails(1, &["truncated"]), "");
}

#[test]
fn verify_finds_a_flipped_bit_on_every_page() {
    let folder = Folder::indexed(CSV);
    let whole = folder.read("i.cdx");
    for at in (9..whole.len()).step_by(4096) {
        let mut bytes = whole.clone();
        bytes[at] ^= 1;
        folder.write("bad.cdx", bytes);
        assert_eq!(folder.run("verify bad.cdx").fails(1, &["bad.cdx", "damaged"]), "");
    }
}

#[test]
fn another_file_is_named_as_such() {
    let folder = Folder::indexed(CSV);
    for command in ["inspect", "verify", "distinct"] {
        folder.run(&format!("{command} in.csv")).fails(1, &["in.csv", "not a colordex index"]);
        folder.run(&format!("{command} absent.cdx")).fails(1, &["absent.cdx"]);
    }
}

#[test]
fn a_folder_shows_its_shards_and_which_is_missing() {
    let folder = Folder::indexed(CSV);
    folder.ok("build in.csv -o s.cdx --x x --y y --color c --shards 3");
    let [whole, split] =
        ["i", "s"].map(|it| parsed(&folder.ok(&format!("inspect {it}.cdx --json"))));
    for key in ["format_version", "layout", "points", "colors", "x", "y", "color", "problem"] {
        assert_eq!(split[key], whole[key], "{key}");
    }
    let shards = split["shards"].as_array().unwrap();
    let sum = |key| shards.iter().map(|shard| shard[key].as_u64().unwrap()).sum::<u64>();
    let manifest = folder.read("s.cdx/colordex.manifest").len() as u64;
    assert_eq!((shards.len(), sum("points"), sum("colors")), (3, 3, 2));
    assert_eq!(split["length"], sum("length") + manifest);

    let name = shards[1]["file"].as_str().unwrap();
    assert!(folder.ok("inspect s.cdx --segment shards").contains(name));
    std::fs::remove_file(folder.path("s.cdx").join(name)).unwrap();
    let text = folder.run("inspect s.cdx").fails(1, &[name, "missing"]);
    assert!(text.lines().any(|line| line.starts_with(name) && line.ends_with("unreadable")));
    assert_eq!(folder.run("distinct s.cdx").fails(1, &[name, "missing"]), "");
}
