//! Shapes from files: any text that `colordex_parse` reads, Shapefiles and GeoParquet, also
//! compressed or in a zip. A file is known by its first bytes, and is read into memory whole.

mod bundle;
mod dbase;
mod geoparquet;
mod rings;
mod shapefile;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use colordex_parse::shapes::{Boundary, Features, is_text_of_shapes, unread_format};
use encoding_rs::{Encoding, UTF_8};

use self::bundle::Bundle;
use crate::error::{Error, Result};
use crate::{files, stream};

/// The most that a file may hold, after it is decompressed. Shapefiles have the same limit.
const MAX_BYTES: u64 = 2 << 30;

/// The union of the polygons in what [`read_features`] reads.
pub fn read_boundary(argument: &Path) -> Result<Boundary> {
    if let Some(text) = inline(argument) {
        return Ok(Boundary::parse(text)?);
    }
    let name = files::name(argument.file_name().map_or(argument, Path::new));
    files::at(argument, || Ok(read_path(argument)?.union()?.named(&name)))
}

/// The features in a file or a folder, or on standard input for `-`.
///
/// The path may go on within a zip to name a member, or within TopoJSON to name an object. Where
/// there is no such file, and the argument looks like WKT or GeoJSON, it is the text itself.
pub fn read_features(argument: &Path) -> Result<Features> {
    if let Some(text) = inline(argument) {
        return Ok(Features::parse(text)?);
    }
    files::at(argument, || read_path(argument))
}

fn inline(argument: &Path) -> Option<&str> {
    argument.to_str().filter(|text| is_text_of_shapes(text) && !argument.exists())
}

fn read_path(path: &Path) -> Result<Features> {
    if files::is_stdin(path) {
        return read_bytes(load(io::stdin().lock())?, None, None);
    } else if path.is_dir() {
        return Bundle::Folder(path.into()).read(None);
    }
    let file = path.ancestors().find(|it| it.exists()).filter(|it| !it.is_dir()).unwrap_or(path);
    let inner = path.strip_prefix(file).ok().and_then(Path::to_str).filter(|it| !it.is_empty());
    let bytes = load(File::open(file)?)?;
    let mut folder = Bundle::Folder(file.parent().unwrap_or(file).into());
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    read_bytes(bytes, Some((&mut folder, &name)), inner)
}

/// Reads a file that has a `place` in a bundle unless it is a stream, or the `inner` part of it.
fn read_bytes(
    bytes: Vec<u8>,
    place: Option<(&mut Bundle, &str)>,
    inner: Option<&str>,
) -> Result<Features> {
    let is_zipped = matches!(place, Some((Bundle::Zip(_), _)));
    let is_sidecar = place.as_ref().is_some_and(|(_, name)| shapefile::is_sidecar(name));
    let starts = |magic: &[u8]| bytes.starts_with(magic);
    match () {
        _ if starts(b"PK") && bytes.contains(&0) && is_zipped => {
            Err(Error::invalid("this is a zip in a zip; unpack it first"))
        }
        _ if starts(b"PK") && bytes.contains(&0) => Bundle::zip(bytes)?.read(inner),
        _ if starts(b"SQLite format 3\0") => {
            Err(unread_format("a GeoPackage or another SQLite database").into())
        }
        _ if starts(b"fgb\x03") => Err(unread_format("FlatGeobuf").into()),
        _ if is_sidecar => Err(Error::invalid("this is a part of a Shapefile; name its .shp")),
        _ if inner.is_some() && (starts(shapefile::MAGIC) || starts(b"PAR1")) => {
            Err(Error::invalid("only a zip or TopoJSON has parts to choose from"))
        }
        _ if starts(shapefile::MAGIC) => shapefile::read(&bytes, place),
        _ if starts(b"PAR1") => geoparquet::read(&bytes),
        _ => read_text(&bytes, inner),
    }
}

fn read_text(bytes: &[u8], layer: Option<&str>) -> Result<Features> {
    let (text, guess) = match (Encoding::for_bom(bytes), str::from_utf8(bytes)) {
        (Some((encoding, _)), _) if encoding != UTF_8 => (encoding.decode(bytes).0, None),
        _ if bytes.contains(&0) => {
            return Err(Error::invalid(
                "this is not GeoJSON, TopoJSON, WKT, a Shapefile, GeoParquet, or a table in text",
            ));
        }
        (_, Ok(text)) => (Cow::from(text), None),
        (_, Err(_)) => {
            let encoding = guess_encoding(bytes);
            (encoding.decode(bytes).0, Some(encoding))
        }
    };
    let mut features = Features::parse_layer(&text, layer)?;
    if let Some(encoding) = guess {
        features
            .add_note(format!("the shapes' text is not UTF-8, and is read as {}", encoding.name()));
    }
    Ok(features)
}

/// The likeliest encoding of text that is not UTF-8.
fn guess_encoding(text: &[u8]) -> &'static Encoding {
    let words = text.split_inclusive(|byte| b" ,\n".contains(byte)).filter(|it| !it.is_ascii());
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&Vec::from_iter(words.flatten().copied().take(1 << 16)), false);
    detector.guess(None, Utf8Detection::Deny)
}

/// All the bytes of `input`, decompressed.
fn load(input: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream::decompressed(input)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::invalid("it holds more than the limit of 2 GiB for shapes"));
    }
    Ok(bytes)
}
