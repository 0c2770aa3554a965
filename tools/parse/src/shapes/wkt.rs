//! Well-known text, also as PostGIS extends it: with an SRID, and with a third or fourth coordinate
//! that no `Z` or `M` announces.

use geojson::{GeometryValue, Position};

use super::geometry::{CURVES, MAX_DEPTH, collection};
use crate::invalid::{Invalid, Result};
use crate::quoting::quoted;

const KINDS: [&str; 7] = [
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
];

const CURVED_KINDS: [&str; 8] = [
    "CIRCULARSTRING",
    "COMPOUNDCURVE",
    "CURVEPOLYGON",
    "MULTICURVE",
    "MULTISURFACE",
    "POLYHEDRALSURFACE",
    "TIN",
    "TRIANGLE",
];

struct Parser<'a> {
    rest: &'a str,
    /// How many numbers the positions of the current geometry have, once one has been read.
    dimensions: Option<usize>,
}

/// Whether the text starts as a geometry does.
pub(super) fn is_wkt(text: &str) -> bool {
    let mut parser = Parser { rest: text, dimensions: None };
    parser.srid().is_some() || parser.kind().is_some() && (parser.eat("(") || parser.eat("EMPTY"))
}

/// A geometry, and its SRID if it has one.
pub(super) fn parse(text: &str) -> Result<(GeometryValue, Option<u32>)> {
    let mut parser = Parser { rest: text, dimensions: None };
    let srid = parser.srid();
    let geometry = parser.geometry(0)?;
    if !parser.rest.trim().is_empty() {
        return Err(invalid("more follows the geometry; join several as a MULTIPOLYGON"));
    }
    Ok((geometry, srid))
}

impl Parser<'_> {
    fn srid(&mut self) -> Option<u32> {
        let (number, rest) = self.eat("SRID=").then(|| self.rest.split_once(';'))??;
        self.rest = rest;
        Some(number.trim().parse().unwrap_or(0))
    }

    /// The word that starts a geometry, without its `Z` or `M`.
    fn kind(&mut self) -> Option<&'static str> {
        let kind = KINDS.into_iter().chain(CURVED_KINDS).find(|kind| self.eat(kind))?;
        self.eat("Z");
        self.eat("M");
        Some(kind)
    }

    fn geometry(&mut self, depth: usize) -> Result<GeometryValue> {
        if depth > MAX_DEPTH {
            return Err(invalid("it is nested too deeply"));
        }
        self.dimensions = None;
        Ok(match self.kind().ok_or_else(|| self.expected("a word such as POLYGON"))? {
            "POINT" => match <[Position; 1]>::try_from(self.line()?) {
                Ok([coordinates]) => GeometryValue::Point { coordinates },
                Err(coordinates) => GeometryValue::MultiPoint { coordinates },
            },
            "LINESTRING" => GeometryValue::LineString { coordinates: self.line()? },
            "POLYGON" => GeometryValue::Polygon { coordinates: self.list(Self::line)? },
            "MULTIPOINT" => GeometryValue::MultiPoint { coordinates: self.points()? },
            "MULTILINESTRING" => {
                GeometryValue::MultiLineString { coordinates: self.list(Self::line)? }
            }
            "MULTIPOLYGON" => {
                GeometryValue::MultiPolygon { coordinates: self.list(|it| it.list(Self::line))? }
            }
            "GEOMETRYCOLLECTION" => collection(self.list(|it| it.geometry(depth + 1))?),
            _ => return Err(Invalid::new(CURVES)),
        })
    }

    /// Each of a multipoint's positions may have parentheses of its own.
    fn points(&mut self) -> Result<Vec<Position>> {
        let point = |parser: &mut Self| match parser.rest.trim_start().starts_with(['(', 'E', 'e'])
        {
            true => parser.line(),
            false => Ok(vec![parser.position()?]),
        };
        Ok(self.list(point)?.concat())
    }

    fn line(&mut self) -> Result<Vec<Position>> {
        self.list(Self::position)
    }

    /// `EMPTY`, or items with commas in parentheses.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.eat("EMPTY") {
            return Ok(items);
        } else if !self.eat("(") {
            return Err(self.expected("\"(\""));
        }
        loop {
            items.push(item(self)?);
            if self.eat(")") {
                return Ok(items);
            } else if !self.eat(",") {
                return Err(self.expected("\",\" or \")\""));
            }
        }
    }

    /// All positions have equally many numbers. Else a lost comma would pass for more coordinates.
    fn position(&mut self) -> Result<Position> {
        let (text, rest) =
            self.rest.split_at(self.rest.find([',', ')']).unwrap_or(self.rest.len()));
        let mut position = [0.0; 4];
        let mut count = 0;
        for word in text.split_whitespace() {
            match (word.parse(), position.get_mut(count)) {
                (Ok(number), Some(slot)) => *slot = number,
                _ => return Err(self.expected("two to four numbers")),
            }
            count += 1;
        }
        let expected = *self.dimensions.get_or_insert(count.max(2));
        if count != expected {
            return Err(self.expected(&format!("{expected} numbers")));
        }
        self.rest = rest;
        Ok([position[0], position[1]].into())
    }

    /// Passes white space, and then `word` in either case if that comes next.
    fn eat(&mut self, word: &str) -> bool {
        self.rest = self.rest.trim_start();
        match self.rest.split_at_checked(word.len()) {
            Some((start, rest)) if start.eq_ignore_ascii_case(word) => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    fn expected(&self, what: &str) -> Invalid {
        match self.rest.trim() {
            "" => invalid(&format!("expected {what} at the end")),
            rest => invalid(&format!("expected {what} at {}", quoted(rest))),
        }
    }
}

fn invalid(fault: &str) -> Invalid {
    Invalid::new(format!("this is not valid WKT ({fault})"))
}
