//! Crowded cells of the grid: their patches change the work, and never the answer.

use std::fs;

use colordex::internals::{decode_segment, inspect};
use colordex::testing::{Method, open_with, tune_grid};
use colordex::{Index, Options, Rect};
use fastrand::Rng;

use crate::oracle::{Built, Query, Row, build, check_random};

/// Users who each come back to a place in one of a few towns, and now and then go elsewhere.
pub fn towns(len: usize, visits: usize, rng: &mut Rng) -> Vec<Row> {
    let place = |rng: &mut Rng| {
        let town = rng.i64(0..4);
        [town, town * 3 % 4].map(|at| 100_000 * at + rng.i64(0..20_000))
    };
    let homes = Vec::from_iter((0..len / visits).map(|_| place(rng)));
    let row = |_| {
        let user = rng.usize(..homes.len());
        let at = if rng.u8(..40) == 0 { place(rng) } else { homes[user] };
        let [x, y] = at.map(|at| Some(at + rng.i64(0..900)));
        (x, y.filter(|_| rng.u8(..) > 0), Some(user as i64).filter(|_| rng.u8(..) > 3))
    };
    (0..len).map(row).collect()
}

fn patches(built: &Built) -> usize {
    let mut text = Vec::new();
    decode_segment(&built.path, "grid.patches", &mut text).unwrap();
    text.iter().filter(|&&byte| byte == b'\n').count() - 1
}

#[test]
fn every_query_equals_the_oracle() {
    let mut rng = Rng::with_seed(1);
    for (visits, floor, cap) in [(30, None, None), (3, Some(1), Some(2)), (12, Some(9000), None)] {
        let rows = towns(20_000, visits, &mut rng);
        let built = build(tune_grid(Options::default().block(2100), floor, cap), rows.clone());
        assert!(patches(&built) > 200);
        check_random(&built.index, &rows, 12, &mut rng);
        let portable = open_with(&built.path, Method::Portable).unwrap();
        for query in (0..150).map(|_| Query::random(&rows, &mut rng)) {
            let found = [&built.index, &portable].map(|it| it.distinct(&query.rect()).unwrap());
            assert_eq!(found, [query.colors(&rows).len() as u64; 2], "{query:?}");
        }
    }
}

#[test]
fn a_cell_that_is_cut_on_one_side_is_read_for_a_point_or_two_a_color() {
    let rows = towns(30_000, 60, &mut Rng::with_seed(2));
    let options = tune_grid(Options::default().block(7500), Some(u32::MAX), None);
    let built = build(options, rows);
    let rect = Rect::all().x(..110_000);
    let read = |index: &Index| index.explain(&rect).unwrap().points_read;
    let all = read(&open_with(&built.path, Method::Scan).unwrap());
    let tuned = read(&built.index);
    assert!(tuned > 0 && 4 * tuned < all, "{tuned} of {all}");
}

#[test]
fn a_sample_foretells_the_floor_whatever_the_budget() {
    let mut rng = Rng::with_seed(3);
    let rows = Vec::from_iter((0..140_000).map(|_| (rng.i64(..), rng.i64(..), rng.u32(..1400))));
    let options = Options::default().block(1500);
    let [small, large] =
        [options.clone().memory(16 << 20), options.clone()].map(|it| build(it, rows.clone()));
    assert!(fs::read(&small.path).unwrap() == fs::read(&large.path).unwrap());
    let parameters = inspect(&small.path).unwrap().parameters;
    let floor = parameters.iter().find(|it| it.0 == "floor").unwrap().1;
    assert!(floor > 140_000 / 64, "{floor}");
    small.index.verify().unwrap();

    // With the floor fixed low, the witnesses of all points pass through the temporary file.
    let low = build(tune_grid(options.memory(16 << 20), Some(140_000 / 256), None), rows);
    assert!(small.summary.spilled_bytes + (1 << 20) < low.summary.spilled_bytes);
}
