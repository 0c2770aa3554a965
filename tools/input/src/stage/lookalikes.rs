//! Notes on labels that are counted as they are spelled, but may not be meant so.

use std::mem;

use colordex::Color;
use colordex_parse::quoted;
use unicode_normalization::is_nfc;

use crate::error::Place;
use crate::options::Forced;

/// What one column of labels has shown, in this table and in the index that it is added to.
#[derive(Default)]
pub(super) struct Lookalikes {
    /// The first labels like `101` and like `101.0`.
    integer: Option<String>,
    whole_float: Option<String>,
    /// The first that is not in Unicode's Normalization Form C.
    unnormalized: Option<String>,
    /// The spellings of "missing" that have had their note.
    noted_nulls: Vec<String>,
    has_noted_numbers: bool,
    has_noted_accents: bool,
}

impl Lookalikes {
    /// Takes a label that an index has.
    pub fn recall(&mut self, label: &Color<'_>) {
        match label {
            Color::Text(text) => self.observe(text),
            Color::Int(int) if self.integer.is_none() => self.observe(&int.to_string()),
            _ => (),
        }
    }

    /// What is to be said about new `labels` of the `column`.
    pub fn notes(
        &mut self,
        column: &str,
        forced: &Forced,
        labels: &[Color<'_>],
        place: &dyn Fn(usize) -> Place,
    ) -> Vec<String> {
        let mut notes = Vec::new();
        let mut is_ascii = true;
        for (row, label) in labels.iter().enumerate() {
            let Color::Text(text) = label else { continue };
            if is_like_null(text) && !self.noted_nulls.iter().any(|noted| noted == text) {
                self.noted_nulls.push(text.to_string());
                notes.push(format!(
                    "{text} in column {} counts like any other text, as on {}; pass it to --null \
                     if it stands for a missing value",
                    quoted(column),
                    place(row)
                ));
            }
            self.observe(text);
            is_ascii &= self.unnormalized.is_none() || text.is_ascii();
        }
        if let (Some(integer), Some(float), None) = (&self.integer, &self.whole_float, forced.to)
            && !mem::replace(&mut self.has_noted_numbers, true)
        {
            notes.push(format!(
                "column {} has whole numbers in two spellings, as in {integer} and {float}, which \
                 count as different; pass {}integer to read them as numbers",
                quoted(column),
                forced.flag
            ));
        }
        if let (Some(example), false) = (&self.unnormalized, is_ascii)
            && !mem::replace(&mut self.has_noted_accents, true)
        {
            notes.push(format!(
                "column {} has text that is not in Unicode's normal form NFC, as in {example}, \
                 which counts as different from its usual spelling; convert the column to NFC, \
                 since --normalize applies only to the text that is searched",
                quoted(column)
            ));
        }
        notes
    }

    #[inline]
    fn observe(&mut self, text: &str) {
        match text.as_bytes() {
            [whole @ .., b'.', b'0'] | [whole @ .., b'.', b'0', b'0']
                if self.whole_float.is_none() && is_integer(whole) =>
            {
                self.whole_float = Some(quoted(text));
            }
            digits if self.integer.is_none() && is_integer(digits) => {
                self.integer = Some(quoted(text));
            }
            _ if self.unnormalized.is_none() && !is_normal(text) => {
                self.unnormalized = Some(quoted(text));
            }
            _ => (),
        }
    }
}

/// Whether `text` is in Normalization Form C.
#[inline]
pub(super) fn is_normal(text: &str) -> bool {
    text.is_ascii() || is_nfc(text)
}

#[inline]
fn is_like_null(text: &str) -> bool {
    matches!(
        text,
        "-" | "NA"
            | "N/A"
            | "#N/A"
            | "<NA>"
            | "NULL"
            | "null"
            | "NaN"
            | "nan"
            | "NaT"
            | "None"
            | r"\N"
    )
}

fn is_integer(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}
