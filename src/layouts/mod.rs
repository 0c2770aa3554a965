//! The layouts, each in a folder with its build, query, inspection and verification.
//! They know [`contract`] and `binning`, and all but `kd` build on `ranks`. None knows another,
//! and this file knows them all.

mod binning;
pub(crate) mod contract;
mod grid;
mod kd;
mod line;
mod ranks;
#[cfg(feature = "trees")]
mod tree;

pub(crate) use grid::MAX_SLABS;

use std::fmt;
use std::str::FromStr;

use colordex_format::{Container, LAYERS, Writer};

use crate::error::{Error, ErrorKind, Result, ensure};
use crate::external::Context;
use crate::succinct::space::Counts;
use crate::values::{FileSchema, MAX_COLUMNS};
use contract::{File, Keyed, Structure, Tuning};
#[cfg(feature = "trees")]
use tree::Theorem;

/// The name of the layout that an index of one axis gets. Among [`Layout`]s it is `None`.
const LINE: &str = "line";

/// The structure that counts colors. All give the same answers; they differ in size and speed.
///
/// `Segment`, `Hybrid` and `Interval` need the cargo feature `trees`, which is on by default.
/// Without it, building or opening one is an error of kind [`ErrorKind::Unsupported`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// A grid of cells with a matrix of counts. Linear space, and the fastest on two axes.
    #[default]
    Grid,
    /// Gao and He's Theorem 5: two layers of segment trees.
    Segment,
    /// Gao and He's Theorem 9: a segment tree, interval trees and range trees of bit vectors.
    Hybrid,
    /// Gao and He's Theorem 12: two layers of interval trees over dominance structures.
    Interval,
    /// K-d trees whose nodes keep their colors. It alone takes more columns than x and y; on those
    /// two it is the smallest and the quickest to build.
    Kd,
}

impl Layout {
    /// Every layout.
    pub const ALL: &[Layout] =
        &[Layout::Grid, Layout::Kd, Layout::Segment, Layout::Hybrid, Layout::Interval];

    /// The layout for more columns than x and y.
    pub(crate) const GENERAL: Layout = Layout::Kd;

    /// The name that it parses from.
    pub fn name(self) -> &'static str {
        match self {
            Layout::Grid => "grid",
            Layout::Segment => "segment",
            Layout::Hybrid => "hybrid",
            Layout::Interval => "interval",
            Layout::Kd => "kd",
        }
    }

    pub(crate) fn name_of(layout: Option<Layout>) -> &'static str {
        layout.map_or(LINE, Layout::name)
    }

    /// The layout of a file whose schema came from [`choose`] or [`read_schema`].
    pub(crate) fn of(schema: &FileSchema) -> Option<Layout> {
        schema.layout.parse().ok()
    }
}

/// The name of the layout for so many columns, or why the options do not go with them.
pub(crate) fn choose(
    asked: Option<Layout>,
    axes: usize,
    categories: usize,
    tuning: &Tuning,
) -> std::result::Result<&'static str, String> {
    let layout = match (asked, axes + categories) {
        (None | Some(Layout::Grid), 1) => None,
        _ => Some(asked.unwrap_or_default()),
    };
    let fault = if layout == Some(Layout::Kd) && tuning.block.is_some() {
        "block does not apply to the kd layout"
    } else if axes + categories == 1 && (!takes(layout, 1, 0) || tuning.block.is_some()) {
        "an index of one axis has a structure of its own, and takes no layout or block, but for kd"
    } else if !takes(layout, axes, categories) {
        "more columns than x and y need the kd layout"
    } else if tuning.fanout.is_some() && layout != Some(Layout::Interval) {
        "fanout applies to the interval layout only"
    } else if tuning.leaf.is_some() && matches!(layout, None | Some(Layout::Grid)) {
        "leaf applies to the segment, hybrid, interval and kd layouts only"
    } else if layout == Some(Layout::Kd) && tuning.leaf > Some(kd::MAX_LEAF) {
        return Err(format!("a leaf of the kd layout has at most {} points", kd::MAX_LEAF));
    } else {
        return Ok(Layout::name_of(layout));
    };
    Err(fault.into())
}

