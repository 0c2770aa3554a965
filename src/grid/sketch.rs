//! All that the grid needs to know of one color: its cells, and their witnesses and reach.
//!
//! A color has at most t^2 cells, so a sketch is small however many points it has. The points pass
//! twice: once to make the sketch, and once to be written with what it says of their cells.

use zerocopy::IntoBytes;

use super::geometry::{Cell, Slabs};
use super::reach::{CLASSES, Surroundings, class};
use super::record::{CAPPED, East, Head};
use super::staircase::{NONE, Staircases};
use super::weights::Weights;
use crate::space::Point;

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
struct Tenant {
    cell: Cell,
    crowded: bool,
    written: bool,
    /// The points that lie furthest north-east, south-east, north-west and south-west.
    corners: [[u32; 2]; 4],
    class: u8,
    /// The cell's place in sorted order.
    place: u16,
}

impl Tenant {
    #[inline]
    fn add(&mut self, point: [u32; 2]) {
        let lean = |[x, y]: [u32; 2], (east, north): (i64, i64)| {
            east * i64::from(x) + north * i64::from(y)
        };
        for (corner, towards) in self.corners.iter_mut().zip([(1, 1), (1, -1), (-1, 1), (-1, -1)]) {
            if lean(point, towards) > lean(*corner, towards) {
                *corner = point;
            }
        }
        self.crowded = true;
    }

    /// A query with a core holds a whole quadrant of any point that it holds in a ring cell. So a
    /// point with others of its color in all four never matters.
    #[inline]
    fn surrounds(&self, [x, y]: [u32; 2]) -> bool {
        let [ne, se, nw, sw] = self.corners;
        self.crowded
            && ne[0].min(se[0]) > x
            && nw[0].max(sw[0]) < x
            && ne[1].min(nw[1]) > y
            && se[1].max(sw[1]) < y
    }
}

pub(super) struct Sketch {
    tenants: Vec<Tenant>,
    /// By cell, an index into `tenants`. Stale entries point at another cell or past the end.
    slots: Box<[u16; 1 << 16]>,
    /// Sorted, once the sketch is finished.
    pub(super) cells: Vec<Cell>,
    east: Staircases,
    west: Staircases,
    /// The highest class of a cell with more witnesses than the cap.
    pub(super) capped_class: u8,
}

impl Default for Sketch {
    fn default() -> Self {
        let (tenants, cells, east, west) = Default::default();
        Sketch {
            tenants,
            slots: vec![0; 1 << 16].try_into().expect("the same length"),
            cells,
            east,
            west,
            capped_class: 0,
        }
    }
}

