//! A folder of shards answers as the oracle does, and is replaced whole or not at all.

use std::collections::BTreeMap;
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;

use colordex::internals::Staging;
use colordex::{Builder, Error, ErrorKind, Index, Layout, Options, Rect, Summary, Value};
use fastrand::Rng;

use crate::oracle::{ANY, Query, Row, build, check, check_random, sorted};
use crate::workloads::{WORKLOADS, Workload};

fn shards(count: u32) -> Options {
    Options::default().shards(count)
}

/// Rows with `colors` different colors.
fn rows(colors: i64) -> impl Iterator<Item = (i64, i64, i64)> {
    (0..colors).map(|color| (color, color, color))
}

fn rebuild(folder: &Path, options: Options, colors: i64) -> Result<Summary, Error> {
    let mut builder = Builder::new(folder, options)?;
    builder.extend(rows(colors))?;
    builder.finish()
}

fn distinct(folder: &Path) -> Result<u64, Error> {
    Index::open(folder)?.distinct(&Rect::all())
}

/// Each entry by name, with its bytes if it is a file.
fn contents(folder: &Path) -> BTreeMap<String, Option<Vec<u8>>> {
    let entry = |entry: fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), fs::read(entry.path()).ok())
    };
    fs::read_dir(folder).unwrap().map(Result::unwrap).map(entry).collect()
}

fn shard_files(folder: &Path) -> Vec<PathBuf> {
    let names = contents(folder).into_keys().filter(|name| name.starts_with("shard-"));
    names.map(|name| folder.join(name)).collect()
}

#[test]
fn every_query_on_every_shape() {
    let mut rng = Rng::with_seed(1);
    for workload in WORKLOADS {
        for (len, count) in [(0, 2), (3, 5), (300, 1), (4000, 3)] {
            let rows = workload.rows(len, &mut rng);
            let built = build(shards(count), rows.clone());
            check_random(&built.index, &rows, 8, &mut rng);

            let counts =
                |it: Summary| [it.points, it.colors, it.missing_x, it.missing_y, it.missing_color];
            assert_eq!(counts(built.summary), counts(build(Options::default(), rows).summary));
            let bytes: usize =
                contents(&built.path).into_values().flatten().map(|it| it.len()).sum();
            assert_eq!(built.summary.bytes, bytes as u64);
        }
    }
}

#[test]
fn the_tree_layouts() {
    let mut rng = Rng::with_seed(4);
    for layout in [Layout::Segment, Layout::Hybrid, Layout::Interval] {
        for len in [2, 900] {
            let rows = Workload::Gaps.rows(len, &mut rng);
            let built = build(shards(3).layout(layout).leaf(16), rows.clone());
            check_random(&built.index, &rows, 10, &mut rng);
        }
    }
}

#[test]
fn one_axis() {
    let mut rng = Rng::with_seed(2);
    let rows: Vec<Row> = Workload::Gaps
        .rows(3000, &mut rng)
        .into_iter()
        .map(|(x, _, color)| (x, None, color))
        .collect();
    let built = build(shards(4).columns("time", None, "user"), rows.clone());
    for _ in 0..30 {
        check(&built.index, &rows, Query { y: ANY, ..Query::random(&rows, &mut rng) });
    }
}

#[test]
fn the_bytes_depend_on_neither_memory_nor_threads() {
    let rows = Workload::Gaps.rows(5000, &mut Rng::with_seed(3));
    let texts = || rows.iter().map(|&(x, y, color)| (x, y, color.map(|id| format!("ü{id}"))));
    let [large, small] = [(1 << 30, 1), (1 << 14, 3)]
        .map(|(memory, threads)| build(shards(5).memory(memory).threads(threads), texts()));
    assert!(small.summary.spilled_bytes > 0 && contents(&large.path) == contents(&small.path));

    let colors = |index: &Index| sorted(index.color_counts(&Rect::all().x(..9000)).unwrap());
    assert_eq!(colors(&small.index), colors(&build(Options::default(), texts()).index));
}

#[test]
fn a_missing_or_foreign_shard_is_an_error() {
    let built = build(shards(3), rows(100));
    let other = build(shards(3), rows(200));
    let own = shard_files(&built.path);
    let foreign = shard_files(&other.path);
    for (number, shard) in own.iter().enumerate() {
        let bytes = fs::read(shard).unwrap();
        for stand_in in [None, Some(&foreign[number]), Some(&own[(number + 1) % 3])] {
            fs::remove_file(shard).unwrap();
            stand_in.map(|file| fs::copy(file, shard).unwrap());
            let error = distinct(&built.path).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Damaged);
            assert!(error.to_string().contains(shard.to_str().unwrap()), "{error}");
            fs::write(shard, &bytes).unwrap();
        }
    }
    assert_eq!(distinct(&built.path).unwrap(), 100);
}

#[test]
fn a_damaged_or_missing_manifest_is_an_error_that_a_rebuild_mends() {
    let built = build(shards(3), rows(100));
    let manifest = built.path.join("colordex.manifest");
    assert_eq!(distinct(&manifest).unwrap(), 100);
    let bytes = fs::read(&manifest).unwrap();
    for at in (0..bytes.len()).step_by(61).chain(4096..4140).chain(bytes.len() - 4..bytes.len()) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        fs::write(&manifest, damaged).unwrap();
        assert!(distinct(&built.path).is_err(), "byte {at}");
    }
    fs::remove_file(manifest).unwrap();
    assert_eq!(distinct(&built.path).unwrap_err().kind(), ErrorKind::NotAnIndex);

    rebuild(&built.path, shards(2), 50).unwrap();
    assert_eq!((distinct(&built.path).unwrap(), shard_files(&built.path).len()), (50, 2));
}