/// Fails if the layout was left out at compile time, so that a build can stop before its first row.
pub(crate) fn check_compiled(layout: Option<Layout>) -> Result<()> {
    match layout {
        Some(tree @ (Layout::Segment | Layout::Hybrid | Layout::Interval))
            if !cfg!(feature = "trees") =>
        {
            Err(needs_trees(tree))
        }
        _ => Ok(()),
    }
}

fn needs_trees(layout: Layout) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format_args!(
            "the {layout} layout needs colordex's cargo feature `trees`, and this program was \
             compiled without it"
        ),
    )
}

/// Whether a layout can have so many columns.
fn takes(layout: Option<Layout>, axes: usize, categories: usize) -> bool {
    match layout {
        None => (axes, categories) == (1, 0),
        Some(Layout::Kd) => axes > 0 && axes + categories <= MAX_COLUMNS,
        Some(_) => (axes, categories) == (2, 0),
    }
}

/// Writes the layout's segments of one file.
pub(crate) fn write(
    context: &Context,
    tuning: &Tuning,
    rows: Keyed<'_>,
    writer: &mut Writer,
) -> Result<Counts> {
    match Layout::of(&rows.schema) {
        Some(Layout::Kd) => kd::write(context, tuning, rows, writer),
        None => line::write(context, rows, writer),
        Some(Layout::Grid) => grid::write(context, tuning, rows, writer),
        #[cfg(feature = "trees")]
        Some(Layout::Segment) => tree::write(Theorem::Segment, context, tuning, rows, writer),
        #[cfg(feature = "trees")]
        Some(Layout::Hybrid) => tree::write(Theorem::Hybrid, context, tuning, rows, writer),
        #[cfg(feature = "trees")]
        Some(Layout::Interval) => tree::write(Theorem::Interval, context, tuning, rows, writer),
        #[cfg(not(feature = "trees"))]
        Some(tree) => Err(needs_trees(tree)),
    }
}

/// Opens one file, or the layers of a shard. Only `kd` has those.
pub(crate) fn open(files: &[File<'_>]) -> Result<Box<dyn Structure>> {
    let file = files[0];
    match Layout::of(file.schema) {
        Some(Layout::Kd) => kd::open(files),
        None => line::open(file),
        Some(Layout::Grid) => grid::open(file),
        #[cfg(feature = "trees")]
        Some(Layout::Segment) => tree::open(Theorem::Segment, file),
        #[cfg(feature = "trees")]
        Some(Layout::Hybrid) => tree::open(Theorem::Hybrid, file),
        #[cfg(feature = "trees")]
        Some(Layout::Interval) => tree::open(Theorem::Interval, file),
        #[cfg(not(feature = "trees"))]
        Some(tree) => Err(needs_trees(tree)),
    }
}

/// The schema of a file, if its layout is a known one and has such columns.
pub(crate) fn read_schema(container: &Container) -> Result<FileSchema> {
    let schema =
        FileSchema::read(container, |name| name == LINE || name.parse::<Layout>().is_ok())?;
    let name = &schema.layout;
    let layout = Layout::of(&schema);
    let axes = schema.layout_axes();
    let categories = schema.categories.len();
    ensure!(
        container.segment(FileSchema::SEGMENT)?,
        takes(layout, axes, categories),
        "the {name} layout cannot have {axes} axes and {categories} categories"
    );
    ensure!(
        container.segment(FileSchema::SEGMENT)?,
        !is_layer(container) || schema.full_layout() == Layout::Kd.name(),
        "a layer cannot have the layout {}",
        schema.full_layout()
    );
    Ok(schema)
}

/// Whether a file is a layer, or the manifest of layers.
pub(crate) fn is_layer(container: &Container) -> bool {
    container.header().required_features & LAYERS != 0
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Layout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Layout> {
        Layout::ALL.iter().copied().find(|layout| layout.name() == name).ok_or_else(|| {
            let known = Vec::from_iter(Layout::ALL.iter().map(|it| it.name())).join(", ");
            Error::new(
                ErrorKind::InvalidOptions,
                format_args!("no layout {name:?}; choose from {known}"),
            )
        })
    }
}