impl Sketch {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.tenants.clear();
        self.cells.clear();
        self.capped_class = 0;
    }

    #[inline(always)]
    pub(super) fn add(&mut self, slabs: Slabs, points: &[Point]) {
        for point in points {
            let (cell, at) = (slabs.cell(point.x, point.y), [point.x.0, point.y.0]);
            let slot = &mut self.slots[usize::from(cell.key())];
            match self.tenants.get_mut(usize::from(*slot)) {
                Some(tenant) if tenant.cell == cell => tenant.add(at),
                _ => {
                    *slot = self.tenants.len() as u16;
                    self.tenants.push(Tenant {
                        cell,
                        crowded: false,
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

    /// Finds the staircases and the reach of each cell.
    #[inline(always)]
    pub(super) fn finish(&mut self, rules: Rules<'_>) {
        for column in self.cells.chunk_by_mut(|a, b| a.x == b.x) {
            column.sort_unstable_by_key(|cell| cell.y);
        }
        self.east.sweep::<true>(&self.cells);
        self.west.sweep::<false>(&self.cells);
        for place in 0..self.cells.len() {
            let surroundings = self.surroundings(place, rules.slabs);
            let (reach, steps) = (
                surroundings.reach(rules.weights),
                surroundings.stairs.iter().map(|it| it.len()).sum::<usize>(),
            );
            let tenant =
                &mut self.tenants[usize::from(self.slots[usize::from(self.cells[place].key())])];
            (tenant.class, tenant.place) =
                (if reach >= rules.floor { class(reach) } else { 0 }, place as u16);
            if steps > rules.cap.into() {
                self.capped_class = self.capped_class.max(tenant.class);
            }
        }
    }

    /// Appends the records of `points`, which were all added before.
    #[inline(always)]
    pub(super) fn write(&mut self, rules: Rules<'_>, points: &[Point], records: &mut Records) {
        for point in points {
            let cell = rules.slabs.cell(point.x, point.y);
            let (tenant, out) = (
                &mut self.tenants[usize::from(self.slots[usize::from(cell.key())])],
                &mut records.slabs[cell.x.index()],
            );
            let mut head = unlisted(*point);
            if tenant.class == 0 || tenant.surrounds([point.x.0, point.y.0]) {
                out.extend_from_slice(head.as_bytes());
                continue;
            }
            // The first point is the westmost, which nothing surrounds.
            let (is_first, place) =
                (!std::mem::replace(&mut tenant.written, true), usize::from(tenant.place));
            let (crowded, (x, y)) = (tenant.crowded, (cell.x.0, cell.y.0));
            head.class = tenant.class;

            let (side, [north, south]) = (self.east.sides[place], self.column_neighbours(place));
            let (east_steps, west_steps) =
                (self.east.steps(side), self.west.steps(self.west.sides[place]));
            let [east, _, _, to_south] = self.rays(place, rules.slabs);
            let east = if is_first {
                East { up: side.up, down: side.down, east, south: to_south }
            } else {
                East::default()
            };
            if east_steps.len() + west_steps.len() > rules.cap.into() {
                head.witnesses = CAPPED;
                let steps = if is_first { east_steps } else { &[] };
                [head.as_bytes(), east.as_bytes(), steps.as_bytes()]
                    .iter()
                    .for_each(|part| out.extend_from_slice(part));
                continue;
            }
            let (mut others, mut len) = ([cell; 6], 0);
            let own = if crowded { y } else { NONE };
            for (x, y) in
                [(side.ray, y), (self.west.sides[place].ray, y), (x, north), (x, south), (x, own)]
            {
                others[len] = Cell::new(x, y);
                len += usize::from(x != NONE && y != NONE);
            }
            head.witnesses = (east_steps.len() + west_steps.len() + len) as u8;
            records.witnesses[usize::from(head.class)] += u64::from(head.witnesses);
            out.extend_from_slice(head.as_bytes());
            out.extend_from_slice(east.as_bytes());
            for cells in [east_steps, west_steps, &others[..len]] {
                out.extend_from_slice(cells.as_bytes());
            }
        }
    }

    /// The rows of the nearest cells north and south, or [`NONE`].
    #[inline(always)]
    fn column_neighbours(&self, place: usize) -> [u8; 2] {
        let row = |at: usize| {
            self.cells
                .get(at)
                .map_or(NONE, |other| if other.x == self.cells[place].x { other.y.0 } else { NONE })
        };
        [row(place + 1), row(place.wrapping_sub(1))]
    }

    #[inline(always)]
    fn rays(&self, place: usize, slabs: Slabs) -> [u8; 4] {
        let (cell, [north, south]) = (self.cells[place], self.column_neighbours(place));
        // NONE is past every slab, and in wrapping arithmetic also just before the first.
        let (east, west) =
            (self.east.sides[place].ray.min(slabs.count), self.west.sides[place].ray);
        [
            east - cell.x.0,
            cell.x.0.wrapping_sub(west),
            north.min(slabs.count) - cell.y.0,
            cell.y.0.wrapping_sub(south),
        ]
    }

    #[inline(always)]
    fn surroundings(&self, place: usize, slabs: Slabs) -> Surroundings<'_> {
        let [(ne, se), (nw, sw)] = [&self.east, &self.west].map(|staircases| {
            let side = staircases.sides[place];
            staircases.steps(side).split_at(side.up.into())
        });
        Surroundings {
            cell: self.cells[place],
            slabs: slabs.count,
            stairs: [ne, se, nw, sw],
            rays: self.rays(place, slabs),
        }
    }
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
