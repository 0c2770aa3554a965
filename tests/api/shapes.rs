//! Polygons and circles, against exact integer geometry and the haversine formula.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use colordex::testing::{Method, open_with};
use colordex::{By, Color, ErrorKind, Index, Layout, Options, Query, Shape, Step, Value};
use fastrand::Rng;

use crate::oracle::{Built, build, sorted};

mod globe;

type Vertex = [i64; 2];
/// The value that an axis has for so many units.
type Typed = fn(usize, i64) -> Value;
type Polygon = Vec<Vec<Vertex>>;

fn cross(a: Vertex, b: Vertex, p: Vertex) -> i128 {
    let of = |to: Vertex, axis: usize| i128::from(to[axis] - a[axis]);
    (of(b, 0) * of(p, 1) - of(b, 1) * of(p, 0)).signum()
}

fn edges(ring: &[Vertex]) -> impl Iterator<Item = (Vertex, Vertex)> + Clone {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

fn is_on((a, b): (Vertex, Vertex), p: Vertex) -> bool {
    cross(a, b, p) == 0 && a.min(b) <= p && p <= a.max(b)
}

/// By the number of edges that a ray crosses.
fn covers(polygon: &Polygon, p: Vertex) -> bool {
    let mut all = polygon.iter().flat_map(|ring| edges(ring));
    let crosses = |&(a, b): &(Vertex, Vertex)| {
        (a[1] <= p[1]) != (b[1] <= p[1]) && (cross(a, b, p) > 0) == (a[1] < b[1])
    };
    all.clone().filter(crosses).count() % 2 == 1 || all.any(|edge| is_on(edge, p))
}

/// A ring whose vertices are multiples of 12, so that its edges pass through other integers.
fn star(center: Vertex, [least, most]: [f64; 2], len: usize, rng: &mut Rng) -> Vec<Vertex> {
    let mut radius = most;
    let step = (most - least) * rng.f64().powi(3);
    let vertex = |at| {
        radius = (radius + step * (rng.f64() - 0.5)).clamp(least, most);
        let (sin, cos) = (TAU * at as f64 / len as f64).sin_cos();
        [
            center[0] + 12 * (radius * cos / 12.0) as i64,
            center[1] + 12 * (radius * sin / 12.0) as i64,
        ]
    };
    let mut ring: Vec<_> = (0..len).map(vertex).collect();
    if rng.bool() {
        ring.reverse();
    }
    ring
}

fn shape(polygons: &[Polygon], unit: f64) -> Result<Shape, colordex::Error> {
    let ring =
        |ring: &Vec<Vertex>| Vec::from_iter(ring.iter().map(|it| it.map(|c| c as f64 / unit)));
    Shape::polygons(polygons.iter().map(|polygon| polygon.iter().map(ring)))
}

/// One to three, which may overlap, some with a hole.
fn polygons(size: i64, rng: &mut Rng) -> Vec<Polygon> {
    let polygon = |_| loop {
        let center = [(); 2].map(|()| 12 * rng.i64(-size / 30..=size / 30));
        let radius = size as f64 * (0.05 + rng.f64() * 0.6);
        let len = 2 + (1 << rng.u32(..10));
        let mut rings = vec![star(center, [radius / 2.0, radius], len, rng)];
        if rng.bool() {
            rings.push(star(center, [radius / 9.0, radius / 5.0], rng.usize(3..9), rng));
        }
        if shape(std::slice::from_ref(&rings), 1.0).is_ok() {
            break rings;
        }
    };
    (0..[1, 1, 2, 3][size as usize % 4]).map(polygon).collect()
}

/// Anywhere, on vertices, on edges, level with vertices, and a step beside all those.
fn places(all: &[Vec<Polygon>], size: i64, rng: &mut Rng) -> Vec<Vertex> {
    let edges: Vec<_> = all.iter().flatten().flatten().flat_map(|ring| edges(ring)).collect();
    let place = |_| {
        let (a, b) = edges[rng.usize(..edges.len())];
        let along = rng.i64(0..12);
        let anywhere = [(); 2].map(|()| rng.i64(-size..=size));
        let place = match rng.u8(..6) {
            0 => a,
            1 | 2 => [0, 1].map(|at| a[at] + (b[at] - a[at]) / 12 * along),
            3 => [anywhere[0], a[1]],
            _ => anywhere,
        };
        place.map(|it| it + if rng.u8(..5) == 0 { rng.i64(-1..=1) } else { 0 })
    };
    (0..2500).map(place).collect()
}

/// Point number i has the color i / 3. Some lack a value.
fn rows<T: Copy>(places: &[[T; 2]], value: impl Fn(usize, T) -> Value) -> Vec<(Value, Value, u32)> {
    let row = |(at, place): (usize, &[T; 2])| {
        let cell = |axis: usize| (at % 50 != axis).then(|| value(axis, place[axis])).into();
        (cell(0), cell(1), at as u32 / 3)
    };
    places.iter().enumerate().map(row).collect()
}

fn check(index: &Index, query: &Query, len: usize, holds: impl Fn(usize) -> bool) {
    let mut counts = BTreeMap::new();
    for at in (0..len).filter(|&at| at % 50 > 1 && holds(at)) {
        *counts.entry(Color::from(at as u32 / 3)).or_insert(0) += 1;
    }
    let selection = index.select(query).unwrap();
    let mut counts = Vec::from_iter(counts);
    assert_eq!(sorted(selection.color_counts().unwrap()), counts, "{query:?}");
    let points = counts.iter().map(|it| it.1).sum();
    let distinct = counts.len() as u64;
    assert_eq!((selection.count().unwrap(), selection.distinct().unwrap()), (points, distinct));
    assert_eq!(selection.points().unwrap().count() as u64, points);
    assert!(sorted(selection.colors().unwrap()).iter().eq(counts.iter().map(|it| &it.0)));
    assert_eq!(selection.distinct_up_to(distinct / 2).unwrap(), distinct / 2);
    assert!(selection.distinct_within(0.1).unwrap().contains(&distinct));
    counts.sort_by_key(|it| std::cmp::Reverse(it.1));
    assert_eq!(selection.top_colors(7).unwrap(), counts[..counts.len().min(7)]);
}

fn layouts() -> [Options; 6] {
    let plain = Options::default().threads(1);
    let kd = Options::default().layout(Layout::Kd);
    let hybrid = plain.clone().layout(Layout::Hybrid).leaf(512);
    [
        kd.clone().leaf(200),
        kd.clone().leaf(9),
        kd.leaf(70).shards(3),
        plain.clone(),
        plain.shards(2),
        hybrid,
    ]
}

#[test]
fn polygons_hold_what_exact_geometry_says_in_every_type_and_layout() {
    let mut rng = Rng::with_seed(1);
    // Each with the units in 1, and a size at which its values are exact.
    let types: [(Typed, f64, i64); 7] = [
        (|_, it| it.into(), 1.0, 400),
        (|_, it| it.into(), 1.0, 1 << 50),
        (|_, it| Value::Decimal { units: it.into(), scale: 3 }, 1e3, 9000),
        (
            |_, it| Value::Decimal { units: i128::from(it) * 10i128.pow(20), scale: 27 },
            1e7,
            1 << 40,
        ),
        (|_, it| (it as f64 / 1024.0).into(), 1024.0, 1 << 30),
        (|_, it| (it as f32 / 8.0).into(), 8.0, 1 << 20),
        (|axis, it| if axis == 0 { it.into() } else { (it as f64).into() }, 1.0, 5000),
    ];
    for (round, options) in layouts().into_iter().cycle().take(42).enumerate() {
        let (value, unit, size) = types[round % types.len()];
        let all: Vec<_> = (0..4).map(|parts| polygons(size + parts, &mut rng)).collect();
        let places = places(&all, size, &mut rng);
        let built = build(options, rows(&places, value));
        let portable = open_with(&built.path, Method::Portable).unwrap();
        for (polygons, index) in all.iter().zip([&built.index, &portable].into_iter().cycle()) {
            let query = Query::all().inside(shape(polygons, unit).unwrap());
            let inside: Vec<_> =
                places.iter().map(|&p| polygons.iter().any(|it| covers(it, p))).collect();
            check(index, &query, places.len(), |at| inside[at]);
            check(index, &query.x(0..), places.len(), |at| inside[at] && places[at][0] >= 0);
        }
    }
}

/// Any vertices at all, so that edges cross and overlap, and holes lie anywhere.
#[test]
fn tangled_polygons_are_read_by_the_even_odd_rule_and_united() {
    let mut rng = Rng::with_seed(6);
    let types: [(Typed, f64); 3] = [
        (|_, it| Value::Decimal { units: it.into(), scale: 2 }, 100.0),
        (|_, it| (it as f64 / 64.0).into(), 64.0),
        (|_, it| (it as f32 / 8.0).into(), 8.0),
    ];
    for (round, options) in layouts().into_iter().enumerate() {
        let (value, unit) = types[round % types.len()];
        let mut all = Vec::new();
        for count in [1, 3, 40] {
            let mut tangle = || {
                let center = [(); 2].map(|()| 120 * rng.i64(-40..40));
                let step = 12 * rng.i64(1..=120 / count);
                let mut ring = || {
                    let len = 2 + (1 << rng.u32(1..5));
                    Vec::from_iter((0..len).map(|_| center.map(|it| it + step * rng.i64(-5..=5))))
                };
                vec![ring(), ring()][..1 + round % 2].to_vec()
            };
            let mut own = Vec::from_iter((0..count).map(|_| tangle()));
            own.extend(polygons(4000, &mut rng));
            all.push(own);
        }
        let places = places(&all, 6000, &mut rng);
        let built = build(options, rows(&places, value));
        for polygons in &all {
            let scaled = |ring: &Vec<Vertex>| {
                Vec::from_iter(ring.iter().map(|it| it.map(|c| c as f64 / unit)))
            };
            let lenient = Shape::even_odd(polygons.iter().map(|it| it.iter().map(scaled))).unwrap();
            let is_invalid = |&at: &usize| shape(&polygons[at..=at], unit).is_err();
            assert!(lenient.flaws().map(|it| it.0).eq((0..polygons.len()).filter(is_invalid)));
            let holds = |at: usize| polygons.iter().any(|it| covers(it, places[at]));
            check(&built.index, &Query::all().inside(lenient), places.len(), holds);
        }
    }
}

/// So many points that a grid's estimates of keys, and a leaf's tops, settle most of them.
#[test]
fn a_detailed_coast_on_many_points() {
    let mut rng = Rng::with_seed(2);
    let size = 1 << 30;
    let coast = vec![vec![star([0, 0], [0.7 * size as f64, 0.71 * size as f64], 3000, &mut rng)]];
    let places: Vec<Vertex> =
        (0..150_000).map(|_| [(); 2].map(|()| rng.i64(-size..size))).collect();
    let is_near =
        |p: Vertex| (0.69..0.72).contains(&((p[0] as f64).hypot(p[1] as f64) / size as f64));
    let is_within = |p: Vertex| p[0] * p[0] + p[1] * p[1] < size * size / 2;
    let inside: Vec<_> = places
        .iter()
        .map(|&p| if is_near(p) { covers(&coast[0], p) } else { is_within(p) })
        .collect();
    let query = Query::all().inside(shape(&coast, 1.0).unwrap());
    for layout in [Layout::Grid, Layout::Kd] {
        let built = build(Options::default().layout(layout), rows(&places, |_, it| it.into()));
        check(&built.index, &query, places.len(), |at| inside[at]);
    }
}

#[test]
fn what_lies_inside_is_taken_from_its_sets() {
    let mut rng = Rng::with_seed(3);
    let rows: Vec<_> =
        (0..60_000).map(|_| (rng.i32(0..1000), rng.i32(0..1000), rng.u8(..9))).collect();
    let rows = || rows.iter().copied().chain([(999, 999, 9)]);
    let triangle = Shape::polygon([[[-9.0, -9.0], [1900.0, -9.0], [-9.0, 1900.0]]]).unwrap();
    let work = |options| {
        build(options, rows())
            .index
            .select(&Query::all().inside(triangle.clone()))
            .unwrap()
            .explain()
    };
    let kd = work(Options::default().layout(Layout::Kd).leaf(32));
    let grid = work(Options::default());
    let kd = kd.unwrap();
    let grid = grid.unwrap();
    assert!(kd.distinct == 9 && kd.sets > 0 && kd.pruned > 0 && kd.points_read < 1000, "{kd:?}");
    assert!(grid.distinct == 9 && grid.points_read < 6000, "{grid:?}");
}

#[test]
fn a_vertex_is_read_in_the_type_of_its_axis() {
    let triangle =
        Query::all().inside(Shape::polygon([[[0.0, 0.0], [0.3, 0.9], [0.0, 0.9]]]).unwrap());
    let count = |x: Value, y: Value| {
        build(Options::default(), [(x, y, 1)]).index.select(&triangle).unwrap().count().unwrap()
    };
    let tenths = |units| Value::Decimal { units, scale: 1 };
    assert_eq!(count(tenths(1), tenths(3)), 1);
    assert_eq!(count(Value::Decimal { units: 10i128.pow(30) + 1, scale: 31 }, tenths(3)), 0);
    // The doubles nearest to those decimals are just outside.
    assert_eq!(count(0.1.into(), 0.3.into()), 0);
    assert_eq!(count(0.3.into(), 0.9.into()), 1);
    assert_eq!(count(0.3f32.into(), 0.9f32.into()), 1);
    assert_eq!(count(f64::INFINITY.into(), 0.5.into()), 0);
}

#[test]
fn circles_hold_what_the_haversine_says_over_poles_and_the_antimeridian() {
    let mut rng = Rng::with_seed(4);
    let meters = |[x, y]: [f64; 2], [lon, lat]: [f64; 2]| {
        let of = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let h = of(y - lat) + lat.to_radians().cos() * y.to_radians().cos() * of(x - lon);
        2.0 * 6_371_008.8 * h.sqrt().min(1.0).asin()
    };
    let centers = [[8.5, 47.4], [179.9, -16.0], [-180.0, 0.0], [30.0, 89.9], [0.0, -90.0]];
    for (round, options) in layouts().into_iter().cycle().take(12).enumerate() {
        let mut place = |at: usize| {
            let [x, y] = centers[at % 5];
            let spread = 400.0 * rng.f64().powi(6);
            let [x, y] = [x, y].map(|it| it + spread * (rng.f64() - 0.5));
            [(x + 180.0).rem_euclid(360.0) - 180.0, y.clamp(-90.0, 90.0)]
                .map(|it| (it * 1e5).round())
        };
        let units: Vec<_> = (0..3000).map(&mut place).collect();
        let value = |_, it: f64| match round < 6 {
            true => Value::Decimal { units: it as i128, scale: 5 },
            false => Value::Float(it / 1e5),
        };
        let built = build(options, rows(&units, value));
        let places = units.iter().map(|it| it.map(|it| it / 1e5));
        for center @ [lon, lat] in centers {
            let distances: Vec<_> = places.clone().map(|it| meters(it, center)).collect();
            // One of them passes through a point.
            for radius in [distances[rng.usize(..3000)], 3e7 * rng.f64().powi(8), 0.0, 2.1e7] {
                let query = Query::all().inside(Shape::circle(lon, lat, radius).unwrap());
                check(&built.index, &query, 3000, |at| distances[at] <= radius);
            }
        }
    }
}

#[test]
fn a_shape_goes_with_other_conditions_bins_and_batches() {
    let built = Built::with(Options::default().axis("t").category("kind").leaf(8), |builder| {
        for (x, y) in (0..20).flat_map(|x| (0..20).map(move |y| (x, y))) {
            let axes = [x.into(), y.into(), (x + y).into()];
            builder.push_row(&axes, &[(x % 2).into()], &[(20 * x + y).into()]).unwrap();
        }
    });
    let triangle =
        Query::all().inside(Shape::polygon([[[2.0, 2.0], [9.0, 2.0], [2.0, 9.0]]]).unwrap());
    let nothing = Query::all().inside(Shape::polygons(Vec::<Vec<Vec<_>>>::new()).unwrap());
    let queries = [triangle.clone(), triangle.clone().range("t", 11..).is("kind", 1), nothing];
    assert_eq!(built.index.distinct_many(&queries).unwrap(), [36, 4, 0]);
    assert_eq!(built.index.count_many(&queries).unwrap(), [36, 4, 0]);
    let bins = built.index.select(&triangle).unwrap().bins(&[By::x(Step::Equal(2))]).unwrap();
    assert_eq!(Vec::from_iter(bins.map(|bin| bin.unwrap().distinct)), [26, 10]);
    let error = built.index.count_many(&[triangle, Query::all().is("t", 1)]).unwrap_err();
    assert!(error.to_string().starts_with("query 1: "), "{error}");
}

/// On a small lattice, where vertices and edges often meet.
#[test]
fn a_polygon_is_refused_exactly_when_its_inside_is_in_doubt() {
    let mut rng = Rng::with_seed(5);
    let mut valid = [0; 2];
    for _ in 0..30_000 {
        let mut ring =
            || Vec::from_iter((0..rng.usize(3..6)).map(|_| [(); 2].map(|()| 420 * rng.i64(0..5))));
        let mut rings = vec![ring(), ring()];
        match rng.u8(..3) {
            0 => drop(rings.pop()),
            1 => rings[0] = vec![[0, 0], [1680, 0], [1680, 1680], [0, 1260]],
            _ => {}
        }
        if rings.iter().flat_map(|ring| edges(ring)).any(|(a, b)| a == b) {
            continue;
        }
        let all: Vec<_> = rings.iter().flat_map(|ring| edges(ring)).collect();
        let clash = |(a, b): (Vertex, Vertex), (c, d): (Vertex, Vertex)| match [
            cross(a, b, c),
            cross(a, b, d),
        ] {
            [0, 0] => a.min(b).max(c.min(d)) < a.max(b).min(c.max(d)),
            [one, other] => one * other < 0 && cross(c, d, a) * cross(c, d, b) < 0,
        };
        // Every face has a point beside the middle of some 420th of an edge.
        let probes = all.iter().flat_map(|&(a, b)| {
            (0..420).step_by(7).flat_map(move |step| {
                let along =
                    [0, 1].map(|at| 2000 * a[at] + (b[at] - a[at]) / 420 * (2000 * step + 1000));
                [[1, 7], [-1, -7]].map(|nudge| [along[0] + nudge[0], along[1] + nudge[1]])
            })
        });
        let winding = |ring: &[Vertex], p: Vertex| {
            let turn = |(a, b): (Vertex, Vertex)| {
                let [a, b] = [a, b].map(|it| it.map(|it| 2000 * it));
                let turn = i128::from(a[1] <= p[1]) - i128::from(b[1] <= p[1]);
                if cross(a, b, p) == turn { turn } else { 0 }
            };
            let area: i64 = edges(ring).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
            edges(ring).map(turn).sum::<i128>() * if area < 0 { -1 } else { 1 }
        };
        let is_sound = (0..all.len()).all(|at| all[..at].iter().all(|&it| !clash(it, all[at])))
            && probes.into_iter().all(|p| {
                let holes: i128 = rings[1..].iter().map(|ring| winding(ring, p)).sum();
                (0..=1).contains(&(winding(&rings[0], p) - holes))
            });
        assert_eq!(shape(std::slice::from_ref(&rings), 1.0).is_ok(), is_sound, "{rings:?}");
        valid[rings.len() - 1] += usize::from(is_sound);
    }
    assert!(valid.iter().all(|&count| count > 200), "{valid:?}");
}

#[test]
fn wrong_shapes_and_wrong_axes_are_clear_errors() {
    let square = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];
    let near = Query::all().inside(Shape::circle(0.0, 0.0, 1e6).unwrap());
    let ask = |options: Options, x: Value, y: Value, query: &Query| {
        build(options, [(x, y, 1)]).index.select(query).and_then(|it| it.count())
    };
    let plane = Options::default;
    let line = || Options::default().columns("x", None, "c");
    for (error, words) in [
        (Shape::polygon([[[0.0, 0.0], [4.0, 4.0], [4.0, 0.0], [0.0, 4.0]]]).err(), "cross"),
        (Shape::polygon([[[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]]]).err(), "fewer than three"),
        (Shape::polygon([[[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]]).err(), "overlap"),
        (Shape::polygon([[[0.0, 0.0], [1.0, f64::NAN], [2.0, 2.0]]]).err(), "is not within"),
        (
            Shape::polygon([square, square.map(|it| it.map(|it| it + 9.0))]).err(),
            "a hole lies outside",
        ),
        (Shape::circle(37.8, -122.4, 1.0).err(), "is not a longitude"),
        (Shape::circle(0.0, 0.0, -1.0).err(), "from 0 up"),
        (
            ask(plane(), 181.into(), 0.into(), &near).err(),
            "longitudes in \"x\", which has values as far as 181",
        ),
        (ask(plane(), 0.into(), (-91).into(), &near).err(), "its range -90..90"),
        (ask(plane(), Value::Date(0), 0.into(), &near).err(), "holds dates"),
        (ask(line(), 0.into(), Value::Missing, &near).err(), "with x and y"),
    ] {
        let error = error.unwrap_or_else(|| panic!("no error for {words}"));
        assert!(
            error.kind() == ErrorKind::InvalidQuery && error.to_string().contains(words),
            "{error}"
        );
    }
    assert_eq!(ask(plane(), 181.into(), 0.into(), &near.x(-180..=180)).unwrap(), 0);
}
