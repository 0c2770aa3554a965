//! The vector kernels, and the choice of instruction set at run time.
//!
//! A kernel looks at a [`Column`] of 16 two-byte values and answers with one bit for each.

#![allow(unsafe_code)]

use std::sync::LazyLock;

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
        static ALL: LazyLock<[Unpacking; 26]> =
            LazyLock::new(|| std::array::from_fn(|width| Unpacking::new(width as u32)));
        ALL.get(width as usize)
    }

    #[inline(always)]
    fn value(&self, bytes: &[u8], at: usize) -> u32 {
        let bit = at * self.width as usize;
        let word = u32::from_le_bytes(*bytes[bit / 8..].first_chunk().expect("slack follows"));
        word >> (bit % 8) & ((1 << self.width) - 1)
    }

    fn new(width: u32) -> Unpacking {
        let first_byte = |value: u32| value * width / 8 - value / 4 * (width / 2);
        Unpacking {
            width,
            picks: std::array::from_fn(|at| (first_byte(at as u32 / 4) + at as u32 % 4) as u8),
            shifts: std::array::from_fn(|value| value as u32 * width % 8),
        }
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

    /// The bits of `word` that have a one in `mask`, side by side from the lowest up.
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
    (0..LINES).for_each(|line| prefetch_line::<true>(address.wrapping_add(64 * line)));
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

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::hint::{assert_unchecked, select_unpredictable};

    use super::{Block, Column, Kernels, PairRange, Unpacking};

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub(super) fn run<R>(job: impl FnOnce(Kernels) -> R) -> R {
        job(Kernels { avx2: true })
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn unpack(how: &Unpacking, bytes: &[u8], values: &mut [[u32; 8]]) {
        let how = *how;
        for (at, values) in values.iter_mut().enumerate() {
            *values = zerocopy::transmute!(eight(&how, bytes, at));
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn sum(how: &Unpacking, bytes: &[u8], count: usize) -> u32 {
        let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
        let wanted = _mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32 % 8), lanes);
        let mut sums = _mm256_and_si256(eight(how, bytes, count / 8), wanted);
        for at in 0..count / 8 {
            sums = _mm256_add_epi32(sums, eight(how, bytes, at));
        }
        let sums: [u32; 8] = zerocopy::transmute!(sums);
        sums.iter().sum()
    }

    /// The values from `8 * at` on.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn eight(how: &Unpacking, bytes: &[u8], at: usize) -> __m256i {
        let width = how.width as usize;
        let mask = _mm256_set1_epi32((1 << how.width) - 1);
        let picks = zerocopy::transmute!(how.picks);
        let shifts = zerocopy::transmute!(how.shifts);
        let window: &[u8; 32] = bytes[at * width..].first_chunk().expect("slack follows");
        let half = |start: usize| {
            zerocopy::transmute!(*window[start..].first_chunk::<16>().expect("within"))
        };
        let words = _mm256_shuffle_epi8(_mm256_set_m128i(half(width / 2 % 16), half(0)), picks);
        _mm256_and_si256(_mm256_srlv_epi32(words, shifts), mask)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn within(block: &Block, [first, second]: [[u16; 2]; 2]) -> [u64; 2] {
        let word = |[low, high]: [u16; 2]| {
            let (low, span) =
                (splat(low.to_le_bytes()), splat(high.wrapping_sub(low).to_le_bytes()));
            let excess =
                |at: usize| _mm256_subs_epu16(_mm256_sub_epi16(load(&block[at]), low), span);
            zero_word([excess(0), excess(1), excess(2), excess(3)])
        };
        [word(first), word(second)]
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn any_in(
        blocks: [&[Column]; 4],
        [first, second]: [PairRange; 2],
        ahead: usize,
    ) -> [u64; 2] {
        static NOWHERE: [Column; 1] = [[[0xff; 2]; 16]];
        let excess = |pairs, range: PairRange| {
            _mm256_subs_epu8(_mm256_sub_epi8(pairs, splat(range.low)), splat(range.span))
        };
        let mut own = blocks;
        for block in &mut own {
            *block = select_unpredictable(block.is_empty(), &NOWHERE[..], block);
            // SAFETY: it has just been given a column.
            unsafe { assert_unchecked(!block.is_empty()) };
        }
        let mut to_first = [splat([0xff; 2]); 4];
        let mut to_second = [splat([0xff; 2]); 4];
        // A block that has ended repeats its last column.
        for at in 0..own[0].len().max(own[1].len()).max(own[2].len().max(own[3].len())) {
            super::prefetch_lines::<2>(blocks[0].as_ptr().addr().wrapping_add(ahead + 128 * at));
            for block in 0..4 {
                let pairs = load(&own[block][at.min(own[block].len() - 1)]);
                to_first[block] = _mm256_min_epu16(to_first[block], excess(pairs, first));
                to_second[block] = _mm256_min_epu16(to_second[block], excess(pairs, second));
            }
        }
        [zero_word(to_first), zero_word(to_second)]
    }

    #[inline]
    #[target_feature(enable = "avx2,popcnt")]
    pub(super) fn compress(values: &mut [u32; 64], wanted: u64) {
        /// For each byte, the positions of its ones.
        static ONES: [[u8; 8]; 256] = {
            let mut table = [[0; 8]; 256];
            let mut byte = 0usize;
            while byte < 256 {
                let mut rest = byte;
                let mut count = 0;
                while rest != 0 {
                    table[byte][count] = rest.trailing_zeros() as u8;
                    (rest, count) = (rest & (rest - 1), count + 1);
                }
                byte += 1;
            }
            table
        };
        let eights: [__m256i; 8] = zerocopy::transmute!(*values);
        let mut len = 0;
        for (eight, byte) in eights.into_iter().zip(wanted.to_le_bytes()) {
            let from = _mm_cvtsi64_si128(i64::from_le_bytes(ONES[usize::from(byte)]));
            let kept: [u32; 8] = zerocopy::transmute!(_mm256_permutevar8x32_epi32(
                eight,
                _mm256_cvtepu8_epi32(from)
            ));
            values[len..len + 8].copy_from_slice(&kept);
            len += byte.count_ones() as usize;
        }
    }

    #[inline(always)]
    fn load(column: &Column) -> __m256i {
        zerocopy::transmute!(*column)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn splat(pair: [u8; 2]) -> __m256i {
        _mm256_set1_epi16(i16::from_le_bytes(pair))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn zero_word([a, b, c, d]: [__m256i; 4]) -> u64 {
        u64::from(zero_bits(a, b)) | u64::from(zero_bits(c, d)) << 32
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn zero_bits(first: __m256i, second: __m256i) -> u32 {
        let is_zero = |lanes| _mm256_cmpeq_epi16(lanes, _mm256_setzero_si256());
        // Packing interleaves the two by halves, and the permutation undoes that.
        let packed = _mm256_packs_epi16(is_zero(first), is_zero(second));
        _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(packed)) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_unpacks() {
        let mut rng = fastrand::Rng::with_seed(2);
        let bytes: Vec<u8> = (0..200).map(|_| rng.u8(..)).collect();
        for (width, kernels) in
            (0..=25).flat_map(|width| [(width, Kernels::PORTABLE), (width, Kernels::detect())])
        {
            let bit = |at: u32| u32::from(bytes[at as usize / 8] >> (at % 8) & 1);
            let value =
                |at: u32| (0..width).map(|place| bit(at * width + place) << place).sum::<u32>();
            let mut values = [[0; 8]; 5];
            kernels.unpack(&Unpacking::new(width), &bytes, &mut values);
            assert!(values.as_flattened().iter().copied().eq((0..40).map(value)), "{width}");
            let sum = |count| kernels.sum(&Unpacking::new(width), &bytes, count as usize);
            assert!((0..40).all(|count| sum(count) == (0..count).map(value).sum()), "{width}");
        }
    }

    #[test]
    fn every_instruction_set_meets_the_definition() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut byte = move || [0, 1, 2, 127, 128, 254, 255][rng.usize(..7)];
        for round in 0..2000 {
            let columns: Vec<Column> =
                (0..=round % 4).map(|_| [(); LANES].map(|()| [byte(), byte()])).collect();
            let (a, b): ([u8; 2], [u8; 2]) = ([byte(), byte()], [byte(), byte()]);
            let (p, q) = (u16::from_le_bytes(a), u16::from_le_bytes(b));
            let (low, high) = (p.min(q), p.max(q));

            let [a, b] = [a, b].map(|pair| pair.map(|byte| byte.min(254)));
            let wide = PairRange {
                low: [0, 1].map(|at| a[at].min(b[at])),
                span: [0, 1].map(|at| a[at].abs_diff(b[at])),
            };
            let ranges = [wide, PairRange { low: a, span: [0, 0] }];
            let blocks = [&columns[1..], &columns[..1], &columns[..], &[]];
            let any_in = ranges.map(|PairRange { low, span }| {
                let holds = |pair: [u8; 2]| {
                    (0..2).all(|at| (low[at]..=low[at] + span[at]).contains(&pair[at]))
                };
                let any = |at: usize| blocks[at / LANES].iter().any(|it| holds(it[at % LANES]));
                (0..64).map(|at| u64::from(any(at)) << at).sum::<u64>()
            });
            let block: Block = std::array::from_fn(|at| columns[at % columns.len()]);
            let within = [[low, high], [p, p]].map(|[low, high]| {
                let holds = |at: usize| {
                    (low..=high).contains(&u16::from_le_bytes(block[at / LANES][at % LANES]))
                };
                (0..64).map(|at| u64::from(holds(at)) << at).sum::<u64>()
            });
            for kernels in [Kernels::PORTABLE, Kernels::detect()] {
                assert_eq!(kernels.within(&block, [[low, high], [p, p]]), within);
                let gathered = super::super::ones([within[1] | 0xf0f0]).enumerate();
                let gathered = gathered.map(|(to, from)| (within[0] >> from & 1) << to).sum();
                assert_eq!(kernels.gather_bits(within[0], within[1] | 0xf0f0), gathered);
                assert_eq!(kernels.any_in(blocks, ranges, 0), any_in);
                let mut places = std::array::from_fn(|at| at as u32);
                kernels.compress(&mut places, within[0]);
                assert!(
                    super::super::ones([within[0]]).zip(places).all(|(at, it)| at as u32 == it)
                );
            }
        }
    }
}
