//! Finds, for each cell of one color, the nearest other cells in every direction.
//!
//! A sweep over the columns keeps, for each row, the last column in which it saw the color. Going up
//! or down from a cell's row, the rows that set a new record for nearness are its staircase. Each row
//! links to the next that is at least as near, so a staircase is found in about its own length; and
//! the links that a new cell makes stale are exactly those of its steps.

use super::geometry::{Cell, Slab};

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

    #[inline]
    fn halves(&self) -> [u128; 2] {
        [0, 2].map(|at| u128::from(self.0[at]) | u128::from(self.0[at + 1]) << 64)
    }

    /// The nearest row above `row`, or [`NONE`].
    #[inline]
    pub(super) fn above(&self, row: u8) -> u8 {
        let ([low, high], past) = (self.halves(), !1 << (row % 128));
        let (low, high) = if row < 128 { (low & past, high) } else { (0, high & past) };
        // With both halves empty this is 256.
        (low.trailing_zeros() + if low == 0 { high.trailing_zeros() } else { 0 }).min(NONE.into())
            as u8
    }

    /// The nearest row below `row`, or [`NONE`].
    #[inline]
    pub(super) fn below(&self, row: u8) -> u8 {
        let ([low, high], before) = (self.halves(), (1 << (row % 128)) - 1);
        let (low, high) = if row < 128 { (low & before, 0) } else { (low, high & before) };
        255u8.wrapping_sub(
            (high.leading_zeros() + if high == 0 { low.leading_zeros() } else { 0 }).min(256) as u8,
        )
    }
}

/// What a cell sees to the west, or to the east.
#[derive(Clone, Copy, Default)]
pub(super) struct Side {
    start: u32,
    pub(super) up: u8,
    pub(super) down: u8,
    /// The nearest column with the color in the cell's own row, or [`NONE`].
    pub(super) ray: u8,
}

/// The staircases of a color's cells on one side.
pub(super) struct Staircases {
    pub(super) sides: Vec<Side>,
    steps: Vec<Cell>,
    near: [u8; 256],
    /// For each row, the next row up, and the next down, that is at least as near.
    links: [[u8; 256]; 2],
}

impl Default for Staircases {
    fn default() -> Self {
        Staircases { sides: Vec::new(), steps: Vec::new(), near: [0; 256], links: [[0; 256]; 2] }
    }
}

const UP: usize = 0;
const DOWN: usize = 1;

impl Staircases {
    /// The steps above the cell's row and then those below, each by growing distance in y, and so by
    /// falling distance in x.
    #[inline]
    pub(super) fn steps(&self, side: Side) -> &[Cell] {
        &self.steps[side.start as usize..][..usize::from(side.up) + usize::from(side.down)]
    }

    /// Looks west from each of the sorted `cells`, or east if `EAST`.
    #[inline(always)]
    pub(super) fn sweep<const EAST: bool>(&mut self, cells: &[Cell]) {
        self.steps.clear();
        self.sides.resize(cells.len(), Side::default());
        let (mut rows, mut columns) = (Rows::default(), cells.chunk_by(|a, b| a.x == b.x));
        let (mut done, mut nearest) = (0, NONE);
        while let Some(column) = if EAST { columns.next_back() } else { columns.next() } {
            let first = if EAST { cells.len() - done - column.len() } else { done };
            for (index, &Cell { y: Slab(y), .. }) in column.iter().enumerate() {
                let start = self.steps.len() as u32;
                let (up, down) = (
                    self.climb(UP, rows.above(y), nearest),
                    self.climb(DOWN, rows.below(y), nearest),
                );
                let ray = if rows.contains(y) { self.near[usize::from(y)] } else { NONE };
                self.sides[first + index] = Side { start, up, down, ray };
            }
            self.relink(column, first);
            column.iter().for_each(|cell| rows.insert(cell.y.0));
            (done, nearest) = (done + column.len(), column[0].x.0);
        }
    }

    /// Appends the staircase that starts at `row`, and returns its length.
    #[inline(always)]
    fn climb(&mut self, direction: usize, mut row: u8, nearest: u8) -> u8 {
        let (start, mut last) = (self.steps.len(), NONE);
        while row != NONE && last != nearest {
            let column = self.near[usize::from(row)];
            if column != last {
                self.steps.push(Cell::new(column, row));
            }
            (last, row) = (column, self.links[direction][usize::from(row)]);
        }
        (self.steps.len() - start) as u8
    }

    /// Makes `column` the nearest. A step links to the closest of the new cells that saw it.
    #[inline(always)]
    fn relink(&mut self, column: &[Cell], first: usize) {
        let seen = || column.iter().zip(&self.sides[first..first + column.len()]);
        for (cell, side) in seen() {
            let above = &self.steps[side.start as usize..][..side.up.into()];
            above.iter().for_each(|step| self.links[DOWN][step.y.index()] = cell.y.0);
        }
        for (cell, side) in seen().rev() {
            let below =
                &self.steps[side.start as usize + usize::from(side.up)..][..side.down.into()];
            below.iter().for_each(|step| self.links[UP][step.y.index()] = cell.y.0);
        }
        let mut previous = NONE;
        for &Cell { x: Slab(x), y: Slab(y) } in column {
            // Row NONE has links too, which nobody follows.
            (self.near[usize::from(y)], self.links[UP][usize::from(previous)]) = (x, y);
            (self.links[DOWN][usize::from(y)], self.links[UP][usize::from(y)]) = (previous, NONE);
            previous = y;
        }
    }
}
