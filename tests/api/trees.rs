//! The tree layouts equal the oracle, and do the work in the way that the paper says.

use std::path::Path;

use colordex::internals::{decode_segment, explain_bounds, inspect};
use colordex::{ErrorKind, Explanation, Index, Layout, Options, Rect};
use colordex_format::{Container, Writer};
use fastrand::Rng;

use crate::oracle::{Query, Row, build, check_random};
use crate::workloads::{WORKLOADS, Workload};

const TREES: [Layout; 3] = [Layout::Segment, Layout::Hybrid, Layout::Interval];

fn tuned(layout: Layout, block: u32, leaf: u32, fanout: u32) -> Options {
    let options = Options::default().layout(layout).block(block).leaf(leaf);
    if layout == Layout::Interval { options.fanout(fanout) } else { options }
}

/// Checks the counts of random rectangles, and returns their work.
fn counted(index: &Index, rows: &[Row], rounds: usize, rng: &mut Rng) -> Vec<Explanation> {
    let count = |query: Query| {
        let work = index.explain(&query.rect()).unwrap();
        assert_eq!(work.distinct, query.colors(rows).len() as u64, "{query:?}");
        work
    };
    (0..rounds).map(|_| Query::random(rows, rng)).map(count).collect()
}

#[test]
fn every_query_on_every_shape_and_size() {
    let mut rng = Rng::with_seed(1);
    for layout in TREES {
        for workload in WORKLOADS {
            for len in [0, 1, 2, 3, 17, 256, 700] {
                let rows = workload.rows(len, &mut rng);
                let options =
                    tuned(layout, rng.u32(1..20), rng.u32(1..=len as u32 / 8 + 1), rng.u32(2..9));
                check_random(&build(options, rows.clone()).index, &rows, 8, &mut rng);
            }
        }
    }
}

#[test]
fn every_block_length_uses_matrix_entries_or_remainders() {
    let mut rng = Rng::with_seed(2);
    for layout in TREES {
        for workload in WORKLOADS {
            let rows = workload.rows(1200, &mut rng);
            for block in [1, 2, 5, 13, 70, 1200] {
                let built = build(tuned(layout, block, rng.u32(20..200), 3), rows.clone());
                let work = counted(&built.index, &rows, 60, &mut rng);
                let used = |counter: fn(&Explanation) -> u64| {
                    work.iter().filter(|it| counter(it) > 0).count()
                };
                let case = format!("{layout} {workload:?} X = {block}");
                if block == 1200 {
                    assert_eq!(used(|it| it.matrix_entries + it.probes), 0, "{case}");
                } else if block <= 5
                    && matches!(workload, Workload::Light | Workload::AllDifferent | Workload::Gaps)
                {
                    assert!(used(|it| it.matrix_entries) > 10, "{case}");
                    assert!(block == 1 || used(|it| it.probes) > 10, "{case}");
                }
            }
        }
    }
}

#[test]
fn every_fanout() {
    let mut rng = Rng::with_seed(3);
    // Lambda-ary nodes hold the boxes that have both a pred and a succ, so colors must repeat.
    let rows: Vec<_> = Workload::Light
        .rows(8000, &mut rng)
        .into_iter()
        .map(|(x, y, color)| (x, y, color.map(|it| it / 2)))
        .collect();
    let mut sizes = Vec::new();
    for fanout in [2, 3, 4, 7, 16, 100, 8000, u32::MAX] {
        let built = build(tuned(Layout::Interval, 6, 2000, fanout), rows.clone());
        check_random(&built.index, &rows, 2, &mut rng);
        counted(&built.index, &rows, 60, &mut rng);
        sizes.push(built.summary.bytes);
    }
    assert!(sizes[0] > sizes[2] && sizes[2] > sizes[4], "{sizes:?}");
}

#[test]
fn colors_with_many_points_are_probed_through_their_range_tree() {
    // Colors keep to bands of y, so most probes pass over a long run and find nothing.
    let mut rng = Rng::with_seed(4);
    let mut row = |_| {
        let (x, y) = (rng.i64(0..10_000), rng.i64(0..10_000));
        (Some(x), Some(y), Some(if rng.u8(..10) == 0 { rng.i64(0..100) } else { y / 100 }))
    };
    let rows: Vec<_> = (0..10_000).map(&mut row).collect();
    for layout in TREES {
        let work =
            counted(&build(tuned(layout, 3, 2500, 4), rows.clone()).index, &rows, 100, &mut rng);
        assert!(work.iter().map(|it| it.probes).sum::<u64>() > 300, "{layout}");
    }
}

