//! A fixture with any changes and valid checksums. The first byte picks the fixture, and each eight
//! bytes after it are one edit. Mutating a whole file would mostly hit padding, or shift its pages.

#[path = "../../tests/trust/exercise.rs"]
mod exercise;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../tests/trust/forge.rs"]
mod forge;

use std::fs;
use std::os::unix::fs::FileExt;

use colordex::{Index, Rect};
use forge::Forgery;
use tempfile::NamedTempFile;

pub struct Fixture {
    sound: Forgery,
    rectangles: Vec<Rect>,
    /// Whether `verify` leaves nothing out of its samples.
    is_fully_verified: bool,
    scratch: NamedTempFile,
}

/// The files in one folder of fixtures.
pub fn fixtures(folder: &str) -> Vec<Fixture> {
    let folder = fs::read_dir(format!("{}/../tests/fixtures/{folder}", env!("CARGO_MANIFEST_DIR")));
    let mut paths: Vec<_> = folder.unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "cdx"));
    paths.sort();
    let fixture = |path| {
        let sound = Forgery::of(fs::read(path).unwrap());
        Fixture {
            is_fully_verified: sound.segments.iter().all(|(name, _)| !name.starts_with("tree")),
            sound,
            rectangles: exercise::rectangles(&Index::open(path).unwrap()),
            scratch: NamedTempFile::new().unwrap(),
        }
    };
    paths.iter().map(fixture).collect()
}

pub fn run(fixtures: &[Fixture], data: &[u8]) {
    let Some((&choice, edits)) = data.split_first() else { return };
    let Fixture { sound, rectangles, is_fully_verified, scratch } =
        &fixtures[usize::from(choice) % fixtures.len()];
    let mut forgery = sound.clone();
    for &edit in edits.as_chunks().0 {
        forgery.edit(edit);
    }
    let changed = forgery.changed(sound);
    scratch.as_file().write_all_at(&forgery.sealed(), 0).unwrap();
    let verdict = exercise::exercise(scratch.path(), rectangles, &changed);
    assert!(verdict != Some(false) || !is_fully_verified, "verify passes a wrong answer");
}
