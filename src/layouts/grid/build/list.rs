//! Writes the bottom list of a cell.

use zerocopy::IntoBytes;
use zerocopy::little_endian::U32;

use super::order::Order;
use super::pending_point::{Head, PendingPoint};
use crate::layouts::grid::segments::geometry::Cell;
use crate::layouts::grid::segments::list::{Block, COLUMN, Entry, PATCH, Widths};
use crate::layouts::grid::segments::patches::Patch;
use crate::succinct::BitWriter;
use crate::succinct::simd::{LANES, prefetch};

/// Appends the list of `cell` to `out`, and its patches if it has any. `records` has its
/// [`PendingPoint`]s.
#[inline(always)]
pub(super) fn write(
    widths: Widths,
    cell: Cell,
    order: &Order<'_>,
    records: &[u8],
    out: &mut Vec<u8>,
    patches: &mut Vec<Patch>,
) -> Entry {
    let sorted = order.entries;
    let [listed, capped] = order.kinds();
    let mut patch = Patch::EMPTY;
    let shift = Patch::shift(widths.slabs);
    let origin = [cell.x, cell.y].map(|slab| widths.slabs.ranks(slab).start.0);

    let offset = out.len();
    let columns = sorted.len().div_ceil(LANES);
    let xs =
        offset + (listed.div_ceil(LANES) * size_of::<Block>()).next_multiple_of(COLUMN as usize);
    let ys = xs + columns * COLUMN as usize;
    let first_witness = xs + 2 * columns * COLUMN as usize;
    out.resize(first_witness, 0);
    let mut colors = BitWriter::default();
    let mut lows = BitWriter::default();
    let low_mask = (1 << widths.low_bits) - 1;
    let mut block_start = 0;
    for (index, &entry @ [_, at]) in sorted.iter().enumerate() {
        prefetch(records, sorted.get(index + 2 * LANES).map_or(0, |&[_, at]| at as usize + 8));
        let head = Head::at(records, at);
        let (x, y) = (head.x.get() - origin[0], head.y.get() - origin[1]);
        out[xs + 2 * index..][..2].copy_from_slice(&((x >> widths.low_bits) as u16).to_le_bytes());
        out[ys + 2 * index..][..2].copy_from_slice(&((y >> widths.low_bits) as u16).to_le_bytes());
        lows.push((x & low_mask | (y & low_mask) << widths.low_bits).into(), 2 * widths.low_bits);
        colors.push(head.color.get().into(), widths.color_bits);
        if order.has_patches {
            patch.add([x, y], Order::sides(entry), shift);
            if (index + 1) % PATCH == 0 || index + 1 == sorted.len() {
                patches.push(std::mem::replace(&mut patch, Patch::EMPTY));
            }
        }
        if index >= listed {
            continue;
        }
        let block = offset + index / LANES * size_of::<Block>();
        let lane = index % LANES;
        if lane == 0 {
            out[block] = head.class;
            block_start = out.len();
        }
        if head.witnesses > out[block + 1] {
            out[block + 1] = head.witnesses;
            out.resize(block_start + usize::from(head.witnesses) * COLUMN as usize, 0xff);
        }
        let columns = out[block_start..].as_chunks_mut::<{ COLUMN as usize }>().0;
        for (column, witness) in
            columns.iter_mut().zip(PendingPoint::split(&records[at as usize..]).0.cells)
        {
            column[2 * lane..][..2].copy_from_slice(witness.as_bytes());
        }
    }
    let columns = (out.len() - first_witness) / COLUMN as usize;
    out.extend(colors.finish());
    out.extend(lows.finish());
    out.resize(out.len().next_multiple_of(COLUMN as usize), 0);
    let [points, listed, capped, columns] =
        [sorted.len(), listed, capped, columns].map(|count| U32::new(count as u32));
    Entry { offset: (offset as u64).into(), points, listed, capped, columns }
}
