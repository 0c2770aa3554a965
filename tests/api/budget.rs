//! Memory and threads change how a build runs, and never what it writes.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use colordex::{Builder, Color, ErrorKind, Index, Options, Rect};
use fastrand::Rng;

use crate::oracle::{build, check_random, sorted};
use crate::workloads::{WORKLOADS, Workload};

/// The smallest forces merges of several levels, and spills every color of some size.
const BUDGETS: [(u64, usize); 4] = [(1 << 30, 1), (1 << 20, 3), (1 << 16, 2), (1 << 12, 1)];

#[test]
fn the_bytes_depend_on_neither_memory_nor_threads() {
    let mut rng = Rng::with_seed(1);
    for workload in WORKLOADS {
        let rows = workload.rows(6000, &mut rng);
        let builds = BUDGETS.map(|(memory, threads)| {
            build(Options::default().memory(memory).threads(threads), rows.clone())
        });
        let files = builds.each_ref().map(|built| std::fs::read(&built.path).unwrap());
        assert!(files.iter().all(|file| *file == files[0]), "{workload:?}");
        assert_eq!(builds[0].summary.spilled_bytes, 0);
        assert!(builds[3].summary.spilled_bytes > 10 * 12 * 6000);
        check_random(&builds[3].index, &rows, 5, &mut rng);
    }
}

#[test]
fn text_colors_beyond_the_budget_are_told_apart_by_value() {
    let mut rng = Rng::with_seed(2);
    let name = |id: i64| format!("{}{id}", "ü".repeat([0, 3, 8, 900][id as usize % 4]));
    let mut rows: Vec<_> = Workload::Gaps
        .rows(6000, &mut rng)
        .into_iter()
        .map(|(x, y, color)| (x, y, color.map(name)))
        .collect();
    rows.extend(
        ["", "\0", "\0\0", &"x".repeat(1 << 20)]
            .map(|text| (Some(1), Some(1), Some(text.to_owned()))),
    );
    let builds = BUDGETS.map(|(memory, threads)| {
        build(Options::default().memory(memory).threads(threads), rows.clone())
    });
    assert!(builds.iter().all(
        |built| std::fs::read(&built.path).unwrap() == std::fs::read(&builds[0].path).unwrap()
    ));

    let index = &builds[3].index;
    index.verify().unwrap();
    let inside = rows.iter().filter(|row| row.0.is_some_and(|x| x < 3000));
    let mut expected =
        sorted(inside.filter_map(|row| row.2.clone()).map(|text| Ok(Color::from(text))));
    expected.dedup();
    assert!(sorted(index.colors(&Rect::all().x(..3000)).unwrap()) == expected);
}

#[test]
fn a_grid_refuses_too_small_a_budget_and_names_one_that_will_do() {
    let old = build(Options::default(), [(1, 1, 1)]);
    // One slab, which must be in memory whole.
    let attempt = |mebibytes: u64| {
        let mut builder =
            Builder::new(&old.path, Options::default().block(u32::MAX).memory(mebibytes << 20))?;
        builder.extend((0..900_000).map(|at| (at, at, 0)))?;
        builder.finish()
    };
    let error = attempt(4).unwrap_err();
    let message = error.to_string();
    let figure = message.split_once("give the build ").and_then(|it| it.1.strip_suffix(" MiB"));
    assert!(error.kind() == ErrorKind::Limit && figure.is_some(), "{error}");
    assert_eq!(Index::open(&old.path).unwrap().count(&Rect::all()).unwrap(), 1);
    assert_eq!(attempt(figure.unwrap().parse().unwrap()).unwrap().points, 900_000);
}

#[test]
fn a_build_cancelled_at_any_point_leaves_the_old_index() {
    let rows = Workload::Zipf.rows(3000, &mut Rng::with_seed(3));
    let old = build(Options::default(), [(1, 1, 1)]);
    let before = std::fs::read(&old.path).unwrap();
    for allowed in (0..).step_by(37) {
        let calls = AtomicU32::new(0);
        let stop = move |_| {
            if calls.fetch_add(1, Relaxed) < allowed {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        let mut builder =
            Builder::new(&old.path, Options::default().memory(1 << 16).threads(2).progress(stop))
                .unwrap();
        builder.extend(rows.clone()).unwrap();
        let Err(error) = builder.finish() else { return assert!(allowed > 300) };
        assert_eq!(error.kind(), ErrorKind::Cancelled);
        assert_eq!(std::fs::read(&old.path).unwrap(), before);
        assert_eq!(std::fs::read_dir(old.path.parent().unwrap()).unwrap().count(), 1);
    }
}
