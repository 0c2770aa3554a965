//! A DuckDB extension that asks colordex indexes from SQL.
//!
//! All `unsafe` is in `ffi`, which turns DuckDB's C interface into two traits: one for the
//! `counts`, and one for the `listings`. Both read their `conditions` from a struct, and get their
//! indexes from the `statement`.

mod cell;
mod conditions;
mod counts;
mod ffi;
mod listings;
mod statement;

use std::sync::Arc;

use counts::Count;
use ffi::Connection;
use listings::Listing;
use statement::Statements;

fn register(connection: &Connection) -> anyhow::Result<()> {
    let statements = Arc::new(Statements::default());
    connection.add_scalar(c"colordex_distinct", Count::new(&statements, |it| it.distinct()))?;
    connection.add_scalar(c"colordex_count", Count::new(&statements, |it| it.count()))?;
    connection.add_table(c"colordex_colors", Listing::colors(&statements))?;
    connection.add_table(c"colordex_points", Listing::points(&statements))
}
