//! Finds, for each cell of one color, the nearest other cells in every direction.
//!
//! A sweep over the columns keeps, for each row, the last column in which it saw the color. Going
//! up or down from a cell's row, the rows that set a new record for nearness are its staircase.
//! Each row links to the next that is at least as near, so a staircase is found in about its own
//! length; and the links that a new cell makes stale are exactly those of its steps.

use std::hint::select_unpredictable;

use crate::layouts::grid::segments::geometry::{Area, Cell, Run, Slab};

/// No row, or no column.
pub(super) const NONE: u8 = 255;

/// A set of rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Rows([u64; 4]);

impl Rows {
    #[inline]
    pub(super) fn insert(&mut self, row: u8) {
        self.0[usize::from(row / 64)] |= 1 << (row % 64);
    }

    #[inline]
    pub(super) fn contains(&self, row: u8) -> bool {
        self.0[usize::from(row / 64)] >> (row % 64) & 1 == 1
    }

    /// The rows in ascending order.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = u8> {
        let first = if self.contains(0) { 0 } else { self.above(0) };
        std::iter::successors(Some(first), |&row| Some(self.above(row)))
            .take_while(|&row| row != NONE)
    }

    #[inline]
    fn halves(&self) -> [u128; 2] {
        [0, 2].map(|at| u128::from(self.0[at]) | u128::from(self.0[at + 1]) << 64)
    }

    /// The nearest row above `row`, or [`NONE`].
    #[inline]
    pub(super) fn above(&self, row: u8) -> u8 {
        let [low, high] = self.halves();
        // The rows above it in its half. For row 2 that is 0b..1111_1000.
        let past = !1 << (row % 128);
        let (low, high) = if row < 128 { (low & past, high) } else { (0, high & past) };
        // With both halves empty this is 256.
        (low.trailing_zeros() + if low == 0 { high.trailing_zeros() } else { 0 }).min(NONE.into())
            as u8
    }

    /// The nearest row below `row`, or [`NONE`].
    #[inline]
    pub(super) fn below(&self, row: u8) -> u8 {
        let [low, high] = self.halves();
        // The rows below it in its half. For row 2 that is 0b11.
        let before = (1 << (row % 128)) - 1;
        let (low, high) = if row < 128 { (low & before, 0) } else { (low, high & before) };
        // With both halves empty this is 255 less 256 as a byte, which is `NONE`.
        255u8.wrapping_sub(
            (high.leading_zeros() + if high == 0 { low.leading_zeros() } else { 0 }).min(256) as u8,
        )
    }
}

/// A cell's nearest cells of its color to the west, or to the east.
#[derive(Clone, Copy, Default)]
pub(super) struct Neighbours {
    start: u32,
    /// The lengths of the staircases above and below its row.
    pub(super) up: u8,
    pub(super) down: u8,
    /// The nearest column with the color in the cell's own row, or [`NONE`].
    pub(super) ray: u8,
}

/// The staircases of a color's cells on one side.
pub(super) struct Staircases {
    pub(super) neighbours: Vec<Neighbours>,
    /// The steps of all cells, and after them room for the next cell's.
    steps: Vec<Cell>,
    len: usize,
    /// For each row, the last column in which the sweep saw the color.
    near: [u8; 256],
    /// For each row, the next row up, and the next down, that is at least as near.
    links: [[u8; 256]; 2],
}

impl Default for Staircases {
    fn default() -> Self {
        Staircases {
            neighbours: Vec::new(),
            steps: Vec::new(),
            len: 0,
            near: [0; 256],
            links: [[0; 256]; 2],
        }
    }
}

const UP: usize = 0;
const DOWN: usize = 1;

impl Neighbours {
    #[inline]
    pub(super) fn len(self) -> usize {
        usize::from(self.up) + usize::from(self.down)
    }
}

impl Staircases {
    /// The steps above the cell's row and then those below, each by growing distance in y, and so
    /// by falling distance in x. At least 256 cells follow them.
    #[inline]
    pub(super) fn steps_from(&self, found: Neighbours) -> &[Cell] {
        &self.steps[found.start as usize..]
    }

