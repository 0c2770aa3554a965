//! What a workbook's numbers stand for. Only its style tells a date from a number.

use std::collections::HashMap;
use std::fmt::Write;
use std::io::{self, Read};

use colordex::Value;

use super::xml::{Node, Xml, damaged};

/// Excel allows 65,490.
const MAX_STYLES: usize = 1 << 20;
const MILLIS_A_DAY: i64 = 86_400_000;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    Number,
    Date,
    Timestamp,
    TimeOfDay,
    Duration,
}

/// The styles of cells, by their index.
pub(super) fn read(xml: &mut Xml<impl Read>) -> io::Result<Vec<Style>> {
    let mut custom = HashMap::new();
    let mut styles = Vec::new();
    let mut in_cells = false;
    while let Some(node) = xml.next()? {
        match node {
            _ if styles.len() + custom.len() > MAX_STYLES => {
                return Err(damaged("it has too many styles"));
            }
            Node::Open(tag) if tag.is("numFmt") => {
                custom.insert(
                    tag.number("numFmtId"),
                    Style::of_code(&tag.get("formatCode").unwrap_or_default()),
                );
            }
            Node::Open(tag) if tag.is("cellXfs") => in_cells = true,
            Node::Open(tag) if tag.is("xf") && in_cells => {
                let id = tag.number("numFmtId");
                styles.push(custom.get(&id).copied().unwrap_or(Style::built_in(id.unwrap_or(0))));
            }
            Node::Close(tag) if tag.local_name().as_ref() == "cellXfs" => in_cells = false,
            _ => (),
        }
    }
    Ok(styles)
}

impl Style {
    fn built_in(id: usize) -> Self {
        match id {
            14..=17 | 27..=31 | 36 | 50..=58 | 71..=74 | 81 => Style::Date,
            22 | 77 => Style::Timestamp,
            18..=21 | 32..=35 | 45 | 47 | 75 | 76 | 78 | 80 => Style::TimeOfDay,
            46 | 79 => Style::Duration,
            _ => Style::Number,
        }
    }

    /// The style of a format such as `yyyy-mm-dd` or `0.0 "days"`.
    fn of_code(code: &str) -> Self {
        let mut letters = String::new();
        let mut chars = code.chars().map(|c| c.to_ascii_lowercase());
        while let Some(c) = chars.next() {
            match c {
                ';' => break,
                '"' => _ = chars.find(|&c| c == '"'),
                '\\' | '_' | '*' => _ = chars.next(),
                '[' => {
                    let inside: String = chars.by_ref().take_while(|&c| c != ']').collect();
                    if !inside.is_empty() && inside.chars().all(|c| "hms".contains(c)) {
                        return Style::Duration;
                    }
                }
                _ => letters.push(c),
            }
        }
        // Some writers leave a unit without its quotes, as in `0.0 km`.
        let has_digits = letters.replace("s.0", "s").trim_end_matches('0').contains(['0', '#']);
        match (letters.contains(['y', 'd']), letters.contains(['h', 's'])) {
            _ if has_digits => Style::Number,
            (true, true) => Style::Timestamp,
            (false, true) => Style::TimeOfDay,
            (true, false) => Style::Date,
            (false, false) if letters.contains('m') => Style::Date,
            (false, false) => Style::Number,
        }
    }

    /// Writes a cell's number: a time to the millisecond, which is all that Excel keeps, and any
    /// other as the shortest text of its double.
    pub fn write(self, number: f64, is_from_1904: bool, text: &mut String) {
        let millis = (number * MILLIS_A_DAY as f64).round() as i64;
        let days = millis.div_euclid(MILLIS_A_DAY);
        let time = millis.rem_euclid(MILLIS_A_DAY);
        let since_1970 = match days {
            _ if is_from_1904 => days - 24_107,
            // Excel takes 1900 for a leap year.
            1..60 => days - 25_568,
            _ => days - 25_569,
        };
        let instant = Value::Timestamp(
            i128::from(since_1970) * 86_400_000_000_000 + i128::from(time) * 1_000_000,
        );
        _ = match self {
            Style::Duration => {
                write!(text, "{}", Value::Decimal { units: millis.into(), scale: 3 })
            }
            _ if self == Style::Number || number.abs() > 3e6 => {
                write!(text, "{}", Value::Float(number + 0.0))
            }
            Style::Date if time == 0 => write!(text, "{}", Value::Date(since_1970 as i32)),
            Style::TimeOfDay if days == 0 => {
                text.write_str(instant.to_string()[11..].trim_end_matches('Z'))
            }
            _ => text.write_str(instant.to_string().trim_end_matches('Z')),
        };
    }
}
