//! A coordinate of a point in WKB, WKT or GeoJSON. Any other shape is refused.

use colordex_parse::Fault;
use serde_json::value::RawValue;

/// Which coordinate of a point is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ordinate {
    X,
    Y,
    Z,
}

impl Ordinate {
    /// The coordinate that the end of a path names, as in `geometry.x`.
    pub fn named(name: &str) -> Option<Self> {
        match name.trim() {
            "x" | "X" => Some(Ordinate::X),
            "y" | "Y" => Some(Ordinate::Y),
            "z" | "Z" => Some(Ordinate::Z),
            _ => None,
        }
    }
}

/// A coordinate as its geometry has it.
pub(crate) enum Coordinate<'a> {
    /// The point is empty, or lacks a z.
    Missing,
    Digits(&'a str),
    Double(f64),
}

/// Reads ISO's WKB, PostGIS's extended one, and either behind GeoPackage's header.
pub(crate) fn from_wkb(wkb: &[u8], ordinate: Ordinate) -> Result<Coordinate<'static>, Fault> {
    const HAS_Z: u32 = 1 << 31;
    const HAS_M: u32 = 1 << 30;
    const HAS_SRID: u32 = 1 << 29;
    let wkb = match wkb {
        [b'G', b'P', 0, flags, ..] => {
            let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7));
            envelope.and_then(|envelope| wkb.get(8 + envelope..)).ok_or(Fault::NoGeometry)?
        }
        _ => wkb,
    };
    let Some((&[order @ (0 | 1), ref code @ ..], body)) = wkb.split_first_chunk::<5>() else {
        return Err(Fault::NoGeometry);
    };
    let code = if order == 0 { u32::from_be_bytes(*code) } else { u32::from_le_bytes(*code) };
    let (has_z, has_m) = match code & !(HAS_Z | HAS_M | HAS_SRID) {
        1 => (code & HAS_Z != 0, code & HAS_M != 0),
        1001 => (true, false),
        2001 => (false, true),
        3001 => (true, true),
        ..4000 => return Err(Fault::NoPoint),
        _ => return Err(Fault::NoGeometry),
    };
    let body = body.get(if code & HAS_SRID == 0 { 0 } else { 4 }..).unwrap_or_default();
    if body.len() != 8 * (2 + usize::from(has_z) + usize::from(has_m)) {
        return Err(Fault::NoGeometry);
    }
    if ordinate == Ordinate::Z && !has_z {
        return Ok(Coordinate::Missing);
    }
    let bytes = body.as_chunks().0[ordinate as usize];
    let double = if order == 0 { f64::from_be_bytes(bytes) } else { f64::from_le_bytes(bytes) };
    Ok(if double.is_nan() { Coordinate::Missing } else { Coordinate::Double(double) })
}

/// Reads WKT, GeoJSON, or WKB in hexadecimal.
pub(crate) fn from_text(text: &str, ordinate: Ordinate) -> Result<Coordinate<'_>, Fault> {
    match text.as_bytes() {
        [b'{', ..] => from_geojson(text, ordinate),
        [b'\\', b'x', hex @ ..] | hex @ [b'0', b'0' | b'1', ..] => from_hex(hex, ordinate),
        _ => from_wkt(text, ordinate),
    }
}

fn from_hex(hex: &[u8], ordinate: Ordinate) -> Result<Coordinate<'static>, Fault> {
    // Longer than any point, so that what is cut off here is refused.
    let mut wkb = [0; 48];
    let (pairs, []) = hex.as_chunks::<2>() else { return Err(Fault::NoGeometry) };
    for (byte, pair) in wkb.iter_mut().zip(pairs) {
        let [high, low] = pair.map(|digit| char::from(digit).to_digit(16).ok_or(Fault::NoGeometry));
        *byte = (high? * 16 + low?) as u8;
    }
    from_wkb(&wkb[..pairs.len().min(wkb.len())], ordinate)
}

fn from_wkt<'a>(text: &'a str, ordinate: Ordinate) -> Result<Coordinate<'a>, Fault> {
    let after = |word: &str, text: &'a str| {
        let (start, rest) = text.split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then(|| rest.trim_start())
    };
    let text = after("SRID=", text).and_then(|rest| rest.split_once(';')).map_or(text, |it| it.1);
    let Some(text) = after("POINT", text.trim_start()) else {
        let shapes = ["MULTI", "LINESTRING", "POLYGON", "GEOMETRYCOLLECTION"];
        let is_shape = shapes.iter().any(|shape| after(shape, text).is_some());
        return Err(if is_shape { Fault::NoPoint } else { Fault::NoGeometry });
    };
    let third_is_m = after("M", text).is_some();
    let text = ["ZM", "Z", "M"].iter().find_map(|tag| after(tag, text)).unwrap_or(text);
    if text.eq_ignore_ascii_case("EMPTY") {
        return Ok(Coordinate::Missing);
    }
    let inner = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    let mut numbers = inner.ok_or(Fault::NoGeometry)?.split_ascii_whitespace();
    if text.contains(',') || !(2..=4).contains(&numbers.clone().count()) {
        return Err(Fault::NoGeometry);
    }
    let number = numbers.nth(ordinate as usize).filter(|_| ordinate != Ordinate::Z || !third_is_m);
    Ok(number.map_or(Coordinate::Missing, Coordinate::Digits))
}

fn from_geojson(text: &str, ordinate: Ordinate) -> Result<Coordinate<'_>, Fault> {
    let members: std::collections::BTreeMap<&str, &RawValue> =
        serde_json::from_str(text).map_err(|_| Fault::NoGeometry)?;
    if members.get("type").ok_or(Fault::NoGeometry)?.get() != "\"Point\"" {
        return Err(Fault::NoPoint);
    }
    let position = members.get("coordinates").ok_or(Fault::NoGeometry)?.get();
    let numbers: Option<Vec<&RawValue>> =
        serde_json::from_str(position).map_err(|_| Fault::NoGeometry)?;
    let number = numbers.and_then(|numbers| numbers.get(ordinate as usize).copied());
    Ok(number
        .map_or(Coordinate::Missing, |number| Coordinate::Digits(number.get().trim_matches('"'))))
}
