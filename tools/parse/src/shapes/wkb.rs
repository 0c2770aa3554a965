//! Well-known binary in hexadecimal, as ISO defines it and as PostGIS extends it.

use geojson::{GeometryValue, Position};

use super::geometry::{CURVES, MAX_DEPTH, collection};
use crate::invalid::{Invalid, Result};

/// PostGIS's flags in the code of a geometry's type. ISO adds 1000 for Z and 2000 for M instead.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

/// The bytes of a header and a count.
const SHORTEST: usize = 9;

struct Parser<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
    dimensions: u32,
    srid: Option<u32>,
}

/// Whether the text is hexadecimal, and starts with a byte order.
pub(super) fn is_wkb(text: &str) -> bool {
    let hex = digits(text);
    hex.len() >= 2 * SHORTEST
        && matches!(hex, [b'0', b'0' | b'1', ..])
        && hex.iter().all(u8::is_ascii_hexdigit)
}

/// The geometry of a text that [`is_wkb`], and its SRID if it has one.
pub(super) fn parse(text: &str) -> Result<(GeometryValue, Option<u32>)> {
    let (pairs, odd) = digits(text).as_chunks();
    let value = |digit: u8| char::from(digit).to_digit(16).unwrap_or(0) as u8;
    let bytes = Vec::from_iter(pairs.iter().map(|&[high, low]| 16 * value(high) + value(low)));
    let mut parser = Parser { rest: &bytes, is_big_endian: false, dimensions: 2, srid: None };
    let geometry = parser.geometry(0)?;
    if !parser.rest.is_empty() || !odd.is_empty() {
        return Err(invalid("more follows the geometry"));
    }
    Ok((geometry, parser.srid))
}

/// PostgreSQL writes `\x` before bytes, and SQL Server `0x`.
fn digits(text: &str) -> &[u8] {
    match text.trim().as_bytes() {
        [b'\\' | b'0', b'x', hex @ ..] | hex => hex,
    }
}

impl Parser<'_> {
    fn geometry(&mut self, depth: usize) -> Result<GeometryValue> {
        if depth > MAX_DEPTH {
            return Err(invalid("it is nested too deeply"));
        }
        Ok(match self.header()? {
            1 => GeometryValue::Point { coordinates: self.position()? },
            2 => GeometryValue::LineString { coordinates: self.line()? },
            3 => GeometryValue::Polygon { coordinates: self.rings()? },
            4 => GeometryValue::MultiPoint { coordinates: self.parts(1, Self::position)? },
            5 => GeometryValue::MultiLineString { coordinates: self.parts(2, Self::line)? },
            6 => GeometryValue::MultiPolygon { coordinates: self.parts(3, Self::rings)? },
            7 => collection(self.list(|it| it.geometry(depth + 1))?),
            8..=17 => return Err(Invalid::new(CURVES)),
            kind => return Err(invalid(&format!("there is no type {kind}"))),
        })
    }

    /// Reads the byte order and the type, and returns the kind of geometry, from 1 for a point.
    fn header(&mut self) -> Result<u32> {
        self.is_big_endian = match self.bytes()? {
            [order @ (0 | 1)] => order == 0,
            _ => return Err(invalid("a byte order is neither 0 nor 1")),
        };
        let code = self.integer()?;
        if code & HAS_SRID != 0 {
            self.srid = Some(self.integer()?);
        }
        let iso = code & !(HAS_Z | HAS_M | HAS_SRID);
        let has_z = code & HAS_Z != 0 || matches!(iso / 1000, 1 | 3);
        let has_m = code & HAS_M != 0 || matches!(iso / 1000, 2 | 3);
        self.dimensions = 2 + u32::from(has_z) + u32::from(has_m);
        Ok(if iso < 4000 { iso % 1000 } else { iso })
    }

    /// The members of a multi-geometry, each of which has a header of the given `kind`.
    fn parts<T>(&mut self, kind: u32, body: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.list(|parser| match parser.header()? == kind {
            true => body(parser),
            false => Err(invalid("a part is not of its collection's type")),
        })
    }

    fn rings(&mut self) -> Result<Vec<Vec<Position>>> {
        self.list(Self::line)
    }

    fn line(&mut self) -> Result<Vec<Position>> {
        self.list(Self::position)
    }

    /// A count, and so many items. Each takes some bytes, so a wrong count soon fails.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.integer()?).map(|_| item(self)).collect()
    }

    fn position(&mut self) -> Result<Position> {
        let x = f64::from_le_bytes(self.bytes()?);
        let y = f64::from_le_bytes(self.bytes()?);
        for _ in 2..self.dimensions {
            self.bytes::<8>()?;
        }
        Ok([x, y].into())
    }

    fn integer(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// The next number's bytes, the least significant first.
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) =
            self.rest.split_first_chunk().ok_or_else(|| invalid("it is cut short"))?;
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

fn invalid(fault: &str) -> Invalid {
    Invalid::new(format!("this is not valid WKB ({fault})"))
}
