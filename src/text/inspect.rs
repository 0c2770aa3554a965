//! The text's parameters, and its segments as text.

use std::io::Write;

use super::suffixes::{MARKS, POSITIONS, SAMPLE, SEQUENCE};
use super::{FOLDS, StoredRow, Text, rows, store};
use crate::error::{Result, emit};
use crate::layouts::contract::MISSING;
use crate::succinct::SYMBOLS;

impl Text {
    pub(crate) fn parameters(&self) -> [(&'static str, u64); 4] {
        [
            ("text rows", self.rows.len.into()),
            ("text bytes", self.store.len.into()),
            ("text bits", self.suffixes.before.bits()),
            ("text sample", SAMPLE.into()),
        ]
    }

    /// Writes a segment's contents as text. False if the segment is not one of the text's.
    pub(crate) fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        let before = &self.suffixes.before;
        let spell = |symbol: u16| match symbol.checked_sub(1) {
            Some(byte) => format!("\"{}\"", (byte as u8).escape_ascii()),
            None => "end".into(),
        };
        match segment {
            _ if segment == SEQUENCE[0] => {
                emit!(out, "symbol count");
                for symbol in (0..SYMBOLS as u16).filter(|&it| !before.sorted(it).is_empty()) {
                    emit!(out, "{} {}", spell(symbol), before.sorted(symbol).len());
                }
            }
            _ if SEQUENCE.contains(&segment) => {
                emit!(out, "rank symbol-before");
                for rank in 0..before.len() {
                    emit!(out, "{rank} {}", spell(before.access(rank)?.0));
                }
            }
            _ if MARKS.contains(&segment) || segment == POSITIONS => {
                emit!(out, "key position");
                for key in 0..before.len() - self.suffixes.rows {
                    if self.suffixes.marks.get(key.into())? {
                        emit!(out, "{key} {}", self.suffixes.position(key.into())?);
                    }
                }
            }
            rows::SEGMENT => {
                emit!(out, "number positions keys");
                let spell = |&key: &i128| if key == MISSING { "-".into() } else { key.to_string() };
                for row in 0..self.rows.len {
                    let keys: Vec<_> = self.rows.keys(row)?.iter().map(spell).collect();
                    emit!(
                        out,
                        "{} {:?} {}",
                        self.rows.number(row)?,
                        self.rows.span(row)?,
                        keys.join(" ")
                    );
                }
            }
            store::SEGMENT => {
                emit!(out, "number text");
                for row in self.rows() {
                    let StoredRow { number, text, .. } = row?;
                    emit!(out, "{number} \"{}\"", text.escape_ascii());
                }
            }
            FOLDS => {
                emit!(out, "character folded");
                for fold in self.folding()?.table.unwrap_or_default() {
                    emit!(
                        out,
                        "U+{:04X} {:?}",
                        fold.from.get(),
                        String::from_utf8_lossy(fold.to())
                    );
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}
