//! What can be spilled and sorted.

use std::ops::{Rem, Sub};

use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A value that is nothing but its bytes. Spills never leave the machine, so byte order is native.
pub(crate) trait Plain:
    Copy + Send + Sync + FromBytes + IntoBytes + Immutable + 'static
{
}

impl<T: Copy + Send + Sync + FromBytes + IntoBytes + Immutable + 'static> Plain for T {}

/// A value with a sort key.
pub(crate) trait Record: Plain {
    type Key: Word;

    fn key(&self) -> Self::Key;
}

/// An array of words sorts by its first.
impl<W: Word, const N: usize> Record for [W; N] {
    type Key = W;

    #[inline]
    fn key(&self) -> W {
        self[0]
    }
}

/// An unsigned integer of 32, 64 or 128 bits.
pub(crate) trait Word:
    Plain + Ord + Sub<Output = Self> + Rem<Output = Self> + From<u32> + Into<u128>
{
    const MAX: Self;

    /// A word and a tag that breaks its ties. It is one machine integer if one is wide enough, so
    /// that merging takes no branches: the `u32` 7 with the tag 2 is `0x7_0000_0002`.
    type Tagged: Copy + Ord + Send;

    fn tagged(self, tag: u32) -> Self::Tagged;

    fn tag(tagged: Self::Tagged) -> u32;

    /// The low bits of `wide`.
    fn truncate(wide: u128) -> Self;

    /// The low 32 bits of `self >> shift`.
    fn bits_from(self, shift: u32) -> u32;
}

macro_rules! word {
    ($word:ty, $tagged:ty, $join:expr, $tag:expr) => {
        impl Word for $word {
            const MAX: Self = <$word>::MAX;

            type Tagged = $tagged;

            #[inline]
            fn tagged(self, tag: u32) -> $tagged {
                $join(self, tag)
            }

            #[inline]
            fn tag(tagged: $tagged) -> u32 {
                $tag(tagged)
            }

            #[inline]
            fn truncate(wide: u128) -> Self {
                wide as $word
            }

            #[inline]
            fn bits_from(self, shift: u32) -> u32 {
                (self >> shift) as u32
            }
        }
    };
}

word!(u32, u64, |word, tag| u64::from(word) << 32 | u64::from(tag), |both| both as u32);
word!(u64, u128, |word, tag| u128::from(word) << 64 | u128::from(tag), |both| both as u32);
word!(u128, (u128, u32), |word, tag| (word, tag), |(_, tag)| tag);
