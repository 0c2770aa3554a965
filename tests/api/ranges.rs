//! Thousands of ranges on each axis, whose product no layout may hold in memory.

use std::ops::Bound::Included;

use colordex::testing::forced_threads;
use colordex::{Color, Layout, Options, Query, Shape};
use fastrand::Rng;

use crate::oracle::sorted;
use crate::table::{Ask, Spread, Table};

const SIDE: i128 = 100_000;

/// `count` ranges of random lengths on each of the first `axes`, with gaps between them.
fn ask(count: i128, axes: usize, rng: &mut Rng) -> Ask {
    let step = SIDE / count;
    let mut range = |at| (Included(at * step), Included(at * step + rng.i128(0..step - 1)));
    Ask((0..axes).map(|_| (0..count).map(&mut range).collect()).collect())
}

fn table(axes: usize, len: usize, rng: &mut Rng) -> Table {
    Table::random(&[Spread::Few(SIDE); 2][..axes], &[], len, 500, rng)
}

#[test]
fn hundreds_of_ranges_agree_with_the_oracle_in_every_layout() {
    let mut rng = Rng::with_seed(1);
    let plane = table(2, 1500, &mut rng);
    for &layout in Layout::ALL {
        let built = plane.build(Options::default().layout(layout));
        // The first has a window for each pair of ranges, and the second too many for that.
        for count in [12, 300] {
            plane.check(&built.index, &ask(count, 2, &mut rng));
        }
    }
    let built = plane.build(Options::default().shards(2));
    let many = ask(400, 2, &mut rng);
    forced_threads(3).apply(|| plane.check(&built.index, &many));
    plane.check_bins(&built.index, &many, &[0, 1]);

    let line = table(1, 1500, &mut rng);
    line.check(&line.build(Options::default()).index, &ask(300, 1, &mut rng));
}

#[test]
fn ten_thousand_ranges_on_each_axis_take_a_window_for_each_cell() {
    let mut rng = Rng::with_seed(2);
    let table = table(2, 40_000, &mut rng);
    let built = table.build(Options::default());
    let ranges = (0..SIDE).step_by(10).map(|start| start..start + 7);
    let query =
        ranges.fold(Query::all(), |it, keys| it.range("c0", keys.clone()).range("c1", keys));
    let triangle = Shape::polygon([[[-1.0, -1.0], [90_001.5, -1.0], [-1.0, 90_001.5]]]).unwrap();

    for (query, most_sum) in [(query.clone(), 2 * SIDE), (query.inside(triangle), 90_000)] {
        let is_inside = |x: i128, y: i128| x % 10 < 7 && y % 10 < 7 && x + y <= most_sum;
        let inside = table.rows.iter().filter(|row| is_inside(row[0].unwrap(), row[1].unwrap()));
        let mut colors = Vec::from_iter(inside.clone().filter_map(|row| row[2]).map(Color::Int));
        let colored = colors.len() as u64;
        colors.sort();
        colors.dedup();

        let selection = built.index.select(&query).unwrap();
        let work = selection.explain().unwrap();
        assert_eq!(work.distinct, colors.len() as u64);
        assert!(work.lists < 2000, "{work:?}");
        assert_eq!(sorted(selection.colors().unwrap()), colors);
        let counts = sorted(selection.color_counts().unwrap());
        assert_eq!(counts.iter().map(|(_, points)| points).sum::<u64>(), colored);
        assert_eq!(selection.count().unwrap(), inside.clone().count() as u64);
        assert_eq!(selection.points().unwrap().map(Result::unwrap).count(), inside.count());
    }
}
