//! Each check of meaning in `verify` catches something, under valid checksums.

use colordex::{ErrorKind, Index, Layout};

use crate::cases::{Case, Kind, WITH_PATCHES, WITH_ROLL_UPS, fixtures};
use crate::forge::{Forgery, REQUIRED_FEATURES};
use crate::forged_folder::ForgedFolder;
use crate::{Scratch, forgery_of};

/// `message` with a `#` for each word that is a number.
fn without_numbers(message: &str) -> String {
    let words = message.split(' ').map(|word| if word.parse::<u64>().is_ok() { "#" } else { word });
    Vec::from_iter(words).join(" ")
}

/// Changes bytes of `segment`, one at a time, until `verify` has made each of the `complaints`.
fn provoke(sound: &Forgery, segment: &str, complaints: &[&str]) {
    let scratch = Scratch::new();
    let mut left = complaints.to_vec();
    let len = sound.clone().segment(segment).len();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let mut forgery = sound.clone();
        let byte = &mut forgery.segment(segment)[rng.usize(..len)];
        *byte = [0, rng.u8(..), *byte ^ 1 << rng.u8(..8)][rng.usize(..3)];
        let verified = Index::open(scratch.set(&forgery.sealed())).and_then(|it| it.verify());
        if let Some(error) = verified.err().filter(|error| error.kind() == ErrorKind::Damaged) {
            let pattern = without_numbers(&error.to_string());
            left.retain(|complaint| !pattern.contains(complaint));
        }
        if left.is_empty() {
            return;
        }
    }
    panic!("no change to {segment} brings up {left:?}");
}

#[test]
fn the_grid_is_checked_against_its_points() {
    let grid = forgery_of("grid-integer-decimal-text");
    let in_lists = [
        "do not fall to the floor",
        "columns of witnesses",
        "cannot be",
        "each of its x-ranks once",
        "not those of the range tree",
        "points have no color",
        "wrong witnesses",
        "too late for its reach",
    ];
    provoke(&grid, "grid.lists", &in_lists);
    provoke(&grid, "grid.cells", &["out of place"]);
    provoke(&grid, "grid.weights", &["weighs"]);
    provoke(&grid, "grid.matrix", &["colors, not"]);

    let capped = forgery_of("grid-capped-groups");
    provoke(&capped, "grid.footprints", &["wrong footprint", "out of order or bounds"]);
    provoke(&capped, "grid.groups", &["wrong colors", "out of order or bounds"]);
    provoke(&capped, "grid.lists", &["there is no color"]);
    provoke(&capped, "grid.cells", &["has no footprint"]);

    let in_patches = ["cannot have", "outside its patch", "lacks a side"];
    provoke(&forgery_of(WITH_PATCHES), "grid.patches", &in_patches);
}

#[test]
fn a_kd_tree_is_checked_against_its_points() {
    let kd = forgery_of("columns-float-decimal-tuple");
    let in_nodes = [
        "another box",
        "impossible counts",
        "more than one path",
        "node # has # points",
        "node # has # colors",
    ];
    provoke(&kd, "kd.nodes", &in_nodes);
    provoke(
        &kd,
        "kd.sets",
        &["other colors than its set", "not those of its colors", "out of order"],
    );
    provoke(&kd, "kd.keys", &["another box", "values, not"]);
    provoke(&kd, "kd.ids", &["wrong tree", "out of order"]);
    let in_head =
        ["no tree has leaves", "out of range", "not that of its category", "its trees have"];
    provoke(&kd, "kd", &in_head);
    provoke(&kd, "category.1", &["no value of its type"]);
    provoke(&kd, "colors", &["no value of its type"]);
    provoke(&kd, "schema", &["points have no color"]);
}

#[test]
fn a_roll_up_is_checked_against_the_full_forest() {
    let kd = forgery_of(WITH_ROLL_UPS);
    let differs = "not those of the full forest";
    let in_directory = [
        "does not fit the columns",
        "impossible counts",
        "counts of its root",
        "goes on after",
        differs,
    ];
    provoke(&kd, "kd.roll-ups", &in_directory);
    provoke(&kd, "kd.0.keys", &["another box", differs]);
    provoke(&kd, "kd.0.nodes", &["node # has # colors"]);
    provoke(&kd, "kd.keys", &[differs]);
}

