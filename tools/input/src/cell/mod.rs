//! A coordinate from its text.
//!
//! Each cell is parsed on its own, by a parser that is fixed before the first row, so the result
//! cannot depend on how rows are shared among threads. What a sample of the column left open
//! stays open: a cell that could be read in two ways is refused with the flag that settles it.

mod axis;
mod bytes;
mod cast;
mod conventions;
mod evidence;
mod geometry;
mod notation;
pub(crate) mod sheet;

pub(crate) use self::axis::{Axis, Coordinates};
pub(crate) use self::bytes::{decode, is_coordinate};
pub(crate) use self::conventions::Conventions;
pub(crate) use self::evidence::Evidence;
pub(crate) use self::geometry::Ordinate;
pub(crate) use self::notation::{Findings, check_earlier_marks};
