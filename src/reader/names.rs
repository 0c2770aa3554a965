//! Finds the columns that a query names, and reads its values in their types.

use crate::error::{Error, Result};
use crate::values::{Color, ColorKind, Field, FileSchema};

/// The error for an x or a y that the index lacks. `sequel` tells what follows for that letter.
pub(super) fn no_such_axis(schema: &FileSchema, axis: usize, sequel: fn(&str) -> String) -> Error {
    let count = if schema.axes.is_empty() { "no" } else { "one" };
    Error::invalid_query(format_args!(
        "the index has {count} axis, so {}",
        sequel(["x", "y"][axis])
    ))
}

pub(super) fn no_text() -> Error {
    Error::invalid_query("the index has no text to search; build it with a column of text")
}

/// The number of the axis called `name`.
pub(super) fn find_axis(schema: &FileSchema, name: &str) -> Result<usize> {
    Some(schema.find(name)?).filter(|&column| column < schema.axes.len()).ok_or_else(|| {
        Error::invalid_query(format_args!("{name:?} is a category, so it has values and no ranges"))
    })
}

/// The number of the category called `name`, among the categories.
pub(super) fn find_category(schema: &FileSchema, name: &str) -> Result<usize> {
    schema.find(name)?.checked_sub(schema.axes.len()).ok_or_else(|| {
        Error::invalid_query(format_args!("{name:?} is an axis, so it takes a range or a step"))
    })
}

/// The value of a category's type that `value` means. It is missing if there is none.
pub(super) fn as_kind(field: &Field<ColorKind>, value: &Color<'static>) -> Result<Color<'static>> {
    Ok(match (field.kind, value) {
        (_, Color::Missing | Color::Tuple(_)) => {
            let name = &field.name;
            return Err(Error::invalid_query(format_args!(
                "a value of {name:?} must be an integer, text or bytes"
            )));
        }
        (kind, value) if kind == ColorKind::of(value) => value.clone(),
        (ColorKind::Text, Color::Int(int)) => int.to_string().into(),
        (ColorKind::Int, Color::Text(text)) => {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            let is_whole = fraction.bytes().all(|digit| digit == b'0');
            whole.parse::<i128>().ok().filter(|_| is_whole).into()
        }
        (ColorKind::Bytes, Color::Text(text)) => {
            let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
            let byte = |pair: &[u8]| Some(digit(pair[0])? << 4 | digit(*pair.get(1)?)?);
            let bytes: Option<Vec<_>> = text.as_bytes().chunks(2).map(byte).collect();
            bytes.map_or(Color::Missing, |bytes| Color::Bytes(bytes.into()))
        }
        (ColorKind::Empty, _) => Color::Missing,
        (kind, value) => {
            let name = &field.name;
            let own = ColorKind::of(value);
            return Err(Error::invalid_query(format_args!(
                "a value of type {own} does not fit {name:?}, which has the type {kind}"
            )));
        }
    })
}

/// Whether `name` is that of the color, and of no axis or category.
pub(super) fn names_color(schema: &FileSchema, name: &str) -> bool {
    schema.color.name.to_lowercase() == name.to_lowercase() && schema.find(name).is_err()
}

/// The color of the index's types that `value` means. It is missing if there is none.
pub(crate) fn as_color(schema: &FileSchema, value: &Color<'static>) -> Result<Color<'static>> {
    let fields = schema.color_fields();
    let parts = value.parts();
    if parts.len() != fields.len() {
        let names = Vec::from_iter(fields.iter().map(|it| format!("{:?}", it.name))).join(", ");
        return Err(Error::invalid_query(format_args!(
            "a color has one value for each of {names}, and {:?} has {}",
            value.to_string(),
            parts.len()
        )));
    }
    if let [field] = fields {
        return as_kind(field, &parts[0]);
    }
    let parts = fields.iter().zip(parts).map(|(field, part)| as_kind(field, part));
    let parts: Vec<_> = parts.collect::<Result<_>>()?;
    Ok(if parts.contains(&Color::Missing) { Color::Missing } else { Color::Tuple(parts) })
}