/// Kaplan et al.'s Theorem 5.2. Row i of A stands at (i, k + i) and column j of B at (k + j,
/// j), each with a point for every 1. A rectangle that holds just one of each counts the union
/// of their sets.
#[test]
fn a_boolean_matrix_product_through_each_layout() {
    const SIDE: i64 = 24;
    let mut rng = Rng::with_seed(5);
    let mut matrix = || -> Vec<u128> {
        let mut set =
            |density| (0..128).fold(0, |set, bit| set | u128::from(rng.u8(..16) < density) << bit);
        (0..SIDE).map(|index| set([1, 1, 8, 13][index as usize % 4])).collect()
    };
    let a_rows = matrix();
    let b_columns = matrix();
    let points = |sets: &[u128], (x, y): (i64, i64)| -> Vec<_> {
        let ones = |(index, &set): (i64, &u128)| {
            (0..128)
                .filter(move |bit| set >> bit & 1 == 1)
                .map(move |bit| (x + index, y + index, bit))
        };
        (0..).zip(sets).flat_map(ones).collect()
    };
    let rows = [points(&a_rows, (0, SIDE)), points(&b_columns, (SIDE, 0))].concat();
    for layout in TREES.into_iter().chain([Layout::Grid]) {
        let options = if layout == Layout::Grid {
            Options::default().block(100)
        } else {
            tuned(layout, 4, 8, 3)
        };
        let built = build(options, rows.clone());
        let mut entries = 0;
        let mut zeros = 0;
        for (i, a_row) in (0..).zip(&a_rows) {
            for (j, b_column) in (0..).zip(&b_columns) {
                let union =
                    built.index.explain(&Rect::all().x(i..=SIDE + j).y(j..=SIDE + i)).unwrap();
                let product =
                    u64::from(a_row.count_ones() + b_column.count_ones()) - union.distinct;
                assert_eq!(
                    product,
                    u64::from((a_row & b_column).count_ones()),
                    "{layout}: entry {i}, {j}"
                );
                (entries, zeros) =
                    (entries + union.matrix_entries, zeros + u32::from(product == 0));
            }
        }
        assert!(zeros > 20 && (entries > 0 || layout == Layout::Grid), "{layout}");
    }
}

#[test]
fn a_three_sided_query_reads_no_matrix_and_makes_no_probe() {
    // The y values are their own ranks, so 1,024 is a split.
    let mut rng = Rng::with_seed(6);
    let rows: Vec<Row> =
        (0..2000).map(|y| (Some(rng.i64(0..2000)), Some(y), Some(rng.i64(0..400)))).collect();
    for layout in TREES {
        let built = build(tuned(layout, 3, 16, 4), rows.clone());
        for _ in 0..20 {
            let x = rng.i64(0..500)..rng.i64(1500..2000);
            let low = rng.i64(1..900);
            let high = rng.i64(1100..1999);
            for y in [0..high, low..2000, low..1024, 1024..high, low..high] {
                let work = built.index.explain(&Rect::all().x(x.clone()).y(y.clone())).unwrap();
                let inside = rows[y.start as usize..y.end as usize]
                    .iter()
                    .filter(|row| x.contains(&row.0.unwrap()));
                let colors: std::collections::HashSet<_> = inside.map(|row| row.2).collect();
                assert_eq!(work.distinct, colors.len() as u64);
                assert_eq!(
                    work.matrix_entries + work.probes > 0,
                    y == (low..high),
                    "{layout} {y:?}: {work:?}"
                );
            }
        }
    }
}

