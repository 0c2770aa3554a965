//! Between a column's keys and its *codes*, which count from the least key in the greatest unit
//! that divides all their differences. So whole seconds cost no more for being nanoseconds, nor
//! singles for being doubles. The code after the last is that of a missing value.

use zerocopy::little_endian::{I128, U128};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::layouts::contract::{Extent, MISSING};
use crate::region::KeyRange;
use crate::succinct::bits_for;
use crate::values::KEY_LIMIT;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct RawScale {
    least: I128,
    unit: U128,
    codes: U128,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) least: i128,
    pub(crate) unit: u128,
    /// The number of codes that values can have.
    pub(crate) codes: u128,
    pub(crate) any_missing: bool,
}

impl Scale {
    /// For keys within `extent` whose differences are multiples of `unit`.
    pub(crate) fn new(extent: Extent, unit: u128, any_missing: bool) -> Scale {
        match extent.absent().checked_sub(1) {
            Some(span) => Scale { least: extent.min, unit, codes: span / unit + 1, any_missing },
            None => Scale { least: 0, unit: 1, codes: 0, any_missing },
        }
    }

    /// `None` unless all its codes stand for keys.
    pub(crate) fn read(raw: &RawScale, any_missing: bool) -> Option<Scale> {
        let least = raw.least.get();
        let unit = raw.unit.get();
        let codes = raw.codes.get();
        let greatest = least.checked_add_unsigned(codes.saturating_sub(1).checked_mul(unit)?)?;
        let is_sound = unit > 0 && least.unsigned_abs().max(greatest.unsigned_abs()) < KEY_LIMIT;
        is_sound.then_some(Scale { least, unit, codes, any_missing })
    }

    pub(crate) fn raw(self) -> RawScale {
        RawScale { least: self.least.into(), unit: self.unit.into(), codes: self.codes.into() }
    }

    /// Whether the codes are the ids `0..len` themselves.
    pub(crate) fn is_of_ids(self, len: u32) -> bool {
        (self.least, self.unit, self.codes) == (0, 1, len.into())
    }

    /// The bits that a code takes.
    pub(crate) fn width(self) -> u32 {
        bits_for(self.codes.saturating_sub((!self.any_missing).into()))
    }

    #[inline(always)]
    pub(crate) fn code(self, key: i128) -> u128 {
        let offset = key.wrapping_sub(self.least) as u128;
        match key {
            MISSING => self.codes,
            _ if self.unit == 1 => offset,
            _ => offset / self.unit,
        }
    }

    #[inline]
    pub(crate) fn key(self, code: u128) -> i128 {
        if code < self.codes { self.least.wrapping_add_unsigned(code * self.unit) } else { MISSING }
    }

    pub(crate) fn extent(self) -> Option<[i128; 2]> {
        Some([self.least, self.key(self.codes.checked_sub(1)?)])
    }

    /// The first and the last code of the keys in `range`, if there are any.
    pub(crate) fn codes_of(self, range: &KeyRange) -> Option<[u128; 2]> {
        let below = |key: i128| {
            key.max(self.least).abs_diff(self.least).div_ceil(self.unit).min(self.codes)
        };
        let (start, end) = (below(range.start), below(range.end));
        (start < end).then(|| [start, end - 1])
    }
}

/// Euclid's algorithm. It takes one division if `unit` divides `other`, and none if it is 1.
pub(crate) fn gcd(mut unit: u128, mut other: u128) -> u128 {
    while unit > 1 {
        (unit, other) = (other % unit, unit);
    }
    if unit == 0 { other } else { 1 }
}
