//! The order of a cell's points in its bottom list.
//!
//! The format asks only for falling classes, and then the capped and the unlisted.
//! The rest is for speed:
//!
//! - by *sides*, where the cell has patches and the class many repeats, so that a patch has few;
//! - by number of witnesses, so that a block's points have about as many;
//! - where the cell has patches, along a Hilbert curve, so that a patch is small;
//! - by color, so that a scan goes through its bitset from front to back.

use super::pending_point::{CAPPED, Head};
use crate::external::radix_sort;
use crate::layouts::grid::segments::geometry::Slabs;
use crate::layouts::grid::segments::list::PATCH;
use crate::layouts::grid::segments::patches::{ALL_SIDES, SIDES};
use crate::layouts::grid::segments::reach::CLASSES;
use crate::succinct::simd::prefetch;

/// A cell with fewer points is read in a few cache lines, and has no use for patches.
const SMALL: usize = 4 * PATCH;
/// In a class with fewer points, an order by sides costs more in padding than it saves.
const WORTH_SIDES: usize = 16 * PATCH;

/// The curve runs through a square of 2^5 by 2^5.
const CURVE_BITS: u32 = 5;

/// For each place in the square, how far along the curve it is.
static CURVE: [[u16; 1 << CURVE_BITS]; 1 << CURVE_BITS] = {
    let mut curve = [[0; 1 << CURVE_BITS]; 1 << CURVE_BITS];
    let mut place = 0;
    while place < 1 << (2 * CURVE_BITS) {
        let x = place >> CURVE_BITS;
        let y = place % (1 << CURVE_BITS);
        curve[x][y] = hilbert(x as u16, y as u16);
        place += 1;
    }
    curve
};

/// A point's sort key, and where its record starts. From its highest bits down, the key has:
///
/// ```text
/// | section: 7 | sides, or 0: 4 | witnesses: 6 | curve: 10 | sides: 4 |
/// ```
///
/// Until the cell is sorted, the lowest bit tells whether the point before has the same color.
pub(super) type Entry = [u32; 2];

// The bit at which each field of the key starts.
const SECTION: u32 = 24;
const LEADING_SIDES: u32 = 20;
const WITNESSES: u32 = 14;
const PLACE: u32 = 4;

/// A list has a section for each class, from the highest down, and then these two.
const CAPPED_SECTION: u32 = CLASSES as u32;
const UNLISTED_SECTION: u32 = CAPPED_SECTION + 1;

/// Makes the sort keys of a slab's points.
pub(super) struct SortKeys {
    least_class: u8,
    /// Takes an offset in a cell to the curve's square, in 32 bits of fraction.
    scale: u64,
}

impl SortKeys {
    pub(super) fn new(slabs: Slabs, least_class: u8) -> SortKeys {
        let scale = (1 << (32 + CURVE_BITS)) / u64::from(slabs.width);
        SortKeys { least_class, scale }
    }

    /// In odd classes the number of witnesses is inverted (5 becomes 58), so the order by witnesses
    /// alternates. A block that spans two classes then has points with about as many witnesses.
    #[inline(always)]
    pub(super) fn of(&self, head: &Head, offsets: [u32; 2], is_repeat: bool) -> u32 {
        let [x, y] =
            offsets.map(|it| ((u64::from(it) * self.scale) >> 32) as usize % (1 << CURVE_BITS));
        let witnesses = u32::from(head.witnesses.min(63)) ^ (u32::from(head.class % 2) * 63);
        let lead = match head.witnesses {
            _ if head.class < self.least_class => UNLISTED_SECTION << SECTION,
            CAPPED => CAPPED_SECTION << SECTION,
            _ => (CLASSES as u32 - 1 - u32::from(head.class)) << SECTION | witnesses << WITNESSES,
        };
        lead | u32::from(CURVE[x][y]) << PLACE | u32::from(is_repeat)
    }
}

/// A cell's points in the order of their list.
pub(super) struct Order<'a> {
    pub(super) entries: &'a [Entry],
    pub(super) has_patches: bool,
}

impl<'a> Order<'a> {
    /// Sorts `entries`, which come in order of color and then of x.
    pub(super) fn new(
        slabs: Slabs,
        records: &[u8],
        entries: &'a mut [Entry],
        scratch: &mut Vec<Entry>,
    ) -> Order<'a> {
        let mut points = [0; 128];
        let mut repeats = [0; 128];
        for &[key, _] in &*entries {
            points[(key >> SECTION) as usize % 128] += 1;
            repeats[(key >> SECTION) as usize % 128] += key as usize & 1;
        }
        let in_counts =
            |by_section: &[usize]| by_section[..UNLISTED_SECTION as usize].iter().sum::<usize>();
        let is_crowded =
            entries.len() as u64 * u64::from(slabs.count) >= 2 * u64::from(slabs.width);
        let is_repetitive = 2 * in_counts(&repeats) >= in_counts(&points).max(SMALL);
        let has_patches = entries.len() >= SMALL && (is_crowded || is_repetitive);

