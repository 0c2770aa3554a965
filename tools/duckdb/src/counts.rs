//! `colordex_distinct` and `colordex_count`.
//!
//! DuckDB gives a table of under 122,880 rows to one thread, and a count costs as much as thousands
//! of its rows. So each call spreads its rows over the threads that DuckDB is allowed.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use colordex::Selection;
use colordex::internals::answer_all;

use crate::cell::Cell;
use crate::conditions::Columns;
use crate::ffi::{Call, Context, Scalar};
use crate::statement::{Statement, Statements};

type Answer = fn(&Selection<'_>) -> Result<u64, colordex::Error>;

/// No index has so many points.
const UNKNOWN: u64 = u64::MAX;

pub struct Count {
    statements: Arc<Statements>,
    answer: Answer,
}

pub struct State {
    statement: Arc<Statement>,
    context: Context,
    threads: usize,
}

impl Count {
    pub fn new(statements: &Arc<Statements>, answer: Answer) -> Count {
        Count { statements: statements.clone(), answer }
    }
}

impl Scalar for Count {
    type State = State;

    fn start(&self, context: Context) -> State {
        State { statement: self.statements.current(&context), threads: context.threads(), context }
    }

    fn answer(
        &self,
        State { statement, context, threads }: &State,
        calls: &[Call],
    ) -> Result<Vec<Cell>> {
        let mut indexes = HashMap::new();
        for path in calls.iter().filter_map(|call| call.path.as_deref()) {
            if !indexes.contains_key(path) {
                indexes.insert(path, statement.index(context, path)?);
            }
        }
        let indexes: HashMap<_, _> =
            indexes.iter().map(|(&path, it)| (path, (it, Columns::of(it)))).collect();
        let answer = |at: usize| {
            let Call { path: Some(path), conditions } = &calls[at] else { return Ok(UNKNOWN) };
            let (index, columns) = &indexes[path.as_str()];
            let Some(query) = columns.query(conditions.as_ref())? else { return Ok(UNKNOWN) };
            anyhow::Ok((self.answer)(&index.select(&query)?)?)
        };
        let share = threads.div_ceil(statement.callers.fetch_add(1, Relaxed) + 1);
        let answers = answer_all(calls.len(), Some(share), || false, answer);
        statement.callers.fetch_sub(1, Relaxed);
        let cell =
            |count: u64| if count == UNKNOWN { Cell::Null } else { Cell::Value(count.into()) };
        Ok(answers.map_err(|(_, error)| error)?.into_iter().map(cell).collect())
    }
}
