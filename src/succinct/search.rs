//! Binary search over entries whose reading can fail.

use crate::error::Result;

/// The number of leading indexes below `len` for which `is_before` holds.
#[inline]
pub(crate) fn partition_point(
    len: u64,
    mut is_before: impl FnMut(u64) -> Result<bool>,
) -> Result<u64> {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low + (high - low) / 2;
        if is_before(middle)? { low = middle + 1 } else { high = middle }
    }
    Ok(low)
}
