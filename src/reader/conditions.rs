//! Reads a query in the types of an index's columns.

use std::ops::Bound::Included;

use smallvec::{SmallVec, smallvec};

use super::query::Query;
use super::ranges::AxisReader;
use super::shard::{Shard, extent};
use crate::error::{Error, Result};
use crate::region::{ALL_KEYS, KeyRange, KeyRanges, PreparedShape, Region};
use crate::values::{Color, ColorKind, Field, FileSchema, UNBOUNDED, Value};

/// What a query asks of each column, in terms that hold for all shards.
#[derive(Clone)]
pub(crate) struct Conditions {
    /// For each axis, its ranges in the order given, unless every point matches.
    pub(super) axes: SmallVec<[Option<KeyRanges>; 2]>,
    /// The number of a category, and a value of its type. A missing one matches nothing.
    values: Vec<(usize, Color<'static>)>,
    pub(crate) patterns: Vec<Vec<u8>>,
    shape: Option<PreparedShape>,
    /// The keys of x and of y that the query's own ranges span.
    asked: [KeyRange; 2],
}

impl Conditions {
    pub(crate) fn new(schema: &FileSchema, shards: &[Shard], query: &Query) -> Result<Conditions> {
        let mut axes: SmallVec<[Option<KeyRanges>; 2]> = smallvec![None; schema.axes.len()];
        let mut open = Vec::new();
        let mut add = |axis: usize, label: &str, range| {
            let field = schema.axes.get(axis).ok_or_else(|| {
                no_such_axis(schema, axis, |axis| format!("it takes no range of {axis}"))
            })?;
            let ranges = axes[axis].get_or_insert_with(KeyRanges::new);
            let wrap = query.rect.wrap && axis == 0;
            AxisReader { field, label, wrap, zone: &query.zone }.add(range, ranges)
        };
        for (axis, label, range) in [(1, "y", query.rect.y), (0, "x", query.rect.x)] {
            if range != UNBOUNDED {
                add(axis, label, range)?;
            }
        }
        for (name, range) in &query.ranges {
            let axis = find_axis(schema, name)?;
            if *range == UNBOUNDED { open.push(axis) } else { add(axis, name, *range)? }
        }
        for axis in open {
            axes[axis] = None;
        }

        let asked = [0, 1].map(|axis| {
            let ranges = axes.get(axis).into_iter().flatten().flatten().cloned();
            ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(ALL_KEYS)
        });
        // An axis without a range of its own is searched, and cut into bins, as far as the shape
        // goes.
        let prepare = |shape| {
            Result::Ok(PreparedShape::new(shape, &schema.axes)?.for_data(extent(shards, 0)?))
        };
        let shape = query.shape.as_ref().map(prepare).transpose()?;
        for (axis, shape) in shape.iter().flat_map(|shape| [(0, shape), (1, shape)]) {
            let Field { name: label, .. } = &schema.axes[axis];
            let reader =
                AxisReader { field: &schema.axes[axis], label, wrap: false, zone: &query.zone };
            let keys = |[low, high]: [Value; 2]| reader.keys(Included(low), Included(high));
            if axes[axis].is_none() {
                axes[axis] = Some(shape.extent(axis).into_iter().map(keys).collect::<Result<_>>()?);
            }
        }

        let value = |(name, value): &(String, Color<'static>)| {
            let number = find_category(schema, name)?;
            Ok((number, as_kind(&schema.categories[number], value)?))
        };
        let values = query.values.iter().map(value).collect::<Result<_>>()?;
        if !query.patterns.is_empty() && schema.text.is_none() {
            return Err(no_text());
        }
        if query.patterns.iter().any(Vec::is_empty) {
            return Err(Error::invalid_query("the text to look for is empty"));
        }
        Ok(Conditions { axes, values, patterns: query.patterns.clone(), shape, asked })
    }

    /// Whether they can hold for some of a row's text, and not for the rest.
    pub(crate) fn split_rows(&self, schema: &FileSchema) -> bool {
        !self.patterns.is_empty() || schema.has_offsets() && self.axes[0].is_some()
    }

    /// Whether a row meets them. A value that it lacks has no key.
    pub(crate) fn hold(&self, keys: &[Option<i128>], categories: &[Color<'_>]) -> bool {
        let in_ranges = |(ranges, key): (&Option<KeyRanges>, &Option<i128>)| match (ranges, key) {
            (Some(ranges), Some(key)) => ranges.iter().any(|range| range.contains(key)),
            _ => ranges.is_none(),
        };
        let is_met = |&(number, _): &(usize, _)| {
            let own = &categories[number];
            *own != Color::Missing && self.values.iter().any(|it| it.0 == number && it.1 == *own)
        };
        let in_shape =
            |shape: &PreparedShape| matches!(*keys, [Some(x), Some(y), ..] if shape.covers([x, y]));
        self.axes.iter().zip(keys).all(in_ranges)
            && self.values.iter().all(is_met)
            && self.shape.as_ref().is_none_or(in_shape)
    }

    /// The conditions in the keys and ids of one shard.
    pub(super) fn region(&self, shard: &Shard) -> Result<Region> {
        let mut region = Region::default();
        if let Some(shape) = &self.shape {
            self.check_keys(shape, shard)?;
            region.shape = Some(shape.clone());
        }
        for (axis, ranges) in self.axes.iter().enumerate() {
            if let Some(ranges) = ranges {
                region.set(axis, ranges.clone());
            }
        }
        if let Some(text) = shard.text.as_ref().filter(|_| !self.patterns.is_empty()) {
            let ranges = self.patterns.iter().map(|pattern| text.find(pattern));
            region.set(self.axes.len(), ranges.collect::<Result<_>>()?);
        }
        for (number, dictionary) in shard.categories.iter().enumerate() {
            let mut ids: Option<KeyRanges> = None;
            for (_, value) in self.values.iter().filter(|(own, _)| *own == number) {
                let id = if *value == Color::Missing { None } else { dictionary.find(value)? };
                ids.get_or_insert_default().extend(id.map(|id| id.0.into()..i128::from(id.0) + 1));
            }
            if let Some(ids) = ids {
                region.set(shard.schema.layout_axes() + number, ids);
            }
        }
        Ok(region)
    }

    /// Fails if a shape in degrees would meet values that are no longitudes or latitudes.
    fn check_keys(&self, shape: &PreparedShape, shard: &Shard) -> Result<()> {
        for (axis, asked) in self.asked.iter().enumerate().filter(|_| shape.is_in_degrees()) {
            let Some([least, greatest]) = shard.structure.extent(axis)? else { continue };
            let ends = [least.max(asked.start), greatest.min(asked.end.saturating_sub(1))];
            if ends[0] <= ends[1] {
                shape.check_degrees(axis, &shard.schema.axes[axis].name, ends)?;
            }
        }
        Ok(())
    }
}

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
