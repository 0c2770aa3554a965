//! Decides whether quotes enclose fields or are text, and whether backslashes escape.
//!
//! Each way to read the file is a candidate. A stretch of text is scanned in every way, and the one
//! that breaks the fewest rows leads. The head may hold no evidence, so the others stay in the race
//! until a stretch refutes them, and the stretch around any doubtful row is weighed in its turn.
//! The lead may change only if that would not have changed a label that was already delivered.

use super::dialect::{Dialect, Escape};
use super::row_format::{RecordKind, RowFormat};
use super::scan::Scanner;
use crate::error::{Error, Result};
use crate::options::Mark;
use crate::text::batch::Seen;
use crate::text::head::Head;

/// A broken row weighs as much as this many rows that are only suspicious.
const BROKEN: usize = 4;

/// The quote and the escape, as far as the user has named them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct NamedMarks {
    pub quote: Option<Mark>,
    pub escape: Option<Mark>,
}

/// The ways in which a file may still be written. The first leads.
pub(super) struct Quoting {
    candidates: Vec<Candidate>,
    escape_is_given: bool,
    /// Some field is `\N`, as in the dumps of databases, which escape and do not quote.
    is_dump: bool,
}

#[derive(Clone, Copy)]
struct Candidate {
    dialect: Dialect,
    /// Where it stands if the text shows no difference.
    rank: usize,
    tally: Tally,
}

/// What came of reading some text in one dialect.
#[derive(Clone, Copy, Default)]
struct Tally {
    rows: usize,
    broken: usize,
    swallowed: usize,
    quoted_rows: usize,
    /// Fields that only a writer who quotes would make: `""` and `"a ""b"""`.
    doubled: usize,
    /// Fields that such a writer would have quoted: `5" nail`.
    loose: usize,
}

impl Quoting {
    pub fn fixed(dialect: Dialect) -> Self {
        Self::among([dialect], true)
    }

    /// The candidates that `named` leaves. If `may_be_text`, quotes need not enclose fields.
    pub fn new(delimiter: u8, may_be_text: bool, named: NamedMarks) -> Self {
        let quotes = match named.quote {
            Some(Mark(quote)) => vec![quote],
            None if may_be_text => vec![Some(b'"'), None],
            None => vec![Some(b'"')],
        };
        let escapes = match named.escape {
            Some(Mark(Some(escape))) if Some(escape) != quotes[0] => {
                vec![Escape::Everywhere(escape), Escape::InQuotes(escape)]
            }
            None if delimiter != b'\\' && quotes[0] != Some(b'\\') => {
                vec![Escape::None, Escape::InQuotes(b'\\'), Escape::Everywhere(b'\\')]
            }
            _ => vec![Escape::None],
        };
        let all = quotes.iter().flat_map(|&quote| {
            let escapes = escapes
                .iter()
                .filter(move |it| quote.is_some() || !matches!(it, Escape::InQuotes(_)));
            escapes.map(move |&escape| Dialect { delimiter, quote, escape })
        });
        Self::among(all, named.escape.is_some())
    }

    fn among(dialects: impl IntoIterator<Item = Dialect>, escape_is_given: bool) -> Self {
        let candidate = |(rank, dialect)| Candidate { dialect, rank, tally: Tally::default() };
        let candidates = dialects.into_iter().enumerate().map(candidate).collect();
        Quoting { candidates, escape_is_given, is_dump: false }
    }

    pub fn dialect(&self) -> Dialect {
        self.candidates[0].dialect
    }

    fn others(&self) -> impl Iterator<Item = Dialect> {
        self.candidates[1..].iter().map(|other| other.dialect)
    }

    /// Whether another candidate would read `text` differently.
    pub fn is_contested(&self, text: &[u8]) -> bool {
        self.others().any(|other| as_needed(other, text) != as_needed(self.dialect(), text))
    }

