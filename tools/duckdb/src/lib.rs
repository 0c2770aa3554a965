//! A DuckDB extension that asks colordex indexes from SQL.
//!
//! All `unsafe` is in `ffi`, which turns DuckDB's C interface into two traits: one for the
//! `counts`, and one for the `listings` and the `descriptions`. The `functions` that ask a query
//! read their `conditions` from a struct, and get their indexes from the `statement`.

mod access;
mod conditions;
mod counts;
mod descriptions;
mod ffi;
mod functions;
mod listings;
mod statement;
mod types;

use std::sync::Arc;

use counts::Counter;
use descriptions::Description;
use ffi::Connection;
use functions::{COUNTS, LISTINGS};
use listings::Lister;
use statement::Statements;

fn register(connection: &Connection) -> anyhow::Result<()> {
    let statements = Arc::new(Statements::default());
    for (name, count) in COUNTS {
        connection.add_scalar(name, Counter { statements: statements.clone(), count })?;
    }
    for (name, options) in LISTINGS {
        let kind = functions::kind(name)?;
        connection.add_table(name, Lister { statements: statements.clone(), kind, options })?;
    }
    connection.add_table(c"colordex_schema", Description::Schema(statements))?;
    connection.add_table(c"colordex_help", Description::Help)
}
