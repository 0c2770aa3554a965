//! Keys as small numbers, so that a table of colors stays in the cache.
//!
//! A *time* is a key's distance from the axis's least, in the axis's unit. A year of whole seconds
//! takes 25 bits.

use crate::external::Word;
use crate::values::{AxisKind, Value, as_double, first_key_past};

/// How far after its first step a color may take the others.
#[derive(Clone, Copy)]
pub(super) enum Window {
    Keys(i128),
    Float(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Times {
    /// The least and the greatest key.
    pub(super) extent: [i128; 2],
    unit: u128,
    /// Multiplying by this undoes a multiplication by the odd part of the unit, modulo 2^128. In
    /// four bits, 11 does so for 3: 3 * 11 = 33 ends in 0001.
    inverse: u128,
    /// A window of keys is in units here.
    window: Option<Window>,
}

impl Times {
    pub(super) fn new(extent: [i128; 2], unit: u128, window: Option<Window>) -> Times {
        let odd = unit >> unit.trailing_zeros();
        // An odd number is its own inverse in three bits, and each of Newton's steps doubles those.
        let improve = |it: u128, _| it.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(it)));
        let window = window.map(|window| match window {
            Window::Keys(keys) => Window::Keys((keys.unsigned_abs() / unit) as i128),
            float => float,
        });
        Times { extent, unit, inverse: (0..6).fold(odd, improve), window }
    }

    /// Whether `W` holds every time, one after the last, and its own greatest value for "never".
    pub(super) fn fit<W: Word>(&self) -> bool {
        self.extent[1].abs_diff(self.extent[0]) / self.unit < W::MAX.into() - 1
    }

    #[inline(always)]
    pub(super) fn of<W: Word>(&self, key: i128) -> W {
        let distance = key.wrapping_sub(self.extent[0]) as u128;
        W::truncate((distance >> self.unit.trailing_zeros()).wrapping_mul(self.inverse))
    }

    pub(super) fn key<W: Word>(&self, time: W) -> i128 {
        self.extent[0].saturating_add_unsigned(self.unit.saturating_mul(time.into()))
    }

    /// The first time that is beyond the window of a first step at `start`. It is not 0.
    #[inline(always)]
    pub(super) fn deadline<W: Word>(&self, start: W) -> W {
        let past = match self.window {
            None => return W::MAX,
            Some(Window::Keys(units)) => start.into().saturating_add(units as u128 + 1),
            Some(Window::Float(window)) => self.past_float(self.key(start), window),
        };
        W::truncate(past.clamp(1, W::MAX.into()))
    }

    fn past_float(&self, start: i128, window: f64) -> u128 {
        // An infinite window from minus infinity has no end.
        let end = Some(as_double(AxisKind::Float.value(start)) + window).filter(|it| !it.is_nan());
        let past = end.and_then(|end| first_key_past(AxisKind::Float, Value::Float(end), true));
        past.map_or(u128::MAX, |past| past.abs_diff(self.extent[0]).div_ceil(self.unit))
    }
}
