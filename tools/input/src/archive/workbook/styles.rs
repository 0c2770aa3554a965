//! What a workbook's numbers stand for. Only its style tells a date from a number.

use std::collections::HashMap;
use std::fmt::Write;
use std::io::{self, Read};

use colordex::Value;

use crate::archive::xml::{Node, Xml, damaged};

/// Excel allows 65,490.
const MAX_STYLES: usize = 1 << 20;
const MILLIS_A_DAY: i64 = 86_400_000;
/// A little past the year 9999.
const MAX_DAYS: f64 = 3e6;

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
    let mut formats = Vec::new();
    let mut in_cells = false;
    while let Some(node) = xml.next()? {
        match node {
            _ if formats.len() + custom.len() > MAX_STYLES => {
                return Err(damaged("it has too many styles"));
            }
            // The formats of conditions have numbers of their own.
            Node::Open(tag) if tag.is("dxf") => xml.text(&mut String::new())?,
            Node::Open(tag) if tag.is("numFmt") => {
                let style = Style::of_code(&tag.get("formatCode").unwrap_or_default());
                custom.extend(tag.number("numFmtId").map(|id| (id, style)));
            }
            Node::Open(tag) if tag.is("cellXfs") => in_cells = true,
            Node::Open(tag) if tag.is("xf") && in_cells => {
                formats.push(tag.number("numFmtId").unwrap_or(0));
            }
            node => in_cells &= !node.closes("cellXfs"),
        }
    }
    let style = |id| custom.get(&id).copied().unwrap_or(Style::built_in(id));
    Ok(formats.into_iter().map(style).collect())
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
        let Some(letters) = symbols(code) else { return Style::Duration };
        let letters = letters.replace("general", "0").replace("standard", "0");
        // Some writers leave a unit without its quotes, as in `0.0 km`, or an offset, as in
        // `hh:mm+00:00`. The zeros of `ss.000` are the seconds' fraction.
        let before_digits = letters.split(['0', '#', '?']).next().unwrap_or_default();
        let is_time = ["yy", "h:m", "m:s"].iter().any(|it| before_digits.contains(it))
            || ["ss.", "ss,", ":s."].iter().any(|it| before_digits.ends_with(it))
            || before_digits == "s.";
        if before_digits.len() < letters.len() && !is_time {
            return Style::Number;
        }
        match (letters.contains(['y', 'd']), letters.contains(['h', 's'])) {
            (true, true) => Style::Timestamp,
            (false, true) => Style::TimeOfDay,
            (true, false) => Style::Date,
            // A month, or the year of a Japanese or the Buddhist era.
            _ if ["m", "ge", "bb"].iter().any(|it| letters.contains(it)) => Style::Date,
            _ => Style::Number,
        }
    }

    /// Writes a cell's number: a time to the millisecond, which is all that Excel keeps, and any
    /// other as the shortest text of its double.
    pub fn write(self, number: f64, is_from_1904: bool, text: &mut String) {
        let is_beyond_dates = self != Style::Duration && number.abs() > MAX_DAYS;
        if self == Style::Number || !number.is_finite() || is_beyond_dates {
            // Adding zero turns -0.0 into 0.0.
            _ = write!(text, "{}", Value::Float(number + 0.0));
            return;
        }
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
            Style::Date if time == 0 => write!(text, "{}", Value::Date(since_1970 as i32)),
            Style::TimeOfDay if days == 0 => {
                text.write_str(instant.to_string()[11..].trim_end_matches('Z'))
            }
            _ => text.write_str(instant.to_string().trim_end_matches('Z')),
        };
    }
}

/// The symbols of a format in lower case, without its literal text, colors and conditions. Nothing
/// if it is of elapsed time, as `[h]:mm` is.
///
/// The first section that has any symbols counts: `[=0]"";yyyy` only hides the zeros.
fn symbols(code: &str) -> Option<String> {
    let mut symbols = String::new();
    let mut chars = code.chars().map(|c| c.to_ascii_lowercase());
    while let Some(c) = chars.next() {
        match c {
            ';' if !symbols.is_empty() => break,
            '"' => _ = chars.find(|&c| c == '"'),
            '\\' | '_' | '*' => _ = chars.next(),
            '[' => {
                let inside: String = chars.by_ref().take_while(|&c| c != ']').collect();
                if !inside.is_empty() && inside.chars().all(|c| "hms".contains(c)) {
                    return None;
                }
            }
            _ if symbols.is_empty() && matches!(c, ';' | '-' | ' ') => (),
            _ => symbols.push(c),
        }
    }
    Some(symbols)
}
