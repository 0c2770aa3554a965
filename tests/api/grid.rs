//! The grid equals the oracle, on each of its paths.

use std::ops::Bound::{Excluded, Included};

use colordex::internals::{decode_segment, explain_bounds};
use colordex::testing::{Method, open_with, tune_grid};
use colordex::{Explanation, Options, Rect};
use fastrand::Rng;

use crate::oracle::{Built, Query, Row, build, check, check_random};
use crate::workloads::{WORKLOADS, Workload};

/// Checks distinct counts by every method, and returns the work of the tuned one.
fn check_methods(
    built: &Built,
    rows: &[Row],
    queries: impl Iterator<Item = Query>,
) -> Vec<Explanation> {
    let others =
        [Method::Portable, Method::Scan].map(|method| open_with(&built.path, method).unwrap());
    let run = |query: Query| {
        let expected = query.colors(rows).len() as u64;
        let work = built.index.explain(&query.rect()).unwrap();
        let [portable, scan] =
            others.each_ref().map(|index| index.distinct(&query.rect()).unwrap());
        assert_eq!([work.distinct, portable, scan], [expected; 3], "{query:?}");
        work
    };
    queries.map(run).collect()
}

fn used_witnesses(work: &[Explanation]) -> usize {
    work.iter().filter(|work| work.plan.contains("witnesses") && work.points_read > 0).count()
}

#[test]
fn every_query_on_every_shape_and_size() {
    let mut rng = Rng::with_seed(1);
    for workload in WORKLOADS {
        for len in [0, 1, 2, 17, 256, 257, 1500, 4097] {
            let rows = workload.rows(len, &mut rng);
            check_random(&build(Options::default(), rows.clone()).index, &rows, 12, &mut rng);
        }
    }
}

#[test]
fn every_floor_and_slab_width() {
    let mut rng = Rng::with_seed(2);
    for workload in WORKLOADS {
        let rows = workload.rows(1200, &mut rng);
        let mut work = Vec::new();
        for floor in (0..12).map(|log| rng.u32(1 << log..2 << log)).collect::<Vec<_>>() {
            let options = Options::default().block(rng.u32(30..200));
            let built = build(tune_grid(options, Some(floor), None), rows.clone());
            built.index.verify().unwrap();
            work.extend(check_methods(
                &built,
                &rows,
                (0..40).map(|_| Query::random(&rows, &mut rng)),
            ));
        }
        if matches!(workload, Workload::AllDifferent) {
            assert!(work.iter().any(|work| work.plan.contains("a count of the points")));
            continue;
        }
        assert!(work.iter().any(|work| work.plan.contains("scan")), "{workload:?}");
        assert!(
            matches!(workload, Workload::OneColor) || used_witnesses(&work) > 20,
            "{workload:?}"
        );
    }
}

#[test]
fn bounds_on_and_beside_slab_edges() {
    // The coordinates are their own ranks, and the last slab is short.
    let mut rng = Rng::with_seed(3);
    let mut ys: Vec<i64> = (0..230).collect();
    rng.shuffle(&mut ys);
    let rows: Vec<Row> =
        (0..).zip(ys).map(|(x, y)| (Some(x), Some(y), Some(rng.i64(0..70)))).collect();
    let built = build(tune_grid(Options::default().block(50), Some(1), None), rows.clone());
    let edges = [0, 1, 49, 50, 51, 100, 149, 150, 200, 201, 229, 230];
    let ranges = || {
        edges.iter().flat_map(|&low| {
            edges
                .iter()
                .filter(move |&&high| low < high)
                .map(move |&high| (Included(low), Excluded(high)))
        })
    };
    let work = check_methods(
        &built,
        &rows,
        ranges().flat_map(|x| ranges().map(move |y| Query { x, y, wraps: false })),
    );
    assert!(used_witnesses(&work) > 1000);
    assert!(work.iter().any(|work| work.matrix_entries > 0 && work.points_read == 0));
}

#[test]
fn capped_points_probe_their_footprint() {
    let mut rng = Rng::with_seed(4);
    for (workload, cap) in
        [(Workload::FacingDiagonals, 6), (Workload::Light, 3), (Workload::Gaps, 0)]
    {
        let rows = workload.rows(3000, &mut rng);
        let built =
            build(tune_grid(Options::default().block(70), Some(1), Some(cap)), rows.clone());
        let work = check_methods(&built, &rows, (0..200).map(|_| Query::random(&rows, &mut rng)));
        assert!(work.iter().any(|work| work.probes > 0), "{workload:?}");
        check_random(&built.index, &rows, 10, &mut rng);
    }
}

#[test]
fn slabs_wider_than_sixteen_bits_of_offset() {
    let mut rng = Rng::with_seed(5);
    let rows: Vec<_> = Workload::AllDifferent
        .rows(290_000, &mut rng)
        .into_iter()
        .map(|(x, y, color)| (x, y, color.map(|it| it / 2)))
        .collect();
    let built = build(Options::default().block(135_000), rows.clone());
    let work = check_methods(&built, &rows, (0..12).map(|_| Query::random(&rows, &mut rng)));
    assert!(used_witnesses(&work) > 0);
    check(
        &built.index,
        &rows,
        Query {
            x: (Included(500_001), Included(590_002)),
            y: (Included(3), Included(700_003)),
            wraps: false,
        },
    );
}

#[test]
fn the_floor_rises_until_witnesses_fit() {
    let mut rng = Rng::with_seed(6);
    let rows: Vec<Row> = Workload::Light
        .rows(40_000, &mut rng)
        .into_iter()
        .map(|(x, y, color)| (x, y, color.map(|it| it / 6)))
        .collect();
    let built = build(Options::default().block(800), rows.clone());
    let parameters = colordex::internals::inspect(&built.path).unwrap().parameters;
    assert!(
        parameters.iter().any(|&(name, value)| name == "floor" && value > 40_000 / 256),
        "{parameters:?}"
    );
    assert!(
        used_witnesses(&check_methods(
            &built,
            &rows,
            (0..60).map(|_| Query::random(&rows, &mut rng))
        )) > 0
    );
}

#[test]
fn few_colors_are_listed_from_groups() {
    let mut rng = Rng::with_seed(7);
    let mut rows: Vec<Row> = Workload::Clustered
        .rows(6000, &mut rng)
        .into_iter()
        .map(|(x, y, color)| (x, y, color.map(|it| it % 20)))
        .collect();
    rows.extend(
        (100..110).map(|rare| (Some(rng.i64(0..24_000)), Some(rng.i64(0..24_000)), Some(rare))),
    );
    let built = build(Options::default(), rows.clone());
    let mut groups = Vec::new();
    decode_segment(&built.path, "grid.groups", &mut groups).unwrap();
    assert!(groups.iter().filter(|&&byte| byte == b'\n').count() > 50);
    check_random(&built.index, &rows, 40, &mut rng);
}

#[test]
fn thresholds_and_tolerances_save_work() {
    let rows = Workload::Light.rows(20_000, &mut Rng::with_seed(8));
    let built = build(Options::default(), rows);
    let rect = Rect::all().x(5000..70_000).y(9000..72_000);
    let read = |limit, tolerance| {
        explain_bounds(&built.index.select(&rect.into()).unwrap(), limit, tolerance)
            .unwrap()
            .2
            .points_read
    };
    assert!(read(u64::MAX, 0.0) > 0);
    assert_eq!((read(10, 0.0), read(u64::MAX, 0.05)), (0, 0));
}
