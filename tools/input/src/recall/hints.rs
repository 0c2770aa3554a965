//! What an index keeps of its files' dialect and their digests, as *hints*.
//!
//! New files may be in another dialect, so a hint is followed only where it fits them. One that is
//! unknown or unreadable is ignored.

use std::collections::BTreeMap;

use crate::options::{Delimiter, DialectHints, Mark, Options};
use crate::stage::{Digests, Table};

/// How the names of hints start, among an index's settings.
pub(super) const PREFIX: &str = "hint.";

impl DialectHints {
    pub(super) fn read(settings: &[(String, String)]) -> DialectHints {
        let hints: BTreeMap<_, _> = all(settings).collect();
        fn parsed<T: std::str::FromStr>(hints: &BTreeMap<&str, &str>, name: &str) -> Option<T> {
            hints.get(name)?.parse().ok()
        }
        DialectHints {
            delimiter: parsed(&hints, "delimiter"),
            encoding: parsed(&hints, "encoding"),
            sheet: parsed(&hints, "sheet"),
            quote: parsed(&hints, "quote"),
            escape: parsed(&hints, "escape"),
            quoted_delimiter: parsed(&hints, "quoted-delimiter"),
            skip_rows: parsed(&hints, "skip-rows"),
        }
    }
}

/// Tells `table` how the index's files wrote numbers and dates.
pub(super) fn read_conventions(settings: &[(String, String)], table: &mut Table) {
    for (_, value) in all(settings).filter(|(name, _)| *name == "notation") {
        let (word, delimiter) = value.split_once(' ').unwrap_or((value, ""));
        if let Ok(convention) = word.parse() {
            table.conventions.learn(delimiter.parse().ok(), convention);
        }
    }
}

/// The inputs that the index has had.
pub(super) fn read_digests(settings: &[(String, String)]) -> Digests {
    let hint = all(settings).find(|(name, _)| *name == "inputs");
    Digests::from_hint(hint.map_or("", |(_, value)| value))
}

/// The settings for what `options` name and `table` has learned, and for the older hints that
/// those leave standing.
pub(super) fn write(options: &Options, table: &Table) -> Vec<(String, String)> {
    let old = &options.hints;
    let character = |byte: u8| char::from(byte).to_string();
    let delimiter = |delimiter: Delimiter| character(delimiter.0);
    let mark = |mark: Mark| mark.0.map_or("none".into(), character);
    let encoding = options.encoding.or(old.encoding).map(|it| it.0).or(table.code_pages.first);
    let (quote, escape, quoted_delimiter) = match (options.quote, options.escape) {
        (None, None) => (old.quote, old.escape, old.quoted_delimiter),
        (quote, escape) => (quote, escape, table.delimiter),
    };
    let skip_rows = Some(options.skip_rows).filter(|&lines| lines > 0 && options.no_header);
    let named = [
        ("delimiter", options.delimiter.or(old.delimiter).map(delimiter)),
        ("encoding", encoding.filter(|&it| it != encoding_rs::UTF_8).map(|it| it.name().into())),
        ("sheet", options.sheet.clone().or(old.sheet.clone())),
        ("quote", quote.map(mark)),
        ("escape", escape.map(mark)),
        ("quoted-delimiter", quoted_delimiter.map(delimiter)),
        ("skip-rows", skip_rows.or(old.skip_rows).map(|lines| lines.to_string())),
        ("inputs", table.digests.hint()),
    ];
    let learned = table.conventions.unusual().map(|(source, convention)| match source {
        Some(source) => ("notation", format!("{} {}", convention.word(), delimiter(source))),
        None => ("notation", convention.word().into()),
    });
    let named = named.into_iter().filter_map(|(name, value)| Some((name, value?)));
    named.chain(learned).map(|(name, value)| (format!("{PREFIX}{name}"), value)).collect()
}

fn all(settings: &[(String, String)]) -> impl Iterator<Item = (&str, &str)> {
    settings.iter().filter_map(|(name, value)| Some((name.strip_prefix(PREFIX)?, value.as_str())))
}
