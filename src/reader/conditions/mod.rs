//! Reads a query's conditions on points in the types of an index's columns.
//!
//! On each column, the query first *chooses* some values, and perhaps the lack of one. With no
//! condition it chooses them all. It then leaves out those that it *excludes*.

mod axis;
mod category;
mod colors;
mod presence;

pub(super) use colors::ColorConditions;

use std::ops::Bound::Included;

use smallvec::SmallVec;

use super::names::no_text;
use super::query::Query;
use super::ranges::AxisReader;
use super::shard::{Shard, extent};
use crate::error::{Error, Result};
use crate::region::{ALL_KEYS, KeyRange, PreparedShape, Region};
use crate::values::{Color, Field, FileSchema, Value};
use axis::{AxisCondition, read_axes};
use category::{CategoryCondition, read_categories};
use presence::Presence;

/// What a query asks of each column, in terms that hold for all shards.
#[derive(Clone)]
pub(crate) struct Conditions {
    pub(super) axes: SmallVec<[AxisCondition; 2]>,
    /// Those of the categories that have one, by their numbers.
    categories: Vec<(usize, CategoryCondition)>,
    pub(crate) patterns: Vec<Vec<u8>>,
    shape: Option<PreparedShape>,
    /// The keys of x and of y that the query's own ranges span.
    asked: [KeyRange; 2],
}

impl Conditions {
    pub(crate) fn new(schema: &FileSchema, shards: &[Shard], query: &Query) -> Result<Conditions> {
        let presence = Presence::of_columns(schema, query)?;
        let mut axes = read_axes(schema, query, &presence)?;
        let asked = [0, 1].map(|axis| {
            let keys = axes.get(axis).filter(|_| query.shape.is_some()).and_then(|it| it.keys());
            let hull = |a: KeyRange, b: KeyRange| a.start.min(b.start)..a.end.max(b.end);
            keys.into_iter().flatten().reduce(hull).unwrap_or(ALL_KEYS)
        });
        // An axis without a range of its own is searched, and cut into bins, as far as the shape
        // goes.
        let prepare = |shape| {
            Result::Ok(PreparedShape::new(shape, &schema.axes)?.for_data(extent(shards, 0)?))
        };
        let shape = query.shape.as_ref().map(prepare).transpose()?;
        for (axis, shape) in shape.iter().flat_map(|shape| [(0, shape), (1, shape)]) {
            let Field { name: label, .. } = &schema.axes[axis];
            let reader = AxisReader {
                field: &schema.axes[axis],
                label,
                wrap: false,
                zone: query.zone_or_utc(),
            };
            let keys = |[low, high]: [Value; 2]| reader.keys(Included(low), Included(high));
            let own = &mut axes[axis];
            own.has_missing = false;
            if own.ranges.is_none() {
                own.ranges = Some(shape.extent(axis).into_iter().map(keys).collect::<Result<_>>()?);
            }
        }

        let categories = read_categories(schema, query, &presence)?;
        if !query.patterns.is_empty() && schema.text.is_none() {
            return Err(no_text());
        }
        if query.patterns.iter().any(Vec::is_empty) {
            return Err(Error::invalid_query("the text to look for is empty"));
        }
        Ok(Conditions { axes, categories, patterns: query.patterns.clone(), shape, asked })
    }

    /// Whether they can hold for some of a row's text, and not for the rest.
    pub(crate) fn split_rows(&self, schema: &FileSchema) -> bool {
        !self.patterns.is_empty() || schema.has_offsets() && self.axes[0].keys().is_some()
    }

    /// Whether a row meets them. A value that it lacks has no key.
    pub(crate) fn hold(&self, keys: &[Option<i128>], categories: &[Color<'_>]) -> bool {
        let in_shape =
            |shape: &PreparedShape| matches!(*keys, [Some(x), Some(y), ..] if shape.covers([x, y]));
        self.axes.iter().zip(keys).all(|(axis, &key)| axis.holds(key))
            && self.categories.iter().all(|(number, own)| own.holds(&categories[*number]))
            && self.shape.as_ref().is_none_or(in_shape)
    }

    /// The conditions in the keys and ids of one shard.
    pub(crate) fn region(&self, shard: &Shard) -> Result<Region> {
        let mut region = Region::default();
        let mut set = |column, keys, has_missing| {
            region.set(column, keys);
            if has_missing {
                region.allow_missing(column);
            }
        };
        for (axis, own) in self.axes.iter().enumerate() {
            if let Some(keys) = own.keys() {
                set(axis, keys, own.has_missing);
            }
        }
        if let Some(text) = shard.text.as_ref().filter(|_| !self.patterns.is_empty()) {
            let ranges = self.patterns.iter().map(|pattern| text.find(pattern));
            set(self.axes.len(), ranges.collect::<Result<_>>()?, false);
        }
        for (number, own) in &self.categories {
            let ids = own.ids(&shard.categories[*number])?;
            set(shard.schema.layout_axes() + number, ids, own.has_missing);
        }
        if let Some(shape) = &self.shape {
            self.check_keys(shape, shard)?;
            region.shape = Some(shape.clone());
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
