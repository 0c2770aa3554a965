//! The kd layout, on one to eight columns.

use std::collections::BTreeSet;
use std::fs;

use colordex::internals::{decode_segment, explain_bounds};
use colordex::testing::{Method, open_with};
use colordex::{Builder, Color, ErrorKind, Layout, Options, Query, Value};
use fastrand::Rng;

use crate::oracle::{Built, build, check_random};
use crate::table::{Spread, Table};
use crate::workloads::WORKLOADS;

fn kd(leaf: u32) -> Options {
    Options::default().layout(Layout::Kd).leaf(leaf).memory(16 << 20).threads(1)
}

fn check_every_method(table: &Table, built: &Built, rounds: usize, rng: &mut Rng) {
    built.index.verify().unwrap();
    let others = [Method::Portable, Method::Scan].map(|it| open_with(&built.path, it).unwrap());
    for round in 0..rounds {
        let ask = table.ask(rng);
        table.check(&built.index, &ask);
        table.check(&others[round % 2], &ask);
    }
}

#[test]
fn one_to_eight_columns_agree_with_the_oracle() {
    let mut rng = Rng::with_seed(1);
    for round in 0..64 {
        let spreads: Vec<_> = (0..=round % 8).map(|_| rng.choice(Spread::ALL).unwrap()).collect();
        let (axes, categories) = spreads.split_at(rng.usize(1..=spreads.len()));
        let len = rng.choice([0, 1, 70, 600, 1500]).unwrap();
        let colors = 1 << rng.u32(..14);
        let table = Table::random(axes, categories, len, colors, &mut rng);
        let options = kd(rng.choice([1, 3, 16, 64, 65, 200]).unwrap());
        let built = table.build(if round % 5 == 0 { options.shards(3) } else { options });
        check_every_method(&table, &built, 8, &mut rng);
    }
}

#[test]
fn keys_of_any_width_are_told_apart_below_their_tops() {
    let mut rng = Rng::with_seed(2);
    for bits in [17, 32, 33, 64, 65, 73, 126] {
        let table = Table::random(&[Spread::Wide(bits); 3], &[], 1500, 40, &mut rng);
        check_every_method(&table, &table.build(kd(300)), 12, &mut rng);
    }
}

#[test]
fn every_shape_of_the_plane_agrees_with_the_oracle() {
    let mut rng = Rng::with_seed(3);
    for workload in WORKLOADS {
        let rows = workload.rows(2000, &mut rng);
        check_random(&build(kd(24), rows.clone()).index, &rows, 10, &mut rng);
    }
}

#[test]
fn bins_by_any_one_or_two_columns_partition_the_points() {
    let mut rng = Rng::with_seed(4);
    let axes = [Spread::Few(300), Spread::Gaps, Spread::Wide(60)];
    let table = Table::random(&axes, &[Spread::Few(9), Spread::Lopsided], 1200, 500, &mut rng);
    for built in [table.build(kd(16)), table.build(kd(16).shards(4))] {
        for (first, second) in (0..5).flat_map(|first| (0..5).map(move |second| (first, second))) {
            let both = [first, second];
            table.check_bins(
                &built.index,
                &table.ask(&mut rng),
                &both[..1 + usize::from(first != second)],
            );
        }
    }
}

#[test]
fn where_names_x_and_y_in_the_other_layouts() {
    let mut rng = Rng::with_seed(5);
    let plane = Table::random(&[Spread::Few(300), Spread::Gaps], &[], 1000, 300, &mut rng);
    let line = Table::random(&[Spread::Gaps], &[], 1000, 300, &mut rng);
    let hybrid = Options::default().layout(Layout::Hybrid).leaf(64);
    for (table, options) in
        [(&plane, Options::default()), (&plane, hybrid), (&line, Options::default())]
    {
        let built = table.build(options);
        for _ in 0..30 {
            let ask = table.ask(&mut rng);
            table.check(&built.index, &ask);
            table.check_bins(&built.index, &ask, &[table.axes - 1]);
        }
    }
}

#[test]
fn the_bytes_depend_on_neither_memory_nor_threads() {
    let mut rng = Rng::with_seed(6);
    // With leaves of 2, a part has 512 rows. The last table has nothing to cut by.
    for (axes, categories) in [
        (
            &[Spread::Wide(32), Spread::Gaps, Spread::Few(300)][..],
            &[Spread::Few(3000), Spread::Few(2)][..],
        ),
        (&[Spread::Lopsided, Spread::Wide(100)], &[]),
        (&[Spread::Lopsided], &[Spread::Constant]),
    ] {
        let table = Table::random(axes, categories, 9000, 2000, &mut rng);
        let builds = [(1 << 30, 1), (1 << 20, 3), (1 << 13, 2)]
            .map(|(memory, threads)| table.build(kd(2).memory(memory).threads(threads)));
        let files = builds.each_ref().map(|built| fs::read(&built.path).unwrap());
        assert!(files.iter().all(|file| *file == files[0]), "{axes:?}");
        assert!(
            builds[0].summary.spilled_bytes == 0 && builds[2].summary.spilled_bytes > 9000 * 32
        );
        check_every_method(&table, &builds[2], 3, &mut rng);
    }
}

