//! The functions that ask queries of the request's kinds.

use std::ffi::CStr;

use anyhow::{Context, Result};
use colordex_request::{Count, Kind};

use crate::types::SqlType::{self, Any, BigInt, Boolean, Varchar};

/// An argument that goes by name, in which `_` stands for the request's `-`.
pub type Named = (&'static CStr, SqlType);

/// The one option that is SQL's own: it chooses the type of timestamps.
pub const NANOSECONDS: Named = (c"nanoseconds", Boolean);

const BY: Named = (c"by", Any);
const COUNTS_TOO: Named = (c"counts", Boolean);
const WEEK_START: Named = (c"week_start", Varchar);

/// Each is named as its kind is, after `colordex_`.
pub const COUNTS: [(&CStr, Count); 2] =
    [(c"colordex_distinct", Count::DISTINCT), (c"colordex_count", Count::POINTS)];

/// Likewise, with those of the kind's options that SQL has no words of its own for.
pub const LISTINGS: [(&CStr, &[Named]); 5] = [
    (c"colordex_colors", &[COUNTS_TOO, (c"top", BigInt)]),
    (c"colordex_points", &[(c"context", BigInt), NANOSECONDS]),
    (
        c"colordex_bins",
        &[
            (c"x_bins", Any),
            (c"y_bins", Any),
            BY,
            WEEK_START,
            COUNTS_TOO,
            (c"rolling", Any),
            (c"cumulative", Boolean),
            (c"lifecycle", Boolean),
            NANOSECONDS,
        ],
    ),
    (
        c"colordex_retention",
        &[
            BY,
            WEEK_START,
            (c"return", Any),
            (c"recurring", Boolean),
            (c"periods", Any),
            NANOSECONDS,
        ],
    ),
    (
        c"colordex_funnel",
        &[(c"along", Varchar), (c"step", Any), (c"window", Any), (c"strict", Boolean)],
    ),
];

/// The kind of query that one of them asks.
pub fn kind(function: &CStr) -> Result<&'static Kind> {
    function.to_str()?.strip_prefix("colordex_").and_then(Kind::named).context("no such query")
}
