//! The answers of Kaplan et al.'s structures, in 1 to 4 dimensions.

use anyhow::Result;
use colordex_papers::kaplan::decomposition::{decompose, maximal_empty_orthants};
use colordex_papers::kaplan::products::{Row, all_products, chosen_products};
use colordex_papers::kaplan::reductions::{count_by_products, products_by_counting};
use colordex_papers::kaplan::splitting::count_offline;
use colordex_papers::kaplan::{Bounded, Bucketing, Counter, Grid, Splitting, Suffixes};
use colordex_papers::{Draft, Interval, Point, Store, contains};
use fastrand::Rng;

use crate::{Source, count_colors};

/// How many points a structure for general boxes gets, by its axes.
const POINTS: [usize; 5] = [0, 200, 90, 30, 14];

/// Checks one structure in each dimension: on no point, one, some with many ties, some with few.
fn check<S>(
    bounds: impl Fn(usize, &mut Rng) -> Vec<Bounded>,
    write: impl Fn(&mut Draft, &[Point], &[Bounded], usize) -> S,
    count: impl Fn(&S, &Store, &[Interval]) -> Result<u32>,
) {
    let mut draft = Draft::default();
    let mut cases = Vec::new();
    for (axes, &most) in POINTS.iter().enumerate().skip(1) {
        let sizes = [(0, 9), (1, 3), (most, 2), (most, 5), (most, 1000), (most / 2, 1000)];
        for (round, (len, values)) in sizes.into_iter().enumerate() {
            let mut source = Source::new((10 * axes + round) as u64, values);
            let points = source.points(len, axes, 1 + len as u32 / 2);
            let bounds = bounds(axes, &mut source.rng);
            let threshold = [1, 1, 2, 1, 3, 100][round];
            let structure = write(&mut draft, &points, &bounds, threshold);
            cases.push((structure, source.boxes(150, &bounds), points));
        }
    }
    let store = draft.publish().unwrap();
    for (structure, queries, points) in cases {
        for query in queries {
            let found = count(&structure, &store, &query).unwrap();
            assert_eq!(found, count_colors(&points, &query), "{query:?} in {points:?}");
        }
        let error = count(&structure, &store, &vec![0..=u32::MAX; 5]).unwrap_err();
        assert!(error.to_string().contains("the query has 5 axes"), "{error}");
    }
}

fn general(axes: usize, _: &mut Rng) -> Vec<Bounded> {
    vec![Bounded::Both; axes]
}

fn any_sides(axes: usize, rng: &mut Rng) -> Vec<Bounded> {
    (0..axes).map(|_| [Bounded::Below, Bounded::Above, Bounded::Both][rng.usize(..3)]).collect()
}

#[test]
fn the_boxes_are_disjoint_and_cover_exactly_the_union() {
    let mut rng = Rng::with_seed(1);
    for (axes, side) in [(1, 30u32), (2, 20), (3, 9), (4, 6), (5, 4)] {
        for len in 0..30 {
            // Near a hyperplane, few points dominate each other.
            let mut point = || {
                let mut at: Vec<_> = (0..axes).map(|_| rng.u32(..side - 1)).collect();
                if len % 2 == 0 {
                    at[0] = (side - 2) - at[1..].iter().sum::<u32>() / (axes - 1).max(1);
                }
                Point { at, color: 0 }
            };
            let points: Vec<_> = (0..len).map(|_| point()).collect();
            let boxes = decompose(&points);
            assert!(boxes.iter().all(|intervals| *intervals[0].end() == u32::MAX));
            assert!(!boxes.iter().flatten().any(Interval::is_empty));
            // The last value on each axis stands for all beyond the points.
            for cell in 0..side.pow(axes) {
                let place: Vec<_> = (0..axes).map(|axis| cell / side.pow(axis) % side).collect();
                let orthant: Vec<_> = place.iter().map(|&high| 0..=high).collect();
                let stabbed = boxes.iter().filter(|intervals| contains(intervals, &place)).count();
                assert_eq!(stabbed as u32, count_colors(&points, &orthant), "{place:?} {points:?}");
            }
        }
    }
}

#[test]
fn the_orthants_are_empty_and_have_a_point_on_each_facet() {
    for axes in 1..=4 {
        let points = Source::new(2, u32::MAX).points(100, axes, 1);
        for orthant in maximal_empty_orthants(&points) {
            let is_below = |point: usize, axis: usize| {
                orthant[axis].is_none_or(|s| points[point].at[axis] < points[s].at[axis])
            };
            assert!(!(0..points.len()).any(|point| (0..axes).all(|axis| is_below(point, axis))));
            for (facet, point) in orthant.iter().enumerate() {
                let is_on = |point| (0..axes).all(|axis| axis == facet || is_below(point, axis));
                assert!(point.is_none_or(is_on));
            }
        }
    }
}

