//! The workloads whose places are uniform, or follow a line.

use fastrand::Rng;

use super::{SIDE, Workload};

/// `n` rows of x, y and color.
pub fn rows(workload: Workload, n: u64, seed: u64) -> impl Iterator<Item = [u32; 3]> {
    let mut rng = Rng::with_seed(seed);
    let log_colors = ((n / 10).max(1) as f64).ln();
    let mut matrix = Matrix { side: n.isqrt().max(1), seed, next: 0, mirror: None };
    (0..n).map(move |index| {
        let (x, y) = (rng.u32(..), rng.u32(..));
        let mut zipf = || (log_colors * rng.f64()).exp() as u32;
        match workload {
            Workload::Zipf => [x, y, zipf()],
            Workload::Light => [x, y, rng.u64(..(n / 10).max(1)) as u32],
            Workload::Medium => [x, y, rng.u64(..(n / 100).max(1)) as u32],
            Workload::Few => [x, y, rng.u32(..1000)],
            Workload::Unique => [x, y, index as u32],
            Workload::Local => {
                let color = zipf();
                let home = Rng::with_seed(seed ^ u64::from(color) << 20).u64(..);
                let near = |home: u32, offset: u32| home / 10 * 9 + offset / 10;
                [near(home as u32, x), near((home >> 32) as u32, y), color]
            }
            Workload::Diagonal => {
                [x, (f64::from(x) + 0.04 * (f64::from(y) - SIDE / 2.0)) as u32, zipf()]
            }
            Workload::Matmul => matrix.next_point(),
            Workload::Tracks | Workload::Sightings | Workload::Visits | Workload::Events => {
                unreachable!("not uniform")
            }
        }
    })
}

/// Row i of the matrix stands at (i, i) and at (side + i, i), scaled to the plane, with a point for
/// each column in which it has a 1. The column is the color.
struct Matrix {
    side: u64,
    seed: u64,
    next: u64,
    mirror: Option<[u32; 3]>,
}

impl Matrix {
    fn next_point(&mut self) -> [u32; 3] {
        if let Some(point) = self.mirror.take() {
            return point;
        }
        while Rng::with_seed(self.seed ^ self.next << 20).bool() {
            self.next += 1;
        }
        let row = self.next / self.side % self.side;
        let column = (self.next % self.side) as u32;
        let y = ((row << 32) / self.side) as u32;
        self.next += 1;
        self.mirror = Some([y / 2 + (1 << 31), y, column]);
        [y / 2, y, column]
    }
}
