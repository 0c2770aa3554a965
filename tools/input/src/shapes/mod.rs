//! Shapes from files.

use std::fs;
use std::io;
use std::path::Path;

use colordex_parse::Invalid;
use colordex_parse::shapes::{Boundary, Features};

use crate::error::{Error, Result};
use crate::files;

/// The union of the polygons in a file, or in the argument itself.
pub fn read_boundary(argument: &Path) -> Result<Boundary> {
    read_shapes(argument, Boundary::parse)
}

/// The features in a file, or in the argument itself.
pub fn read_features(argument: &Path) -> Result<Features> {
    read_shapes(argument, Features::parse)
}

/// What `parse` makes of a file's text (`-` is standard input). Where there is no such file, and
/// the argument looks like WKT or GeoJSON, it is the text itself.
pub fn read_shapes<T>(
    argument: &Path,
    parse: impl FnOnce(&str) -> Result<T, Invalid>,
) -> Result<T> {
    let is_shape = |text: &&str| {
        let is_wkt =
            text.contains('(') && text.trim_end().ends_with(')') || text.ends_with("EMPTY");
        text.trim_start().starts_with('{') || is_wkt || text.to_uppercase().contains("POLYGON((")
    };
    if let Some(text) = argument.to_str().filter(is_shape).filter(|_| !argument.exists()) {
        return Ok(parse(text)?);
    }
    let text = if argument == "-" {
        io::read_to_string(io::stdin())
    } else {
        fs::read_to_string(argument)
    };
    let text = text.map_err(|error| match error.kind() {
        io::ErrorKind::InvalidData => Error::invalid("this is not GeoJSON or WKT in UTF-8"),
        _ => error.into(),
    });
    text.and_then(|text| Ok(parse(text.trim_start_matches('\u{feff}'))?))
        .map_err(|error| error.in_input(&files::name(argument)))
}
