//! One cell of a sheet: what is stored, and the text that stands for it.

use std::io::{self, Read};
use std::ops::RangeInclusive;

use super::styles::Style;
use crate::archive::xml::{Node, Tag, Xml, boolean, damaged, unescape};
use crate::cell::sheet::FAULT;

const MAX_COLUMNS: usize = 1 << 14;

/// What the sheets of a workbook share.
#[derive(Default)]
pub(super) struct Shared {
    /// The shared strings one after another, and where each ends.
    pub strings: String,
    pub ends: Vec<u32>,
    pub styles: Vec<Style>,
    pub is_from_1904: bool,
    pub calculation: Calculation,
}

/// What a workbook says of the values that are saved with its formulas.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Calculation {
    /// Nothing, so no spreadsheet has saved it.
    #[default]
    Unknown,
    Done,
    /// They are to be calculated when it is opened. XlsxWriter saves 0 for each until then.
    Pending,
}

/// A cell as it is stored, but for the text of its value.
pub(super) struct Cell {
    pub column: usize,
    pub kind: Kind,
    style: usize,
    pub has_value: bool,
    pub has_formula: bool,
    /// The cells that its formula fills, if that gives an array.
    pub array: Option<Area>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Shared,
    Inline,
    Boolean,
    Error,
    /// A formula's text, or a date in ISO 8601.
    Text,
}

/// A rectangle of cells, such as `B2:C10`. Columns count from 0 and rows from 1.
pub(super) struct Area {
    pub columns: RangeInclusive<usize>,
    pub rows: RangeInclusive<usize>,
}

impl Cell {
    /// A cell without a reference, such as `AB12`, is in the `next` column.
    pub fn open(tag: &Tag<'_>, next: usize) -> io::Result<Self> {
        let column = tag.get("r").map_or(Some(next), |reference| column(&reference));
        let column = column.filter(|it| (next..MAX_COLUMNS).contains(it));
        let column = column.ok_or_else(|| damaged("its cells are out of order"))?;
        let kind = match tag.get("t").as_deref() {
            None | Some("n" | "") => Kind::Number,
            Some("s") => Kind::Shared,
            Some("inlineStr") => Kind::Inline,
            Some("b") => Kind::Boolean,
            Some("e") => Kind::Error,
            Some(_) => Kind::Text,
        };
        let style = tag.number("s").unwrap_or(0);
        Ok(Cell { column, kind, style, has_value: false, has_formula: false, array: None })
    }

    /// Reads the rest of the cell, and its value into `text`. If it has both a value and an inline
    /// string, its kind says which counts.
    pub fn read(&mut self, xml: &mut Xml<impl Read>, text: &mut String) -> io::Result<()> {
        let mut inline = None;
        text.clear();
        while let Some(node) = xml.next()? {
            match node {
                Node::Open(tag) if tag.is("v") => {
                    text.clear();
                    xml.text(text)?;
                    self.has_value = true;
                }
                Node::Open(tag) if tag.is("is") => xml.rich_text(inline.insert(String::new()))?,
                Node::Open(tag) if tag.is("f") => {
                    self.has_formula = true;
                    if tag.get("t").as_deref() == Some("array") {
                        self.array = Area::of(&tag);
                    }
                }
                node if node.closes("c") => break,
                _ => (),
            }
        }
        match inline {
            Some(inline) if text.is_empty() || self.kind == Kind::Inline && !inline.is_empty() => {
                *text = inline;
                self.kind = Kind::Inline;
                self.has_value = true;
            }
            _ if self.is_text() => unescape(text, 0),
            _ if text.trim_ascii().len() < text.len() => *text = text.trim_ascii().into(),
            _ => (),
        }
        self.has_value &= self.is_text() || !text.is_empty();
        Ok(())
    }

    fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Inline | Kind::Text)
    }

    /// Whether `text`, its value, is what writers save in place of a formula's result.
    pub fn is_placeholder(&self, text: &str) -> bool {
        self.kind != Kind::Shared && matches!(text, "" | "0" | "0.0")
    }

    /// Turns `text` from what is stored into what it means, and says whether that is a string.
    pub fn spell(&self, shared: &Shared, text: &mut String) -> io::Result<bool> {
        match self.kind {
            _ if text.is_empty() => (),
            Kind::Inline | Kind::Text => (),
            Kind::Error => text.insert(0, FAULT),
            Kind::Boolean => {
                *text = if boolean(text) == Some(false) { "FALSE" } else { "TRUE" }.into();
            }
            Kind::Shared => {
                let string = text.parse().ok().and_then(|index| shared.string(index));
                let string = string.ok_or_else(|| damaged("a shared string is missing"))?;
                text.replace_range(.., string);
            }
            Kind::Number => {
                let style = shared.styles.get(self.style).copied().unwrap_or_default();
                // Some writers keep more digits of an integer than a double has.
                if style != Style::Number || text.parse::<i128>().is_err() {
                    let number = text.parse().map_err(|_| damaged("a number is unreadable"))?;
                    text.clear();
                    style.write(number, shared.is_from_1904, text);
                }
            }
        }
        Ok(self.is_text() || self.kind == Kind::Shared)
    }
}

impl Shared {
    fn string(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.strings[start as usize..end as usize])
    }
}

impl Area {
    pub fn of(tag: &Tag<'_>) -> Option<Self> {
        let reference = tag.get("ref")?;
        let (first, last) = reference.split_once(':')?;
        let row = |cell: &str| cell.trim_start_matches(char::is_alphabetic).parse().ok();
        Some(Area { columns: column(first)?..=column(last)?, rows: row(first)?..=row(last)? })
    }
}

/// The letters of a reference are digits from 1 to 26, so `AB12` is in column 1 * 26 + 2 - 1.
fn column(reference: &str) -> Option<usize> {
    let letters = reference.bytes().take_while(u8::is_ascii_alphabetic).take(4);
    let digits = letters.map(|letter| usize::from(letter.to_ascii_uppercase() - b'A') + 1);
    digits.fold(0, |number, digit| 26 * number + digit).checked_sub(1)
}
