//! `colordex_colors` and `colordex_points`.
//!
//! A listing borrows its index, so it runs on a thread of its own, a few batches ahead of DuckDB.

use std::ffi::CStr;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use anyhow::{Context as _, Result, bail, ensure};
use colordex::{Color, Column, Index, Point, Query, Schema, Threads, Type, Value};

use crate::cell::{Cell, SqlType};
use crate::conditions::Columns;
use crate::ffi::{Call, Context, Table};
use crate::statement::{Statement, Statements};

const BATCHES_AHEAD: usize = 2;

type Row = Vec<Cell>;
type Rows<'a> = Box<dyn Iterator<Item = Result<Row, colordex::Error>> + 'a>;

pub struct Listing {
    statements: Arc<Statements>,
    of_points: bool,
}

/// What is listed.
#[derive(Clone, Copy)]
enum Form {
    Colors { counts: bool, top: Option<usize> },
    Points { context: Option<usize>, nanoseconds: bool },
}

pub struct Plan {
    context: Context,
    path: String,
    conditions: Option<Cell>,
    form: Form,
    columns: Vec<(String, SqlType)>,
}

pub struct Stream {
    /// The last one is empty.
    batches: Mutex<Receiver<Result<Vec<Row>, colordex::Error>>>,
    _statement: Arc<Statement>,
}

impl Listing {
    pub fn colors(statements: &Arc<Statements>) -> Listing {
        Listing { statements: statements.clone(), of_points: false }
    }

    pub fn points(statements: &Arc<Statements>) -> Listing {
        Listing { statements: statements.clone(), of_points: true }
    }
}

impl Table for Listing {
    type Plan = Plan;
    type Stream = Stream;