    /// Weighs the evidence of `head`, after labels in which `seen` were met. Returns what is to be
    /// said about the dialect.
    pub fn weigh(&mut self, head: Head<'_>, format: &RowFormat, seen: Seen) -> Result<Vec<String>> {
        let before = self.candidates[0];
        let escapes = Escapes::of(head.text, before.dialect.delimiter);
        self.is_dump |= escapes.has_null && before.dialect.delimiter == b'\t';
        if !self.is_contested(head.text) {
            return Ok(Vec::new());
        }
        self.tally(head, format);
        let is_troubled = self.candidates[0].tally.trouble() > before.tally.trouble();
        self.refute(&escapes);
        self.rank(&escapes);

        let best = self.dialect();
        let differs_in_quotes = seen.quote && best.quote != before.dialect.quote;
        if differs_in_quotes || seen.backslash && best.escape != before.dialect.escape {
            match self.candidates.iter().position(|it| it.rank == before.rank) {
                Some(at) if !is_troubled => self.candidates.swap(0, at),
                _ => return Err(contradiction(best, differs_in_quotes)),
            }
        }
        let Candidate { dialect: best, tally, .. } = self.candidates[0];
        self.candidates.retain(|other| {
            other.tally.broken <= tally.broken
                && (best.escape == Escape::None || other.dialect.escape != Escape::None)
        });
        let mut notes = Vec::new();
        if best.quote.is_none() && before.dialect.quote.is_some() && head.text.contains(&b'"') {
            notes.push(QUOTES_ARE_TEXT.into());
        }
        if best.escape != Escape::None && before.dialect.escape == Escape::None {
            notes.push(
                "backslashes are read as escapes; if they are text, pass --escape none".into(),
            );
        }
        Ok(notes)
    }

    /// What is to be said at the end of the file about labels that could be read in two ways.
    pub fn open_questions(&self, seen: Seen) -> Vec<String> {
        let dialect = self.dialect();
        let mut notes = Vec::new();
        if seen.quote && self.others().any(|other| other.quote != dialect.quote) {
            notes.push(match dialect.quote {
                Some(_) => "quotes around a value are dropped; if they are text, pass --quote none",
                None => QUOTES_ARE_TEXT,
            });
        }
        let may_escape = self.others().any(|other| match other.escape {
            Escape::None => false,
            Escape::InQuotes(_) => seen.quote && seen.two_backslashes,
            Escape::Everywhere(_) => seen.backslash,
        });
        if dialect.escape == Escape::None && may_escape {
            notes.push("backslashes are read as text; if they are escapes, pass --escape '\\'");
        }
        notes.into_iter().map(Into::into).collect()
    }

    fn tally(&mut self, head: Head<'_>, format: &RowFormat) {
        let mut known: Vec<(Dialect, Tally)> = Vec::new();
        for Candidate { dialect, tally, .. } in &mut self.candidates {
            let dialect = as_needed(*dialect, head.text);
            let same = known.iter().find(|known| known.0 == dialect);
            let more = same.map_or_else(|| Tally::of(head, dialect, format), |same| same.1);
            known.push((dialect, more));
            tally.add(more);
        }
    }

    /// Drops what no writer would have made.
    fn refute(&mut self, escapes: &Escapes) {
        let quotes_most_rows = |Candidate { tally, .. }: &Candidate| {
            2 * tally.quoted_rows > tally.rows && tally.quoted_rows > 2 * tally.trouble() + 2
        };
        if self.candidates.iter().any(quotes_most_rows) {
            self.candidates.retain(|it| it.dialect.quote.is_some());
        }
        if escapes.has_unknown && self.dialect().escape == Escape::None {
            self.candidates.retain(|it| !matches!(it.dialect.escape, Escape::Everywhere(_)));
        }
    }

    /// Puts first the candidate with the least against it: what it breaks, and then mere hints.
    fn rank(&mut self, escapes: &Escapes) {
        let unbroken = self.candidates.iter().map(|it| it.tally).filter(|it| it.broken == 0);
        let for_quotes = unbroken.map(|it| it.doubled.saturating_sub(it.loose)).max().unwrap_or(0);
        self.candidates.sort_by_key(|&Candidate { dialect, rank, tally }| {
            let (against, hints) = match dialect.quote {
                Some(_) => (0, tally.loose + usize::from(self.is_dump)),
                None => (for_quotes, 0),
            };
            let is_unlikely = match dialect.escape {
                Escape::Everywhere(_) => self.escape_is_given && escapes.has_unknown,
                _ => self.is_dump && escapes.has_known,
            };
            (tally.trouble() + against, hints + usize::from(is_unlikely), rank)
        });
    }
}

