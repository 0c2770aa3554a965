//! Turns rows into keys, widening each axis as far as its values need and no further.
//!
//! Integers widen to decimals, decimals to more places, and both to floats only if every value so
//! far survives that. Singles widen to doubles, and dates to timestamps.

use super::Context;
use super::spool::{COLOR, MISSING, Spool};
use crate::axis::{AxisKind, KEY_LIMIT};
use crate::dictionary::{Interner, TextRuns};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{ColorKind, Column, Schema};
use crate::value::{Color, MAX_COLOR_BYTES, Value};

pub(super) struct Intake {
    kinds: [AxisKind; 2],
    color_kind: ColorKind,
    /// One for each shard.
    parts: Vec<(Spool, Interner)>,
    colorless: usize,
}

/// The rows of one file.
pub(super) struct Part {
    pub(super) schema: Schema,
    pub(super) spool: Spool,
    pub(super) texts: TextRuns,
}

impl Intake {
    pub(super) fn new(context: &Context) -> Intake {
        let count = context.options.shards.unwrap_or(1) as usize;
        let part = |_| (Spool::new(context, count), Interner::new(context.memory / 4 * 3 / count));
        let parts = (0..count).map(part).collect();
        Intake { kinds: [AxisKind::Empty; 2], color_kind: ColorKind::Empty, parts, colorless: 0 }
    }

