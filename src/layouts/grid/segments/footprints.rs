//! A color's footprint is the sorted list of its cells.
//!
//! The file keeps it for colors with a capped point, which stands in for their witnesses.

use super::geometry::{Area, Cell};

pub(crate) const SEGMENT: &str = "grid.footprints";

/// Whether a footprint has a cell in `area`.
pub(crate) fn meets(footprint: &[Cell], area: Area) -> bool {
    let columns = &footprint[footprint.partition_point(|cell| cell.x.0 < area.x.start)..];
    columns.iter().take_while(|cell| cell.x.0 < area.x.end).any(|cell| area.y.contains(cell.y))
}
