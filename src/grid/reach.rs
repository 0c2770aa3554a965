//! The reach of a cell, for one color: the greatest weight of an area that touches the cell and
//! holds none of that color. A heavier core must hold the color, so the cell cannot matter to it.

use super::geometry::{Area, Cell};
use super::weights::Weights;

/// Bottom lists order points by class of reach: two classes to each doubling. Class 0 is weight 0.
#[inline]
pub(super) fn class(weight: u32) -> u8 {
    weight
        .checked_ilog2()
        .map_or(0, |log| (1 + 2 * log + ((u64::from(weight) << 1 >> log) as u32 & 1)) as u8)
}

pub(super) const CLASSES: usize = 65;

/// The least weight whose class is `class` or higher.
pub(super) fn least_weight(class: u8) -> u32 {
    let Some(steps) = class.checked_sub(1) else { return 0 };
    ((2 + u64::from(steps % 2)) << (steps / 2)).div_ceil(2).min(u32::MAX.into()) as u32
}

/// A cell's view of the other cells of its color.
pub(super) struct Surroundings<'a> {
    pub(super) cell: Cell,
    pub(super) slabs: u8,
    /// The staircases north-east, south-east, north-west and south-west, by growing distance in y.
    pub(super) stairs: [&'a [Cell]; 4],
    /// The distance to the nearest cell, or else past the border: east, west, north and south.
    pub(super) rays: [u8; 4],
}

impl Surroundings<'_> {
    #[inline(always)]
    pub(super) fn reach(&self, weights: Weights<'_>) -> u32 {
        let (x, y, cell) = (self.cell.x.0, self.cell.y.0, self.cell);
        let ([ne, se, nw, sw], [east, west, north, south]) = (self.stairs, self.rays);
        let borders = [self.slabs - x, x + 1, self.slabs - y, y + 1];
        let [to_east, to_west, to_north, to_south] = borders;
        let mut reach = 0;
        let mut weigh = |xs, ys| reach = weights.of(Area::new(xs, ys)).max(reach);

        // The areas along a side of the cell.
        let rows = |up: u8, down: u8| y + 1 - down..y + up;
        let columns = |right: u8, left: u8| x + 1 - left..x + right;
        widen(by_x(cell, ne), by_x(cell, se), [east, to_north, to_south], |far, up, down| {
            weigh(x + 1..x + far, rows(up, down))
        });
        widen(by_x(cell, nw), by_x(cell, sw), [west, to_north, to_south], |far, up, down| {
            weigh(x + 1 - far..x, rows(up, down))
        });
        widen(by_y(cell, ne), by_y(cell, nw), [north, to_east, to_west], |far, right, left| {
            weigh(columns(right, left), y + 1..y + far)
        });
        widen(by_y(cell, se), by_y(cell, sw), [south, to_east, to_west], |far, right, left| {
            weigh(columns(right, left), y + 1 - far..y)
        });

        // An area at a corner is part of one of those, unless both rays beside it are blocked.
        for (stairs, across, along) in [(ne, 0, 2), (se, 0, 3), (nw, 1, 2), (sw, 1, 3)] {
            if self.rays[across] < borders[across] && self.rays[along] < borders[along] {
                widen(
                    by_x(cell, stairs),
                    [].into_iter(),
                    [borders[across], borders[along], 0],
                    |far, high, _| {
                        let xs = if across == 0 { x + 1..x + far } else { x + 1 - far..x };
                        weigh(xs, if along == 2 { y + 1..y + high } else { y + 1 - high..y });
                    },
                );
            }
        }
        reach
    }
}

/// A staircase as distances in x and y, by growing distance in x.
#[inline(always)]
pub(super) fn by_x(cell: Cell, stairs: &[Cell]) -> impl Iterator<Item = (u8, u8)> {
    by_y(cell, stairs).rev().map(|(y, x)| (x, y))
}

#[inline(always)]
fn by_y(cell: Cell, stairs: &[Cell]) -> impl DoubleEndedIterator<Item = (u8, u8)> {
    stairs.iter().map(move |step| (step.y.0.abs_diff(cell.y.0), step.x.0.abs_diff(cell.x.0)))
}

/// Walks away from a cell between two staircases, given as distances ahead and aside, until `end`.
/// Each time the way narrows, and at the end, `visit` gets the distance ahead and the two distances
/// aside: everything nearer than all three is free of the color.
#[inline(always)]
pub(super) fn widen(
    mut first: impl Iterator<Item = (u8, u8)>,
    mut second: impl Iterator<Item = (u8, u8)>,
    [end, mut first_aside, mut second_aside]: [u8; 3],
    mut visit: impl FnMut(u8, u8, u8),
) {
    const PAST: (u8, u8) = (u8::MAX, 0);
    let (mut a, mut b) = (first.next().unwrap_or(PAST), second.next().unwrap_or(PAST));
    loop {
        let ahead = a.0.min(b.0).min(end);
        visit(ahead, first_aside, second_aside);
        if ahead == end {
            return;
        } else if a.0 <= b.0 {
            (first_aside, a) = (first_aside.min(a.1), first.next().unwrap_or(PAST));
        } else {
            (second_aside, b) = (second_aside.min(b.1), second.next().unwrap_or(PAST));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_starts_at_its_least_weight() {
        for weight in (1..5000).chain([u32::MAX]) {
            let least = least_weight(class(weight));
            assert!(
                least <= weight
                    && class(least) == class(weight)
                    && class(least - 1) < class(weight)
            );
        }
        assert_eq!(usize::from(class(u32::MAX)), CLASSES - 1);
    }
}