#[test]
fn a_rebuild_removes_what_earlier_builds_left_and_nothing_else() {
    let built = build(shards(4), rows(100));
    let old = shard_files(&built.path);
    let mut expected = contents(&build(shards(2), rows(7)).path);
    for name in ["notes.txt", "backup.cdx", "shard-0000-00000000.cdx"] {
        fs::copy(&old[0], built.path.join(name)).unwrap();
        expected.insert(name.into(), fs::read(&old[0]).ok());
    }
    // What a killed build leaves.
    let abandoned = built.path.join(".colordex-staging-killed");
    fs::create_dir(&abandoned).unwrap();
    fs::write(abandoned.join(".colordex-lock"), "").unwrap();

    for _ in 0..2 {
        rebuild(&built.path, shards(2), 7).unwrap();
        assert!(contents(&built.path) == expected, "{:?}", contents(&built.path).keys());
    }
    assert_eq!(built.index.distinct(&Rect::all()).unwrap(), 100, "it was open all along");
}

#[test]
fn a_build_cancelled_at_any_point_changes_nothing() {
    let old = build(shards(2), rows(10));
    let before = contents(&old.path);
    let new = old.path.with_file_name("new");
    for allowed in (0..).step_by(23) {
        let [over_old, fresh] = [&old.path, &new].map(|folder| {
            let calls = AtomicU32::new(0);
            let stop = move |_| match calls.fetch_add(1, Relaxed) < allowed {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            };
            rebuild(folder, shards(3).progress(stop), 90).map_err(|error| error.kind())
        });
        assert_eq!(over_old, fresh);
        let Err(kind) = fresh else { return assert!(allowed > 100) };
        assert_eq!(kind, ErrorKind::Cancelled);
        assert!(contents(&old.path) == before && !new.exists());
    }
}

#[test]
fn readers_see_one_whole_build_while_two_builders_race() {
    let built = build(shards(2), rows(20));
    let folder = built.path.as_path();
    thread::scope(|scope| {
        let builders = [3, 5].map(|count| {
            scope.spawn(move || {
                for _ in 0..8 {
                    rebuild(folder, shards(count), 10 * i64::from(count)).unwrap();
                }
            })
        });
        while !builders.iter().all(|builder| builder.is_finished()) {
            assert!([20, 30, 50].contains(&distinct(folder).unwrap()));
        }
    });
    let colors = distinct(folder).unwrap();
    assert!(
        contents(folder) == contents(&build(shards(colors as u32 / 10), rows(colors as i64)).path)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn no_shard_keeps_a_file_open() {
    let built = build(shards(40), rows(1000));
    let open = fs::read_dir("/proc/self/fd").unwrap().flatten();
    let mut files = open.filter_map(|entry| fs::read_link(entry.path()).ok());
    assert!(!files.any(|file| file.starts_with(&built.path)));
    assert_eq!(built.index.distinct(&Rect::all()).unwrap(), 1000);
}

#[test]
fn a_file_and_a_folder_do_not_replace_each_other() {
    let file = build(Options::default(), rows(1));
    let folder = build(shards(2), rows(2));
    assert!(rebuild(&file.path, shards(2), 3).unwrap_err().to_string().contains("remove it"));
    assert!(rebuild(&folder.path, Options::default(), 3).is_err());
    assert_eq!([distinct(&file.path).unwrap(), distinct(&folder.path).unwrap()], [1, 2]);
}

#[test]
fn shards_built_apart_may_be_empty_but_must_agree_on_types() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("index");
    let assemble = |xs: &[Option<Value>]| {
        let staging = Staging::new(&folder)?;
        let names: Vec<_> = (0..xs.len()).map(|number| format!("part-{number}")).collect();
        for ((x, name), color) in xs.iter().zip(&names).zip(0..) {
            let mut builder = Builder::new(staging.path().join(name), Options::default())?;
            builder.extend(x.map(|x| (x, 1, color)))?;
            builder.finish()?;
        }
        staging.commit(&names)
    };
    for other in [Value::Float(2.0), Value::Date(2), Value::Decimal { units: 25, scale: 1 }] {
        let error = assemble(&[Some(Value::Int(1)), None, Some(other)]).unwrap_err();
        assert!(error.to_string().contains("column \"x\" has type integer in one"), "{error}");
        assert!(!folder.exists());
    }

    assemble(&[None, Some(Value::Missing), Some(Value::Date(1)), Some(Value::Date(2))]).unwrap();
    let index = Index::open(&folder).unwrap();
    assert_eq!(index.distinct(&Rect::all()).unwrap(), 3);
    assert_eq!(index.distinct(&Rect::all().x(Value::Date(2)..)).unwrap(), 1);
    assert_eq!(index.distinct(&Rect::all().x(2..)).unwrap_err().kind(), ErrorKind::InvalidQuery);
}
