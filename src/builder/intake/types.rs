//! Settles the types of the columns, widening each axis as far as its values need and no further.
//!
//! Integers widen to decimals, decimals to more places, and both to floats only if every value so
//! far survives that. Singles widen to the doubles that are spelled alike, and dates to timestamps.

use super::{Intake, invalid};
use crate::error::Result;
use crate::values::{AxisKind, Color, ColorKind, Field, KEY_LIMIT, MAX_COLOR_BYTES, Value};

impl Intake {
    /// Changes the columns' types so that they hold this row too, and sets its keys. A row that is
    /// refused changes nothing.
    #[cold]
    pub(super) fn adapt(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        parts: &[Color<'_>],
    ) -> Result<()> {
        let mut schema = self.schema.clone();
        for (number, &value) in axes.iter().enumerate() {
            schema.axes[number].kind = self.widened(number, value)?;
        }
        let color = if schema.parts.is_empty() {
            std::slice::from_mut(&mut schema.color)
        } else {
            &mut schema.parts
        };
        for (value, field) in categories.iter().zip(&mut schema.categories) {
            field.kind = kind_with(field, "value", value)?;
        }
        for (value, field) in parts.iter().zip(color) {
            field.kind = kind_with(field, "color", value)?;
        }
        for (number, (old, new)) in self.schema.axes.iter().zip(&schema.axes).enumerate() {
            if old.kind != new.kind {
                for shard in &mut self.shards {
                    shard.spool.widen(number, new.kind);
                }
            }
        }
        self.schema = schema;
        assert!(self.set_keys(axes), "the axes were widened for them");
        Ok(())
    }

    /// The narrowest type that holds an axis's values and `value`.
    fn widened(&mut self, axis: usize, value: Value) -> Result<AxisKind> {
        let Field { ref name, kind: old, .. } = self.schema.axes[axis];
        if value.is_missing() || old.key(value, &self.zone).is_some() {
            return Ok(old);
        }
        let narrowest = match (old, AxisKind::of(value)) {
            (AxisKind::Empty, own) => own,
            (_, own) if old.is_time() != own.is_time() => {
                let fault = format!("{value} does not go with the {} before it", old.family());
                return Err(invalid(name, &fault));
            }
            (AxisKind::Exact { scale }, AxisKind::Exact { scale: own }) => {
                AxisKind::Exact { scale: scale.max(own) }
            }
            _ if old.is_time() => AxisKind::Timestamp,
            _ => AxisKind::Float,
        };
        for kind in [narrowest, AxisKind::Float] {
            if kind.key(value, &self.zone).is_some()
                && AxisKind::from_bytes(kind.to_bytes()).is_some()
                && self
                    .shards
                    .iter_mut()
                    .try_fold(true, |all, shard| Result::Ok(all && shard.spool.fits(axis, kind)?))?
            {
                return Ok(kind);
            }
        }
        let flag = match ["x", "y"].get(axis) {
            Some(role) => format!("--{role}-type float"),
            None => format!("--type {name}=float"),
        };
        let fault = format!(
            "neither a float nor 38 decimal digits hold both {value} and the values before it; \
             to round them, read the column as floats ({flag})"
        );
        Err(invalid(name, &fault))
    }
}

/// Whether a column of colors or categories holds `value` as it is.
#[inline(always)]
pub(super) fn takes((value, field): (&Color<'_>, &Field<ColorKind>)) -> bool {
    is_within_limits(value) && [field.kind, ColorKind::Empty].contains(&ColorKind::of(value))
}

/// The first value settles the kind, and another kind is refused. Messages call it a `noun`.
fn kind_with(field: &Field<ColorKind>, noun: &str, value: &Color<'_>) -> Result<ColorKind> {
    let fault = match (field.kind, ColorKind::of(value)) {
        _ if matches!(value, Color::Tuple(_)) => {
            "the parts of a tuple must be given one by one".into()
        }
        _ if !is_within_limits(value) => {
            format!("a {noun} may have up to 38 digits, or 1 MiB of text or bytes")
        }
        (kind, ColorKind::Empty) | (ColorKind::Empty, kind) => return Ok(kind),
        (old, new) if old == new => return Ok(old),
        (old, new) => {
            format!("a {noun} of type {new} does not go with those of type {old} before it")
        }
    };
    Err(invalid(&field.name, &fault))
}

#[inline(always)]
fn is_within_limits(value: &Color<'_>) -> bool {
    match value {
        Color::Int(int) => int.unsigned_abs() < KEY_LIMIT,
        Color::Tuple(_) => false,
        other => other.as_bytes().len() <= MAX_COLOR_BYTES,
    }
}