#[test]
fn stabbing_counts_colors_in_orthants_and_boxes() {
    let write = |draft: &mut Draft, points: &[Point], bounds: &[Bounded], _| {
        Counter::write(draft, points, bounds)
    };
    check(|axes, _| vec![Bounded::Above; axes], write, Counter::count);
    check(any_sides, write, Counter::count);
    check(general, write, Counter::count);
}

#[test]
fn a_bound_on_an_open_side_is_refused() {
    let mut draft = Draft::default();
    let counter = Counter::write(&mut draft, &[], &[Bounded::Both, Bounded::Above]);
    let error = counter.count(&draft.publish().unwrap(), &[1..=2, 3..=4]).unwrap_err();
    assert_eq!(error.to_string(), "axis 1 is 3..=4, but may only be bounded Above");
}

#[test]
fn suffixes_count_colors() {
    let write = |draft: &mut Draft, points: &[Point], bounds: &[Bounded], _| {
        Suffixes::write(draft, points, bounds)
    };
    check(general, write, Suffixes::count);
    let fewer = |axes, rng: &mut Rng| if axes > 1 { any_sides(axes, rng) } else { general(1, rng) };
    check(fewer, write, Suffixes::count);
}

#[test]
fn splitting_counts_colors() {
    check(
        general,
        |draft, points, b, x| Splitting::write(draft, points, b.len(), x),
        Splitting::count,
    );
}

#[test]
fn bucketing_counts_colors() {
    for write in [Bucketing::write, Bucketing::write_split] {
        check(general, |draft, points, b, x| write(draft, points, b.len(), x), Bucketing::count);
    }
}

#[test]
fn the_grid_counts_colors() {
    let write = |draft: &mut Draft, points: &[Point], bounds: &[Bounded], least: usize| {
        let slabs = [0, 40, 9, 5, 4][bounds.len()];
        Grid::write(draft, points, bounds.len(), least.max(points.len() / slabs) as u32).unwrap()
    };
    check(general, write, Grid::count);
}

/// Rows of all densities, some of them empty.
fn matrix(rng: &mut Rng, rows: usize, columns: u32) -> Vec<Row> {
    let row = |_| {
        let density = rng.f64().powi(3);
        (0..columns).filter(|&column| rng.f64() * f64::from(1 + column / 8) < density).collect()
    };
    (0..rows).map(row).collect()
}

fn product(rows: &[&Row]) -> u32 {
    rows[0].iter().filter(|column| rows.iter().all(|row| row.contains(column))).count() as u32
}

#[test]
fn sparse_products_add_up_light_and_heavy_columns() {
    let mut rng = Rng::with_seed(3);
    let [a, b, c] = [30, 25, 12].map(|rows| matrix(&mut rng, rows, 1500));
    let mut pairs = Vec::new();
    let mut triples = Vec::new();
    for first in &a {
        for second in &b {
            pairs.push(product(&[first, second]));
            triples.extend(c.iter().map(|third| product(&[first, second, third])));
        }
    }
    assert_eq!(all_products(&[&a, &b]), pairs);
    assert_eq!(all_products(&[&a, &b, &c]), triples);
    assert_eq!(all_products(&[&a, &[]]), [0; 0]);
}

#[test]
fn products_reduce_to_counting() {
    let mut rng = Rng::with_seed(4);
    for arity in 1..=4 {
        let rows = matrix(&mut rng, 12, 40);
        let tuple = |_| (0..arity).map(|_| rng.usize(..rows.len())).collect();
        let tuples: Vec<Vec<usize>> = (0..400).map(tuple).collect();
        let of_tuple =
            |tuple: &Vec<usize>| product(&Vec::from_iter(tuple.iter().map(|&r| &rows[r])));
        let expected: Vec<_> = tuples.iter().map(of_tuple).collect();
        assert!(expected.iter().any(|&product| product > 0));
        assert_eq!(chosen_products(&rows, &tuples), expected);

        let found = products_by_counting(&rows, &tuples, |points, axes, boxes| {
            assert_eq!(points.len(), axes * rows.iter().map(Vec::len).sum::<usize>());
            match axes {
                2 => count_offline(points, boxes),
                _ => Ok(boxes.iter().map(|query| count_colors(points, query)).collect()),
            }
        });
        assert_eq!(found.unwrap(), expected);
    }
}

#[test]
fn counting_reduces_to_products() {
    for (axes, &len) in POINTS.iter().enumerate().skip(1) {
        let mut source = Source::new(5, 12);
        let points = source.points(len, axes, len as u32 / 2);
        let queries = source.boxes(200, &vec![Bounded::Both; axes]);
        let expected: Vec<_> = queries.iter().map(|query| count_colors(&points, query)).collect();
        assert_eq!(count_by_products(&points, axes, &queries, chosen_products).unwrap(), expected);
    }
}