const QUOTES_ARE_TEXT: &str = "quotes are read as text; if they enclose values, pass --quote '\"'";

fn contradiction(best: Dialect, is_about_quotes: bool) -> Error {
    let (what, flag, other) = match (is_about_quotes, best.quote) {
        (true, None) => ("quotes are text", "--quote none", "--quote '\"'"),
        (true, Some(_)) => ("quotes enclose values", "--quote '\"'", "--quote none"),
        (false, _) => ("backslashes escape", "--escape '\\'", "--escape none"),
    };
    Error::invalid(format!(
        "the rows after this line show that {what}, and earlier values were read otherwise; pass \
         {flag}, or else {other}"
    ))
}

/// `dialect` without the characters that `text` lacks, so that equal readings compare equal.
fn as_needed(dialect: Dialect, text: &[u8]) -> Dialect {
    let occurs = |byte: &u8| memchr::memchr(*byte, text).is_some();
    let escape = dialect.escape.byte().filter(occurs).map_or(Escape::None, |_| dialect.escape);
    Dialect { quote: dialect.quote.filter(occurs), escape, ..dialect }
}

impl Tally {
    fn of(head: Head<'_>, dialect: Dialect, format: &RowFormat) -> Self {
        let mut tally = Tally::default();
        let mut scanner = Scanner::new(head.text, dialect, head.is_all);
        loop {
            let start = (scanner.offset, scanner.lines);
            match format.next(&mut scanner) {
                RecordKind::Row => tally.add_row(&scanner, format),
                RecordKind::Bad(_) => tally.broken += 1,
                RecordKind::Blank | RecordKind::Comment => (),
                RecordKind::End { in_quotes } => {
                    let rest = &head.text[start.0..];
                    let whole =
                        if in_quotes { format.whole_lines(rest, dialect.delimiter) } else { 0 };
                    tally.swallowed += whole.saturating_sub(1);
                    return tally;
                }
            }
        }
    }

    fn add_row(&mut self, scanner: &Scanner<'_>, format: &RowFormat) {
        self.rows += 1;
        let Dialect { quote: Some(quote), escape, .. } = scanner.dialect else { return };
        self.swallowed += format.swallowed(scanner);
        self.quoted_rows += usize::from(scanner.fields.iter().any(|field| field.quoted));
        for field in &scanner.fields {
            let first_quote = memchr::memchr(quote, field.raw);
            let is_escaped = |at: usize| at > 0 && escape == Escape::Everywhere(field.raw[at - 1]);
            match field.quoted {
                true => self.doubled += usize::from(field.raw.is_empty() || first_quote.is_some()),
                false => self.loose += usize::from(first_quote.is_some_and(|at| !is_escaped(at))),
            }
        }
    }

    fn add(&mut self, more: Tally) {
        self.rows += more.rows;
        self.broken += more.broken;
        self.swallowed += more.swallowed;
        self.quoted_rows += more.quoted_rows;
        self.doubled += more.doubled;
        self.loose += more.loose;
    }

    fn trouble(&self) -> usize {
        BROKEN * self.broken + self.swallowed
    }
}

/// What follows the backslashes of some text.
#[derive(Default)]
struct Escapes {
    has_null: bool,
    /// `\\`, `\t`, `\n` or `\r`.
    has_known: bool,
    /// Something that no database writes, as in `AC\DC`.
    has_unknown: bool,
}

impl Escapes {
    fn of(mut text: &[u8], delimiter: u8) -> Self {
        let mut escapes = Escapes::default();
        while let Some(at) = memchr::memchr(b'\\', text)
            && let [next, rest @ ..] = &text[at + 1..]
        {
            let ends_field = rest.first().is_none_or(|it| [delimiter, b'\n', b'\r'].contains(it));
            match next {
                b'N' if ends_field => escapes.has_null = true,
                b'\\' | b't' | b'n' | b'r' => escapes.has_known = true,
                b'"' | b'\n' | b'\r' | b'0' | b'b' | b'f' | b'v' => (),
                _ => escapes.has_unknown |= *next != delimiter,
            }
            text = rest;
        }
        escapes
    }
}
