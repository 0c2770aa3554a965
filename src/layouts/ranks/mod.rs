//! Rank space, in which the grid, the line and the tree layouts work.
//!
//! The builder trades each key for its rank, ties broken and missing values last. A query finds its
//! ranks in the axes' dictionaries, and becomes one or more *windows*. So these layouts know
//! nothing of types or ties, and share the range tree, which counts the points in a window.

mod axis;
mod bins;
mod build;
mod by_color;
mod color_column;
mod color_listing;
mod parts;
mod point_filter;
mod ranked;
mod strips;
mod structure;
mod windows;

pub(super) use build::{Ranking, rank};
pub(super) use color_column::ColorColumn;
pub(super) use ranked::open;
pub(super) use structure::{BinReader, Numbering, RankStructure, colors_of};
