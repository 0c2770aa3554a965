//! Esri's Shapefile: geometries in the `.shp`, their offsets in the `.shx`, properties in the
//! `.dbf`, the encoding of those in the `.cpg`, and the coordinate system in the `.prj`.

use colordex_parse::shapes::{Feature, Features, GeometryValue, Position};

use super::bundle::{Bundle, split};
use super::dbase::{self, damaged};
use super::rings;
use crate::error::{Error, Result};

/// The number 9994.
pub(super) const MAGIC: &[u8] = b"\0\0\x27\x0a";

const HEADER_BYTES: usize = 100;
const BOX_BYTES: usize = 32;

/// Whether `name` is that of a part other than the `.shp`.
pub(super) fn is_sidecar(name: &str) -> bool {
    ["shx", "dbf", "cpg", "prj"].contains(&&*split(name).1)
}

/// Reads the bytes of a `.shp`, and the files beside its `place`.
pub(super) fn read(shp: &[u8], mut place: Option<(&mut Bundle, &str)>) -> Result<Features> {
    let mut sidecar = |extension| match &mut place {
        Some((bundle, name)) => bundle.sidecar(name, extension),
        None => Ok(None),
    };
    let records = records(shp, sidecar("shx")?.as_deref())?;
    let geometries = records.into_iter().map(geometry).collect::<Result<Vec<_>>>()?;
    let mut features = match sidecar("dbf")? {
        Some(dbf) => {
            let table = dbase::read(&dbf, sidecar("cpg")?.as_deref())?;
            if table.rows.len() != geometries.len() {
                let [shapes, rows] = [geometries.len(), table.rows.len()];
                return Err(damaged(&format!(
                    "the .shp has {shapes} records, and the .dbf {rows}"
                )));
            }
            let pairs = table.rows.into_iter().zip(geometries);
            let kept = pairs.filter_map(|(row, geometry)| Some(Feature::new(row?, geometry)));
            let mut features = Features::new(kept.collect());
            if let Some(note) = table.note {
                features.add_note(note);
            }
            features
        }
        None => {
            let bare = geometries.into_iter().map(|geometry| Feature::new(Vec::new(), geometry));
            let mut features = Features::new(bare.collect());
            features.add_note("the Shapefile has no .dbf beside it, and so no properties".into());
            features
        }
    };
    // It starts as PROJCS["NAD_1983_StatePlane_New_York_Long_Island", does.
    let projection = sidecar("prj")?.unwrap_or_default();
    if let Some(name) = String::from_utf8_lossy(&projection).split('"').nth(1) {
        features.declare(name.into());
    }
    Ok(features)
}

/// The content of each record. An edited file may have gaps, which only its index `shx` shows.
fn records<'a>(shp: &'a [u8], shx: Option<&[u8]>) -> Result<Vec<&'a [u8]>> {
    let record = |offset: usize| {
        let len = words(shp, offset.checked_add(4)?)?;
        shp.get(offset + 8..)?.get(..len)
    };
    let cut_short = || damaged("the .shp is cut short");
    let mut records = Vec::new();
    if let Some(shx) = shx {
        let len = words(shx, 24).filter(|&len| HEADER_BYTES <= len && len <= shx.len());
        let len = len.ok_or_else(|| damaged("the .shx is cut short"))?;
        for entry in shx[HEADER_BYTES..len].as_chunks::<8>().0 {
            records.push(words(entry, 0).and_then(record).ok_or_else(cut_short)?);
        }
        if records.iter().map(|it| it.len() as u64).sum::<u64>() > shp.len() as u64 {
            return Err(damaged("its records overlap"));
        }
    } else {
        let end = words(shp, 24).ok_or_else(cut_short)?.max(shp.len());
        let mut offset = HEADER_BYTES;
        while offset < end {
            let content = record(offset).ok_or_else(cut_short)?;
            offset += 8 + content.len();
            records.push(content);
        }
    }
    Ok(records)
}

/// The bytes meant by the big-endian number of 16-bit words at `offset`.
fn words(bytes: &[u8], offset: usize) -> Option<usize> {
    (u32::from_be_bytes(*bytes.get(offset..)?.first_chunk()?) as usize).checked_mul(2)
}

/// A type with 10 added has heights, and with 20 measures. They follow all that is read here.
fn geometry(record: &[u8]) -> Result<Option<GeometryValue>> {
    let mut content = Content(record);
    Ok(Some(match content.integer()? {
        0 => return Ok(None),
        1 | 11 | 21 => GeometryValue::Point { coordinates: content.points(1)?[0].into() },
        8 | 18 | 28 => {
            content.take(BOX_BYTES)?;
            let count = content.integer()?;
            GeometryValue::MultiPoint { coordinates: positions(content.points(count)?) }
        }
        3 | 13 | 23 => {
            let coordinates = content.parts()?.into_iter().map(positions).collect();
            GeometryValue::MultiLineString { coordinates }
        }
        5 | 15 | 25 => {
            let polygons = rings::into_polygons(content.parts()?).into_iter();
            let polygons = polygons.map(|rings| rings.into_iter().map(positions).collect());
            match <[_; 1]>::try_from(Vec::from_iter(polygons)) {
                Ok([coordinates]) => GeometryValue::Polygon { coordinates },
                Err(coordinates) => GeometryValue::MultiPolygon { coordinates },
            }
        }
        31 => {
            return Err(Error::invalid(
                "multipatches are not read; make polygons of them with \
                 `ogr2ogr -nlt MULTIPOLYGON out.geojson FILE`",
            ));
        }
        kind => return Err(damaged(&format!("there is no type of shape {kind}"))),
    }))
}

fn positions(points: Vec<[f64; 2]>) -> Vec<Position> {
    points.into_iter().map(Position::from).collect()
}

/// What is left of a record. Its numbers are little-endian.
struct Content<'a>(&'a [u8]);

impl<'a> Content<'a> {
    /// The rings of a polygon, or the lines of a polyline.
    fn parts(&mut self) -> Result<Vec<Vec<[f64; 2]>>> {
        self.take(BOX_BYTES)?;
        let parts = self.integer()?;
        let points = self.integer()?;
        let mut starts = (0..parts).map(|_| self.integer()).collect::<Result<Vec<_>>>()?;
        starts.push(points);
        if starts[0] != 0 || !starts.is_sorted() {
            return Err(damaged("the parts of a shape are out of order"));
        }
        starts.windows(2).map(|ends| self.points(ends[1] - ends[0])).collect()
    }

    fn points(&mut self, count: usize) -> Result<Vec<[f64; 2]>> {
        let numbers = self.take(count.saturating_mul(16))?.as_chunks::<8>().0;
        Ok(numbers.as_chunks::<2>().0.iter().map(|pair| pair.map(f64::from_le_bytes)).collect())
    }

    fn integer(&mut self) -> Result<usize> {
        Ok(u32::from_le_bytes(self.take(4)?.as_chunks().0[0]) as usize)
    }

    fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or_else(|| damaged("a record is cut short"))
    }
}
