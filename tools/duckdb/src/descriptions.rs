//! `colordex_schema`, which describes an index, and `colordex_help`, which describes the functions.
//!
//! DuckDB's C interface cannot give a function a description for `duckdb_functions()`.

use std::sync::{Arc, Mutex, PoisonError};
use std::vec;

use anyhow::{Context as _, Result, bail};
use colordex::{Color, Schema};
use colordex_request::{CONDITIONS, Column, Datum, Page, Parameter};

use crate::conditions::{is_field, sql_name};
use crate::ffi::{Call, Context, Table, with_fields};
use crate::functions::{self, COUNTS, LISTINGS, NANOSECONDS, Named};
use crate::statement::Statements;
use crate::types::SqlType::{self, BigInt, Varchar};

const SCHEMA_COLUMNS: &[(&str, SqlType)] = &[
    ("name", Varchar),
    ("role", Varchar),
    ("type", Varchar),
    ("missing", BigInt),
    ("min", Varchar),
    ("max", Varchar),
];
const HELP_COLUMNS: &[(&str, SqlType)] =
    &[("function", Varchar), ("parameter", Varchar), ("description", Varchar)];

type Row = Vec<Color<'static>>;

pub enum Description {
    Schema(Arc<Statements>),
    Help,
}

pub struct Plan {
    context: Context,
    path: Option<String>,
    columns: Vec<(String, SqlType)>,
}

impl Table for Description {
    type Plan = Plan;
    type Stream = Mutex<vec::IntoIter<Page>>;

    fn arguments(&self) -> usize {
        usize::from(matches!(self, Description::Schema(_)))
    }

    fn options(&self) -> &'static [Named] {
        &[]
    }

    fn plan(&self, context: Context, call: Call, _: Vec<Option<Datum>>) -> Result<Plan> {
        let columns = match self {
            Description::Schema(_) => SCHEMA_COLUMNS,
            Description::Help => HELP_COLUMNS,
        };
        let columns = columns.iter().map(|&(name, kind)| (name.into(), kind)).collect();
        Ok(Plan { context, path: call.path, columns })
    }

    fn columns(plan: &Plan) -> &[(String, SqlType)] {
        &plan.columns
    }

    fn start(
        &self,
        Plan { context, path, columns }: &Plan,
        most_rows: usize,
    ) -> Result<Self::Stream> {
        let rows = match self {
            Description::Schema(statements) => {
                let path = path.as_ref().context("the path of the index is NULL")?;
                schema(statements.join(context).index(context, path)?.schema())
            }
            Description::Help => help()?,
        };
        let column = |at: usize| Column::Labels(rows.iter().map(|row| row[at].clone()).collect());
        let page = Page((0..columns.len()).map(column).collect());
        Ok(Mutex::new(page.into_chunks(most_rows).into_iter()))
    }

    fn next(stream: &Self::Stream) -> Result<Page> {
        Ok(stream.lock().unwrap_or_else(PoisonError::into_inner).next().unwrap_or(Page(Vec::new())))
    }
}

/// A row for each column. The least and the greatest value are text, as a condition takes them.
fn schema(schema: &Schema) -> Vec<Row> {
    fn row<T: ToString>(role: &str, column: &colordex::Column<T>) -> Row {
        let mut row = texts([Some(&column.name), Some(role), Some(&column.kind.to_string())]);
        row.push(Color::Int(column.missing.into()));
        let ends = column.extent.as_ref().map(|it| [it.start(), it.end()].map(T::to_string));
        row.extend(texts([0, 1].map(|at| ends.as_ref().map(|ends| &*ends[at]))));
        row
    }
    let mut rows = Vec::from_iter(schema.axes.iter().map(|axis| row("axis", axis)));
    rows.extend(schema.categories.iter().map(|category| row("category", category)));
    rows.push(row("color", &schema.color));
    let bare =
        |name, role, kind: &str| texts([Some(name), Some(role), Some(kind), None, None, None]);
    if schema.color_parts.len() > 1 {
        let parts = schema.color_parts.iter();
        rows.extend(parts.map(|(name, kind)| bare(name, "color part", &kind.to_string())));
    }
    rows.extend(schema.text.iter().map(|text| bare(&text.name, "text", "text")));
    rows
}

/// A row for each function and each of its options, and one without a function for each condition.
fn help() -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    let mut add = |function: Option<&str>, parameter: Option<&str>, help: &str| {
        rows.push(texts([function, parameter, Some(&with_fields(help).replace("\n\n", ". "))]));
    };
    let counts = COUNTS.map(|(name, _)| (name, &[][..]));
    for (name, options) in counts.into_iter().chain(LISTINGS) {
        let kind = functions::kind(name)?;
        let function = Some(name.to_str()?);
        add(function, None, kind.about);
        for option in options {
            let name = option.0.to_str()?;
            match kind.parameter(name) {
                Some(parameter) => add(function, Some(name), describe(parameter)),
                None if *option == NANOSECONDS => {
                    add(function, Some(name), "Give timestamps as TIMESTAMP_NS, in UTC");
                }
                None => bail!("{} has no option {name}", kind.name),
            }
        }
    }
    add(Some("colordex_schema"), None, "List the columns of the index at a path");
    add(Some("colordex_help"), None, "List the functions, their options and the conditions");
    add(
        None,
        Some("<axis>"),
        "[low, high] with NULL for an open side, a list of those, or a value",
    );
    add(None, Some("<category>"), "A value, or a list of values");
    for condition in CONDITIONS.iter().map(|it| &it.parameter).filter(|it| is_field(it)) {
        add(None, Some(&sql_name(condition)), describe(condition));
    }
    Ok(rows)
}

/// The request's help, unless that speaks of the command line's way to give the value.
fn describe(parameter: &Parameter) -> &'static str {
    match parameter.name {
        "not" => {
            "A struct of ranges or values to leave out; a point that lacks a value there stays"
        }
        "color" | "among" => "A color, or a list of them; one of several parts is a tuple",
        "contains" => "A string that must occur in the text, or a list of which one will do",
        "polygon" => "A polygon that x and y must lie in or on, as WKT or GeoJSON",
        "also" => "A struct of conditions, or a list of them: the color must have a point in each",
        "never" => "The same, but the color must have a point in none",
        "return" => "A struct of the conditions that a return meets [default: those of the cohort]",
        "step" => "A list with a struct of conditions for each step",
        _ => parameter.help,
    }
}

fn texts<const N: usize>(cells: [Option<&str>; N]) -> Row {
    cells.map(|cell| cell.map_or(Color::Missing, |text| text.to_owned().into())).into()
}
