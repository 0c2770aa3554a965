//! Writes the footprints that capped points need. The groups' color lists are derived from the
//! footprints too, once it is known which to keep.

use colordex_format::Writer;
use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::Result;
use crate::external::{Context, Stream};
use crate::layouts::grid::segments::footprints::SEGMENT;
use crate::layouts::grid::segments::geometry::Cell;
use crate::layouts::grid::segments::groups::{self, GroupCounts};
use crate::layouts::grid::segments::list_map::ListMapWriter;

/// In a spill, followed by the cells.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Head {
    pub(super) color: U32,
    pub(super) cells: U16,
    pub(super) capped_class: u8,
}

/// The spilled footprints of all colors.
pub(super) struct Footprints {
    pub(super) records: Stream<u8>,
    /// By group, whether it keeps a list, if any does.
    pub(super) listed_groups: Option<Vec<bool>>,
    /// The highest class of any capped point.
    pub(super) capped_class: u8,
}

impl Footprints {
    /// Writes the footprints that points from `least_class` up need, and the groups' lists.
    pub(super) fn write(
        self,
        context: &Context,
        least_class: u8,
        writer: &mut Writer,
    ) -> Result<()> {
        let mut footprints = ListMapWriter::new(context);
        let mut by_group = context.sorter(2);
        if self.listed_groups.is_some() || self.capped_class >= least_class {
            let mut group_counts = GroupCounts::new();
            let mut groups = Vec::new();
            let mut pass = context.pass("listing the colors of groups", self.records.len())?;
            self.records.drain(|mut block| {
                pass.advance(block.len() as u64)?;
                while let Ok((head, rest)) = Head::ref_from_prefix(block) {
                    let (cells, rest) =
                        <[Cell]>::ref_from_prefix_with_elems(rest, head.cells.get().into())
                            .expect("a whole record");
                    if head.capped_class >= least_class {
                        footprints.extend(head.color.get(), cells)?;
                    }
                    if let Some(listed) = &self.listed_groups {
                        group_counts.add(head.color.get(), cells, |group, is_new| {
                            if is_new && listed[group.0 as usize] {
                                groups.push(group);
                            }
                        });
                        for group in groups.drain(..) {
                            by_group.push([group.0, head.color.get()])?;
                        }
                    }
                    block = rest;
                }
                Ok(())
            })?;
        }
        footprints.finish(writer.segment(SEGMENT))?;

        let mut by_group = by_group.finish()?;
        let mut lists = ListMapWriter::new(context);
        while let Some([group, color]) = by_group.next()? {
            lists.extend(group, &[U32::new(color)])?;
        }
        lists.finish(writer.segment(groups::SEGMENT))
    }
}
