//! How many threads the memory allows.

use crate::error::{Error, ErrorKind, Result};
use crate::external::Context;

/// How many workers of `each` bytes fit in `room`. One may overstep it by a little; if that is not
/// enough, the error says what budget would be.
pub(super) fn workers(context: &Context, each: usize, room: usize) -> Result<usize> {
    const LEEWAY: usize = 32 << 20;
    if each > room + LEEWAY {
        let budget = (context.budget + 3 * (each - room) as u64).div_ceil(1 << 20);
        let message =
            format!("a grid of this many points needs more memory; give the build {budget} MiB");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(((room + LEEWAY / 2) / each.max(1)).clamp(1, context.threads))
}
