//! Indexes of normalized text, against a scan of what each row's letters stand for.

use colordex::{Addition, Builder, Index, Occurrence, Options, Query};
use fastrand::Rng;

/// Canonically equivalent spellings of a letter, and then those of its other case, if it has one.
const LETTERS: [[&[&str]; 2]; 9] = [
    [&["e"], &["E"]],
    [&[" "], &[]],
    [&["k"], &["K", "\u{212a}"]],
    [&["\u{ea}", "e\u{302}"], &["\u{ca}", "E\u{302}"]],
    [
        &["\u{1ec7}", "e\u{323}\u{302}", "e\u{302}\u{323}", "\u{ea}\u{323}"],
        &["\u{1ec6}", "E\u{302}\u{323}"],
    ],
    [&["\u{e5}", "a\u{30a}"], &["\u{c5}", "\u{212b}"]],
    [&["\u{d55c}", "\u{1112}\u{1161}\u{11ab}", "\u{d558}\u{11ab}"], &[]],
    // Its composed form is not the normal one.
    [&["\u{915}\u{93c}", "\u{958}"], &[]],
    // The iota below folds to a letter of its own, which must come after the accent.
    [&["\u{1ff4}", "\u{3c9}\u{345}\u{301}"], &["\u{3a9}\u{301}\u{345}", "\u{2126}\u{345}\u{301}"]],
];

/// A letter's number, its case, and a spelling.
type Letter = (usize, usize, &'static str);

fn spell(letter: usize, case: usize, rng: &mut Rng) -> Letter {
    let case = if LETTERS[letter][case].is_empty() { 0 } else { case };
    (letter, case, rng.choice(LETTERS[letter][case]).unwrap())
}

fn word(len: usize, rng: &mut Rng) -> Vec<Letter> {
    (0..len).map(|_| spell(rng.usize(..LETTERS.len()), rng.usize(..2), rng)).collect()
}

fn text(letters: &[Letter]) -> String {
    letters.iter().map(|letter| letter.2).collect()
}

/// The row, the offset and the text of each match.
fn matches(index: &Index, pattern: &str) -> Vec<(u64, u64, String)> {
    let selection = index.select(&Query::all().contains(pattern)).unwrap();
    let mut found = Vec::new();
    for occurrence in selection.occurrences(Some(0)).unwrap() {
        let Occurrence { row, offset, context, .. } = occurrence.unwrap();
        found.push((row, offset, String::from_utf8(context.unwrap()).unwrap()));
    }
    found.sort();
    found
}

#[test]
fn any_spelling_of_a_pattern_finds_every_spelling_in_the_text() {
    let mut rng = Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    for (folds_case, shards) in [(false, 1), (true, 3)] {
        let path = folder.path().join(shards.to_string());
        let rows: Vec<_> = (0..30).map(|_| word(rng.usize(1..200), &mut rng)).collect();
        let options = Options::default().text("text").axis("@offset").normalize().shards(shards);
        let options = if folds_case { options.fold_case() } else { options };
        let mut builder = Builder::new(&path, options).unwrap();
        for (color, row) in (0..).zip(&rows[..20]) {
            builder.push_text(&[], &[], &[color.into()], text(row)).unwrap();
        }
        builder.finish().unwrap();
        let mut addition = Addition::new(&path, &path, Options::default()).unwrap();
        for (color, row) in (0..).zip(&rows[20..]) {
            addition.push_text(&[], &[], &[color.into()], text(row)).unwrap();
        }
        addition.finish().unwrap();
        let index = Index::open(&path).unwrap();
        index.verify().unwrap();

        let is_same = |(a, b): (&Letter, &Letter)| a.0 == b.0 && (folds_case || a.1 == b.1);
        for round in 0..60 {
            let pattern = word(1 + round % 3, &mut rng);
            let mut expected = Vec::new();
            for (number, row) in (1..).zip(&rows) {
                for (at, window) in row.windows(pattern.len()).enumerate() {
                    if window.iter().zip(&pattern).all(is_same) {
                        expected.push((number, text(&row[..at]).len() as u64, text(window)));
                    }
                }
            }
            assert_eq!(matches(&index, &text(&pattern)), expected, "{pattern:?}");
        }
    }
}

#[test]
fn a_long_run_of_marks_is_one_cluster() {
    // The last mark sorts before all others, and composes with the letter.
    let cluster = format!("e{}\u{323}", "\u{301}".repeat(400));
    let folder = tempfile::tempdir().unwrap();
    let index =
        super::one_row(folder.path(), Options::default().normalize(), &format!("a{cluster}b"));
    index.verify().unwrap();
    assert_eq!(matches(&index, "\u{1eb9}"), [(1, 1, cluster)]);
}
