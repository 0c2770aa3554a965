//! Polygons on the globe, against plane geometry on each point's other longitudes.

use colordex::{Bucket, By, Options, Query, Shape, Step, Value};
use fastrand::Rng;

use super::{Polygon, Typed, Vertex, check, covers, layouts, places, rows, star};
use crate::oracle::build;

/// Each with the units in a degree. Its values are exact.
const TYPES: [(Typed, i64); 3] = [
    (|_, it| Value::Decimal { units: it.into(), scale: 3 }, 1000),
    (|_, it| (it as f64 / 1024.0).into(), 1024),
    (|_, it| (it as f32 / 256.0).into(), 256),
];

/// A ring that runs east round the globe, between two latitudes. It has overhangs.
fn polar_ring(degree: i64, [south, north]: [i64; 2], rng: &mut Rng) -> Vec<Vertex> {
    let start = rng.i64(-180..180);
    let vertex = |at: i64| {
        let place = [start + 30 * at + rng.i64(-25..=25), rng.i64(south..=north)];
        place.map(|it| it * degree / 12 * 12)
    };
    (0..12).map(vertex).collect()
}

/// The cap between such a ring and a pole, over seven turns.
fn cap(ring: &[Vertex], degree: i64, pole: i64) -> Vec<Vertex> {
    let turn = |turns: i64| ring.iter().map(move |&[x, y]| [x + 360 * degree * turns, y]);
    let mut cap = Vec::from_iter((-3..=3).flat_map(turn));
    cap.extend([cap[cap.len() - 1], cap[0]].map(|[x, _]| [x, pole * degree]));
    cap
}

/// A polygon as a user may give it, and one in the plane that it means.
fn polygon(kind: usize, degree: i64, rng: &mut Rng) -> (Polygon, Polygon) {
    let size = degree as f64;
    let pole = if rng.bool() { 90 } else { -90 };
    let latitudes = |a: i64, b: i64| if pole > 0 { [a, b] } else { [-b, -a] };
    let longitude = [180, 0, rng.i64(-180..180)][rng.usize(..3)] * degree / 12 * 12;
    match kind {
        0 | 1 => {
            let mut rings = vec![star([longitude, 0], [30.0 * size, 80.0 * size], 40, rng)];
            rings.push(star([longitude, 0], [5.0 * size, 20.0 * size], 7, rng));
            if kind == 1 {
                rng.shuffle(&mut rings[0][..9]);
            }
            (rings.clone(), rings)
        }
        2 => {
            let coast = polar_ring(degree, latitudes(20, 50), rng);
            let lake = star(
                [longitude, pole * degree * 3 / 4 / 12 * 12],
                [3.0 * size, 9.0 * size],
                6,
                rng,
            );
            let lakes = (-2..=2).map(|turns| {
                Vec::from_iter(lake.iter().map(|&[x, y]| [x + 360 * degree * turns, y]))
            });
            let meant = lakes.chain([cap(&coast, degree, pole)]).collect();
            (vec![coast, lake], meant)
        }
        _ => {
            let rings =
                [latitudes(-40, 10), latitudes(30, 70)].map(|it| polar_ring(degree, it, rng));
            let meant = rings.iter().map(|ring| cap(ring, degree, 99)).collect();
            (rings.into(), meant)
        }
    }
}

#[test]
fn longitudes_that_are_360_apart_are_one_in_every_type_and_layout() {
    let mut rng = Rng::with_seed(1);
    for (round, options) in layouts().into_iter().enumerate() {
        let (value, degree) = TYPES[round % TYPES.len()];
        let turn = 360 * degree;
        let (given, meant): (Vec<_>, Vec<_>) =
            (0..4).map(|kind| polygon(kind, degree, &mut rng)).unzip();
        let west = if rng.bool() { 0 } else { -turn / 2 };
        let mut places = places(std::slice::from_ref(&meant), 90 * degree, &mut rng);
        for [x, y] in &mut places {
            *x = match rng.u8(..8) {
                0 => west + turn / 2 * rng.i64(0..=2),
                1 | 2 => west + rng.i64(0..turn),
                _ => west + (*x - west).rem_euclid(turn),
            };
            *y = (*y).clamp(-90 * degree, 90 * degree);
        }
        let built = build(options, rows(&places, value));
        for kinds in [0..1, 1..2, 2..3, 3..4, 0..3] {
            let west = if rng.bool() { 0 } else { -turn / 2 };
            let mut spelled = |ring: &Vec<Vertex>| {
                let wrapped = ring.iter().map(|&[x, y]| [west + (x - west).rem_euclid(turn), y]);
                let mut ring =
                    Vec::from_iter(wrapped.map(|it| it.map(|c| c as f64 / degree as f64)));
                if rng.bool() {
                    ring.reverse();
                }
                ring
            };
            let rings = |it: &Polygon| Vec::from_iter(it.iter().map(&mut spelled));
            let shape = Shape::on_globe(given[kinds.clone()].iter().map(rings)).unwrap();
            let holds = |at: usize| {
                let [x, y] = places[at];
                let is_in = |it| (-1..=1).any(|turns| covers(it, [x + turns * turn, y]));
                meant[kinds.clone()].iter().any(is_in)
            };
            check(&built.index, &Query::all().inside(shape), places.len(), holds);
        }
    }
}