        if has_patches {
            find_sides(records, entries);
            for [key, _] in &mut *entries {
                let section = *key >> SECTION;
                let points = points[section as usize];
                let repeats = repeats[section as usize];
                if section >= CAPPED_SECTION || (points >= WORTH_SIDES && 4 * repeats >= points) {
                    *key |= (*key & u32::from(ALL_SIDES)) << LEADING_SIDES;
                }
            }
        } else {
            // Without patches, the curve and the sides play no part.
            for [key, _] in &mut *entries {
                *key &= u32::MAX << WITNESSES;
            }
        }
        scratch.resize(scratch.len().max(entries.len()), [0; 2]);
        radix_sort(entries, &mut scratch[..entries.len()]);
        Order { entries, has_patches }
    }

    /// The numbers of listed and of capped points.
    pub(super) fn kinds(&self) -> [usize; 2] {
        let before =
            |section: u32| self.entries.partition_point(|&[key, _]| key >> SECTION < section);
        [before(CAPPED_SECTION), before(UNLISTED_SECTION) - before(CAPPED_SECTION)]
    }

    /// The sides on which a point is the outermost of its color, in a cell that has patches.
    #[inline(always)]
    pub(super) fn sides([key, _]: Entry) -> u8 {
        key as u8 & ALL_SIDES
    }
}

/// Puts each point's sides in its key, and unlists the points that their color surrounds.
fn find_sides(records: &[u8], entries: &mut [Entry]) {
    let [[west, east], [south, north]] = SIDES.map(|sides| sides.map(u32::from));
    let y_of = |&[_, at]: &Entry| Head::at(records, at).y.get();
    let mut start = 0;
    while start < entries.len() {
        let len = 1 + entries[start + 1..].iter().take_while(|[key, _]| key & 1 == 1).count();
        for &[_, later] in entries.iter().skip(start + 32).take(len.min(32)) {
            prefetch(records, later as usize);
        }
        let of_color = &mut entries[start..start + len];
        start += len;
        if let [[key, _]] = of_color {
            *key |= u32::from(ALL_SIDES);
            continue;
        }
        // Going east, set the lowest bit of a point that has earlier points both above and below.
        let (mut low, mut high) = (u32::MAX, 0);
        for entry in &mut *of_color {
            let y = y_of(entry);
            low = low.min(y);
            high = high.max(y);
            entry[0] = entry[0] & !1 | u32::from((low < y) & (y < high));
        }
        // Going west, a point with that bit and with later points above and below is surrounded.
        let lowest = std::mem::replace(&mut low, u32::MAX);
        let highest = std::mem::take(&mut high);
        for entry in of_color.iter_mut().rev() {
            let y = y_of(entry);
            let key = entry[0];
            low = low.min(y);
            high = high.max(y);
            let unlisted = UNLISTED_SECTION << SECTION | key & !(u32::MAX << WITNESSES);
            let is_surrounded = (key & 1 == 1) & (low < y) & (y < high);
            entry[0] = if is_surrounded { unlisted } else { key } & !1;
            entry[0] |= (u32::from(y == lowest) * south) | (u32::from(y == highest) * north);
        }
        of_color[0][0] |= west;
        of_color[len - 1][0] |= east;
    }
}

/// How far along the curve a place is. Each bit of x and y picks a quadrant, in the order (0, 0),
/// (0, 1), (1, 1), (1, 0), and the two lower quadrants mirror the curve inside them.
const fn hilbert(mut x: u16, mut y: u16) -> u16 {
    let mut distance = 0;
    let mut bit = CURVE_BITS;
    while bit > 0 {
        bit -= 1;
        let right = x >> bit & 1;
        let up = y >> bit & 1;
        if up == 0 {
            (x, y) = if right == 1 { (!y, !x) } else { (y, x) };
        }
        distance = distance << 2 | ((3 * right) ^ up);
    }
    distance
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_goes_from_neighbour_to_neighbour() {
        let mut places = Vec::from_iter((0..32).flat_map(|x| (0..32).map(move |y| (x, y))));
        places.sort_by_key(|&(x, y)| hilbert(x, y));
        assert!(places.array_windows().all(|[a, b]| a.0.abs_diff(b.0) + a.1.abs_diff(b.1) == 1));
    }
}
