//! Writes the bottom list of a cell.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use super::pending_point::{CAPPED, Head, PendingPoint};
use crate::layouts::grid::segments::geometry::Cell;
use crate::layouts::grid::segments::list::{Block, COLUMN, Entry, Shape};
use crate::succinct::BitWriter;
use crate::succinct::simd::{LANES, prefetch};

/// A point's place in its list, as a sort key.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Order(pub(super) u16);

impl Order {
    pub(super) const UNLISTED: Order = Order(u16::MAX);
    const CAPPED: Order = Order(u16::MAX - 1);

    /// Within a class, points go by number of witnesses, so that a block's have about as many. The
    /// direction alternates, so that this also holds for a block that spans two classes.
    #[inline]
    pub(super) fn of(class: u8, witnesses: u8) -> Order {
        match witnesses {
            CAPPED => Order::CAPPED,
            _ => Order(u16::from_be_bytes([
                !class,
                if class.is_multiple_of(2) { witnesses } else { !witnesses },
            ])),
        }
    }
}

/// Appends the list of `cell` to `out`. Each of `sorted` is an [`Order`] in the low bits of a key,
/// and the offset of a [`PendingPoint`] in `records`.
#[inline(always)]
pub(super) fn write(
    shape: Shape,
    cell: Cell,
    sorted: &[[u32; 2]],
    records: &[u8],
    out: &mut Vec<u8>,
) -> Entry {
    let before = |order: Order| sorted.partition_point(|&[key, _]| (key as u16) < order.0);
    let (listed, unlisted) = (before(Order::CAPPED), before(Order::UNLISTED));
    let origin = [cell.x, cell.y].map(|slab| shape.slabs.ranks(slab).start.0);

    let (offset, columns) = (out.len(), sorted.len().div_ceil(LANES));
    let xs =
        offset + (listed.div_ceil(LANES) * size_of::<Block>()).next_multiple_of(COLUMN as usize);
    let (ys, first_witness) = (xs + columns * COLUMN as usize, xs + 2 * columns * COLUMN as usize);
    out.resize(first_witness, 0);
    let (mut colors, mut lows, low_mask) =
        (BitWriter::default(), BitWriter::default(), (1 << shape.low_bits) - 1);
    let mut block_start = 0;
    for (index, &[_, at]) in sorted.iter().enumerate() {
        prefetch(records, sorted.get(index + 2 * LANES).map_or(0, |&[_, at]| at as usize + 8));
        let head = Head::ref_from_prefix(&records[at as usize..]).expect("a whole record").0;
        let (x, y) = (head.x.get() - origin[0], head.y.get() - origin[1]);
        out[xs + 2 * index..][..2].copy_from_slice(&((x >> shape.low_bits) as u16).to_le_bytes());
        out[ys + 2 * index..][..2].copy_from_slice(&((y >> shape.low_bits) as u16).to_le_bytes());
        lows.push((x & low_mask | (y & low_mask) << shape.low_bits).into(), 2 * shape.low_bits);
        colors.push(head.color.get().into(), shape.color_bits);
        if index >= listed {
            continue;
        }
        let (block, lane) = (offset + index / LANES * size_of::<Block>(), index % LANES);
        if lane == 0 {
            (out[block], block_start) = (head.class, out.len());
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
        [sorted.len(), listed, unlisted - listed, columns].map(|count| U32::new(count as u32));
    Entry { offset: (offset as u64).into(), points, listed, capped, columns }
}
