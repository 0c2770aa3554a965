//! The standard workloads and queries. A seed gives the same rows on every run.

use colordex::Rect;
use fastrand::Rng;

/// The shares of the plane that the standard queries cover.
pub const AREAS: [f64; 5] = [0.0001, 0.01, 0.03, 0.1, 0.5];

/// The length of a side of the plane.
const SIDE: f64 = 4_294_967_296.0;

/// x and y are uniform 32-bit integers unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Workload {
    /// The color is floor((n/10)^u), for u uniform in [0, 1)
    Zipf,
    /// Uniform among n/10 colors
    Light,
    /// Uniform among n/100 colors
    Medium,
    /// Uniform among 1,000 colors
    Few,
    /// Every point has its own color
    Unique,
    /// As zipf, each color within a square of a tenth of the side around its home
    Local,
    /// As zipf, with y = x plus noise of up to 2% of the side either way
    Diagonal,
    /// Kaplan et al.'s reduction of a half-full square Boolean matrix: two parallel diagonals
    Matmul,
}

impl Workload {
    /// `n` rows of x, y and color.
    pub fn rows(self, n: u64, seed: u64) -> impl Iterator<Item = [u32; 3]> {
        let (mut rng, log_colors) = (Rng::with_seed(seed), ((n / 10).max(1) as f64).ln());
        let mut matrix = Matrix { side: n.isqrt().max(1), seed, next: 0, mirror: None };
        (0..n).map(move |index| {
            let (x, y) = (rng.u32(..), rng.u32(..));
            let mut zipf = || (log_colors * rng.f64()).exp() as u32;
            match self {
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
            }
        })
    }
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
        let (row, column) = (self.next / self.side % self.side, (self.next % self.side) as u32);
        let y = ((row << 32) / self.side) as u32;
        (self.next, self.mirror) = (self.next + 1, Some([y / 2 + (1 << 31), y, column]));
        [y / 2, y, column]
    }
}

/// `x_min, x_max, y_min, y_max`, all included.
pub type Query = [u32; 4];

/// Rectangles of `area`, placed at random, with an aspect ratio of up to 4 as far as that fits.
pub fn queries(area: f64, seed: u64) -> impl Iterator<Item = Query> {
    let mut rng = Rng::with_seed(seed ^ area.to_bits());
    std::iter::repeat_with(move || {
        let aspect = (1.0 / area).min(4.0).powf(2.0 * rng.f64() - 1.0);
        let [x, y] = [(area * aspect).sqrt(), (area / aspect).sqrt()].map(|side| {
            let start = (1.0 - side) * rng.f64();
            [start, start + side].map(|share| (share * SIDE) as u32)
        });
        [x[0], x[1], y[0], y[1]]
    })
}

pub fn rect([x_min, x_max, y_min, y_max]: Query) -> Rect {
    Rect::all().x(x_min..=x_max).y(y_min..=y_max)
}
