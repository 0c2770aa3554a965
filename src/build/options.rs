//! How to build an index.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::layout::Layout;

const MAX_SHARDS: u32 = 4096;
const MAX_THREADS: usize = 1024;
const MAX_NAME_BYTES: usize = 65_535;

/// The settings of a [`Builder`](crate::Builder).
///
/// The memory budget, the threads and the temporary folder never change the bytes of the index.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub(crate) x: String,
    pub(crate) y: Option<String>,
    pub(crate) color: String,
    pub(crate) layout: Layout,
    pub(crate) block: Option<u32>,
    pub(crate) fanout: Option<u32>,
    pub(crate) leaf: Option<u32>,
    pub(crate) shards: Option<u32>,
    pub(crate) memory: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) progress: Option<Callback>,
    /// The grid's floor, where a test or a benchmark fixes it.
    pub(crate) floor: Option<u32>,
    /// The grid's witness cap, likewise.
    pub(crate) witness_cap: Option<u8>,
}

/// How far a build has come since its last row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What the builder is doing, in a few words. The wording may change.
    pub pass: &'static str,
    /// The steps of this pass that are done.
    pub done: u64,
    /// The steps that it has.
    pub total: u64,
}

#[derive(Clone)]
pub(crate) struct Callback(pub(crate) Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl Default for Options {
    /// Two axes named `x` and `y`, the grid layout, 2 GiB of memory and every core.
    fn default() -> Self {
        Options {
            x: "x".into(),
            y: Some("y".into()),
            color: "color".into(),
            layout: Layout::default(),
            block: None,
            fanout: None,
            leaf: None,
            shards: None,
            memory: 2 << 30,
            threads: None,
            temp_dir: None,
            progress: None,
            floor: None,
            witness_cap: None,
        }
    }
}

impl Options {
    /// Names the columns. Without a `y` the index has one axis, and every row's y must be missing.
    pub fn columns(self, x: &str, y: Option<&str>, color: &str) -> Self {
        Options { x: x.into(), y: y.map(Into::into), color: color.into(), ..self }
    }

    /// Chooses the layout of an index of two axes.
    pub fn layout(self, layout: Layout) -> Self {
        Options { layout, ..self }
    }

    /// Sets X: the length of an X-block in the tree layouts, the width of a slab in the grid.
    /// A smaller X buys faster queries with larger matrices.
    pub fn block(self, points: u32) -> Self {
        Options { block: Some(points), ..self }
    }

    /// Sets lambda, the degree of the dominance trees in [`Layout::Interval`].
    pub fn fanout(self, lambda: u32) -> Self {
        Options { fanout: Some(lambda), ..self }
    }

    /// Sets the number of points up to which a node of a tree layout is scanned.
    pub fn leaf(self, points: u32) -> Self {
        Options { leaf: Some(points), ..self }
    }

    /// Writes a folder of `count` files that split the colors, in place of one file.
    pub fn shards(self, count: u32) -> Self {
        Options { shards: Some(count), ..self }
    }

    /// Sets the memory budget in bytes. What does not fit goes to temporary files.
    pub fn memory(self, bytes: u64) -> Self {
        Options { memory: bytes, ..self }
    }

    /// Sets the number of worker threads.
    pub fn threads(self, count: usize) -> Self {
        Options { threads: Some(count), ..self }
    }

    /// Sets the folder for temporary files. The default is the index's own.
    pub fn temp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Options { temp_dir: Some(folder.into()), ..self }
    }

    /// Sets a function that [`Builder::finish`](crate::Builder::finish) calls now and then, on the
    /// calling thread. Returning `Break` cancels the build.
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Options { progress: Some(Callback(Arc::new(callback))), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let (is_tree, names) =
            (self.layout != Layout::Grid, [Some(&self.x), self.y.as_ref(), Some(&self.color)]);
        let fault = if self.y.is_none() && (is_tree || self.block.is_some()) {
            "an index of one axis has a structure of its own, and takes no layout or block".into()
        } else if self.fanout.is_some() && self.layout != Layout::Interval {
            "fanout applies to the interval layout only".into()
        } else if self.leaf.is_some() && !is_tree {
            "leaf applies to the segment, hybrid and interval layouts only".into()
        } else if self.block == Some(0) || self.leaf == Some(0) || self.memory == 0 {
            "block, leaf and memory must be at least 1".into()
        } else if self.fanout.is_some_and(|lambda| lambda < 2) {
            "fanout must be at least 2".into()
        } else if self.threads.is_some_and(|count| !(1..=MAX_THREADS).contains(&count)) {
            format!("threads must be from 1 to {MAX_THREADS}")
        } else if self.shards.is_some_and(|count| !(1..=MAX_SHARDS).contains(&count)) {
            format!("shards must be from 1 to {MAX_SHARDS}")
        } else if names.into_iter().flatten().any(|name| name.len() > MAX_NAME_BYTES) {
            format!("a column's name may have at most {MAX_NAME_BYTES} bytes")
        } else if let Some(folder) = self.temp_dir.as_ref().filter(|folder| !folder.is_dir()) {
            format!("{}: there is no such folder for temporary files", folder.display())
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::InvalidOptions, fault))
    }
}
