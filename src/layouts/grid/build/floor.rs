//! Chooses the floor: the lowest at which the witnesses fit their allowance.
//!
//! Their number is known only after the pass by color, which would have
//! spilled them all by then. So a sample of whole colors predicts the floor,
//! and the pass leaves out what is clearly under it.

use super::color_cells::{ColorCells, Records, Rules};
use super::matrix::Table;
use crate::layouts::grid::segments::geometry::{Cell, Slab};
use crate::layouts::grid::segments::reach::{CLASSES, least_weight};
use crate::succinct::space::{ColorId, Point, Rank};

/// The allowance, in bytes a point.
const WITNESS_BYTES: u64 = 12;

const SAMPLE_POINTS: usize = 1 << 17;
/// A sample of fewer colors predicts nothing.
const SAMPLE_COLORS: usize = 32;

/// The lowest floor at which so many `witnesses`, by class, fit the allowance of so many `points`.
pub(super) fn affordable(witnesses: &[u64; CLASSES], points: u64) -> u32 {
    let mut bytes = 0;
    let too_many = witnesses.iter().rposition(|count| {
        bytes += count * size_of::<Cell>() as u64;
        bytes > WITNESS_BYTES * points
    });
    too_many.map_or(0, |class| least_weight(class as u8 + 1))
}

/// The points of the colors whose hash starts with `zeros` zero bits. With 3, that is about every
/// eighth color. `zeros` grows whenever the sample is full.
#[derive(Default)]
pub(super) struct Sample {
    zeros: u32,
    /// In order of x, and with the hash for a color.
    points: Vec<Point>,
}

impl Sample {
    /// Takes a point with the code of its color.
    #[inline(always)]
    pub(super) fn add(&mut self, x: Rank, y: Rank, code: u128) {
        let mix = |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (mix(mix(!(code as u64 ^ (code >> 64) as u64))) >> 32) as u32;
        if hash.leading_zeros() >= self.zeros {
            self.push(Point { x, y, color: ColorId(hash) });
        }
    }

    #[cold]
    fn push(&mut self, point: Point) {
        self.points.push(point);
        while self.points.len() == SAMPLE_POINTS {
            self.zeros += 1;
            self.points.retain(|point| point.color.0.leading_zeros() >= self.zeros);
        }
    }

    /// A floor that the witnesses are unlikely to fit under, and no lower than that of `rules`.
    pub(super) fn floor(mut self, rules: Rules<'_>) -> u32 {
        self.points.sort_by_key(|point| point.color);
        let colors = self.points.chunk_by(|a, b| a.color == b.color);
        if self.zeros == 0 || colors.clone().count() < SAMPLE_COLORS {
            return rules.floor;
        }
        let mut color_cells = ColorCells::default();
        let mut table = Table::new(rules.slabs, Slab(0));
        let mut records = Records::new(rules.slabs, 0);
        for points in colors {
            color_cells.clear();
            color_cells.add(rules.slabs, points);
            color_cells.finish(rules, &mut table);
            color_cells.write(rules, points, &mut records);
            for slab in &mut records.slabs {
                slab.clear();
            }
        }
        // The sample must be too costly for its own points, and for the share that it should have.
        let points = u64::from(rules.slabs.points >> self.zeros).max(self.points.len() as u64);
        rules.floor.max(affordable(&records.witnesses, points + points / 8))
    }
}
