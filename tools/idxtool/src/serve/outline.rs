//! `/outline`: the lines that the page draws on its map.

use std::path::Path;

use anyhow::{Result, bail};
use bytes::Bytes;
use colordex_input::shapes::read_features;

use crate::arguments::in_file;
use crate::failure::WrongCall;

/// The geometries of a file as one collection in GeoJSON. Their properties are not given away.
pub fn read(path: &Path) -> Result<Bytes> {
    let features = in_file("outline", read_features(path))?;
    let geometries = Vec::from_iter(features.geometries());
    if geometries.is_empty() {
        bail!(WrongCall("--outline: there is no geometry in it".into()));
    }
    let geometries = geometries.join(",");
    Ok(format!("{{\"type\":\"GeometryCollection\",\"geometries\":[{geometries}]}}\n").into())
}
