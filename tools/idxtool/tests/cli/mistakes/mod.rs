//! What a new user is likely to get wrong. Each gives the right answer, a note or an error.

mod additions;
mod boundaries;
mod files;
mod questions;
mod times;

use std::fs;
use std::path::Path;

use crate::{Folder, Outcome};

/// A folder with copies of these files and folders of `tests/cases/mistakes`.
fn with_cases(names: &[&str]) -> Folder {
    let folder = Folder::new();
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/mistakes");
    for name in names {
        copy(&cases.join(name), &folder.path(name));
    }
    folder
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}

impl Outcome {
    /// Standard output, after a success with all of `words` on standard error.
    #[track_caller]
    fn notes(self, words: &[&str]) -> String {
        assert!(words.iter().all(|word| self.err.contains(word)), "{words:?} in {self:?}");
        self.ok()
    }
}
