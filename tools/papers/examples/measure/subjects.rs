//! What is measured: families of queries, and the structures that answer each.

use anyhow::Result;
use colordex_papers::kaplan::Bounded::{self, Above, Both};
use colordex_papers::kaplan::{Bucketing, Counter, Grid, Splitting, Suffixes};
use colordex_papers::nekrich::{
    Adaptive, Approximate, FourSided, Line, Plane, Reporter, Scale, Theorem,
};
use colordex_papers::{Draft, Interval, Point, Store};

/// The ε of the approximate counts of points. Those of colors are within 4 + 4ε.
const EPSILON: f64 = 0.25;

/// Answers a query with the least and the most that it can hold.
pub type Ask = Box<dyn Fn(&Store, &[Interval]) -> Result<Interval>>;

pub type Write = fn(&mut Draft, &[Point], &'static [Bounded]) -> Result<Ask>;

/// A structure, and lg n for the most points that it is built on.
pub type Subject = (&'static str, u32, Write);

#[derive(Clone, Copy)]
pub enum Question {
    CountColors,
    /// The upper bound may be this many times the lower.
    CountColorsWithin(f64),
    CountPoints,
    ListColors,
}

#[derive(Clone, Copy)]
pub enum Colors {
    /// n/10 colors, all equally likely.
    Light,
    /// 256 colors, all equally likely.
    Few,
    /// Color c has a share of the points in proportion to 1/c.
    Zipf,
}

pub struct Family {
    pub name: &'static str,
    pub bounds: &'static [Bounded],
    pub colors: Colors,
    pub question: Question,
    /// lg n for the fewest points.
    pub least: u32,
    pub subjects: Vec<Subject>,
}

pub fn families() -> Vec<Family> {
    use Colors::{Few, Light, Zipf};
    use Question::{CountColors, CountColorsWithin, CountPoints, ListColors};
    let family = |name, bounds, colors, question, least, subjects: &[Subject]| Family {
        name,
        bounds,
        colors,
        question,
        least,
        subjects: subjects.to_vec(),
    };
    let three_sided: &[Bounded] = &[Both, Above];
    let boxes = |stabbing_most, most| -> Vec<Subject> {
        vec![
            ("Kaplan 2.5", stabbing_most, stabbing),
            ("Kaplan 4.3", most, bucketing),
            ("Kaplan 4.4", most, split_buckets),
            ("Kaplan 4.5", most, grid),
        ]
    };
    let planar: [Subject; 2] = [("Kaplan 2.6", 10, suffixes), ("Kaplan 4.1", 14, splitting)];
    let reporters: [Subject; 4] = [
        ("Nekrich 2.3", 18, |draft, points, _| report(draft, points, Theorem::LinearSpace)),
        ("Nekrich 5.1", 18, |draft, points, _| report(draft, points, Theorem::OptimalQuery)),
        ("Nekrich 5.2", 18, |draft, points, _| report(draft, points, Theorem::SmallerSpace)),
        ("Nekrich 6.4", 18, |draft, points, _| report(draft, points, Theorem::WordRam)),
    ];
    let four_sided: [Subject; 3] = [
        ("Nekrich 5.3", 16, |draft, points, _| report_four(draft, points, Theorem::OptimalQuery)),
        ("Nekrich 5.4", 16, |draft, points, _| report_four(draft, points, Theorem::SmallerSpace)),
        ("Nekrich 6.4", 16, |draft, points, _| report_four(draft, points, Theorem::WordRam)),
    ];
    let counts: [Subject; 3] = [
        ("Nekrich 7.2", 18, approximate_points),
        ("Nekrich 8.2", 20, |draft, points, _| adaptive(draft, points, 5)),
        ("Nekrich 8.3", 20, |draft, points, _| adaptive(draft, points, 8)),
    ];
    let line: [Subject; 2] = [("Kaplan 2.5", 20, stabbing), ("Nekrich 9.1", 20, adaptive_line)];
    let rough_colors: [Subject; 1] = [("Nekrich 7.1", 18, approximate_colors)];
    let rough_line: [Subject; 1] = [("Nekrich 9.2", 18, approximate_line)];
    let within_five = CountColorsWithin(4.0 + 4.0 * EPSILON);
    let within_epsilon = CountColorsWithin(1.0 + EPSILON);
    vec![
        family("quadrants", &[Above; 2], Light, CountColors, 12, &[("Kaplan 2.3", 20, stabbing)]),
        family("octants", &[Above; 3], Light, CountColors, 12, &[("Kaplan 2.3", 18, stabbing)]),
        family("three-sided", three_sided, Light, CountColors, 12, &[("Kaplan 2.4", 18, stabbing)]),
        family(
            "rectangles",
            &[Both; 2],
            Zipf,
            CountColors,
            6,
            &[&boxes(14, 16)[..], &planar].concat(),
        ),
        family("boxes in 3D", &[Both; 3], Zipf, CountColors, 6, &boxes(12, 14)),
        family("three-sided lists", three_sided, Light, ListColors, 12, &reporters),
        family("three-sided lists, few colors", three_sided, Few, ListColors, 12, &reporters),
        family("lists in rectangles", &[Both; 2], Light, ListColors, 10, &four_sided),
        family("three-sided estimates", three_sided, Light, within_five, 12, &rough_colors),
        family("three-sided points", three_sided, Light, CountPoints, 12, &counts),
        family("intervals", &[Both], Light, CountColors, 12, &line),
        family("estimates in intervals", &[Both], Light, within_epsilon, 12, &rough_line),
    ]
}

fn exact(count: impl Fn(&Store, &[Interval]) -> Result<u32> + 'static) -> Result<Ask> {
    Ok(Box::new(move |store, query| count(store, query).map(|count| count..=count)))
}

/// The duplicates are taken out, since the product lists each color once.
fn listed(report: impl Fn(&Store, &[Interval]) -> Result<Vec<u32>> + 'static) -> Result<Ask> {
    exact(move |store, query| {
        let mut colors = report(store, query)?;
        colors.sort_unstable();
        colors.dedup();
        Ok(colors.len() as u32)
    })
}

fn stabbing(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Result<Ask> {
    let counter = Counter::write(draft, points, bounds);
    exact(move |store, query| counter.count(store, query))
}

fn suffixes(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Result<Ask> {
    let suffixes = Suffixes::write(draft, points, bounds);
    exact(move |store, query| suffixes.count(store, query))
}

/// X is √n, here and in the buckets.
fn splitting(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Result<Ask> {
    let splitting = Splitting::write(draft, points, bounds.len(), points.len().isqrt());
    exact(move |store, query| splitting.count(store, query))
}

fn bucketing(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Result<Ask> {
    let buckets = Bucketing::write(draft, points, bounds.len(), points.len().isqrt());
    exact(move |store, query| buckets.count(store, query))
}

fn split_buckets(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Result<Ask> {
    let buckets = Bucketing::write_split(draft, points, bounds.len(), points.len().isqrt());
    exact(move |store, query| buckets.count(store, query))
}

/// X is n^(1 - 1/2d), which makes the table linear.
fn grid(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Result<Ask> {
    let width = (points.len() as f64).powf(1.0 - 0.5 / bounds.len() as f64);
    let grid = Grid::write(draft, points, bounds.len(), width as u32)?;
    exact(move |store, query| grid.count(store, query))
}

fn report(draft: &mut Draft, points: &[Point], theorem: Theorem) -> Result<Ask> {
    let (plane, entries) = Plane::write(draft, points);
    let reporter = Reporter::write(draft, &entries, theorem, Scale::of(points.len()));
    listed(move |store, query| reporter.report(store, &plane.query(store, query)?))
}

fn report_four(draft: &mut Draft, points: &[Point], theorem: Theorem) -> Result<Ask> {
    let tree = FourSided::write(draft, points, theorem, Scale::of(points.len()));
    listed(move |store, query| tree.report(store, query))
}

fn approximate_colors(draft: &mut Draft, points: &[Point], _: &[Bounded]) -> Result<Ask> {
    let (plane, entries) = Plane::write(draft, points);
    let tree = Approximate::of_colors(draft, &entries, 4.0 * EPSILON, Scale::of(points.len()))?;
    Ok(Box::new(move |store, query| tree.bounds(store, &plane.query(store, query)?)))
}

fn approximate_points(draft: &mut Draft, points: &[Point], _: &[Bounded]) -> Result<Ask> {
    let (plane, entries) = Plane::write(draft, points);
    let ys: Vec<_> = entries.iter().map(|entry| entry.y).collect();
    let tree = Approximate::of_points(draft, &ys, EPSILON, Scale::of(points.len()))?;
    Ok(Box::new(move |store, query| tree.bounds(store, &plane.query(store, query)?)))
}

fn adaptive(draft: &mut Draft, points: &[Point], lg_block: u32) -> Result<Ask> {
    let (plane, entries) = Plane::write(draft, points);
    let ys: Vec<_> = entries.iter().map(|entry| entry.y).collect();
    let tree = Adaptive::write(draft, &ys, Scale { lg_block, ..Scale::of(points.len()) });
    exact(move |store, query| tree.count(store, &plane.query(store, query)?))
}

fn adaptive_line(draft: &mut Draft, points: &[Point], _: &[Bounded]) -> Result<Ask> {
    let (line, ys) = Line::write(draft, points);
    let tree = Adaptive::write(draft, &ys, Scale { lg_block: 5, ..Scale::of(points.len()) });
    exact(move |store, query| tree.count(store, &line.query(store, query)?))
}

fn approximate_line(draft: &mut Draft, points: &[Point], _: &[Bounded]) -> Result<Ask> {
    let (line, ys) = Line::write(draft, points);
    let tree = Approximate::of_points(draft, &ys, EPSILON, Scale::of(points.len()))?;
    Ok(Box::new(move |store, query| tree.bounds(store, &line.query(store, query)?)))
}