/// Sixteen times the points may take about four times the work, and powers of lg n.
#[test]
fn the_work_of_a_large_query_is_far_from_linear() {
    for layout in TREES {
        let [small, large] = [1 << 11, 1 << 15].map(|len| {
            let rows = Workload::Light.rows(len, &mut Rng::with_seed(11));
            let index = build(Options::default().layout(layout).leaf(128), rows).index;
            let side = 4 * len as i64;
            let mut sums = [0; 5];
            for at in 1..=20 {
                let rect = Rect::all()
                    .x(side * at / 200..side * 9 / 10)
                    .y(side / 10..side - side * at / 200);
                let work = index.explain(&rect).unwrap();
                let counts = [
                    work.points_read,
                    work.probes,
                    work.lists,
                    work.matrix_entries,
                    work.bytes_read,
                ];
                for (sum, count) in sums.iter_mut().zip(counts) {
                    *sum += count;
                }
            }
            sums.map(|sum| sum / 20)
        });
        let [points_read, probes, lists, matrix_entries, bytes_read] = large;
        let what = format!("{layout}: {small:?} {large:?}");
        assert!(points_read < 5 * small[0] && bytes_read < 8 * small[4], "{what}");
        assert!(
            points_read < 2500 && probes < 1500 && lists < 100 && matrix_entries < 200,
            "{what}"
        );
    }
}

#[test]
fn bounds_stop_before_the_probes_end() {
    let rows = Workload::Light.rows(5000, &mut Rng::with_seed(7));
    let rect = Rect::all().x(2000..17_000).y(6000..19_000);
    for layout in TREES {
        let index = &build(tuned(layout, 16, 500, 4), rows.clone()).index;
        let [exact, close, loose] = [0.0, 0.1, 1.0].map(|slack| {
            explain_bounds(&index.select(&rect.into()).unwrap(), u64::MAX, slack).unwrap().2
        });
        assert!(
            exact.probes > close.probes && close.matrix_entries > 0,
            "{layout}: {exact:?} {close:?}"
        );
        let threshold = explain_bounds(&index.select(&rect.into()).unwrap(), 100, 0.0).unwrap().2;
        assert_eq!(
            loose.matrix_entries + loose.probes + threshold.matrix_entries + threshold.probes,
            0,
            "{layout}"
        );
    }
}

#[test]
fn the_bytes_depend_on_neither_memory_nor_threads() {
    let mut rng = Rng::with_seed(8);
    for (layout, workload) in
        TREES.into_iter().zip([Workload::Light, Workload::Gaps, Workload::Light])
    {
        // The smallest budget spills every long pile, and takes the colors in several slices.
        let rows = workload.rows(5000, &mut rng);
        let builds = [(1 << 30, 1), (1 << 18, 3), (1 << 12, 1)].map(|(memory, threads)| {
            build(tuned(layout, 20, 700, 5).memory(memory).threads(threads), rows.clone())
        });
        let files = builds.each_ref().map(|built| std::fs::read(&built.path).unwrap());
        assert!(files.iter().all(|file| *file == files[0]), "{layout}");
        assert!(
            builds[0].summary.spilled_bytes == 0
                && builds[2].summary.spilled_bytes > files[0].len() as u64
        );
        check_random(&builds[2].index, &rows, 5, &mut rng);
    }
}

#[test]
fn sizes_order_as_the_theorems_say() {
    let mut rng = Rng::with_seed(9);
    for workload in [Workload::Light, Workload::Zipf] {
        let rows = workload.rows(20_000, &mut rng);
        let builds = TREES.map(|layout| build(Options::default().layout(layout), rows.clone()));
        let [segment, hybrid, interval] = builds.each_ref().map(|built| built.summary.bytes);
        assert!(
            interval < hybrid && hybrid < segment,
            "{workload:?}: {interval} {hybrid} {segment}"
        );
        for built in &builds {
            check_random(&built.index, &rows, 3, &mut rng);
        }
    }
}

#[test]
fn every_segment_decodes() {
    let rows = Workload::Light.rows(1000, &mut Rng::with_seed(10));
    for layout in TREES {
        let built = build(tuned(layout, 2, 250, 3), rows.clone());
        let names: Vec<_> =
            inspect(&built.path).unwrap().header.directory.into_iter().map(|it| it.name).collect();
        assert_eq!(names.iter().filter(|name| name.starts_with("tree.")).count(), 16);
        for name in names {
            let mut text = Vec::new();
            decode_segment(&built.path, &name, &mut text).unwrap();
            let lines = String::from_utf8(text).unwrap().lines().count();
            // Two outer splits and two levels of inner ones each have a box for every point.
            assert!(
                if name == "tree.boxes" { lines == 1 + 4 * 1000 } else { lines > 3 },
                "{layout} {name}"
            );
        }
    }
}

