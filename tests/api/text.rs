//! Indexes of text, against a scan of every row.

mod normalized;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{ControlFlow, RangeInclusive};
use std::path::Path;

use colordex::{
    Addition, Builder, By, Color, Error, ErrorKind, Index, Layout, Occurrence, Options, Query,
    Step, Summary, Value,
};
use fastrand::Rng;

#[derive(Clone, Debug)]
struct Row {
    day: Option<i64>,
    kind: Option<&'static str>,
    author: Option<i64>,
    text: Vec<u8>,
}

/// What x is, and what else there is.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Columns {
    None,
    Day,
    Offset,
    OffsetDayKind,
}

const COLUMNS: [Columns; 4] =
    [Columns::None, Columns::Day, Columns::Offset, Columns::OffsetDayKind];

/// Characters, each with its folding in Unicode's CaseFolding.txt.
const LETTERS: [(&str, &str); 14] = [
    ("a", "a"),
    ("A", "a"),
    ("s", "s"),
    ("k", "k"),
    ("Ä", "ä"),
    ("ä", "ä"),
    ("ß", "ss"),
    ("ẞ", "ss"),
    ("ſ", "s"),
    ("\u{212a}", "k"),
    ("Σ", "σ"),
    ("ς", "σ"),
    ("Ⱥ", "ⱥ"),
    ("ı", "ı"),
];

/// The bytes that are searched, each with its offset in `text`.
fn searched(text: &[u8], folds: bool) -> Vec<(u8, usize)> {
    let mut bytes = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let letter = LETTERS.iter().find(|it| folds && text[at..].starts_with(it.0.as_bytes()));
        let Some(&(from, to)) = letter else {
            bytes.push((text[at], at));
            at += 1;
            continue;
        };
        let is_alike = from.len() == to.len() && to.chars().count() == 1;
        bytes.extend(
            to.bytes()
                .enumerate()
                .map(|(within, byte)| (byte, at + within * usize::from(is_alike))),
        );
        at += from.len();
    }
    bytes
}

fn texts(style: usize, rng: &mut Rng) -> Vec<u8> {
    let len = [0, 1, rng.usize(..20), rng.usize(..150)][rng.usize(..4)];
    match style {
        0 => vec![b'a'; len],
        1 => b"abracadabra, abracadabra".into(),
        2 => (0..len).map(|_| [0, 0xff, 0x80, b'\n'][rng.usize(..4)]).collect(),
        3 => (0..len).map(|_| rng.u8(..)).collect(),
        _ => (0..len / 2)
            .flat_map(|_| {
                LETTERS[rng.usize(..14)].0.bytes().chain((rng.u8(..9) == 0).then_some(0xff))
            })
            .collect(),
    }
}

fn rows(style: usize, len: usize, rng: &mut Rng) -> Vec<Row> {
    let row = |_| Row {
        day: Some(rng.i64(0..30)).filter(|_| rng.u8(..10) > 0),
        kind: [None, Some("post"), Some("reply")][rng.usize(..3)],
        author: Some(rng.i64(0..40)).filter(|_| rng.u8(..10) > 0),
        text: texts(style, rng),
    };
    (0..len).map(row).collect()
}

impl Columns {
    fn options(self) -> Options {
        let options = Options::default().text("text").color_parts(&["author"]);
        match self {
            Columns::None => options,
            Columns::Day => options.columns("day", None, "author"),
            Columns::Offset => options.axis("@offset"),
            Columns::OffsetDayKind => options.axis("@offset").axis("day").category("kind").leaf(32),
        }
    }

    fn has_day(self) -> bool {
        matches!(self, Columns::Day | Columns::OffsetDayKind)
    }

    fn has_offset(self) -> bool {
        matches!(self, Columns::Offset | Columns::OffsetDayKind)
    }

