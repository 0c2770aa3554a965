//! The vector kernels, and the choice of instruction set at run time.
//!
//! A kernel looks at a [`Column`] of 16 two-byte values and answers with one bit for each.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(test)]
mod tests;

/// The values that a kernel takes at once.
pub(crate) const LANES: usize = 16;

/// Sixteen little-endian `u16`, or sixteen pairs of bytes.
pub(crate) type Column = [[u8; 2]; LANES];

/// Sixty-four `u16`, for which a kernel answers with one word.
pub(crate) type Block = [Column; 4];

/// The pairs whose bytes each lie in `low..=low + span`, and below 255.
#[derive(Clone, Copy)]
pub(crate) struct PairRange {
    pub(crate) low: [u8; 2],
    pub(crate) span: [u8; 2],
}

/// How to unpack values of one width, eight at a time. Eight values fill a whole number of bytes.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), expect(dead_code, reason = "only AVX2 reads the tables"))]
pub(crate) struct Unpacking {
    width: u32,
    /// For each byte of the result, which to take of the 16 that start with value 0,
    /// or with value 4.
    picks: [u8; 32],
    shifts: [u32; 8],
}

impl Unpacking {
    /// The bytes that must follow the last value.
    pub(crate) const SLACK: u64 = 32;

    /// `None` for values of more than 25 bits.
    #[inline(always)]
    pub(crate) fn of(width: u32) -> Option<&'static Unpacking> {
        static ALL: [Unpacking; 26] = {
            let mut all = [Unpacking::new(0); 26];
            let mut width = 1;
            while width < all.len() {
                all[width] = Unpacking::new(width as u32);
                width += 1;
            }
            all
        };
        ALL.get(width as usize)
    }

    #[inline(always)]
    fn value(&self, bytes: &[u8], at: usize) -> u32 {
        let bit = at * self.width as usize;
        let word = u32::from_le_bytes(*bytes[bit / 8..].first_chunk().expect("slack follows"));
        word >> (bit % 8) & ((1 << self.width) - 1)
    }

    /// At a width of 10, value 1 starts at bit 10. So its lane takes the bytes 1 to 4, and is
    /// shifted down by 2.
    const fn new(width: u32) -> Unpacking {
        let mut picks = [0; 32];
        let mut shifts = [0; 8];
        let mut at = 0;
        while at < picks.len() {
            let value = at as u32 / 4;
            let first_byte = value * width / 8 - value / 4 * (width / 2);
            picks[at] = (first_byte + at as u32 % 4) as u8;
            shifts[at / 4] = value * width % 8;
            at += 1;
        }
        Unpacking { width, picks, shifts }
    }
}

/// The kernels for one instruction set.
#[derive(Clone, Copy)]
pub(crate) struct Kernels {
    /// Set only where the processor has what `avx2::run` enables.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code, reason = "it is never set"))]
    avx2: bool,
}

impl Kernels {
    pub(crate) const PORTABLE: Kernels = Kernels { avx2: false };

    /// The fastest that this processor runs.
    #[inline]
    pub(crate) fn detect() -> Kernels {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
        {
            return Kernels { avx2: true };
        }
        Kernels::PORTABLE
    }

