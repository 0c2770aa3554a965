//! Wavelet matrices that count the values of a range of positions that lie in a range of values.
//!
//! Neither crate has this query, so it is written here on their rank structures. Both bounds of y
//! descend together and without branches, which lets the four cache misses of a level overlap.

use qwt::mem_dbg::{MemSize, SizeFlags};
use qwt::{RSQVector256, RankQuad, WTSupport};
use vers_vecs::{BitVec, RsVec};

/// One digit of every value.
pub trait Level {
    const BITS: u32;

    fn new(digits: impl ExactSizeIterator<Item = u8>) -> Self;

    /// How many digits between `ends` are below `digit`, and where those equal to it go next.
    fn step(&self, ends: [usize; 2], digit: u8) -> (usize, [usize; 2]);

    fn bytes(&self) -> usize;
}

pub struct Matrix<L>(Vec<L>);

impl<L: Level> Matrix<L> {
    /// `values` is a permutation. Its length fits the digits too, since it may be a bound.
    pub fn new(mut values: Vec<u32>) -> Self {
        let depth = (values.len().max(1).ilog2() + 1).div_ceil(L::BITS) as usize;
        let mut next = values.clone();
        let levels = (0..depth).rev().map(|height| {
            let digit = |value| Self::digit(value, height);
            let level = L::new(values.iter().copied().map(digit));
            let mut places: Vec<_> =
                (0..1 << L::BITS).map(|digit| level.step([0, 0], digit).1[0]).collect();
            for &value in &values {
                let place = &mut places[usize::from(digit(value))];
                next[*place] = value;
                *place += 1;
            }
            std::mem::swap(&mut values, &mut next);
            level
        });
        Matrix(levels.collect())
    }

    fn digit(value: u32, height: usize) -> u8 {
        (value >> (height as u32 * L::BITS)) as u8 & ((1 << L::BITS) - 1)
    }

    /// The upper bounds are excluded.
    pub fn count(&self, [x0, x1, y0, y1]: [u32; 4]) -> usize {
        let mut ends = [[x0 as usize, x1 as usize]; 2];
        let mut below = [0; 2];
        for (level, height) in self.0.iter().zip((0..self.0.len()).rev()) {
            for (side, y) in [y0, y1].into_iter().enumerate() {
                let (smaller, next) = level.step(ends[side], Self::digit(y, height));
                (below[side], ends[side]) = (below[side] + smaller, next);
            }
        }
        below[1] - below[0]
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(L::bytes).sum()
    }
}

impl Level for RSQVector256 {
    const BITS: u32 = 2;

    fn new(digits: impl ExactSizeIterator<Item = u8>) -> Self {
        digits.collect()
    }

    #[inline(always)]
    fn step(&self, [from, to]: [usize; 2], digit: u8) -> (usize, [usize; 2]) {
        let rank = |digit, end| self.rank(digit, end).expect("a position in the level");
        let own = [rank(digit, from), rank(digit, to)];
        let equal = own[1] - own[0];
        let sibling = rank(digit ^ 1, to) - rank(digit ^ 1, from);
        let other_pair = to - from - equal - sibling;
        let smaller = usize::from(digit >> 1) * other_pair + usize::from(digit & 1) * sibling;
        let start = self.occs_smaller(digit).expect("a digit");
        (smaller, [start + own[0], start + own[1]])
    }

    fn bytes(&self) -> usize {
        self.mem_size(SizeFlags::default())
    }
}

pub struct Bits {
    bits: RsVec,
    zeros: usize,
}

impl Level for Bits {
    const BITS: u32 = 1;

    fn new(digits: impl ExactSizeIterator<Item = u8>) -> Self {
        let mut words = vec![0; digits.len().div_ceil(64)];
        let padding = 64 * words.len() - digits.len();
        digits.enumerate().for_each(|(at, bit)| words[at / 64] |= u64::from(bit) << (at % 64));
        let mut bits = BitVec::from_vec(words);
        bits.drop_last(padding);
        let bits = RsVec::from_bit_vec(bits);
        Bits { zeros: bits.rank0(bits.len()), bits }
    }

    #[inline(always)]
    fn step(&self, [from, to]: [usize; 2], digit: u8) -> (usize, [usize; 2]) {
        let zeros = [self.bits.rank0(from), self.bits.rank0(to)];
        let ones = [self.zeros + from - zeros[0], self.zeros + to - zeros[1]];
        std::hint::select_unpredictable(digit == 0, (0, zeros), (zeros[1] - zeros[0], ones))
    }

    fn bytes(&self) -> usize {
        self.bits.heap_size()
    }
}