    fn values(self, row: &Row) -> (Vec<Value>, Vec<Color<'static>>) {
        let kind = (self == Columns::OffsetDayKind).then(|| row.kind.into());
        (self.has_day().then(|| row.day.into()).into_iter().collect(), kind.into_iter().collect())
    }

    fn build(self, path: &Path, options: Options, rows: &[Row]) -> Result<Summary, Error> {
        let mut builder = Builder::new(path, options)?;
        for row in rows {
            let (axes, categories) = self.values(row);
            builder.push_text(&axes, &categories, &[row.author.into()], &row.text)?;
        }
        builder.finish()
    }
}

/// A piece of some rows' texts joined, so that it may span two.
fn pattern(rows: &[Row], rng: &mut Rng) -> Vec<u8> {
    let joined: Vec<_> =
        rows.iter().skip(rng.usize(..=rows.len())).take(3).flat_map(|it| it.text.clone()).collect();
    let start = rng.usize(..=joined.len());
    let longest = [2, 5, 40][rng.usize(..3)];
    let piece: Vec<_> = joined[start..].iter().copied().take(rng.usize(1..=longest)).collect();
    if piece.is_empty() { b"a".into() } else { piece }
}

/// Asks random questions of `index`. Returns the entries of a matrix that they read.
fn check(index: &Index, columns: Columns, folds: bool, rows: &[Row], rng: &mut Rng) -> u64 {
    index.verify().unwrap();
    let texts: Vec<_> = rows.iter().map(|row| searched(&row.text, folds)).collect();
    let mut matrix_entries = 0;
    for round in 0..12 {
        let patterns: Vec<_> =
            (0..[0, 2, 1, 1, 1, 1][round % 6]).map(|_| pattern(rows, rng)).collect();
        let mut range = |end: i64, is_there: bool| -> Option<RangeInclusive<i64>> {
            let low = rng.i64(0..end / 2);
            (is_there && rng.bool()).then(|| low..=rng.i64(low..end))
        };
        let days = range(30, columns.has_day());
        let offsets = range(100, columns.has_offset());
        let kind = (columns == Columns::OffsetDayKind && rng.bool()).then_some("post");
        let mut query = patterns.iter().fold(Query::all(), Query::contains);
        query = days.iter().fold(query, |query, days| query.range("day", days.clone()));
        query = offsets.iter().fold(query, |query, offsets| query.x(offsets.clone()));
        query = kind.iter().fold(query, |query, &kind| query.is("kind", kind));

        let wanted: Vec<Vec<_>> =
            patterns.iter().map(|it| searched(it, folds).iter().map(|it| it.0).collect()).collect();
        let mut expected = Vec::new();
        for (number, (row, text)) in (1..).zip(rows.iter().zip(&texts)) {
            let bytes: Vec<_> = text.iter().map(|it| it.0).collect();
            let is_in_days =
                days.as_ref().is_none_or(|days| row.day.is_some_and(|day| days.contains(&day)));
            for (at, &(_, offset)) in text.iter().enumerate() {
                if is_in_days
                    && kind.is_none_or(|kind| row.kind == Some(kind))
                    && offsets.as_ref().is_none_or(|offsets| offsets.contains(&(offset as i64)))
                    && (wanted.is_empty() || wanted.iter().any(|it| bytes[at..].starts_with(it)))
                {
                    expected.push((number, offset as u64));
                }
            }
        }
        let selection = index.select(&query).unwrap();
        let what = format!("{columns:?} {query:?}");
        let mut found = Vec::new();
        for occurrence in selection.occurrences(Some(usize::MAX)).unwrap() {
            let Occurrence { point, row: number, offset, context, .. } = occurrence.unwrap();
            let row = &rows[number as usize - 1];
            let (mut axes, categories) = columns.values(row);
            axes.splice(..0, columns.has_offset().then(|| offset.into()));
            assert_eq!(
                (point.axes, point.categories, point.color),
                (axes, categories, row.author.into())
            );
            assert_eq!(context.unwrap(), row.text);
            found.push((number, offset));
        }
        found.sort_unstable();
        assert_eq!(found, expected, "{what}");

        let mut counts = BTreeMap::new();
        for author in expected.iter().filter_map(|it| rows[it.0 as usize - 1].author) {
            *counts.entry(Color::from(author)).or_insert(0) += 1;
        }
        let work = selection.explain().unwrap();
        assert_eq!(
            (work.distinct, selection.count().unwrap()),
            (counts.len() as u64, expected.len() as u64),
            "{what}"
        );
        let colors: BTreeSet<_> = selection.colors().unwrap().map(Result::unwrap).collect();
        assert!(colors.iter().eq(counts.keys()), "{what}");
        assert_eq!(
            selection.color_counts().unwrap().map(Result::unwrap).collect::<BTreeMap<_, _>>(),
            counts
        );
        matrix_entries += work.matrix_entries;
    }
    matrix_entries
}

