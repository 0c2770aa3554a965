//! The colors of a node, by their ids in its tree: a packed list in ascending order, or a bitmap.

use std::ops::Range;

use colordex_format::Segment;
use zerocopy::little_endian::U64;

use crate::error::Result;
use crate::succinct::simd::Unpacking;
use crate::succinct::{BitWriter, Packed, bits_for, ones, packed_bytes};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    List = 1,
    Bitmap = 2,
}

/// The bits of an id in a tree of `universe` colors.
#[inline(always)]
pub(crate) fn id_bits(universe: u32) -> u32 {
    bits_for(universe.saturating_sub(1))
}

impl Form {
    /// The size of a set of `len` colors among `universe`.
    #[inline(always)]
    pub(crate) fn bytes(self, len: u32, universe: u32) -> u64 {
        match self {
            Form::List => packed_bytes(len.into(), id_bits(universe)),
            Form::Bitmap => 8 * u64::from(universe.div_ceil(64)),
        }
    }
}

/// A set in the file.
#[derive(Clone, Copy)]
pub(crate) struct Set<'a> {
    pub(crate) segment: &'a Segment,
    pub(crate) form: Form,
    pub(crate) offset: u64,
    pub(crate) len: u32,
    pub(crate) universe: u32,
}

impl<'a> Set<'a> {
    #[inline(always)]
    pub(crate) fn bytes(&self) -> u64 {
        self.form.bytes(self.len, self.universe)
    }

    /// The number of ids in a list, or of words in a bitmap.
    #[inline(always)]
    pub(crate) fn items(&self) -> usize {
        match self.form {
            Form::List => self.len.min(self.universe) as usize,
            Form::Bitmap => self.universe.div_ceil(64) as usize,
        }
    }

    /// The bytes of some ids of a list, from a multiple of 8 on, and enough more to unpack them.
    #[inline(always)]
    pub(crate) fn packed(&self, range: Range<usize>) -> Result<&'a [u8]> {
        let bytes = |ids: usize| packed_bytes(ids as u64, id_bits(self.universe));
        Ok(self
            .segment
            .bytes(self.offset + bytes(range.start), bytes(range.len()) + Unpacking::SLACK)?)
    }

    /// All the ids of a list.
    pub(crate) fn ids(&self) -> Result<Packed<'a>> {
        Ok(Packed::new(self.packed(0..self.items())?, id_bits(self.universe)))
    }

    /// Some words of a bitmap.
    #[inline(always)]
    pub(crate) fn words(&self, range: Range<usize>) -> Result<&'a [U64]> {
        Ok(self.segment.slice(self.offset + 8 * range.start as u64, range.len() as u64)?)
    }

    pub(crate) fn load(&self) -> Result<Members> {
        let all = 0..self.items();
        Ok(match self.form {
            Form::List => {
                let ids = self.ids()?;
                Members::List(all.map(|at| ids.get(at) as u32).collect())
            }
            Form::Bitmap => {
                Members::Bitmap(self.words(all)?.iter().map(|word| word.get()).collect())
            }
        })
    }
}

/// Appends a set of ascending `ids` among `universe`.
pub(crate) fn write(form: Form, ids: impl Iterator<Item = u32>, universe: u32, out: &mut Vec<u8>) {
    match form {
        Form::List => {
            let mut packed = BitWriter::after(std::mem::take(out));
            let width = id_bits(universe);
            for id in ids {
                packed.push(id.into(), width);
            }
            *out = packed.finish();
        }
        Form::Bitmap => {
            let start = out.len();
            out.resize(start + form.bytes(0, universe) as usize, 0);
            for id in ids {
                out[start + id as usize / 8] |= 1 << (id % 8);
            }
        }
    }
}

/// A set in memory, where it takes little more than a bit for each color of its tree.
pub(crate) enum Members {
    List(Vec<u32>),
    Bitmap(Vec<u64>),
}

impl Members {
    pub(crate) fn len(&self) -> u32 {
        match self {
            Members::List(ids) => ids.len() as u32,
            Members::Bitmap(words) => words.iter().map(|word| word.count_ones()).sum(),
        }
    }

    /// In ascending order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        let (ids, words) = match self {
            Members::List(ids) => (&ids[..], &[][..]),
            Members::Bitmap(words) => (&[][..], &words[..]),
        };
        ids.iter().copied().chain(ones(words.iter().copied()).map(|id| id as u32))
    }

    /// Both sets' colors, all of which are below `universe`.
    pub(crate) fn union(self, other: Members, universe: u32) -> Members {
        match (self, other) {
            (Members::Bitmap(mut words), Members::Bitmap(others)) => {
                for (word, other) in words.iter_mut().zip(others) {
                    *word |= other;
                }
                Members::Bitmap(words)
            }
            (Members::Bitmap(mut words), Members::List(ids))
            | (Members::List(ids), Members::Bitmap(mut words)) => {
                for id in ids {
                    words[id as usize / 64] |= 1 << (id % 64);
                }
                Members::Bitmap(words)
            }
            (Members::List(left), Members::List(right))
                if left.len() + right.len() <= universe as usize / 512 =>
            {
                Members::List(merge(&left, &right))
            }
            (left, right) => {
                let empty = Members::Bitmap(vec![0; universe.div_ceil(64) as usize]);
                empty.union(left, universe).union(right, universe)
            }
        }
    }

    pub(crate) fn write(&self, form: Form, universe: u32, out: &mut Vec<u8>) {
        match (self, form) {
            (Members::Bitmap(words), Form::Bitmap) => {
                out.extend(words.iter().flat_map(|word| word.to_le_bytes()))
            }
            _ => write(form, self.iter(), universe, out),
        }
    }
}

fn merge(mut left: &[u32], mut right: &[u32]) -> Vec<u32> {
    let mut both = Vec::with_capacity(left.len() + right.len());
    while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
        both.push(a.min(b));
        left = &left[usize::from(a <= b)..];
        right = &right[usize::from(b <= a)..];
    }
    both.extend(left.iter().chain(right));
    both
}
