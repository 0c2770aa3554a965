//! All that the grid needs to know of one color: its cells, and their witnesses and reach.
//!
//! A color has at most t^2 cells, so this is small however many points it has. The points pass
//! twice: once to find their cells, and once to be written with what is known of their cells.

use zerocopy::IntoBytes;

use super::matrix::Table;
use super::pending_point::{CAPPED, East, Head};
use super::reach::Reaches;
use super::staircase::{NONE, Rows, Staircases, walk_east};
use crate::layouts::grid::segments::geometry::{Area, Cell, Slab, Slabs};
use crate::layouts::grid::segments::reach::{CLASSES, class};
use crate::layouts::grid::segments::weights::Weights;
use crate::succinct::space::Point;

/// What is fixed before the first color.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) slabs: Slabs,
    pub(super) weights: Weights<'a>,
    pub(super) floor: u32,
    pub(super) cap: u8,
}

/// The records of some points by x-slab, and how many witnesses they have in each class.
pub(super) struct Records {
    pub(super) slabs: Vec<Vec<u8>>,
    pub(super) witnesses: [u64; CLASSES],
}

impl Records {
    pub(super) fn new(slabs: Slabs, capacity: usize) -> Self {
        let slab = |_| Vec::with_capacity(capacity / usize::from(slabs.count));
        Records { slabs: (0..slabs.count).map(slab).collect(), witnesses: [0; CLASSES] }
    }
}

/// The points of the color in one cell.
struct OccupiedCell {
    cell: Cell,
    has_several: bool,
    written: bool,
    /// The points that lie furthest north-east, south-east, north-west and south-west.
    corners: [[u32; 2]; 4],
    class: u8,
    /// The cell's place in sorted order.
    place: u16,
}

impl OccupiedCell {
    #[inline]
    fn add(&mut self, point: [u32; 2]) {
        let extent = |[x, y]: [u32; 2], (east, north): (i64, i64)| {
            east * i64::from(x) + north * i64::from(y)
        };
        for (corner, towards) in self.corners.iter_mut().zip([(1, 1), (1, -1), (-1, 1), (-1, -1)]) {
            if extent(point, towards) > extent(*corner, towards) {
                *corner = point;
            }
        }
        self.has_several = true;
    }

    /// A query with a core holds a whole quadrant of any point that it holds in a ring cell. So a
    /// point with others of its color in all four never matters.
    #[inline]
    fn surrounds(&self, [x, y]: [u32; 2]) -> bool {
        let [ne, se, nw, sw] = self.corners;
        self.has_several
            && ne[0].min(se[0]) > x
            && nw[0].max(sw[0]) < x
            && ne[1].min(nw[1]) > y
            && se[1].max(sw[1]) < y
    }
}

pub(super) struct ColorCells {
    occupied: Vec<OccupiedCell>,
    /// By cell, an index into `occupied`. Stale entries point at another cell or past the end.
    slots: Box<[u16; 1 << 16]>,
    /// Sorted, once `finish` has run.
    pub(super) cells: Vec<Cell>,
    east: Staircases,
    west: Staircases,
    reaches: Reaches,
    /// The highest class of a cell with more witnesses than the cap.
    pub(super) capped_class: u8,
}

impl Default for ColorCells {
    fn default() -> Self {
        ColorCells {
            occupied: Vec::new(),
            slots: vec![0; 1 << 16].try_into().expect("the same length"),
            cells: Vec::new(),
            east: Staircases::default(),
            west: Staircases::default(),
            reaches: Reaches::default(),
            capped_class: 0,
        }
    }
}