#[test]
fn every_answer_equals_a_scan() {
    let mut rng = Rng::with_seed(1);
    let folder = tempfile::tempdir().unwrap();
    let mut matrix_entries = 0;
    for (style, folds) in [(0, false), (1, false), (2, true), (3, false), (4, false), (4, true)] {
        for columns in COLUMNS {
            for len in [0, 1, 60] {
                let rows = rows(style, len, &mut rng);
                let path = folder.path().join("text.cdx");
                let options = if folds { columns.options().fold_case() } else { columns.options() };
                let summary = columns.build(&path, options, &rows).unwrap();
                let points: usize = rows.iter().map(|row| searched(&row.text, folds).len()).sum();
                assert_eq!((summary.points, summary.chosen_shards), (points as u64, 0));
                matrix_entries +=
                    check(&Index::open(&path).unwrap(), columns, folds, &rows, &mut rng);
            }
        }
    }
    assert!(matrix_entries > 0);
}

#[test]
fn any_layout_counts_text() {
    let mut rng = Rng::with_seed(2);
    let folder = tempfile::tempdir().unwrap();
    let rows = rows(2, 40, &mut rng);
    let path = folder.path().join("text.cdx");
    for (columns, layout) in
        [(Columns::None, Layout::Kd), (Columns::Day, Layout::Kd), (Columns::Day, Layout::Hybrid)]
    {
        columns.build(&path, columns.options().layout(layout).leaf(64), &rows).unwrap();
        let index = Index::open(&path).unwrap();
        assert_eq!(index.schema().unwrap().layout, Some(layout));
        check(&index, columns, false, &rows, &mut rng);
    }
}

#[test]
fn a_tight_budget_makes_the_same_shards_on_any_threads() {
    let mut rng = Rng::with_seed(3);
    let folder = tempfile::tempdir().unwrap();
    for columns in COLUMNS {
        let rows = rows(4, 200, &mut rng);
        let path = folder.path().join(format!("{columns:?}"));
        // The index is one file first, and then a folder in its place.
        columns.build(&path, columns.options(), &rows[..1]).unwrap();
        let manifests = [1, 3].map(|threads| {
            let options = columns.options().fold_case().memory(48 << 10).threads(threads);
            let summary = columns.build(&path, options, &rows).unwrap();
            assert!(summary.chosen_shards > 3 && summary.spilled_bytes > 0, "{summary:?}");
            std::fs::read(path.join("colordex.manifest")).unwrap()
        });
        assert!(manifests[0] == manifests[1]);
        check(&Index::open(&path).unwrap(), columns, true, &rows, &mut rng);
        // More shards than colors leave some empty.
        let summary = columns.build(&path, columns.options().shards(3), &rows[..2]).unwrap();
        assert_eq!(summary.chosen_shards, 0);
        check(&Index::open(&path).unwrap(), columns, false, &rows[..2], &mut rng);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), COLUMNS.len());
}

