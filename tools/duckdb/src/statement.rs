//! The indexes that a statement has open.
//!
//! DuckDB tells an extension nothing of statements. But a connection runs one at a time, and the
//! states of its functions live as long as it runs. So those share one [`Statement`], which ends
//! with the last.

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use anyhow::Result;
use colordex::Index;
use colordex::internals::published_file;

use crate::ffi::Context;

/// Those of one database, by their connections.
#[derive(Default)]
pub struct Statements(Mutex<HashMap<u64, Weak<Statement>>>);

#[derive(Default)]
pub struct Statement {
    indexes: Mutex<HashMap<String, Arc<Index>>>,
    /// DuckDB's threads that are counting for it.
    pub callers: AtomicUsize,
}

impl Statements {
    pub fn current(&self, context: &Context) -> Arc<Statement> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|_, statement| statement.strong_count() > 0);
        let own = all.entry(context.connection_id()).or_default();
        let statement = own.upgrade().unwrap_or_default();
        *own = Arc::downgrade(&statement);
        statement
    }
}

impl Statement {
    /// The index at `path`, if DuckDB's own settings would let it read that.
    pub fn index(&self, context: &Context, path: &str) -> Result<Arc<Index>> {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = indexes.get(path) {
            return Ok(index.clone());
        }
        context.check_readable(&published_file(path.as_ref()).to_string_lossy())?;
        let index = Arc::new(Index::open(path)?);
        indexes.insert(path.into(), index.clone());
        Ok(index)
    }
}