#[test]
fn a_text_is_checked_against_its_rows() {
    let text = forgery_of("text-grid-float-float32-integer");
    provoke(&text, "text.tree", &["make no tree", "does not count the symbols"]);
    provoke(&text, "text.bits", &["ones, not"]);
    provoke(&text, "text.positions", &["wrong position"]);
    provoke(&text, "text.bytes", &["does not decompress", "times, not"]);
    let in_rows =
        ["there is no row", "out of order or bounds", "missing values", "other values than"];
    provoke(&text, "text.rows", &in_rows);
    provoke(
        &forgery_of("text-line-integer-decimal-text"),
        "text.folds",
        &["no table of characters"],
    );
}

#[test]
fn a_long_row_of_a_small_text_is_checked_to_its_end() {
    let mut text = forgery_of("text-grid-float-float32-integer");
    // Positions take 11 bits here, and the one with number 60 lies 480 bytes into its row.
    let bit = 60 * 11;
    text.segment("text.positions")[bit / 8] ^= 1 << (bit % 8);
    let scratch = Scratch::new();
    let error = Index::open(scratch.set(&text.sealed())).unwrap().verify().unwrap_err();
    assert!(error.to_string().contains("has the wrong position"), "{error}");
}

#[test]
fn the_shared_segments_are_checked() {
    let line = forgery_of("line-integer-decimal-text");
    provoke(&line, "x", &["out of order"]);
    provoke(&line, "colors", &["out of order", "not UTF-8", "does not decompress"]);
    provoke(&line, "colors.by-x", &["points have no color"]);
    provoke(&line, "predecessors", &["wrong predecessor", "first of a color"]);
    provoke(&line, "range-tree", &["miscounts", "not a permutation"]);
    provoke(&forgery_of("line-date-timestamp-bytes"), "x", &["no value of the type date"]);
}

/// Large enough for three levels in the range tree, a second thread, and a sample of the colors.
#[test]
fn two_points_that_trade_places_in_the_range_tree_are_found() {
    let scratch = Scratch::new();
    Case::new(Kind::Plane(Layout::Grid), 70_000).build(&scratch.path);
    Index::open(&scratch.path).unwrap().verify().unwrap();
    let mut forgery = Forgery::of(std::fs::read(&scratch.path).unwrap());
    let [.., one, other] = forgery.segment("range-tree") else { panic!("no leaves") };
    std::mem::swap(one, other);
    let error = Index::open(scratch.set(&forgery.sealed())).unwrap().verify().unwrap_err();
    assert!(error.to_string().contains("not those of the range tree"), "{error}");
}

#[test]
fn layers_are_checked_against_each_other() {
    let case = fixtures().into_iter().find(|case| case.kind == Kind::Layers).unwrap();
    let folder = ForgedFolder::of(&case.fixture());
    let complaint = |file, change: &dyn Fn(&mut Forgery)| {
        let verified = Index::open(folder.set(file, change)).and_then(|index| index.verify());
        without_numbers(&verified.unwrap_err().to_string())
    };
    let manifest = folder.len() - 1;
    assert!(complaint(manifest, &|it| it.segment("layers")[4] ^= 1).contains("has # colors, not"));
    assert!(complaint(2, &|it| it.segment("kd.shared-ids")[0] ^= 1).contains("in the wrong tree"));
    assert!(complaint(2, &|it| it.segment("kd.layer")[1] = 1).contains("can have the number"));
    assert!(complaint(2, &|it| it.bytes[REQUIRED_FEATURES] = 0).contains("not a layer"));

    // A layer that is sound by itself, whose colors have all become others.
    let shift = |by: i128| {
        move |layer: &mut Forgery| {
            let colors = layer.segment("colors");
            let first_key = colors.len() - 4 - 24;
            let key = i128::from_le_bytes(*colors[first_key..].first_chunk().unwrap());
            let key = key + 1000 * (4 - by) + i128::from(by == 4);
            colors[first_key..][..16].copy_from_slice(&key.to_le_bytes());
        }
    };
    let forgeries = (0..3).flat_map(|layer| (1..9).map(move |by| (layer, by)));
    let complaints = Vec::from_iter(forgeries.map(|(layer, by)| complaint(layer, &shift(by))));
    for words in ["another id in another layer", "the id of another color", "in another shard"] {
        assert!(complaints.iter().any(|it| it.contains(words)), "{words}: {complaints:?}");
    }
}