impl ColorCells {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.occupied.clear();
        self.cells.clear();
        self.capped_class = 0;
    }

    #[inline(always)]
    pub(super) fn add(&mut self, slabs: Slabs, points: &[Point]) {
        for point in points {
            let cell = slabs.cell(point.x, point.y);
            let at = [point.x.0, point.y.0];
            let slot = &mut self.slots[usize::from(cell.key())];
            match self.occupied.get_mut(usize::from(*slot)) {
                Some(entry) if entry.cell == cell => entry.add(at),
                _ => {
                    *slot = self.occupied.len() as u16;
                    self.occupied.push(OccupiedCell {
                        cell,
                        has_several: false,
                        written: false,
                        corners: [at; 4],
                        class: 0,
                        place: 0,
                    });
                    self.cells.push(cell);
                }
            }
        }
    }

    /// Finds the reach and the staircases of each cell, and adds the color to the areas of `table`
    /// that hold it.
    #[inline(always)]
    pub(super) fn finish(&mut self, rules: Rules<'_>, table: &mut Table) {
        if !self.cells.is_sorted_by_key(|cell| cell.key()) {
            for column in self.cells.chunk_by_mut(|a, b| a.x == b.x) {
                column.sort_unstable_by_key(|cell| cell.y);
            }
        }
        self.east.sweep::<true>(&self.cells);
        self.weigh_empty_areas(rules, table);
        if (0..self.cells.len()).all(|place| self.reaches.class(place) == 0) {
            return;
        }
        self.west.sweep::<false>(&self.cells);
        for (place, cell) in self.cells.iter().enumerate() {
            let entry = &mut self.occupied[usize::from(self.slots[usize::from(cell.key())])];
            entry.class = self.reaches.class(place);
            entry.place = place as u16;
            if self.east.neighbours[place].len() + self.west.neighbours[place].len()
                > rules.cap.into()
            {
                self.capped_class = self.capped_class.max(entry.class);
            }
        }
    }

    /// A maximal empty area ends in the west at a cell, or at the border.
    #[inline(always)]
    fn weigh_empty_areas(&mut self, rules: Rules<'_>, table: &mut Table) {
        let count = rules.slabs.count;
        let mut rows = Rows::default();
        let mut column_start = 0;
        self.reaches.reset(&self.cells);
        for (place, &Cell { x: Slab(x), y: Slab(y) }) in self.cells.iter().enumerate() {
            column_start = if self.cells[column_start].x.0 == x { column_start } else { place };
            let east = self.east.neighbours[place];
            let (above, below) = self.east.steps_from(east)[..east.len()].split_at(east.up.into());
            let limits = Area::new(x + 1..east.ray.min(count), 0..count);
            walk_east(
                above,
                below,
                limits,
                #[inline(always)]
                |area| rules.weigh(area, &mut self.reaches, column_start),
            );

            // The first cell in a row splits a gap that has been empty since the border.
            if !rows.contains(y) {
                let gap = Area::new(0..x, rows.below(y).wrapping_add(1)..rows.above(y).min(count));
                rules.weigh(gap, &mut self.reaches, 0);
                table.add(x, gap.y, Slab(y), 1);
                rows.insert(y);
            }
        }
        let mut start = 0;
        for end in rows.iter().chain([count]) {
            rules.weigh(Area::new(0..count, start..end), &mut self.reaches, 0);
            start = end.saturating_add(1);
        }
    }

    /// Appends the records of `points`, which were all added before.
    #[inline(always)]
    pub(super) fn write(&mut self, rules: Rules<'_>, points: &[Point], records: &mut Records) {
        for point in points {
            let cell = rules.slabs.cell(point.x, point.y);
            let entry = &mut self.occupied[usize::from(self.slots[usize::from(cell.key())])];
            let out = &mut records.slabs[cell.x.index()];
            let mut head = unlisted(*point);
            if entry.class == 0 || entry.surrounds([point.x.0, point.y.0]) {
                out.extend_from_slice(head.as_bytes());
                continue;
            }
            // The first point is the westmost, which nothing surrounds.
            let is_first = !std::mem::replace(&mut entry.written, true);
            let place = usize::from(entry.place);
            let east = self.east.neighbours[place];
            let west = self.west.neighbours[place];
            let (x, y) = (cell.x.0, cell.y.0);
            let in_column = |at: usize| {
                self.cells
                    .get(at)
                    .map_or(NONE, |other| if other.x == cell.x { other.y.0 } else { NONE })
            };
            let north = in_column(place + 1);
            let south = in_column(place.wrapping_sub(1));
            let mut others = [cell; SHORT];
            let mut len = 0;
            for (x, y) in [
                (east.ray, y),
                (west.ray, y),
                (x, north),
                (x, south),
                (x, if entry.has_several { y } else { NONE }),
            ] {
                others[len] = Cell::new(x, y);
                len += usize::from((x != NONE) & (y != NONE));
            }

            let is_capped = east.len() + west.len() > rules.cap.into();
            head.class = entry.class;
            head.witnesses = if is_capped { CAPPED } else { (east.len() + west.len() + len) as u8 };
            let for_matrix = East {
                up: east.up,
                down: east.down,
                end: east.ray.min(rules.slabs.count),
                bottom: south.wrapping_add(1),
            };
            out.extend_from_slice(head.as_bytes());
            out.extend_from_slice(if is_first { for_matrix } else { East::default() }.as_bytes());
            if is_first || !is_capped {
                append(out, self.east.steps_from(east), east.len());
            }
            if !is_capped {
                append(out, self.west.steps_from(west), west.len());
                append(out, &others, len);
                records.witnesses[usize::from(head.class)] += u64::from(head.witnesses);
            }
        }
    }
}

impl Rules<'_> {
    #[inline(always)]
    fn weigh(&self, empty: Area, reaches: &mut Reaches, first: usize) {
        let weight = self.weights.of(empty);
        if weight >= self.floor {
            reaches.offer(empty, class(weight), first);
        }
    }
}

const SHORT: usize = 16;

/// Appends the first `len` cells. Copying a fixed number and cutting off the rest takes no call and
/// no branch on `len`.
#[inline(always)]
fn append(out: &mut Vec<u8>, cells: &[Cell], len: usize) {
    let end = out.len() + len * size_of::<Cell>();
    match cells.first_chunk::<SHORT>() {
        Some(short) if len <= SHORT => out.extend_from_slice(short.as_bytes()),
        _ => out.extend_from_slice(cells[..len].as_bytes()),
    }
    out.truncate(end);
}

#[inline]
fn unlisted(point: Point) -> Head {
    Head {
        x: point.x.0.into(),
        y: point.y.0.into(),
        color: point.color.0.into(),
        class: 0,
        witnesses: 0,
    }
}

/// Appends the records of points that have no color.
pub(super) fn write_colorless(slabs: Slabs, points: &[Point], records: &mut Records) {
    for &point in points {
        records.slabs[slabs.cell(point.x, point.y).x.index()]
            .extend_from_slice(unlisted(point).as_bytes());
    }
}
