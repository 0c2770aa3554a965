//! `colordex_distinct` and `colordex_count`.
//!
//! DuckDB gives a table of under 122,880 rows to one thread, and a count costs as much as thousands
//! of its rows. So each call spreads its rows over the threads that DuckDB is allowed.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use colordex::internals::answer_all;
use colordex_request::Count;

use crate::conditions::Reader;
use crate::ffi::{Call, Context, Scalar};
use crate::statement::{CallSite, Run, Statements};

/// No index has so many points.
const UNKNOWN: u64 = u64::MAX;

pub struct Counter {
    pub statements: Arc<Statements>,
    pub count: Count,
}

pub struct State {
    run: Arc<Run>,
    context: Context,
    threads: usize,
}

impl Scalar for Counter {
    type Site = CallSite;
    type State = State;

    fn start(&self, site: &CallSite, context: Context) -> State {
        State { run: self.statements.join_at(site, &context), threads: context.threads(), context }
    }

    fn answer(
        &self,
        State { run, context, threads }: &State,
        calls: &[Call],
    ) -> Result<Vec<Option<u64>>> {
        let Run(statement) = &**run;
        let busy = statement.enter();
        let mut catalogs = HashMap::new();
        for path in calls.iter().filter_map(|call| call.path.as_deref()) {
            if !catalogs.contains_key(path) {
                catalogs.insert(path, statement.index(context, path)?);
            }
        }
        let answer = |at: usize| {
            let Call { path: Some(path), conditions } = &calls[at] else { return Ok(UNKNOWN) };
            let catalog = &catalogs[path.as_str()];
            let mut reader = Reader::new(catalog);
            let conditions = reader.conditions(conditions.as_ref())?;
            if reader.is_unknown {
                return Ok(UNKNOWN);
            }
            let filter = conditions.resolve(catalog, &statement.notes)?;
            anyhow::Ok(self.count.run(&filter.select(catalog)?)?.low)
        };
        let counts = answer_all(calls.len(), Some(threads.div_ceil(busy.calls)), || false, answer);
        statement.say_notes();
        let counts = counts.map_err(|(_, error)| error)?;
        Ok(counts.into_iter().map(|count| (count != UNKNOWN).then_some(count)).collect())
    }
}