    /// Runs `job`. Marked `#[inline(always)]`, it is compiled once for each instruction set, with
    /// the kernels in line and a population count in one instruction.
    #[inline(always)]
    pub(crate) fn run<R>(self, job: impl FnOnce(Kernels) -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { avx2::run(job) };
        }
        job(Kernels::PORTABLE)
    }

    /// Fills `values` from the packed `bytes`.
    #[inline(always)]
    pub(crate) fn unpack(self, how: &Unpacking, bytes: &[u8], values: &mut [[u32; 8]]) {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { avx2::unpack(how, bytes, values) };
        }
        for (at, value) in values.as_flattened_mut().iter_mut().enumerate() {
            *value = how.value(bytes, at);
        }
    }

    /// The sum of the first `count` packed values, which are fewer than 128.
    #[inline(always)]
    pub(crate) fn sum(self, how: &Unpacking, bytes: &[u8], count: usize) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { avx2::sum(how, bytes, count) };
        }
        (0..count).map(|at| how.value(bytes, at)).sum()
    }

    /// For each of two ranges `[low, high]`, which values lie in it. One that is reversed wraps.
    ///
    /// One comparison tests both ends. For `[10, 20]`, 15 - 10 is at most 10, but 5 - 10 wraps
    /// around to 65,531.
    #[inline(always)]
    pub(crate) fn within(self, block: &Block, ranges: [[u16; 2]; 2]) -> [u64; 2] {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { avx2::within(block, ranges) };
        }
        ranges.map(|[low, high]| {
            let holds =
                |value| u16::from_le_bytes(value).wrapping_sub(low) <= high.wrapping_sub(low);
            block
                .iter()
                .rev()
                .fold(0, |word, column| word << LANES | u64::from(bits(column.map(holds))))
        })
    }

    /// The bits of `word` that have a one in `mask`, side by side from the lowest up. The word
    /// 0b1001 under the mask 0b1101 gives 0b101.
    #[inline(always)]
    pub(crate) fn gather_bits(self, word: u64, mask: u64) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { std::arch::x86_64::_pext_u64(word, mask) };
        }
        let mut gathered = 0;
        let mut wanted = word & mask;
        while wanted != 0 {
            // The lowest one of `wanted` goes to the number of ones that the mask has below it.
            gathered |= 1 << (mask & !wanted & (wanted - 1)).count_ones();
            wanted &= wanted - 1;
        }
        gathered
    }

    /// For each of two ranges, the lanes in which some column has a pair in it: 16 bits for each of
    /// four `blocks`. They share one loop, as the end of each would be mispredicted. For
    /// blocks in a row, it starts loading as much memory, `ahead` bytes further on.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "a hint"))]
    pub(crate) fn any_in(
        self,
        blocks: [&[Column]; 4],
        ranges: [PairRange; 2],
        ahead: usize,
    ) -> [u64; 2] {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { avx2::any_in(blocks, ranges, ahead) };
        }
        let lanes = |columns: &[Column], PairRange { low, span }| {
            let mut nearest = [u16::MAX; LANES];
            for column in columns {
                for (nearest, pair) in nearest.iter_mut().zip(column) {
                    let excess =
                        |at: usize| pair[at].wrapping_sub(low[at]).saturating_sub(span[at]);
                    *nearest = u16::from_le_bytes([excess(0), excess(1)]).min(*nearest);
                }
            }
            u64::from(bits(nearest.map(|excess| excess == 0)))
        };
        ranges.map(|range| blocks.iter().rev().fold(0, |word, it| word << LANES | lanes(it, range)))
    }

    /// Moves the values that have a one in `wanted` to the front.
    #[inline(always)]
    pub(crate) fn compress(self, values: &mut [u32; 64], wanted: u64) {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `detect` found the features.
            return unsafe { avx2::compress(values, wanted) };
        }
        let mut len = 0;
        for at in 0..64 {
            values[len] = values[at];
            len += (wanted >> at & 1) as usize;
        }
    }
}

/// Which of 64 values are above zero.
#[inline(always)]
pub(crate) fn positive(values: &[i32; 64]) -> u64 {
    let mut bytes = [[0; 8]; 8];
    for (byte, &value) in bytes.as_flattened_mut().iter_mut().zip(values) {
        *byte = u8::from(value > 0);
    }
    u64::from_le_bytes(bytes.map(|eight| lowest_bits(u64::from_le_bytes(eight))))
}

#[inline(always)]
fn bits(lanes: [bool; LANES]) -> u16 {
    let bytes = u128::from_le_bytes(lanes.map(u8::from));
    u16::from_le_bytes([lowest_bits(bytes as u64), lowest_bits((bytes >> 64) as u64)])
}

/// The lowest bit of each of eight bytes, gathered by one multiplication.
///
/// The factor has a one at each bit 56 - 7i, which moves bit 8i to bit 56 + i. So 0x01_00_01 gives
/// 0b101.
#[inline(always)]
pub(crate) fn lowest_bits(bytes: u64) -> u8 {
    ((bytes & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// Starts loading the cache line that lies `ahead` bytes past the start of `value`,
/// whatever is there.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T, ahead: usize) {
    prefetch_line::<false>(std::ptr::from_ref(value).addr().wrapping_add(ahead));
}

/// Starts loading the `len` bytes at `address` into the outer caches. Those can wait for more lines
/// at once than the first can, so short runs come from memory up to 1.7 times as fast.
#[inline(always)]
pub(crate) fn prefetch_bytes(address: usize, len: usize) {
    for line in 0..(address % 64 + len).div_ceil(64) {
        prefetch_line::<true>(address.wrapping_add(64 * line));
    }
}

/// The same for so many lines, without a branch.
#[inline(always)]
pub(crate) fn prefetch_lines<const LINES: usize>(address: usize) {
    for line in 0..LINES {
        prefetch_line::<true>(address.wrapping_add(64 * line));
    }
}

#[inline(always)]
fn prefetch_line<const OUTER: bool>(address: usize) {
    let address = std::ptr::without_provenance::<i8>(address);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address changes nothing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T2, _mm_prefetch};
        if OUTER {
            _mm_prefetch::<_MM_HINT_T2>(address)
        } else {
            _mm_prefetch::<_MM_HINT_T0>(address)
        }
    }
    let _ = address;
}
