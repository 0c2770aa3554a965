//! The indexes that a statement has open.
//!
//! A statement should see one version of each index, and the next statement the newest. DuckDB
//! tells an extension nothing of statements, and a prepared plan may keep a function's state long
//! after it has run. So a call that starts joins its connection's last [`Statement`] only if that
//! is certainly still running, or has nothing open that could be stale.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use anyhow::Result;
use colordex::Index;
use colordex_request::{Catalog, Notes};

use crate::access;
use crate::ffi::{Context, with_fields};

/// Those of one database, by their connections.
#[derive(Default)]
pub struct Statements(Mutex<HashMap<u64, Weak<Statement>>>);

#[derive(Default)]
pub struct Statement {
    indexes: Mutex<HashMap<String, Arc<Catalog<'static>>>>,
    pub notes: Notes,
    /// The counts and listings that are under way.
    busy: AtomicUsize,
}

/// One call of a function in a plan. Each thread that runs it has a state of its own, and DuckDB
/// drops them all before it runs the plan again.
#[derive(Default)]
pub struct CallSite(Mutex<Weak<Run>>);

/// What the states of one call site share. Another call's state may keep the statement for longer.
pub struct Run(pub Arc<Statement>);

/// Marks a statement as running.
pub struct Busy {
    statement: Arc<Statement>,
    /// The number of its calls that are under way, this one included.
    pub calls: usize,
}

impl Statements {
    /// The statement of a call that starts on this connection.
    pub fn join(&self, context: &Context) -> Arc<Statement> {
        let mut all = lock(&self.0);
        all.retain(|_, statement| statement.strong_count() > 0);
        let last = all.entry(context.connection_id()).or_default();
        let is_current =
            |it: &Arc<Statement>| it.busy.load(Relaxed) > 0 || lock(&it.indexes).is_empty();
        let statement = last.upgrade().filter(is_current).unwrap_or_default();
        *last = Arc::downgrade(&statement);
        statement
    }

    /// The same, for a call that other threads may be running already.
    pub fn join_at(&self, site: &CallSite, context: &Context) -> Arc<Run> {
        let mut running = lock(&site.0);
        let run = running.upgrade().unwrap_or_else(|| Arc::new(Run(self.join(context))));
        *running = Arc::downgrade(&run);
        run
    }
}

impl Statement {
    pub fn enter(self: &Arc<Self>) -> Busy {
        Busy { statement: self.clone(), calls: self.busy.fetch_add(1, Relaxed) + 1 }
    }

    /// Writes the new notes to standard error, since DuckDB lets an extension give no warning.
    pub fn say_notes(&self) {
        for note in self.notes.take() {
            // If that is closed, the statement goes on.
            let _ = writeln!(io::stderr(), "{}", with_fields(&format!("colordex: note: {note}")));
        }
    }

    /// The index at `path`, if DuckDB's own settings would let it read that.
    pub fn index(&self, context: &Context, path: &str) -> Result<Arc<Catalog<'static>>> {
        let mut indexes = lock(&self.indexes);
        if let Some(index) = indexes.get(path) {
            return Ok(index.clone());
        }
        let index = Arc::new(Catalog::new(Index::open(access::allowed(context, path)?)?)?);
        indexes.insert(path.into(), index.clone());
        Ok(index)
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        self.statement.busy.fetch_sub(1, Relaxed);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
