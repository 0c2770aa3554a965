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
        let (x, y) = (self.key(context, 0, x)?, self.key(context, 1, y)?);
        if ColorKind::of(color) != self.color_kind {
            self.admit(context, color)?;
        }
        let shard = if self.parts.len() == 1 { 0 } else { self.shard_of(color) };
        let (spool, interner) = &mut self.parts[shard];
        if spool.len() == u32::MAX {
            let message =
                format!("one file holds at most {} points; build with more shards", u32::MAX);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut intern = |text: &[u8]| match text.len() {
            ..=MAX_COLOR_BYTES => interner.intern(context, text),
            len => Err(invalid(
                &context.options.color,
                format!("a color of {len} bytes is over the limit of 1 MiB"),
            )),
        };
        let color = match *color {
            Color::Missing => MISSING,
            Color::Int(int) if int.unsigned_abs() < KEY_LIMIT => int,
            Color::Int(int) => {
                return Err(invalid(
                    &context.options.color,
                    format!("{int} has more than 38 digits"),
                ));
            }
            Color::Text(ref text) => intern(text.as_bytes())?.into(),
            Color::Bytes(ref bytes) => intern(bytes)?.into(),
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

    #[inline(always)]
    fn key(&mut self, context: &Context, axis: usize, value: Value) -> Result<i128> {
        if value.is_missing() {
            return Ok(MISSING);
        }
        self.kinds[axis].key(value).map_or_else(|| self.widen(context, axis, value), Ok)
    }

    /// Widens an axis so that it holds `value` too, and returns the value's key.
    #[cold]
    fn widen(&mut self, context: &Context, axis: usize, value: Value) -> Result<i128> {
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
            if let Some(key) = kind.key(value)
                && AxisKind::from_bytes(kind.to_bytes()).is_some()
                && self.parts.iter_mut().try_fold(true, |all, (spool, _)| {
                    Ok::<_, Error>(all && spool.fits(axis, kind)?)
                })?
            {
                self.parts.iter_mut().for_each(|(spool, _)| spool.widen(axis, kind));
                self.kinds[axis] = kind;
                return Ok(key);
            }
        }
        let fault = format!(
            "neither a float nor 38 decimal digits hold both {value} and the values before it; \
             to round them, read the column as floats (--{}-type float)",
            ["x", "y"][axis]
        );
        Err(invalid(name, fault))
    }

    /// Lets the first color settle the kind, and refuses another kind later.
    #[cold]
    fn admit(&mut self, context: &Context, color: &Color<'_>) -> Result<()> {
        match (self.color_kind, ColorKind::of(color)) {
            (_, ColorKind::Empty) => {}
            (ColorKind::Empty, kind) => self.color_kind = kind,
            (old, new) => {
                let fault = format!(
                    "a color of type {} does not go with those of type {} before it",
                    new.name(),
                    old.name()
                );
                return Err(invalid(&context.options.color, fault));
            }
        }
        Ok(())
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

#[cold]
fn invalid(column: &str, fault: String) -> Error {
    Error::new(ErrorKind::InvalidValue, format_args!("column {column:?}: {fault}"))
}