#[test]
fn sets_stand_in_for_leaves_and_prune_the_edge() {
    let mut rng = Rng::with_seed(7);
    let table = Table::random(&[Spread::Few(1000); 3], &[], 60_000, 3000, &mut rng);
    let built = table.build(kd(32));
    check_every_method(&table, &built, 2, &mut rng);
    let mut nodes = Vec::new();
    decode_segment(&built.path, "kd.nodes", &mut nodes).unwrap();
    assert!(String::from_utf8(nodes).unwrap().contains("Bitmap"));

    let query = Query::all().x(100..900).y(50..800).range("c2", 200..990);
    let scan =
        open_with(&built.path, Method::Scan).unwrap().select(&query).unwrap().explain().unwrap();
    let selection = built.index.select(&query).unwrap();
    let work = selection.explain().unwrap();
    assert_eq!((work.distinct, scan.sets, scan.pruned), (scan.distinct, 0, 0));
    assert!(
        work.sets > 5 && work.pruned > 50 && 3 * work.lists < 2 * scan.lists,
        "{work:?} {scan:?}"
    );

    let (low, _, early) = explain_bounds(&selection, 20, 0.0).unwrap();
    assert!(low >= 20 && 4 * early.bytes_read < work.bytes_read, "{early:?}");
    let whole = built.index.select(&Query::all()).unwrap().explain().unwrap();
    assert!(whole.nodes < 10 && whole.points_read == 0, "{whole:?}");
}

#[test]
fn a_category_soon_stops_cutting_leaves() {
    let table = Table::random(
        &[Spread::Few(1 << 30)],
        &[Spread::Few(4)],
        20_000,
        1,
        &mut Rng::with_seed(8),
    );
    let index = table.build(kd(32).no_roll_ups()).index;
    let work = index.select(&Query::all().is("c1", 2)).unwrap().explain().unwrap();
    assert!(work.distinct == 1 && work.nodes < 40 && work.lists == 0, "{work:?}");
}

#[test]
fn whole_seconds_and_singles_take_no_more_room_than_small_integers() {
    let size = |value: fn(u32) -> Value| {
        let mut rng = Rng::with_seed(9);
        let rows = (0..20_000).map(|_| (value(rng.u32(..1 << 22)), value(rng.u32(..1 << 22)), 0));
        let built = build(kd(256), rows);
        built.index.verify().unwrap();
        built.summary.bytes
    };
    let plain = size(Value::from);
    assert_eq!(size(|it| Value::Timestamp(i128::from(it) * 1_000_000_000)), plain);
    assert_eq!(size(|it| Value::Float32(f32::from_bits(1f32.to_bits() + it))), plain);
}

/// Kaplan, Rubin, Sharir and Verbin, Theorem 5.3: with each of k sets placed d times along
/// diagonals, one box holds exactly any d of them, so counts give the sizes of d-way intersections.
#[test]
fn boxes_multiply_sparse_matrices_d_ways() {
    const K: usize = 12;
    let mut rng = Rng::with_seed(10);
    let sets: Vec<BTreeSet<i128>> =
        (0..K).map(|_| (0..200).filter(|_| rng.u8(..3) > 0).collect()).collect();
    let indexes: Vec<_> = (1..=5)
        .map(|d| {
            let mut rows = Vec::new();
            for (i, set) in sets.iter().enumerate() {
                for j in 0..d {
                    let place = (0..d).map(|axis| Some((i + if axis < j { K } else { 0 }) as i128));
                    rows.extend(
                        set.iter().map(|&color| place.clone().chain([Some(color)]).collect()),
                    );
                }
            }
            Table { axes: d, columns: d, rows }.build(kd(16))
        })
        .collect();
    // The sets' numbers fall.
    let union = |chosen: &[usize]| {
        let d = chosen.len();
        let high = |axis: usize| if axis + 1 < d { chosen[axis + 1] + K } else { chosen[0] };
        let side = |query: Query, axis| {
            query.range(&format!("c{axis}"), chosen[axis] as u32..=high(axis) as u32)
        };
        indexes[d - 1].index.select(&(0..d).fold(Query::all(), side)).unwrap().distinct().unwrap()
    };
    for d in (2..=5).cycle().take(40) {
        let mut tuple = rng.choose_multiple(0..K, d);
        tuple.sort_by(|a, b| b.cmp(a));
        let term = |subset: u32| {
            let chosen: Vec<_> =
                (0..d).filter(|at| subset >> at & 1 == 1).map(|at| tuple[at]).collect();
            union(&chosen) as i64 * if chosen.len() % 2 == 1 { 1 } else { -1 }
        };
        let common = (0..200).filter(|color| tuple.iter().all(|&i| sets[i].contains(color)));
        assert_eq!((1..1 << d).map(term).sum::<i64>(), common.count() as i64, "{tuple:?}");
    }
}

#[test]
fn columns_that_do_not_fit_a_layout_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let nine = (0..7).fold(Options::default(), |options, at| options.category(&at.to_string()));
    for (options, words) in [
        (nine, "at most 8 axes and categories"),
        (Options::default().axis("t").layout(Layout::Grid), "need the kd layout"),
        (Options::default().axis("t").category("t"), "given twice"),
        (Options::default().axis("t").block(5), "block does not apply"),
        (kd(70_000), "at most 65536 points"),
    ] {
        let error = Builder::new(folder.path().join("index"), options).unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidOptions && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn a_refused_row_changes_nothing() {
    let built = Built::with(Options::default().axis("t").category("kind"), |builder| {
        let mut push = |t: Value, kind: Color<'_>| {
            builder.push_row(&[1.into(), 2.into(), t], &[kind], &["a".into()])
        };
        push(3.into(), 7.into()).unwrap();
        assert_eq!(push(0.5.into(), "seven".into()).unwrap_err().kind(), ErrorKind::InvalidValue);
        assert_eq!(push(Value::Date(1), 8.into()).unwrap_err().kind(), ErrorKind::InvalidValue);
        assert!(builder.push(1, 2, "a").unwrap_err().to_string().contains("has 3 axes"));
    });
    let points: Vec<_> =
        built.index.select(&Query::all()).unwrap().points().unwrap().map(Result::unwrap).collect();
    assert!(
        matches!(&points[..], [only] if only.axes[2] == Value::Int(3) && only.categories == [Color::Int(7)])
    );
}
