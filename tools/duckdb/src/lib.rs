//! A DuckDB extension that asks colordex indexes from SQL.
//!
//! All `unsafe` is in `ffi`, which turns DuckDB's C interface into two traits: one for the
//! `counts`, and one for the `listings`. Both read their `conditions` from a struct, and get their
//! indexes from the `statement`.

mod conditions;
mod counts;
mod ffi;
mod listings;
mod statement;
mod types;

use std::sync::Arc;

use anyhow::Context;
use colordex_request::{Count, Kind};

use counts::Counter;
use ffi::Connection;
use listings::{Lister, NANOSECONDS};
use statement::Statements;
use types::SqlType::{BigInt, Boolean};

fn register(connection: &Connection) -> anyhow::Result<()> {
    let statements = Arc::new(Statements::default());
    for (name, count) in
        [(c"colordex_distinct", Count::DISTINCT), (c"colordex_count", Count::POINTS)]
    {
        connection.add_scalar(name, Counter { statements: statements.clone(), count })?;
    }
    for (name, kind, options) in [
        (c"colordex_colors", "colors", &[(c"counts", Boolean), (c"top", BigInt)]),
        (c"colordex_points", "points", &[(NANOSECONDS, Boolean), (c"context", BigInt)]),
    ] {
        let kind = Kind::named(kind).context("no such query")?;
        connection.add_table(name, Lister { statements: statements.clone(), kind, options })?;
    }
    Ok(())
}