/// Opens a copy of an index in which one segment is changed, under checksums that fit.
fn forged(
    path: &Path,
    target: &str,
    change: impl FnOnce(&mut [u8]),
) -> Result<Index, colordex::Error> {
    let original = Container::open(path).unwrap();
    let copy = path.with_extension("forged");
    let mut writer = Writer::create(&copy).unwrap();
    let mut change = Some(change);
    for entry in &original.header().directory {
        let mut bytes =
            original.segment(&entry.name).unwrap().bytes(0, entry.length).unwrap().to_vec();
        if let Some(change) = change.take_if(|_| entry.name == target) {
            change(&mut bytes);
        }
        writer.segment(&entry.name).write(&bytes[..]).unwrap();
    }
    writer.publish().unwrap();
    Index::open(copy)
}

#[test]
fn verify_finds_wrong_contents_under_right_checksums() {
    let rows = Workload::Light.rows(1500, &mut Rng::with_seed(11));
    for layout in TREES {
        let built = build(tuned(layout, 3, 300, 3), rows.clone());
        forged(&built.path, "tree.matrix", |_| ()).unwrap().verify().unwrap();
        let assert_found = |name: &str, change: fn(&mut [u8])| {
            let error =
                forged(&built.path, name, change).and_then(|index| index.verify()).expect_err(name);
            assert!(
                error.kind() == ErrorKind::Damaged && error.to_string().contains("tree."),
                "{layout} {name}: {error}"
            );
        };
        // These are checked in full, so one bit is enough.
        for name in ["x-by-y", "color-by-y", "runs", "run-x", "run-y", "boxes", "bits", "ranks"] {
            assert_found(&format!("tree.{name}"), |bytes| bytes[bytes.len() / 2] ^= 4);
        }
        for name in ["splits", "nodes", "lists", "long", "tiles", "matrix"] {
            assert_found(&format!("tree.{name}"), |bytes| {
                for byte in bytes.iter_mut().step_by(5) {
                    *byte ^= 1;
                }
            });
        }
    }
}

#[test]
fn wrong_contents_give_an_answer_or_damage_and_no_panic() {
    let mut rng = Rng::with_seed(12);
    let rows = Workload::Gaps.rows(500, &mut rng);
    for layout in TREES {
        let built = build(tuned(layout, 2, 150, 3), rows.clone());
        let mut errors = 0;
        let directory = inspect(&built.path).unwrap().header.directory;
        let names = directory.iter().map(|it| &it.name).filter(|name| name.starts_with("tree."));
        for name in names.flat_map(|name| [name; 6]) {
            let count = 1 << rng.u8(..8);
            let fill = rng.choice([0, 0xff, 0x81]).unwrap();
            let scramble = |bytes: &mut [u8]| {
                for _ in 0..count.min(bytes.len()) {
                    let start = rng.usize(..bytes.len());
                    for byte in bytes[start..].iter_mut().take(rng.usize(1..9)) {
                        *byte = fill;
                    }
                }
            };
            let mut outcomes = Vec::new();
            if let Ok(index) = forged(&built.path, name, scramble) {
                for rect in (0..10).map(|_| Query::random(&rows, &mut rng).rect()) {
                    outcomes.push(index.distinct(&rect).map(drop));
                    outcomes.push(
                        index.colors(&rect).and_then(|mut all| all.try_for_each(|it| it.map(drop))),
                    );
                }
                outcomes.push(index.verify());
                for segment in ["tree.bits", "tree.matrix"] {
                    outcomes.push(decode_segment(
                        &built.path.with_extension("forged"),
                        segment,
                        &mut std::io::sink(),
                    ));
                }
            }
            for error in outcomes.into_iter().filter_map(Result::err) {
                assert_eq!(error.kind(), ErrorKind::Damaged, "{layout} {name}: {error}");
                errors += 1;
            }
        }
        assert!(errors > 50, "{layout}: {errors}");
    }
}