    #[inline]
    pub(super) fn push(
        &mut self,
        context: &Context,
        [x, y]: [Value; 2],
        color: &Color<'_>,
    ) -> Result<()> {
        let [x, y] = match (self.key(0, x), self.key(1, y)) {
            (Some(x), Some(y)) if self.takes(color) => [x, y],
            _ => self.adapt(context, [x, y], color)?,
        };
        let shard = if self.parts.len() == 1 { 0 } else { self.shard_of(color) };
        let (spool, interner) = &mut self.parts[shard];
        if spool.len() == u32::MAX {
            let message =
                format!("one file holds at most {} points; build with more shards", u32::MAX);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let color = match *color {
            Color::Missing => MISSING,
            Color::Int(int) => int,
            Color::Text(ref text) => interner.intern(context, text.as_bytes())?.into(),
            Color::Bytes(ref bytes) => interner.intern(context, bytes)?.into(),
        };
        spool.push([x, y, color])
    }

    pub(super) fn finish(self, context: &Context) -> Result<Vec<Part>> {
        let options = &context.options;
        let part = |(mut spool, interner): (Spool, Interner)| {
            spool.flush()?;
            let axis = |at: usize, name: &String| Column {
                name: name.clone(),
                kind: self.kinds[at],
                missing: spool.missing[at],
            };
            let schema = Schema {
                points: spool.len(),
                layout: options.layout,
                x: axis(0, &options.x),
                y: options.y.as_ref().map(|name| axis(1, name)),
                color: Column {
                    name: options.color.clone(),
                    kind: self.color_kind,
                    missing: spool.missing[COLOR],
                },
            };
            Ok(Part { schema, spool, texts: interner.finish(context)? })
        };
        self.parts.into_iter().map(part).collect()
    }

    /// The key of `value`, if the axis holds it as it is.
    #[inline(always)]
    fn key(&self, axis: usize, value: Value) -> Option<i128> {
        if value.is_missing() { Some(MISSING) } else { self.kinds[axis].key(value) }
    }

    #[inline(always)]
    fn takes(&self, color: &Color<'_>) -> bool {
        is_within_limits(color)
            && [self.color_kind, ColorKind::Empty].contains(&ColorKind::of(color))
    }

    /// Changes the columns' types so that they hold this row too, and returns its keys. A row that is
    /// refused changes nothing.
    #[cold]
    fn adapt(
        &mut self,
        context: &Context,
        values: [Value; 2],
        color: &Color<'_>,
    ) -> Result<[i128; 2]> {
        let kinds = [self.widened(context, 0, values[0])?, self.widened(context, 1, values[1])?];
        self.color_kind = self.color_kind_with(context, color)?;
        for (axis, kind) in kinds.into_iter().enumerate() {
            if std::mem::replace(&mut self.kinds[axis], kind) != kind {
                self.parts.iter_mut().for_each(|(spool, _)| spool.widen(axis, kind));
            }
        }
        Ok([0, 1].map(|axis| self.key(axis, values[axis]).expect("the axis was widened for it")))
    }

    /// The narrowest type that holds an axis's values and `value`.
    fn widened(&mut self, context: &Context, axis: usize, value: Value) -> Result<AxisKind> {
        if self.key(axis, value).is_some() {
            return Ok(self.kinds[axis]);
        }
        let Some(name) = [Some(&context.options.x), context.options.y.as_ref()][axis] else {
            return Err(Error::new(
                ErrorKind::InvalidValue,
                format!("the index has one axis, but a row has the y {value}"),
            ));
        };
        let (old, own) = (self.kinds[axis], AxisKind::of(value));
        let narrowest = match (old, own) {
            (AxisKind::Empty, _) => own,
            _ if old.is_time() != own.is_time() => {
                return Err(invalid(
                    name,
                    format!("{value} does not go with the {} before it", old.family()),
                ));
            }
            (AxisKind::Exact { scale }, AxisKind::Exact { scale: own }) => {
                AxisKind::Exact { scale: scale.max(own) }
            }
            _ if own.is_time() => AxisKind::Timestamp,
            _ => AxisKind::Float,
        };
        for kind in [narrowest, AxisKind::Float] {
            if kind.key(value).is_some()
                && AxisKind::from_bytes(kind.to_bytes()).is_some()
                && self.parts.iter_mut().try_fold(true, |all, (spool, _)| {
                    Ok::<_, Error>(all && spool.fits(axis, kind)?)
                })?
            {
                return Ok(kind);
            }
        }
        let fault = format!(
            "neither a float nor 38 decimal digits hold both {value} and the values before it; \
             to round them, read the column as floats (--{}-type float)",
            ["x", "y"][axis]
        );
        Err(invalid(name, fault))
    }

    /// The first color settles the kind, and another kind is refused.
    fn color_kind_with(&self, context: &Context, color: &Color<'_>) -> Result<ColorKind> {
        let fault = match (self.color_kind, ColorKind::of(color)) {
            _ if !is_within_limits(color) => {
                "a color may have up to 38 digits, or 1 MiB of text or bytes".into()
            }
            (kind, ColorKind::Empty) | (ColorKind::Empty, kind) => return Ok(kind),
            (old, new) if old == new => return Ok(old),
            (old, new) => format!(
                "a color of type {} does not go with those of type {} before it",
                new.name(),
                old.name()
            ),
        };
        Err(invalid(&context.options.color, fault))
    }

    /// All points of a color go to one shard. The hash is fixed, so that builds repeat.
    fn shard_of(&mut self, color: &Color<'_>) -> usize {
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let of_bytes = |bytes: &[u8]| bytes.iter().fold(1, |hash, &byte| mix(hash, byte.into()));
        let hash = match color {
            Color::Int(int) => mix(mix(1, *int as u64), (int >> 64) as u64),
            Color::Text(text) => of_bytes(text.as_bytes()),
            Color::Bytes(bytes) => of_bytes(bytes),
            Color::Missing => {
                self.colorless = (self.colorless + 1) % self.parts.len();
                return self.colorless;
            }
        };
        (((mix(hash, 0) >> 32) * self.parts.len() as u64) >> 32) as usize
    }
}

#[inline(always)]
fn is_within_limits(color: &Color<'_>) -> bool {
    match color {
        Color::Missing => true,
        Color::Int(int) => int.unsigned_abs() < KEY_LIMIT,
        Color::Text(text) => text.len() <= MAX_COLOR_BYTES,
        Color::Bytes(bytes) => bytes.len() <= MAX_COLOR_BYTES,
    }
}

#[cold]
fn invalid(column: &str, fault: String) -> Error {
    Error::new(ErrorKind::InvalidValue, format_args!("column {column:?}: {fault}"))
}
