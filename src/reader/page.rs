//! Takes listed points and colors back to their values, a *page* at a time and by the column.

use std::iter;
use std::sync::Arc;

use super::shard::Shard;
use crate::cores::in_rounds;
use crate::dictionary::JoinedLookup;
use crate::error::Result;
use crate::layouts::contract::{Listing, MISSING, PIECE};
use crate::region::Region;
use crate::succinct::space::ColorId;
use crate::values::{Color, FileSchema, Value};

/// A page ends once one of its columns has about so much text.
const TEXT_BYTES: usize = 1 << 20;

/// A row of the index. Its values have their columns' types.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Its value on each axis, x and y first.
    pub axes: Vec<Value>,
    /// Its value in each category.
    pub categories: Vec<Color<'static>>,
    /// Its color.
    pub color: Color<'static>,
}

/// Some points, by the column.
#[derive(Debug)]
#[non_exhaustive]
pub struct Page {
    /// The values on each axis.
    pub axes: Vec<Vec<Value>>,
    /// The values in each category.
    pub categories: Vec<Vec<Color<'static>>>,
    /// The colors.
    pub colors: Vec<Color<'static>>,
    /// In an index of text, the rank of each point's suffix.
    pub(super) suffixes: Vec<i128>,
}

/// Some colors, and the points of each if those were counted.
#[derive(Debug)]
#[non_exhaustive]
pub struct ColorPage {
    /// The colors.
    pub colors: Vec<Color<'static>>,
    /// Their points, or zeros.
    pub counts: Vec<u64>,
}

impl Page {
    pub(super) fn into_points(self) -> impl Iterator<Item = Point> {
        let Page { axes, mut categories, colors, .. } = self;
        let take = |value: &mut Color<'static>| std::mem::replace(value, Color::Missing);
        colors.into_iter().enumerate().map(move |(at, color)| Point {
            axes: axes.iter().map(|axis| axis[at]).collect(),
            categories: categories.iter_mut().map(|category| take(&mut category[at])).collect(),
            color,
        })
    }
}

/// What `make` makes of each page of a shard's points. It runs on idle cores too.
pub(super) fn of_points<'a, T: Send, F: Fn(Page) -> Result<T> + Send + Sync>(
    shard: &'a Shard,
    region: &Region,
    make: F,
) -> Result<impl Iterator<Item = Result<T>> + Send + use<'a, T, F>> {
    let labels =
        Vec::from_iter(shard.categories.iter().chain([&shard.colors]).map(JoinedLookup::new));
    let pieces = shard.structure.points(region)?.map(|piece| move || piece?());
    Ok(turn(pieces, move |rows| make(take_points(&shard.schema, &labels, rows)?)))
}

/// The same for some of a shard's colors, each with a number of points.
pub(super) fn of_colors<'a, T: Send, F: Fn(ColorPage) -> T + Send + Sync>(
    shard: &'a Shard,
    mut counted: Listing<'a, (ColorId, u32)>,
    make: F,
) -> impl Iterator<Item = Result<T>> + Send + use<'a, T, F> {
    let lookup = JoinedLookup::in_order(&shard.colors);
    let mut size = 8;
    let pieces = iter::from_fn(move || {
        size = PIECE.min(2 * size);
        let piece: Result<Vec<_>> = counted.by_ref().take(size).collect();
        size *= usize::from(piece.as_ref().is_ok_and(|it| it.len() == size));
        (!piece.as_ref().is_ok_and(Vec::is_empty)).then_some(move || piece)
    });
    turn(pieces, move |counted| {
        let colors = lookup.get(counted.iter().map(|(id, _)| id.0), TEXT_BYTES)?;
        let counts = counted.drain(..colors.len()).map(|(_, count)| count.into()).collect();
        Ok(make(ColorPage { colors, counts }))
    })
}

/// Reads the pieces, and has `take` take pages off each until it is empty. The first page is all of
/// a piece, unless its texts are long: only that one is made ahead.
fn turn<R: Send, T: Send>(
    pieces: impl Iterator<Item: FnOnce() -> Result<Vec<R>> + Send> + Send,
    take: impl Fn(&mut Vec<R>) -> Result<T> + Send + Sync,
) -> impl Iterator<Item = Result<T>> + Send {
    let next = Arc::new(move |rows: &mut Vec<R>| (!rows.is_empty()).then(|| take(rows)));
    let first = next.clone();
    let started = in_rounds(pieces, 32, move |read| match read() {
        Ok(mut rows) => (first(&mut rows), rows.into_boxed_slice()),
        Err(error) => (Some(Err(error)), Box::default()),
    });
    started.flat_map(move |(first, rest)| {
        let next = next.clone();
        let mut rest = rest.into_vec();
        first.into_iter().chain(iter::from_fn(move || next(&mut rest)))
    })
}

/// `labels` has a look-up for each category, and for the color.
fn take_points(
    schema: &FileSchema,
    labels: &[JoinedLookup<'_>],
    rows: &mut Vec<i128>,
) -> Result<Page> {
    let width = schema.layout_axes() + labels.len();
    let column = |at: usize, len| rows.chunks_exact(width).take(len).map(move |row| row[at]);
    let mut values = Vec::new();
    let mut len = rows.len() / width;
    for (lookup, at) in labels.iter().zip(schema.layout_axes()..) {
        let ids = column(at, len).map(|id| if id == MISSING { u32::MAX } else { id as u32 });
        len = values.push_mut(lookup.get(ids, TEXT_BYTES)?).len();
    }
    for column in &mut values {
        column.truncate(len);
    }
    let axes = schema.axes.iter().enumerate().map(|(at, axis)| {
        let value = |key| if key == MISSING { Value::Missing } else { axis.kind.value(key) };
        column(at, len).map(value).collect()
    });
    let page = Page {
        axes: axes.collect(),
        suffixes: column(schema.axes.len(), if schema.text.is_some() { len } else { 0 }).collect(),
        colors: values.pop().expect("a column of colors"),
        categories: values,
    };
    rows.drain(..len * width);
    Ok(page)
}
