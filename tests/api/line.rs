//! An index of one axis equals the oracle.

use colordex::{ErrorKind, Options, Rect};
use fastrand::Rng;

use crate::oracle::{ANY, Query, Row, build, check};
use crate::workloads::WORKLOADS;

fn one_axis() -> Options {
    Options::default().columns("time", None, "user")
}

#[test]
fn every_query_on_every_shape_and_size() {
    let mut rng = Rng::with_seed(1);
    for workload in WORKLOADS {
        for len in [0, 1, 2, 300, 5000] {
            let rows: Vec<Row> = workload
                .rows(len, &mut rng)
                .into_iter()
                .map(|(x, _, color)| (x, None, color))
                .collect();
            let built = build(one_axis().memory(1 << 16), rows.clone());
            built.index.verify().unwrap();
            check(&built.index, &rows, Query { x: ANY, y: ANY, wraps: false });
            for _ in 0..15 {
                check(&built.index, &rows, Query { y: ANY, ..Query::random(&rows, &mut rng) });
            }
        }
    }
}

#[test]
fn a_range_of_y_is_refused() {
    let built = build(one_axis(), [(1, None::<i32>, "a")]);
    assert_eq!(
        built.index.distinct(&Rect::all().y(0..)).unwrap_err().kind(),
        ErrorKind::InvalidQuery
    );
}
