//! Every structure against a naive oracle, on seeded points with ties, and against its bounds.

mod bounds;
mod kaplan;
mod nekrich;

use colordex_papers::kaplan::Bounded;
use colordex_papers::{Interval, Point, contains};
use fastrand::Rng;

/// Seeded points and boxes. A coordinate is one of `values` that go evenly from 0 to `u32::MAX`,
/// so a few of those make many ties.
struct Source {
    rng: Rng,
    values: u32,
}

impl Source {
    fn new(seed: u64, values: u32) -> Source {
        Source { rng: Rng::with_seed(seed), values }
    }

    fn coordinate(&mut self) -> u32 {
        let step = u64::from(self.rng.u32(..self.values));
        (step * u64::from(u32::MAX) / u64::from(self.values - 1)) as u32
    }

    /// The colors are sparse numbers, and the first are the most frequent.
    fn points(&mut self, count: usize, axes: usize, colors: u32) -> Vec<Point> {
        let point = |_| {
            let most = self.rng.u32(..colors);
            let color = u32::MAX - 1000 * self.rng.u32(..=most);
            Point { at: (0..axes).map(|_| self.coordinate()).collect(), color }
        };
        (0..count).map(point).collect()
    }

    /// Boxes of all sizes, with ends on coordinates and beside them. A few are empty.
    fn boxes(&mut self, count: usize, bounds: &[Bounded]) -> Vec<Vec<Interval>> {
        (0..count).map(|_| bounds.iter().map(|&bounded| self.interval(bounded)).collect()).collect()
    }

    fn interval(&mut self, bounded: Bounded) -> Interval {
        let mut ends =
            [0; 2].map(|_| self.coordinate().saturating_add_signed(self.rng.i32(-1..=1)));
        if self.rng.u32(..20) > 0 {
            ends.sort_unstable();
        }
        let [low, high] = ends;
        let shrink = self.rng.u32(..10);
        match (bounded, self.rng.u32(..4)) {
            (Bounded::Below, _) => low..=u32::MAX,
            (Bounded::Above, 0) => 0..=high >> shrink,
            (Bounded::Above, _) | (Bounded::Both, 0) => 0..=high,
            (Bounded::Both, 1) => low..=low + (high.saturating_sub(low) >> shrink),
            (Bounded::Both, _) => low..=high,
        }
    }
}

fn distinct(mut colors: Vec<u32>) -> Vec<u32> {
    colors.sort_unstable();
    colors.dedup();
    colors
}

fn inside<'a>(points: &'a [Point], query: &'a [Interval]) -> impl Iterator<Item = &'a Point> {
    points.iter().filter(|point| contains(query, &point.at))
}

fn colors_in(points: &[Point], query: &[Interval]) -> Vec<u32> {
    distinct(inside(points, query).map(|point| point.color).collect())
}

fn count_colors(points: &[Point], query: &[Interval]) -> u32 {
    colors_in(points, query).len() as u32
}