    /// Looks west from each of the sorted `cells`, or east if `EAST`.
    #[inline(always)]
    pub(super) fn sweep<const EAST: bool>(&mut self, cells: &[Cell]) {
        self.len = 0;
        if self.neighbours.len() < cells.len() {
            self.neighbours.resize(cells.len(), Neighbours::default());
        }
        let mut rows = Rows::default();
        let mut columns = cells.chunk_by(|a, b| a.x == b.x);
        let mut done = 0;
        let mut nearest = NONE;
        while let Some(column) = if EAST { columns.next_back() } else { columns.next() } {
            let first = if EAST { cells.len() - done - column.len() } else { done };
            if let [cell] = column {
                self.neighbours[first] = self.look::<true>(&rows, cell.y.0, nearest);
            } else {
                for (index, cell) in column.iter().enumerate() {
                    self.neighbours[first + index] = self.look::<false>(&rows, cell.y.0, nearest);
                }
                self.relink(column, first);
            }
            let mut previous = NONE;
            for &Cell { x: Slab(x), y: Slab(y) } in column {
                // Row NONE has links too, which nobody follows.
                self.near[usize::from(y)] = x;
                self.links[UP][usize::from(previous)] = y;
                self.links[DOWN][usize::from(y)] = previous;
                self.links[UP][usize::from(y)] = NONE;
                rows.insert(y);
                previous = y;
            }
            done += column.len();
            nearest = column[0].x.0;
        }
    }

    /// Appends the staircases of the cell in row `y`. One that is `ALONE` in its column can relink
    /// its steps as it goes.
    #[inline(always)]
    fn look<const ALONE: bool>(&mut self, rows: &Rows, y: u8, nearest: u8) -> Neighbours {
        let start = self.len;
        let mut len = 0u8;
        if self.steps.len() < start + 512 {
            self.steps.resize(2 * start + 512, Cell::default());
        }
        let room: &mut [Cell; 256] =
            self.steps[start..].first_chunk_mut().expect("room for a step in each row");
        let mut ends = [0; 2];
        for (direction, mut row) in [(UP, rows.above(y)), (DOWN, rows.below(y))] {
            let mut last = NONE;
            while (row != NONE) & (last != nearest) {
                let column = self.near[usize::from(row)];
                room[usize::from(len)] = Cell::new(column, row);
                len += u8::from(column != last);
                if ALONE {
                    let step = select_unpredictable(column != last, row, NONE);
                    self.links[1 - direction][usize::from(step)] = y;
                }
                last = column;
                row = self.links[direction][usize::from(row)];
            }
            ends[direction] = len;
        }
        self.len += usize::from(len);
        let ray = select_unpredictable(rows.contains(y), self.near[usize::from(y)], NONE);
        Neighbours { start: start as u32, up: ends[UP], down: ends[DOWN] - ends[UP], ray }
    }

    /// Links each step of a column's cells to the closest of those that saw it.
    fn relink(&mut self, column: &[Cell], first: usize) {
        let seen = || column.iter().zip(&self.neighbours[first..first + column.len()]);
        for (cell, found) in seen() {
            let above = &self.steps[found.start as usize..][..found.up.into()];
            for step in above {
                self.links[DOWN][step.y.index()] = cell.y.0;
            }
        }
        for (cell, found) in seen().rev() {
            let below = &self.steps[found.start as usize..][found.up.into()..found.len()];
            for step in below {
                self.links[UP][step.y.index()] = cell.y.0;
            }
        }
    }
}

/// Walks east through `limits`, between a cell's two eastern staircases. Each time the way narrows,
/// and at its end, `visit` gets the part that is behind, which is free of the color.
#[inline(always)]
pub(super) fn walk_east(above: &[Cell], below: &[Cell], limits: Area, mut visit: impl FnMut(Area)) {
    const PAST: &Cell = &Cell { x: Slab(NONE), y: Slab(0) };
    let mut a = above.len().wrapping_sub(1);
    let mut b = below.len().wrapping_sub(1);
    let mut rows = limits.y;
    loop {
        let (upper, lower) = (*above.get(a).unwrap_or(PAST), *below.get(b).unwrap_or(PAST));
        let end = upper.x.0.min(lower.x.0).min(limits.x.end);
        visit(Area { x: Run { end, ..limits.x }, y: rows });
        if end == limits.x.end {
            return;
        }
        let meets_upper = upper.x.0 == end;
        let meets_lower = lower.x.0 == end;
        rows.end = select_unpredictable(meets_upper, upper.y.0, rows.end);
        rows.start = select_unpredictable(meets_lower, rows.start.max(lower.y.0 + 1), rows.start);
        a = a.wrapping_sub(meets_upper.into());
        b = b.wrapping_sub(meets_lower.into());
    }
}