fn count(rings: &[&[[f64; 2]]], places: &[[f64; 2]]) -> u64 {
    let shape = Shape::on_globe([rings.iter().map(|ring| ring.iter().copied())]).unwrap();
    let built = build(Options::default(), places.iter().map(|&[x, y]| (x, y, 1)));
    built.index.select(&Query::all().inside(shape)).unwrap().count().unwrap()
}

#[test]
fn a_point_typed_on_a_vertex_is_on_it_in_the_other_convention() {
    for tenths in 1..10 {
        let [east, west] = [1830 + tenths, tenths - 1770].map(|it| f64::from(it) / 10.0);
        assert_eq!(count(&[&[[170.0, 0.0], [east, 5.0], [170.0, 9.0]]], &[[west, 5.0]]), 1);
        assert_eq!(count(&[&[[-170.0, 0.0], [west, 5.0], [-170.0, 9.0]]], &[[east, 5.0]]), 1);
    }
}

#[test]
fn what_is_cut_at_the_antimeridian_keeps_its_meaning() {
    let belt = [[-180.0, 10.0], [180.0, 10.0], [180.0, 20.0], [-180.0, 20.0]];
    let inside = [[0.0, 15.0], [-180.0, 15.0], [179.0, 15.0], [-179.0, 15.0]];
    assert_eq!(count(&[&belt], &inside), 4);
    assert_eq!(count(&[&belt], &[[0.0, 25.0], [0.0, 90.0], [359.0, 15.0]]), 1);
    let hole = [[178.0, 12.0], [-178.0, 12.0], [-178.0, 18.0], [178.0, 18.0]];
    assert_eq!(count(&[&belt, &hole], &[[0.0, 15.0], [179.0, 15.0], [-179.0, 15.0]]), 1);

    let coast = [[-180.0, -70.0], [-60.0, -60.0], [60.0, -65.0], [180.0, -70.0]];
    let antarctica = [&coast[..], &[[180.0, -90.0], [-180.0, -90.0]]].concat();
    for ring in [&coast[..], &antarctica] {
        assert_eq!(count(&[ring], &[[0.0, -80.0], [300.0, -61.0], [0.0, -50.0], [9.0, 90.0]]), 2);
    }
    // Two halves that were sewn together again have a vertex on each side of the cut.
    let south = [[177.0, 0.0], [180.0, 0.0], [-180.0, 0.0], [-177.0, 0.0]];
    let sewn = [south, south.map(|[x, _]| [-x, 5.0])].concat();
    assert_eq!(count(&[&sewn], &[[178.0, 1.0], [-178.0, 1.0], [0.0, 0.0], [0.0, 1.0]]), 2);
}

#[test]
fn bins_run_from_the_shapes_west_to_its_east() {
    let buckets = |longitudes: [i32; 3], [west, east]: [f64; 2]| {
        let built = build(Options::default(), longitudes.map(|x| (x, 1, x)));
        let shape = Shape::on_globe([[[[west, 0.0], [east, 0.0], [east, 2.0], [west, 2.0]]]]);
        let selection = built.index.select(&Query::all().inside(shape.unwrap())).unwrap();
        let bins = selection.bins(&[By::x(Step::Equal(2))]).unwrap().map(Result::unwrap);
        Vec::from_iter(bins.map(|bin| match &bin.buckets[0] {
            Bucket::Range(range) => format!("{}..{} {}", range.start(), range.end(), bin.distinct),
            other => panic!("{other:?}"),
        }))
    };
    assert_eq!(buckets([178, -179, -178], [177.0, -177.0]), ["177..180 1", "-180..-177 2"]);
    assert_eq!(buckets([178, 181, 182], [177.0, -176.0]), ["177..180 1", "181..184 2"]);
    assert_eq!(buckets([-74, -72, 9], [-74.0, -71.0]), ["-74..-73 1", "-72..-71 1"]);
    assert_eq!(buckets([358, 1, 2], [-3.0, 3.0]), ["357..360 1", "0..3 2"]);
}

#[test]
fn what_is_not_in_degrees_is_refused() {
    let triangle = [[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]];
    let error = Shape::on_globe([[triangle.map(|it| it.map(|c| c * 1e5))]]).unwrap_err();
    assert!(error.to_string().contains("(400000, 0) is not a longitude"), "{error}");
    let twice = (0..8).map(|at| [f64::from(at % 4 * 90), f64::from(at)]);
    assert!(Shape::on_globe([[twice]]).unwrap_err().to_string().contains("more than once"));

    let query = Query::all().inside(Shape::on_globe([[triangle]]).unwrap());
    let built = build(Options::default(), [(1, 1, 1), (361, 1, 2)]);
    let error = built.index.select(&query).and_then(|it| it.count()).unwrap_err();
    assert!(error.to_string().contains("its range -180..360"), "{error}");
    assert_eq!(built.index.select(&query.x(-180..=360)).unwrap().count().unwrap(), 1);
}