#[test]
fn a_color_too_large_for_the_budget_is_refused_with_one_that_will_do() {
    let mut rng = Rng::with_seed(4);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("text.cdx");
    for (count, words) in [(1, "a text of 300000 bytes"), (100, "the color \"7\"")] {
        let text = |_| (0..300_000 / count).map(|_| rng.alphabetic() as u8).collect();
        let rows =
            (0..count).map(text).map(|text| Row { day: None, kind: None, author: Some(7), text });
        let rows: Vec<_> = rows.collect();
        let attempt = |mebibytes: u64| {
            Columns::None.build(&path, Columns::None.options().memory(mebibytes << 20), &rows)
        };
        let error = attempt(1).unwrap_err();
        let message = error.to_string();
        assert!(error.kind() == ErrorKind::Limit && message.contains(words), "{error}");
        let figure = message.split_once("give the build ").unwrap().1.split(' ').next().unwrap();
        assert_eq!(attempt(figure.parse().unwrap()).unwrap().points, 300_000);
        assert!(path.is_file());
    }
}

#[test]
fn shards_that_are_built_side_by_side_can_be_cancelled() {
    let folder = tempfile::tempdir().unwrap();
    let rows = rows(3, 300, &mut Rng::with_seed(5));
    let path = folder.path().join("text.cdx");
    Columns::None.build(&path, Columns::None.options(), &rows[..9]).unwrap();
    let before = std::fs::read(&path).unwrap();
    let caller = std::thread::current().id();
    let options = Columns::None.options().memory(64 << 10).threads(2).progress(move |progress| {
        assert_eq!(std::thread::current().id(), caller);
        let is_midway = progress.pass == "writing the shards" && progress.done > 0;
        if is_midway { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(
        Columns::None.build(&path, options, &rows).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
    assert!(
        std::fs::read(&path).unwrap() == before && folder.path().read_dir().unwrap().count() == 1
    );
}

#[test]
fn an_addition_equals_a_fresh_build() {
    let mut rng = Rng::with_seed(6);
    let folder = tempfile::tempdir().unwrap();
    for (columns, memory) in COLUMNS.into_iter().zip([1 << 30, 48 << 10, 48 << 10, 1 << 30]) {
        let mut rows = rows(4, 120, &mut rng);
        let path = folder.path().join(format!("{columns:?}"));
        columns.build(&path, columns.options().fold_case(), &rows[..70]).unwrap();
        let mut addition = Addition::new(&path, &path, Options::default().memory(memory)).unwrap();
        if columns.has_day() {
            addition = addition.keep(&Query::all().range("day", 8..)).unwrap();
        }
        for row in &rows[70..] {
            let (axes, categories) = columns.values(row);
            addition.push_text(&axes, &categories, &[row.author.into()], &row.text).unwrap();
        }
        let dropped = rows.iter_mut().filter(|row| columns.has_day() && row.day < Some(8));
        let dropped =
            dropped.map(|row| std::mem::take(&mut row.text)).filter(|it| !it.is_empty()).count();
        assert_eq!(addition.finish().unwrap().dropped, dropped as u64);
        let index = Index::open(&path).unwrap();
        assert_eq!(
            (index.schema().unwrap().text.unwrap().rows, path.is_dir()),
            (120, memory < 1 << 20)
        );
        check(&index, columns, true, &rows, &mut rng);

        let parts = [Query::all().contains("a"), Query::all().x(3..)];
        for query in &parts[..1 + usize::from(columns.has_offset())] {
            let refusal =
                Addition::new(&path, &path, Options::default()).unwrap().keep(query).unwrap_err();
            assert!(refusal.to_string().contains("kept whole"), "{refusal}");
        }
    }
}

fn one_row(folder: &Path, options: Options, text: &str) -> Index {
    let path = folder.join("text.cdx");
    let options = options.text("text");
    let mut builder = Builder::new(&path, options).unwrap();
    builder.push_text(&[], &[], &[1.into()], text).unwrap();
    builder.finish().unwrap();
    Index::open(path).unwrap()
}

#[test]
fn a_context_is_the_match_as_it_was_written_and_whole_characters_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let long = format!("{}Ö Die STRAẞE ö{}", "x".repeat(32_760), "y".repeat(40_000));
    let index = one_row(folder.path(), Options::default().fold_case(), &long);
    for (pattern, len, expected) in [
        ("strasse", 0, "STRAẞE"),
        ("Straße", 2, "e STRAẞE "),
        ("Straße", 3, "ie STRAẞE ö"),
        ("DIE", 2, " Die S"),
        ("DIE", 4, "xÖ Die STR"),
        ("se", 0, "ẞE"),
        ("ras", 0, "RAẞ"),
    ] {
        let selection = index.select(&Query::all().contains(pattern)).unwrap();
        let found: Vec<_> =
            selection.occurrences(Some(len)).unwrap().map(|it| it.unwrap().context).collect();
        assert_eq!(found, [Some(expected.into())], "{pattern} {len}");
    }
}

#[test]
fn bins_follow_a_pattern_along_the_text() {
    let folder = tempfile::tempdir().unwrap();
    let index = one_row(folder.path(), Options::default().axis("@offset"), "ab......ab..");
    let bins = index.select(&Query::all().contains("ab")).unwrap().bins(&[By::x(Step::Equal(3))]);
    assert_eq!(bins.unwrap().map(|it| it.unwrap().distinct).collect::<Vec<_>>(), [1, 0, 1]);
}

#[test]
fn the_work_of_a_count_does_not_grow_with_the_occurrences() {
    let folder = tempfile::tempdir().unwrap();
    let index = one_row(folder.path(), Options::default(), &format!("{}cd", "ab".repeat(50_000)));
    let [rare, common] = ["cd", "ab"].map(|it| index.select(&Query::all().contains(it)).unwrap());
    assert_eq!([rare.count().unwrap(), common.count().unwrap()], [1, 50_000]);
    assert!([rare, common].iter().all(|it| it.explain().unwrap().bytes_read < 12_000));
}

#[test]
fn what_makes_no_sense_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let index = one_row(folder.path(), Options::default(), "gull");
    let path = folder.path().join("other");
    let mut plain = Builder::new(&path, Options::default()).unwrap();
    let mut of_text = Builder::new(&path, Options::default().text("text")).unwrap();
    let wide = (0..8).fold(Options::default().text("text"), |it, at| it.axis(&at.to_string()));
    let plain_index = crate::oracle::build(Options::default(), [(1, 1, 1)]).index;
    for (error, words) in [
        (index.select(&Query::all().contains("")).err(), "is empty"),
        (index.select(&Query::all().x(1..)).err(), "has no axis, so it takes no range of x"),
        (index.select(&Query::all().range("text", 1..)).err(), "it has none"),
        (index.select(&Query::all()).unwrap().bins(&[By::x(Step::Day)]).err(), "x has no buckets"),
        (plain_index.select(&Query::all().contains("a")).err(), "no text to search"),
        (plain_index.select(&Query::all()).unwrap().occurrences(None).err(), "no text to search"),
        (plain.push_text(&[], &[], &[1.into()], "a").err(), "no column of text"),
        (of_text.push_row(&[], &[], &[1.into()]).err(), "needs its text"),
        (of_text.push_text(&[1.into()], &[], &[1.into()], "a").err(), "but a row has 1 axes"),
        (Builder::new(&path, Options::default().fold_case()).err(), "a case to fold"),
        (
            Builder::new(&path, Options::default().text("t").axis("day").axis("@offset")).err(),
            "only x",
        ),
        (Builder::new(&path, wide).err(), "at most 8"),
    ] {
        assert!(
            error.as_ref().is_some_and(|it| it.to_string().contains(words)),
            "{words}: {error:?}"
        );
    }
    of_text.push_text(&[], &[], &[1.into()], "a").unwrap();
    assert_eq!(of_text.finish().unwrap().points, 1);
}
