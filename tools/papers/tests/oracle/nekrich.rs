//! The answers of Nekrich's structures, on one axis and two.

use colordex_papers::kaplan::Bounded;
use colordex_papers::nekrich::{
    Adaptive, Approximate, FourSided, Line, Plane, Reporter, Scale, Theorem,
};
use colordex_papers::{Draft, Interval, Point};

use crate::{Source, colors_in, count_colors, distinct, inside};

const THEOREMS: [Theorem; 4] =
    [Theorem::LinearSpace, Theorem::OptimalQuery, Theorem::SmallerSpace, Theorem::WordRam];

const THREE_SIDED: [Bounded; 2] = [Bounded::Both, Bounded::Above];

struct Case {
    points: Vec<Point>,
    queries: Vec<Vec<Interval>>,
    scale: Scale,
}

/// The small scales give a few hundred points up to five tiers, in trees within trees.
fn cases(most: usize, bounds: &[Bounded]) -> impl Iterator<Item = Case> {
    let small = |lg_block, lg_lg| Scale { lg_block, lg_lg };
    let shapes = [
        (0, 9, 1, Scale::of(0)),
        (1, 3, 1, Scale::of(1)),
        (most, 4, 50, small(1, 1)),
        (most, 100_000, 3, small(1, 1)),
        (most, 100_000, 5000, small(0, 1)),
        (256, 40, 100, small(2, 1)),
        (most, 300, 200, small(1, 2)),
        (most, 100_000, 40, Scale::of(most)),
    ];
    shapes.into_iter().zip(0..).map(move |((len, values, colors, scale), seed)| {
        let mut source = Source::new(seed, values);
        let points = source.points(len, bounds.len(), colors);
        Case { points, queries: source.boxes(250, bounds), scale }
    })
}

fn assert_reports(mut found: Vec<u32>, points: &[Point], query: &[Interval], most_copies: usize) {
    found.sort_unstable();
    assert!(found.chunk_by(u32::eq).all(|copies| copies.len() <= most_copies), "{query:?}");
    assert_eq!(distinct(found), colors_in(points, query), "{query:?}");
}

#[test]
fn three_sided_ranges_report_their_colors() {
    for Case { points, queries, scale } in cases(1300, &THREE_SIDED) {
        let mut draft = Draft::default();
        let (plane, entries) = Plane::write(&mut draft, &points);
        let reporters =
            THEOREMS.map(|theorem| Reporter::write(&mut draft, &entries, theorem, scale));
        let store = draft.publish().unwrap();
        for query in queries {
            let ranks = plane.query(&store, &query).unwrap();
            for (reporter, most_copies) in reporters.iter().zip([1, 10, 10, 10]) {
                let found = reporter.report(&store, &ranks).unwrap();
                assert_reports(found, &points, &query, most_copies);
            }
        }
        let error = plane.query(&store, &[1..=2, 3..=4]).unwrap_err();
        assert_eq!(error.to_string(), "y is 3..=4, but may only be bounded above");
    }
}

#[test]
fn rectangles_report_their_colors() {
    for Case { points, queries, scale } in cases(300, &[Bounded::Both; 2]) {
        let mut draft = Draft::default();
        let trees = THEOREMS.map(|theorem| FourSided::write(&mut draft, &points, theorem, scale));
        let store = draft.publish().unwrap();
        for query in queries {
            for tree in &trees {
                assert_reports(tree.report(&store, &query).unwrap(), &points, &query, 20);
            }
        }
    }
}

fn assert_within(bounds: Interval, exact: u32, factor: f64) {
    assert!(bounds.contains(&exact), "{exact} is not in {bounds:?}");
    assert!(f64::from(*bounds.end()) <= factor * f64::from(*bounds.start()), "{bounds:?}");
}

#[test]
fn approximate_counts_keep_their_factors() {
    for Case { points, queries, scale } in cases(700, &THREE_SIDED) {
        let mut draft = Draft::default();
        let (plane, entries) = Plane::write(&mut draft, &points);
        let ys: Vec<_> = entries.iter().map(|entry| entry.y).collect();
        let structures = [0.0, 0.25, 1.0].map(|epsilon| {
            let colors = Approximate::of_colors(&mut draft, &entries, epsilon, scale).unwrap();
            (epsilon, colors, Approximate::of_points(&mut draft, &ys, epsilon, scale).unwrap())
        });
        assert!(Approximate::of_points(&mut draft, &ys, f64::NAN, scale).is_err());
        let store = draft.publish().unwrap();
        for query in queries {
            let ranks = plane.query(&store, &query).unwrap();
            let colors = count_colors(&points, &query);
            let count = inside(&points, &query).count() as u32;
            for (epsilon, of_colors, of_points) in &structures {
                assert_within(of_colors.bounds(&store, &ranks).unwrap(), colors, 4.0 + epsilon);
                assert_within(of_points.bounds(&store, &ranks).unwrap(), count, 1.0 + epsilon);
            }
        }
    }
}

#[test]
fn adaptive_counts_are_exact_up_to_their_limits() {
    for Case { points, queries, scale } in cases(1300, &THREE_SIDED) {
        let mut draft = Draft::default();
        let (plane, entries) = Plane::write(&mut draft, &points);
        let ys: Vec<_> = entries.iter().map(|entry| entry.y).collect();
        let adaptive = Adaptive::write(&mut draft, &ys, scale);
        let store = draft.publish().unwrap();
        for query in queries {
            let ranks = plane.query(&store, &query).unwrap();
            let count = inside(&points, &query).count() as u32;
            assert_eq!(adaptive.count(&store, &ranks).unwrap(), count, "{query:?}");
            for limit in [0, 1, 2, 8, 9, 100, count, count + 1] {
                assert_eq!(adaptive.count_up_to(&store, &ranks, limit).unwrap(), count.min(limit));
            }
        }
    }
}

#[test]
fn intervals_count_their_colors() {
    for Case { points, queries, scale } in cases(1300, &[Bounded::Both]) {
        let mut draft = Draft::default();
        let (line, ys) = Line::write(&mut draft, &points);
        let adaptive = Adaptive::write(&mut draft, &ys, scale);
        let approximate = Approximate::of_points(&mut draft, &ys, 0.25, scale).unwrap();
        let store = draft.publish().unwrap();
        for query in queries {
            let ranks = line.query(&store, &query).unwrap();
            let colors = count_colors(&points, &query);
            assert_eq!(adaptive.count(&store, &ranks).unwrap(), colors, "{query:?}");
            assert_within(approximate.bounds(&store, &ranks).unwrap(), colors, 1.25);
        }
    }
}