    fn options(&self) -> [(&'static CStr, SqlType); 2] {
        match self.of_points {
            false => [(c"counts", SqlType::Boolean), (c"top", SqlType::BigInt)],
            true => [(c"nanoseconds", SqlType::Boolean), (c"context", SqlType::BigInt)],
        }
    }

    fn plan(
        &self,
        context: Context,
        Call { path, conditions }: Call,
        [switch, number]: [Cell; 2],
    ) -> Result<Plan> {
        let switch = matches!(switch, Cell::Bool(true));
        let number = match number {
            Cell::Value(Value::Int(number)) => {
                Some(number.try_into().ok().context("top and context are at least 0")?)
            }
            _ => None,
        };
        let form = match self.of_points {
            false => Form::Colors { counts: switch || number.is_some(), top: number },
            true => Form::Points { context: number, nanoseconds: switch },
        };
        let path = path.context("the path of the index is NULL")?;
        let index = self.statements.current(&context).index(&context, &path)?;
        Ok(Plan { columns: form.columns(&index.schema()?)?, context, path, conditions, form })
    }

    fn columns(plan: &Plan) -> &[(String, SqlType)] {
        &plan.columns
    }

    fn start(&self, plan: &Plan, batch_rows: usize) -> Result<Stream> {
        let statement = self.statements.current(&plan.context);
        let form = plan.form;
        let index = statement.index(&plan.context, &plan.path)?;
        let schema = index.schema()?;
        ensure!(
            form.columns(&schema)? == plan.columns,
            "the index now has other columns; prepare the statement again"
        );
        let query = Columns::of(&index).query(plan.conditions.as_ref())?;
        let (outbox, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let threads = Threads::up_to(plan.context.threads());
        let list = move || {
            let rows = query.map(|query| form.rows(&index, &schema, &query)).transpose();
            let mut rows = rows
                .unwrap_or_else(|error| Some(Box::new([Err(error)].into_iter())))
                .into_iter()
                .flatten();
            loop {
                let batch: Result<Vec<_>, _> = rows.by_ref().take(batch_rows).collect();
                let is_last = !batch.as_ref().is_ok_and(|rows| !rows.is_empty());
                if outbox.send(batch).is_err() || is_last {
                    break;
                }
            }
        };
        thread::Builder::new().spawn(move || threads.apply(list))?;
        Ok(Stream { batches: Mutex::new(batches), _statement: statement })
    }

    fn next(stream: &Stream) -> Result<Vec<Row>> {
        let batch = stream.batches.lock().unwrap_or_else(PoisonError::into_inner).recv();
        Ok(batch.context("the listing failed")??)
    }
}

impl Form {
    fn columns(self, schema: &Schema) -> Result<Vec<(String, SqlType)>> {
        let label = |it: &Column<Color<'_>>| {
            let ends = it.extent.iter().flat_map(|it| [it.start(), it.end()]);
            let is_narrow = ends
                .into_iter()
                .all(|end| !matches!(end, &Color::Int(int) if i64::try_from(int).is_err()));
            (it.name.clone(), sql_type(it.kind, is_narrow))
        };
        let mut color = match &schema.color_parts[..] {
            [_] => vec![label(&schema.color)],
            parts => {
                parts.iter().map(|(name, kind)| (name.clone(), sql_type(*kind, false))).collect()
            }
        };
        let number = |name: &str| (name.to_owned(), SqlType::BigInt);
        let mut columns = match self {
            Form::Colors { counts, .. } => {
                [color, Vec::from_iter(counts.then(|| number("count")))].concat()
            }
            Form::Points { context, nanoseconds } => {
                let axis = |it: &Column<Value>| {
                    let is_narrow = it.extent.iter().flat_map(|it| [it.start(), it.end()]).all(
                        |&end| match end {
                            Value::Int(int) => i64::try_from(int).is_ok(),
                            Value::Timestamp(nanos) => nanos % 1000 == 0 && !nanoseconds,
                            _ => true,
                        },
                    );
                    (it.name.clone(), sql_type(it.kind, is_narrow))
                };
                let values = Vec::from_iter(
                    schema.axes.iter().map(axis).chain(schema.categories.iter().map(label)),
                );
                match (&schema.text, context) {
                    (None, None) => [values, color].concat(),
                    (None, Some(_)) => bail!("the index has no text, and so no context"),
                    (Some(_), _) => {
                        color.extend(values.into_iter().chain(["row", "offset"].map(number)));
                        [
                            color,
                            Vec::from_iter(context.map(|_| ("context".into(), SqlType::Varchar))),
                        ]
                        .concat()
                    }
                }
            }
        };
        for at in 0..columns.len() {
            while columns[at].0.is_empty()
                || columns[..at].iter().any(|it| it.0.eq_ignore_ascii_case(&columns[at].0))
            {
                columns[at].0.push('_');
            }
        }
        Ok(columns)
    }

    fn rows<'a>(
        self,
        index: &'a Index,
        schema: &Schema,
        query: &Query,
    ) -> Result<Rows<'a>, colordex::Error> {
        let selection = index.select(query)?;
        let parts = schema.color_parts.len();
        let cells = move |color: Color<'static>| match color {
            Color::Tuple(parts) => parts.into_iter().map(Cell::from).collect(),
            other => vec![other.into(); parts],
        };
        let values = |Point { axes, categories, color, .. }| {
            (axes.into_iter().map(Cell::from).chain(categories.into_iter().map(Cell::from)), color)
        };
        let counted = move |(color, count): (_, u64)| {
            cells(color).into_iter().chain([Cell::Value(count.into())]).collect()
        };
        Ok(match self {
            Form::Colors { top: Some(top), .. } => {
                Box::new(selection.top_colors(top)?.into_iter().map(counted).map(Ok))
            }
            Form::Colors { counts: true, .. } => {
                Box::new(selection.color_counts()?.map(move |it| it.map(counted)))
            }
            Form::Colors { .. } => Box::new(selection.colors()?.map(move |it| it.map(cells))),
            Form::Points { .. } if schema.text.is_none() => {
                Box::new(selection.points()?.map(move |point| {
                    let (values, color) = values(point?);
                    Ok(values.chain(cells(color)).collect())
                }))
            }
            Form::Points { context, .. } => {
                Box::new(selection.occurrences(context)?.map(move |found| {
                    let found = found?;
                    let (values, color) = values(found.point);
                    let place = [found.row, found.offset].map(|it| Cell::Value(it.into()));
                    let context =
                        found.context.map(|it| Cell::Text(String::from_utf8_lossy(&it).into()));
                    Ok(cells(color).into_iter().chain(values).chain(place).chain(context).collect())
                }))
            }
        })
    }
}

/// `is_narrow` if integers fit 64 bits, and times are whole microseconds.
fn sql_type(kind: Type, is_narrow: bool) -> SqlType {
    match kind {
        Type::Integer if is_narrow => SqlType::BigInt,
        Type::Integer => SqlType::HugeInt,
        Type::Decimal { scale } => SqlType::Decimal(scale),
        Type::Float => SqlType::Double,
        Type::Float32 => SqlType::Float,
        Type::Date => SqlType::Date,
        Type::Timestamp if is_narrow => SqlType::TimestampTz,
        Type::Timestamp => SqlType::TimestampNs,
        Type::Bytes => SqlType::Blob,
        _ => SqlType::Varchar,
    }
}
