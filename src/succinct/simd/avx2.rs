//! The kernels in AVX2. [`Kernels`] says what each computes.
//!
//! A range is tested by its *excess*: subtract `low` with wrapping, and then `span` with
//! saturation. Zero means inside. For `10..=20`, the value 15 gives 0 and the value 23 gives 3.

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
    let half =
        |start: usize| zerocopy::transmute!(*window[start..].first_chunk::<16>().expect("within"));
    let words = _mm256_shuffle_epi8(_mm256_set_m128i(half(width / 2 % 16), half(0)), picks);
    _mm256_and_si256(_mm256_srlv_epi32(words, shifts), mask)
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn within(block: &Block, [first, second]: [[u16; 2]; 2]) -> [u64; 2] {
    let word = |[low, high]: [u16; 2]| {
        let span = splat(high.wrapping_sub(low).to_le_bytes());
        let low = splat(low.to_le_bytes());
        let excess = |at: usize| _mm256_subs_epu16(_mm256_sub_epi16(load(&block[at]), low), span);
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
                rest &= rest - 1;
                count += 1;
            }
            byte += 1;
        }
        table
    };
    let eights: [__m256i; 8] = zerocopy::transmute!(*values);
    let mut len = 0;
    for (eight, byte) in eights.into_iter().zip(wanted.to_le_bytes()) {
        let from = _mm_cvtsi64_si128(i64::from_le_bytes(ONES[usize::from(byte)]));
        let kept: [u32; 8] =
            zerocopy::transmute!(_mm256_permutevar8x32_epi32(eight, _mm256_cvtepu8_epi32(from)));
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
