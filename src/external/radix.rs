//! A stable in-memory radix sort.
//!
//! It splits by the highest bits in which the keys differ until a part fits the cache, then
//! finishes the part from its lowest bits. Skewed keys only mean another split.

use super::{Record, Word};

const DIGIT_BITS: u32 = 11;
const SPLIT_BITS: u32 = 10;
const CACHE_BYTES: usize = 384 << 10;
const COMPARE_BELOW: usize = 200;

/// Sorts `records`, using `scratch` of the same length.
pub(crate) fn sort<T: Record>(records: &mut [T], scratch: &mut [T]) {
    sort_to(records, scratch, false);
}

/// Sorts `from`. The result is left there, or in `other` if `swap` is set.
fn sort_to<T: Record>(from: &mut [T], other: &mut [T], swap: bool) {
    let mut swapped = false;
    if from.len() < COMPARE_BELOW {
        from.sort_by_key(T::key);
    } else {
        let keys = from.iter().map(T::key);
        let (min, max) =
            keys.fold((T::Key::MAX, 0.into()), |(min, max), key| (key.min(min), key.max(max)));
        let bits = u128::BITS - Into::<u128>::into(max - min).leading_zeros();
        let passes = bits.div_ceil(DIGIT_BITS);
        if passes > 3 || (passes > 1 && size_of_val(from) > CACHE_BYTES) {
            let split = SPLIT_BITS.min(from.len().ilog2() - 4);
            let mut start = 0;
            for &end in &distribute(from, other, min, bits - split, split)[..1 << split] {
                let part = start..end as usize;
                sort_to(&mut other[part.clone()], &mut from[part], !swap);
                start = end as usize;
            }
            return;
        }
        for pass in 0..passes {
            let width = bits.div_ceil(passes);
            let (from, to) = if swapped { (&*other, &mut *from) } else { (&*from, &mut *other) };
            distribute(from, to, min, pass * width, width);
            swapped = !swapped;
        }
    }
    match (swapped, swap) {
        (false, true) => other.copy_from_slice(from),
        (true, false) => from.copy_from_slice(other),
        _ => {}
    }
}

/// A counting sort by `width` bits of `key - min`. Returns where each digit's records end.
fn distribute<T: Record>(
    from: &[T],
    to: &mut [T],
    min: T::Key,
    shift: u32,
    width: u32,
) -> [u32; 1 << DIGIT_BITS] {
    // The second term changes nothing, but shows the compiler that a digit is within `next`.
    let mask = ((1 << width) - 1) & ((1 << DIGIT_BITS) - 1);
    let digit = |record: &T| (record.key() - min).bits_from(shift) as usize & mask;
    let mut next = [0; 1 << DIGIT_BITS];
    for record in from {
        next[digit(record)] += 1;
    }
    let mut start = 0;
    for slot in &mut next[..=mask] {
        start += std::mem::replace(slot, start);
    }
    for record in from {
        let slot = &mut next[digit(record)];
        to[*slot as usize] = *record;
        *slot += 1;
    }
    next
}
