//! Seeded inputs, each hard in its own way.

use fastrand::Rng;

use crate::oracle::Row;

#[derive(Clone, Copy, Debug)]
pub enum Workload {
    /// About ten points a color.
    Light,
    /// A few colors with most of the points, and a long tail.
    Zipf,
    OneColor,
    AllDifferent,
    /// Five values on each axis.
    HeavyTies,
    /// Every color on two falling lines, which makes the longest staircases.
    FacingDiagonals,
    /// Each color close to a home.
    Clustered,
    /// A tenth of each column is missing.
    Gaps,
}

pub const WORKLOADS: [Workload; 8] = {
    use Workload::*;
    [Light, Zipf, OneColor, AllDifferent, HeavyTies, FacingDiagonals, Clustered, Gaps]
};

impl Workload {
    pub fn rows(self, len: usize, rng: &mut Rng) -> Vec<Row> {
        let side = 4 * len as i64 + 1;
        let colors = len as i64 / 10 + 1;
        let mut row = |index: i64| {
            let x = rng.i64(0..side);
            let y = rng.i64(0..side);
            let color = rng.i64(0..colors);
            let (x, y, color) = match self {
                Workload::Light | Workload::Gaps => (x, y, color),
                Workload::Zipf => (x, y, (colors as f64).powf(rng.f64()) as i64),
                Workload::OneColor => (x, y, 7),
                Workload::AllDifferent => (x, y, index),
                Workload::HeavyTies => (x % 5, y % 5, color),
                Workload::FacingDiagonals => {
                    let along = x / 2;
                    let shift = y % 2 * side / 2;
                    (shift + along, shift + side / 2 - along, color)
                }
                Workload::Clustered => {
                    let home = color / 8 * 7919;
                    (home % side + x / 8, home * 31 % side + y / 8, color / 8)
                }
            };
            let mut keep =
                |value| (!matches!(self, Workload::Gaps) || rng.u8(..10) > 0).then_some(value);
            (keep(x), keep(y), keep(color))
        };
        (0..len as i64).map(&mut row).collect()
    }
}
