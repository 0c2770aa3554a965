//! What `explain` says of the bytes, in every layout.

use std::fs;
use std::ops::RangeInclusive;

use colordex::{Index, Layout, Options, Query, Rect};
use colordex_format::bytes_read;
use fastrand::Rng;

use crate::oracle::{Built, build};
use crate::table::{Spread, Table};
use crate::workloads::Workload;

const PAGE: usize = 4096;

/// The bytes that `explain` reports, which must be all that this thread read from the file.
fn explained_bytes(index: &Index, query: &Query) -> u64 {
    let before = bytes_read();
    let reported = index.select(query).unwrap().explain().unwrap().bytes_read;
    assert_eq!(reported, bytes_read() - before, "{query:?}");
    reported
}

/// The pages that a query reads. Those are the ones where damage stops it.
fn pages_needed(built: &Built, rect: &Rect) -> u64 {
    let sound = fs::read(&built.path).unwrap();
    let copy = built.path.with_extension("damaged");
    let is_needed = |&at: &usize| {
        let mut bytes = sound.clone();
        bytes[at] ^= 1;
        fs::write(&copy, bytes).unwrap();
        Index::open(&copy).is_ok_and(|index| index.distinct(rect).is_err())
    };
    (PAGE..sound.len()).step_by(PAGE).filter(is_needed).count() as u64
}

/// The rows are seeded, so the work is always the same. A read that is not counted or counted twice
/// changes these figures, and so does a query that reads more than it has to.
#[test]
fn a_query_reads_the_bytes_and_the_pages_that_it_should() {
    let rows = Workload::Light.rows(3000, &mut Rng::with_seed(1));
    // The bytes and the pages of a rectangle, and of one that wraps.
    for (layout, expected) in [
        (Some(Layout::Grid), [(20_830, 19), (10_196, 12)]),
        (Some(Layout::Segment), [(23_432, 35), (23_518, 31)]),
        (Some(Layout::Hybrid), [(25_773, 31), (27_580, 26)]),
        (Some(Layout::Interval), [(29_892, 27), (35_896, 19)]),
        (Some(Layout::Kd), [(14_623, 5), (15_007, 5)]),
        (None, [(2105, 1), (1_244_260, 3)]),
    ] {
        let (options, y) = match layout {
            Some(layout) => (Options::default().layout(layout), Rect::all().y(1000..9000)),
            None => (Options::default().columns("x", None, "color"), Rect::all()),
        };
        let built = build(options, rows.iter().map(|&(x, y, color)| (x, layout.and(y), color)));
        let rects = [y.x(2000..10_000), y.x(RangeInclusive::new(9000, 2000)).wrap()];
        let found = rects.map(|rect| {
            let bytes = explained_bytes(&built.index, &rect.into());
            assert_eq!(explained_bytes(&built.index, &rect.into()), bytes, "{layout:?} again");
            (bytes, pages_needed(&built, &rect))
        });
        assert_eq!(found, expected, "{layout:?}");
    }
}

#[test]
fn the_bytes_are_those_of_all_shards_and_of_looking_up_categories() {
    let mut rng = Rng::with_seed(2);
    let table = Table::random(&[Spread::Few(300)], &[Spread::Few(9); 2], 2000, 200, &mut rng);
    let built = table.build(Options::default().leaf(16).shards(3));
    for _ in 0..20 {
        assert!(explained_bytes(&built.index, &table.query(&table.ask(&mut rng))) > 0);
    }
}
