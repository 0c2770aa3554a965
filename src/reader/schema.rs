//! The columns of an index, as its users see them.

use std::fmt;
use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use super::shard::{Shard, extent, widest};
use crate::dictionary::{Colors, Joined};
use crate::error::Result;
use crate::layouts::Layout;
use crate::values::{AxisKind, Color, ColorKind, Field, FileSchema, TextField, Value, Zone};

/// What an index holds, in all its shards together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schema {
    /// The layout. An index of one axis has a structure of its own, unless one was asked for.
    pub layout: Option<Layout>,
    /// The number of points.
    pub points: u64,
    /// The number of different colors.
    pub colors: u64,
    /// The axes, x and y first.
    pub axes: Vec<Column<Value>>,
    /// The categories.
    pub categories: Vec<Column<Color<'static>>>,
    /// The color. One of several columns has their names, with commas between them.
    pub color: Column<Color<'static>>,
    /// The name and type of each column that the color is made of: one, unless it is a tuple.
    pub color_parts: Vec<(String, Type)>,
    /// The column of text, if the points are the positions in one.
    pub text: Option<TextColumn>,
    /// The zone in which the build read times that had none. A query takes UTC unless it
    /// [names one](crate::Query::zone).
    pub zone: Zone,
    /// Whether it is a folder of layers, as [`Options::appendable`](crate::Options::appendable)
    /// makes.
    pub is_appendable: bool,
}

/// The column that [`Query::contains`](crate::Query::contains) searches.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextColumn {
    /// The name that it was built under.
    pub name: String,
    /// Whether a search is caseless.
    pub folds_case: bool,
    /// Whether canonically equivalent text matches.
    pub normalizes: bool,
    /// The number of the last row.
    pub rows: u64,
}

impl TextColumn {
    /// The composed and the decomposed form of `pattern`, as far as a search for it misses them.
    #[doc(hidden)]
    pub fn missed_forms(&self, pattern: &[u8]) -> Vec<String> {
        let (Ok(pattern), false) = (str::from_utf8(pattern), self.normalizes) else {
            return Vec::new();
        };
        let mut forms: Vec<String> = vec![pattern.nfc().collect(), pattern.nfd().collect()];
        forms.retain(|form| form != pattern);
        forms.dedup();
        forms
    }

    pub(super) fn of(schema: &FileSchema) -> Option<TextColumn> {
        let TextField { name, folds_case, normalizes, rows } = schema.text.clone()?;
        Some(TextColumn { name, folds_case, normalizes, rows })
    }
}

/// An axis, a category, or the color.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column<T> {
    /// The name that it was built under.
    pub name: String,
    /// The type of its values.
    pub kind: Type,
    /// The number of points that lack a value.
    pub missing: u64,
    /// The least and the greatest value, if it has any.
    pub extent: Option<RangeInclusive<T>>,
}

/// The type of a column: which variant of [`Value`] or [`Color`] it holds.
/// It displays in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// Every value is missing.
    Empty,
    /// Integers.
    Integer,
    /// Exact numbers with a fraction.
    Decimal {
        /// The places after the point.
        scale: u8,
    },
    /// Doubles.
    Float,
    /// Singles.
    Float32,
    /// Days.
    Date,
    /// Instants.
    Timestamp,
    /// Text.
    Text,
    /// Any bytes.
    Bytes,
    /// Colors of several columns.
    Tuple,
}

impl Schema {
    /// The name of the layout, which is `line` for the structure of one axis.
    pub fn layout_name(&self) -> &'static str {
        Layout::name_of(self.layout)
    }

    pub(super) fn new(schema: &FileSchema, shards: &[Shard]) -> Result<Schema> {
        let sum = |count: &dyn Fn(&Shard) -> u32| {
            shards.iter().map(|shard| u64::from(count(shard))).sum()
        };
        let axis = |(at, Field { name, kind, .. }): (usize, &Field<AxisKind>)| {
            Ok(Column {
                name: name.clone(),
                kind: Type::of_axis(*kind),
                missing: sum(&|shard| shard.schema.axes[at].missing),
                extent: extent(shards, at)?.map(|[low, high]| kind.value(low)..=kind.value(high)),
            })
        };
        let other = |field: &Field<ColorKind>, missing, dictionary: &dyn Fn(&Shard) -> &Joined| {
            let parts = shards.iter().flat_map(|shard| dictionary(shard).parts());
            let extents = parts.map(Colors::extent).collect::<Result<_>>()?;
            let extent = widest(extents).map(|[low, high]| low..=high);
            Result::Ok(Column {
                name: field.name.clone(),
                kind: Type::of_color(field.kind),
                missing,
                extent,
            })
        };
        let category = |(at, field): (usize, _)| {
            other(field, sum(&|shard| shard.schema.categories[at].missing), &|shard| {
                &shard.categories[at]
            })
        };
        let mut color =
            other(&schema.color, sum(&|shard| shard.schema.color.missing), &|shard| &shard.colors)?;
        if !schema.parts.is_empty() {
            color.kind = Type::Tuple;
        }
        let part = |part: &Field<_>| (part.name.clone(), Type::of_color(part.kind));
        Ok(Schema {
            layout: Layout::of(schema),
            points: sum(&|shard| shard.schema.points),
            colors: sum(&Shard::color_count),
            axes: schema.axes.iter().enumerate().map(axis).collect::<Result<_>>()?,
            categories: schema
                .categories
                .iter()
                .enumerate()
                .map(category)
                .collect::<Result<_>>()?,
            color,
            color_parts: schema.color_fields().iter().map(part).collect(),
            text: TextColumn::of(schema),
            zone: shards.first().map(Shard::zone).transpose()?.unwrap_or_default(),
            is_appendable: shards.iter().any(|shard| shard.listed.is_some()),
        })
    }
}

impl Type {
    fn of_axis(kind: AxisKind) -> Type {
        match kind {
            AxisKind::Empty => Type::Empty,
            AxisKind::Exact { scale: 0 } => Type::Integer,
            AxisKind::Exact { scale } => Type::Decimal { scale },
            AxisKind::Float => Type::Float,
            AxisKind::Float32 => Type::Float32,
            AxisKind::Date => Type::Date,
            AxisKind::Timestamp => Type::Timestamp,
        }
    }

    fn of_color(kind: ColorKind) -> Type {
        match kind {
            ColorKind::Empty => Type::Empty,
            ColorKind::Int => Type::Integer,
            ColorKind::Text => Type::Text,
            ColorKind::Bytes => Type::Bytes,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Decimal { .. } => f.pad("decimal"),
            other => f.pad(&format!("{other:?}").to_lowercase()),
        }
    }
}
