//! A program written against release 1 still compiles, and prints what it printed then.

mod library;

#[test]
fn the_library_answers_as_release_1_did() {
    let folder = tempfile::tempdir().unwrap();
    let printed = library::transcript(folder.path()).unwrap();
    let recorded: Vec<_> = include_str!("library.txt").lines().collect();
    for (line, expected) in printed.iter().zip(&recorded) {
        assert_eq!(line, expected);
    }
    assert_eq!(printed.len(), recorded.len());
}
