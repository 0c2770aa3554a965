//! One pass over the points gives each bin what a query of its own would.

use std::collections::BTreeSet;

use colordex::testing::{Method, forced_threads, open_with};
use colordex::{By, Index, Layout, Options, Query, Shape, Step, Tally, Value};
use fastrand::Rng;

use crate::oracle::Built;
use crate::table::{Spread, Table};

fn layouts() -> [Options; 4] {
    let kd = || Options::default().layout(Layout::Kd);
    [Options::default(), Options::default().block(100).shards(2), kd().leaf(16), kd().leaf(700)]
}

fn bins(index: &Index, query: &Query, by: &[By]) -> Vec<Tally> {
    index.select(query).unwrap().bins(by).unwrap().map(Result::unwrap).collect()
}

#[test]
fn any_number_of_buckets_on_keys_of_any_width_agrees_with_the_oracle() {
    let mut rng = Rng::with_seed(1);
    for round in 0..40 {
        let axes = [(); 2].map(|()| rng.choice(Spread::ALL).unwrap());
        let table = Table::random(&axes, &[], 1500, 1 << rng.u32(1..12), &mut rng);
        let built = table.build(layouts()[round % 4].clone());
        for (columns, buckets) in [(&[0][..], 200), (&[1], 9), (&[0, 1], 12), (&[1, 0], 5)] {
            table.check_buckets(&built.index, &table.ask(&mut rng), columns, buckets);
        }
    }
}

/// The grid's offsets have low bits once a slab has over 65,536 points. And with so many points,
/// large bins take queries while small ones take passes, in several tiles.
#[test]
fn many_points_get_the_counts_of_a_scan_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(2);
    let table =
        Table::random(&[Spread::Wide(40), Spread::Few(1 << 30)], &[], 150_000, 9000, &mut rng);
    for options in [Options::default().block(70_000), Options::default(), layouts()[3].clone()] {
        let built = table.build(options);
        let scan = open_with(&built.path, Method::Scan).unwrap();
        for (x, y) in [(2, 2), (40, 3), (140, 130)] {
            let by = [By::x(Step::Equal(x)), By::y(Step::Equal(y))];
            let found = forced_threads(3).apply(|| bins(&built.index, &Query::all(), &by));
            assert!(found == bins(&built.index, &Query::all(), &by));
            for bin in rng.choose_multiple(&found, 40) {
                let mut query = Query::all();
                for (name, bucket) in ["c0", "c1"].into_iter().zip(&bin.buckets) {
                    let colordex::Bucket::Range(range) = bucket else { panic!("{bin:?}") };
                    query = query.range(name, range.clone());
                }
                assert_eq!(
                    bin.distinct,
                    scan.select(&query).unwrap().distinct().unwrap(),
                    "{bin:?}"
                );
            }
        }
    }
}

#[test]
fn a_shape_limits_every_bin() {
    let mut rng = Rng::with_seed(3);
    let table = Table::random(&[Spread::Few(1000); 2], &[], 5000, 800, &mut rng);
    let wedge = Shape::polygon([[[5.0, 900.0], [990.0, 400.0], [300.0, 20.0], [420.0, 450.0]]]);
    let query = Query::all().inside(wedge.unwrap());
    let by = [By::y(Step::Equal(17)), By::x(Step::Equal(23))];
    for built in layouts().map(|options| table.build(options)) {
        let expected = bins(&open_with(&built.path, Method::Scan).unwrap(), &query, &by);
        assert!(expected.iter().filter(|bin| bin.distinct > 0).count() > 50);
        assert!(bins(&built.index, &query, &by) == expected);
    }
}

#[test]
fn ten_thousand_bins_read_the_file_about_once() {
    let table =
        Table::random(&[Spread::Few(1 << 20); 2], &[], 40_000, 5000, &mut Rng::with_seed(4));
    let by = [By::x(Step::Equal(100)), By::y(Step::Equal(100))];
    for options in [Options::default(), layouts()[3].clone()] {
        let built = table.build(options);
        let before = colordex_format::bytes_read();
        colordex::Threads::ONE.apply(|| bins(&built.index, &Query::all(), &by));
        let read = colordex_format::bytes_read() - before;
        assert!(read < 2 * built.summary.bytes, "{read} of {}", built.summary.bytes);
    }
}

const DAYS: usize = 50;
const KINDS: usize = 4;

/// The day, the kind and the user of each visit. All users have about as many, and so one tree.
fn visits() -> Vec<[usize; 3]> {
    let mut rng = Rng::with_seed(5);
    Vec::from_iter((0..60_000).map(|at| [rng.usize(..DAYS), rng.usize(..KINDS), at % 1000]))
}

fn rolled_up(visits: &[[usize; 3]], leaf: u32) -> Built {
    let options = Options::default().columns("time", None, "user").category("kind").leaf(leaf);
    let options = options.no_roll_ups().roll_up(&["time"]).roll_up(&["time", "kind"]);
    let mut rng = Rng::with_seed(6);
    Built::with(options, |builder| {
        for [day, kind, user] in visits.iter().map(|visit| visit.map(|it| it as i64)) {
            let seconds = 86_400 * day + rng.i64(0..86_400);
            let time = Value::Timestamp(i128::from(seconds) * 1_000_000_000);
            builder.push_row(&[time], &[kind.into()], &[user.into()]).unwrap();
        }
    })
}

/// The leaves are smaller than a bin, about as large, and larger than a kind.
#[test]
fn days_and_kinds_are_counted_within_their_nodes_and_leaves() {
    let visits = visits();
    let mut users = vec![BTreeSet::new(); DAYS * KINDS];
    for &[day, kind, user] in &visits {
        users[day * KINDS + kind].insert(user);
    }
    let expected = Vec::from_iter(users.iter().map(|users| users.len() as u64));
    let by = [By::x(Step::Day), By::category("kind")];
    for leaf in [16, 400, 3000, 40_000] {
        let built = rolled_up(&visits, leaf);
        let counts = |query: &Query, by: &[By]| {
            let found = forced_threads(3).apply(|| bins(&built.index, query, by));
            Vec::from_iter(found.iter().map(|bin| bin.distinct))
        };
        assert_eq!(counts(&Query::all(), &by), expected);
        let some = Query::all().x(Value::Date(3)..Value::Date(40)).is("kind", 2);
        let of_kind = (3..40).map(|day| expected[day * KINDS + 2]);
        assert_eq!(counts(&some, &by[..1]), Vec::from_iter(of_kind));
    }
}

#[test]
fn a_day_that_is_one_node_is_counted_without_its_set() {
    let visits = visits();
    let built = rolled_up(&visits, 64);
    let before = colordex_format::bytes_read();
    let days =
        colordex::Threads::ONE.apply(|| bins(&built.index, &Query::all(), &[By::x(Step::Day)]));
    let read = colordex_format::bytes_read() - before;
    // Each day has a node and an ancestor of 32 bytes, and those are read twice.
    assert!(read < 160 * DAYS as u64, "{read}");
    for (day, bin) in days.iter().enumerate() {
        let users = BTreeSet::from_iter(visits.iter().filter(|it| it[0] == day).map(|it| it[2]));
        let date = Value::Date(day as i32);
        let work = built.index.select(&Query::all().x(date..=date)).unwrap().explain().unwrap();
        assert_eq!([bin.distinct, work.distinct], [users.len() as u64; 2]);
        assert_eq!(work.sets + work.lists, 0);
    }
}
