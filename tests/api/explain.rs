//! What `explain` says of the bytes, in every layout.

use std::fs;

use colordex::{Index, Layout, Options, Rect};
use fastrand::Rng;

use crate::oracle::build;
use crate::workloads::Workload;

const PAGE: usize = 4096;

/// A page is read if and only if damage to it stops the query. Each must have some of the bytes.
#[test]
fn every_page_that_a_query_needs_is_accounted_for() {
    let rows = Workload::Light.rows(3000, &mut Rng::with_seed(1));
    let layouts = [Layout::Grid, Layout::Segment, Layout::Hybrid, Layout::Interval, Layout::Kd];
    for layout in layouts.map(Some).into_iter().chain([None]) {
        let (options, y) = match layout {
            Some(layout) => (Options::default().layout(layout), Rect::all().y(1000..9000)),
            None => (Options::default().columns("x", None, "color"), Rect::all()),
        };
        let built = build(options, rows.iter().map(|&(x, y, color)| (x, layout.and(y), color)));
        let sound = fs::read(&built.path).unwrap();
        let copy = built.path.with_extension("damaged");
        for rect in [y.x(2000..10_000), y.x(std::ops::RangeInclusive::new(9000, 2000)).wrap()] {
            let bytes_read = built.index.explain(&rect).unwrap().bytes_read;
            let is_needed = |&at: &usize| {
                let mut bytes = sound.clone();
                bytes[at] ^= 1;
                fs::write(&copy, bytes).unwrap();
                Index::open(&copy).is_ok_and(|index| index.distinct(&rect).is_err())
            };
            let pages = (PAGE..sound.len()).step_by(PAGE).filter(is_needed).count() as u64;
            assert!(pages > 0 && bytes_read >= 16 * pages, "{layout:?}: {bytes_read} in {pages}");
            assert_eq!(built.index.explain(&rect).unwrap().bytes_read, bytes_read);
        }
    }
}
