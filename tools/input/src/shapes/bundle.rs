//! A folder or a zip, in which a Shapefile's parts lie side by side.

use std::fs::{self, File};
use std::io::Cursor;
use std::path::PathBuf;

use colordex_parse::shapes::{Features, unread_format};
use colordex_parse::{printable, quoted};
use zip::ZipArchive;
use zip::result::ZipError;

use super::{load, read_bytes};
use crate::error::{Error, Result};

/// The extensions of files with shapes. Those of a later group count only if no earlier has a file.
const EXTENSIONS: [&[&str]; 3] = [
    &["shp", "geojson", "topojson", "geojsonl", "geojsons", "parquet", "geoparquet", "wkt"],
    &["kml", "gpkg", "fgb", "gml"],
    &["json", "jsonl", "ndjson", "csv", "tsv"],
];

const COMPRESSIONS: [&str; 4] = [".gz", ".zst", ".bz2", ".xz"];

pub(super) enum Bundle {
    Folder(PathBuf),
    Zip(ZipArchive<Cursor<Vec<u8>>>),
}

impl Bundle {
    pub(super) fn zip(bytes: Vec<u8>) -> Result<Bundle> {
        Ok(Bundle::Zip(ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?))
    }

    /// The features in the file called `name`, or else in the only one that has shapes.
    pub(super) fn read(mut self, name: Option<&str>) -> Result<Features> {
        let names = self.names()?;
        let at = match name {
            Some(name) => names.iter().position(|own| own == name).ok_or_else(|| {
                Error::invalid(format!("the archive has no file {}", quoted(name)))
            })?,
            None => only_shapes(&names)?,
        };
        let bytes = self.load(at, &names[at])?;
        read_bytes(bytes, Some((&mut self, &names[at])), None)
    }

    /// The file that is called as `name` is, but with this `extension`, in either case.
    pub(super) fn sidecar(&mut self, name: &str, extension: &str) -> Result<Option<Vec<u8>>> {
        let names = self.names()?;
        let stem = split(name).0;
        let find = |is_same: fn(&str, &str) -> bool| {
            names.iter().map(|it| split(it)).position(|it| is_same(it.0, stem) && it.1 == extension)
        };
        let found = find(|a, b| a == b).or_else(|| find(str::eq_ignore_ascii_case));
        found.map(|at| self.load(at, &names[at])).transpose()
    }

    /// The names of its files. Those of a zip come in the order of their indices.
    fn names(&self) -> Result<Vec<String>> {
        match self {
            Bundle::Folder(folder) => {
                let entries = fs::read_dir(folder.join("."))?;
                entries.map(|it| Ok(it?.file_name().to_string_lossy().into_owned())).collect()
            }
            Bundle::Zip(archive) => {
                let name = |at| {
                    let entry = archive.by_index_data(at).map_err(damaged)?;
                    Ok(String::from_utf8_lossy(entry.name_raw()).replace('\\', "/"))
                };
                (0..archive.len()).map(name).collect()
            }
        }
    }

    fn load(&mut self, at: usize, name: &str) -> Result<Vec<u8>> {
        match self {
            Bundle::Folder(folder) => load(File::open(folder.join(name))?),
            Bundle::Zip(archive) => load(archive.by_index(at).map_err(damaged)?),
        }
    }
}

/// A name's stem, and its extension in lower case, without that of a compression.
pub(super) fn split(name: &str) -> (&str, String) {
    let name = COMPRESSIONS.iter().find_map(|it| name.strip_suffix(it)).unwrap_or(name);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    (stem, extension.to_ascii_lowercase())
}

/// The position of the one name that is that of a file with shapes.
fn only_shapes(names: &[String]) -> Result<usize> {
    // macOS keeps a file's attributes in one that starts with "._".
    let is_visible = |name: &str| !name.rsplit('/').next().unwrap_or(name).starts_with('.');
    for group in EXTENSIONS {
        let is_meant =
            |&at: &usize| is_visible(&names[at]) && group.contains(&&*split(&names[at]).1);
        let mut found = Vec::from_iter((0..names.len()).filter(is_meant));
        found.sort_by_key(|&at| &names[at]);
        if let [only] = found[..] {
            return Ok(only);
        } else if !found.is_empty() {
            let listed = Vec::from_iter(found.iter().take(9).map(|&at| quoted(&names[at])));
            return Err(Error::invalid(format!(
                "it holds {} files of shapes; add a slash and the name of one, such as {}",
                found.len(),
                listed.join(", ")
            )));
        }
    }
    Err(match () {
        _ if names.iter().any(|it| it.ends_with(".gdbtable")) => {
            unread_format("a file geodatabase").into()
        }
        _ if names.iter().any(|it| it == "[Content_Types].xml") => {
            Error::invalid("this is an Office document; save the table as CSV")
        }
        _ => Error::invalid("it holds no Shapefile, GeoJSON or other file of shapes"),
    })
}

fn damaged(error: ZipError) -> Error {
    let cause = printable(&error.to_string());
    Error::invalid(format!("cannot read this as a zip archive ({cause})"))
}
