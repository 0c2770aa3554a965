//! One record of CSV, which is how a color of several parts is written as text.

use crate::invalid::{Invalid, Result};
use crate::quoting::quoted;

/// Splits `text` at its commas. A field in quotes may hold commas, and quotes that are doubled.
///
/// ```
/// use colordex_parse::parse_record;
///
/// assert_eq!(parse_record(r#"7,"Smith, ""J""",,5""#)?, ["7", r#"Smith, "J""#, "", "5\""]);
/// assert!(parse_record(r#""open,7"#).is_err() && parse_record(r#""a"b,7"#).is_err());
/// # Ok::<_, colordex_parse::Invalid>(())
/// ```
pub fn parse_record(text: &str) -> Result<Vec<String>> {
    let malformed = || Invalid::new(format!("the quotes in {} do not pair up", quoted(text)));
    let mut fields = Vec::new();
    let mut rest = text;
    loop {
        let (field, after) = first_field(rest).ok_or_else(malformed)?;
        fields.push(field);
        if after.is_empty() {
            return Ok(fields);
        }
        rest = after.strip_prefix(',').ok_or_else(malformed)?;
    }
}

/// The field that `text` starts with, and what follows it.
fn first_field(text: &str) -> Option<(String, &str)> {
    let Some(mut rest) = text.strip_prefix('"') else {
        let (field, after) = text.split_at(text.find(',').unwrap_or(text.len()));
        return Some((field.into(), after));
    };
    let mut field = String::new();
    loop {
        let (piece, after) = rest.split_once('"')?;
        field.push_str(piece);
        let Some(more) = after.strip_prefix('"') else { return Some((field, after)) };
        field.push('"');
        rest = more;
    }
}
