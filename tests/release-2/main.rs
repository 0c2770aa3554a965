//! A program written against release 2 still compiles, and prints what it printed then.

mod library;

use std::path::Path;

#[test]
fn the_library_answers_as_release_2_did() {
    let indexes = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/release-2");
    let folder = tempfile::tempdir().unwrap();
    let printed = library::transcript(&indexes, folder.path()).unwrap();
    let recorded: Vec<_> = include_str!("library.txt").lines().collect();
    for (line, expected) in printed.iter().zip(&recorded) {
        assert_eq!(line, expected);
    }
    assert_eq!(printed.len(), recorded.len());
}
