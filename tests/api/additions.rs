//! An index with added rows, against one that was built from all of them.

use std::ops::ControlFlow;
use std::path::Path;
use std::{fs, thread};

use colordex::internals::{inspect, shard_files};
use colordex::{
    Addition, Builder, Color, ErrorKind, Index, Layout, Options, Query, Rect, Type, Value,
};
use fastrand::Rng;

use crate::oracle::{Built, build, sorted};
use crate::table::{Spread, Table};

type Row = (Vec<Value>, Vec<Color<'static>>, Vec<Color<'static>>);

fn add(path: &Path, options: Options, keep: &Query, rows: &[Row]) -> Result<u64, colordex::Error> {
    let mut addition = Addition::new(path, path, options)?.keep(keep)?;
    rows.iter()
        .try_for_each(|(axes, categories, color)| addition.push_row(axes, categories, color))?;
    Ok(addition.finish()?.dropped)
}

fn built(options: Options, rows: &[Row]) -> Built {
    Built::with(options, |builder| {
        for (axes, categories, color) in rows {
            builder.push_row(axes, categories, color).unwrap();
        }
    })
}

fn points(path: &Path) -> Vec<String> {
    let index = Index::open(path).unwrap();
    index.verify().unwrap();
    sorted(
        index
            .select(&Query::all())
            .unwrap()
            .points()
            .unwrap()
            .map(|it| it.map(|it| format!("{it:?}"))),
    )
}

fn pair(x: impl Into<Value>, color: impl Into<Color<'static>>) -> Row {
    (vec![x.into(), 0.into()], Vec::new(), vec![color.into()])
}

#[test]
fn every_layout_answers_as_a_fresh_build_of_what_is_kept() {
    let mut rng = Rng::with_seed(1);
    let plain = Options::default;
    let cases = [
        (1, 0, plain()),
        (2, 0, plain()),
        (2, 0, plain().shards(3)),
        (2, 0, plain().layout(Layout::Segment).leaf(128)),
        (2, 0, plain().layout(Layout::Hybrid).leaf(128)),
        (2, 0, plain().layout(Layout::Interval).leaf(128).fanout(3)),
        (1, 1, plain().leaf(16)),
        (3, 2, plain().leaf(40).shards(2)),
    ];
    for (round, (axes, categories, options)) in cases.iter().cycle().take(32).enumerate() {
        let spreads: Vec<_> =
            (0..axes + categories).map(|_| rng.choice(Spread::ALL).unwrap()).collect();
        let mut table = Table::random(&spreads[..*axes], &spreads[*axes..], 900, 2000, &mut rng);
        let new = table.rows.split_off([0, 450, 900, 800][round / 8]);
        let old = table.build(options.clone());
        table.rows.extend(new.clone());

        // The small budget gives the colors several tables, and y several bands.
        let resources =
            plain().memory(if round % 3 == 0 { 1 << 30 } else { 1 << 10 }).threads(1 + round % 2);
        let resources = if *axes + *categories == 2 && *categories == 0 {
            resources.memory(1 << 20)
        } else {
            resources
        };
        // Keeping nothing is refused.
        let mut asks = std::iter::repeat_with(|| table.ask(&mut rng));
        let keep = (round % 8 % 3 != round / 8)
            .then(|| asks.find(|ask| !table.inside(ask).is_empty()).unwrap());
        let query = keep.as_ref().map_or_else(Query::all, |ask| table.query(ask));
        let rows: Vec<_> = new.iter().map(|row| table.values(row)).collect();
        let dropped = add(&old.path, resources, &query, &rows).unwrap();
        if let Some(ask) = &keep {
            table.rows = table.inside(ask).into_iter().map(Vec::from).collect();
        }
        assert_eq!(dropped as usize, 900 - table.rows.len());

        let index = Index::open(&old.path).unwrap();
        index.verify().unwrap();
        for _ in 0..6 {
            table.check(&index, &table.ask(&mut rng));
        }
        let now = index.schema().unwrap();
        let fresh = table.build(options.clone()).index.schema().unwrap();
        assert_eq!(
            (now.layout, now.points, now.colors),
            (fresh.layout, fresh.points, fresh.colors)
        );
        assert_eq!(
            shard_files(&old.path).unwrap().map(|it| it.len()),
            [2, 7].contains(&(round % 8)).then_some(3 - round % 8 / 7)
        );
    }
}

#[test]
fn dictionaries_and_axes_larger_than_the_budget_pass_in_pieces() {
    let mut rng = Rng::with_seed(2);
    let mut row = |at: u32| -> Row {
        let text = "é\0".repeat(if at < 30 { 2000 } else { at as usize % 9 });
        let color = vec![
            Color::from(format!("{at:05}{text}")),
            (!at.is_multiple_of(7)).then_some(rng.i64(..)).into(),
        ];
        (
            vec![rng.i128(0..1 << 100).into(), rng.i128(0..1 << 100).into()],
            vec![format!("{}", at / 2).into()],
            color,
        )
    };
    let rows: Vec<_> = (0..20_000).map(&mut row).collect();
    let plane: Vec<_> = rows.iter().map(|it| (it.0.clone(), Vec::new(), it.2.clone())).collect();
    let options = Options::default().color_parts(&["a", "b"]);
    for (options, rows, memory) in
        [(options.clone().category("c"), &rows, 1 << 15), (options, &plane, 1 << 20)]
    {
        let old = built(options.clone(), &rows[..19_000]);
        add(&old.path, Options::default().memory(memory), &Query::all(), &rows[19_000..]).unwrap();
        assert!(points(&old.path) == points(&built(options, rows).path));
    }
}

#[test]
fn types_widen_as_in_a_build() {
    let decimal = Value::Decimal { units: 25, scale: 2 };
    let zoned = Options::default().zone("Asia/Tokyo".parse().unwrap());
    for (old, new) in [
        (1.into(), decimal),
        (decimal, 0.5.into()),
        (0.1f32.into(), 7.into()),
        (Value::Date(3), Value::Timestamp(9)),
        (Value::Missing, decimal),
        (decimal, 3.into()),
    ] {
        let rows = [pair(old, "a"), pair(new, "b")];
        let index = built(zoned.clone(), &rows[..1]);
        add(&index.path, Options::default(), &Query::all(), &rows[1..]).unwrap();
        assert_eq!(points(&index.path), points(&built(zoned.clone(), &rows).path));
    }
    let index = built(Options::default(), &[pair(1, 7), pair(2, 8)]);
    add(&index.path, Options::default(), &Query::all(), &[pair(3, "7")]).unwrap();
    let schema = Index::open(&index.path).unwrap().schema().unwrap();
    assert_eq!((schema.color.kind, schema.colors), (Type::Text, 2));
}

#[test]
fn a_mismatch_or_a_failure_leaves_the_old_index_whole() {
    for options in [Options::default(), Options::default().shards(2)] {
        let old = built(options, &[pair(i64::MAX, "a"), pair(2, "b")]);
        let before = points(&old.path);
        let files = || fs::read_dir(old.path.parent().unwrap()).unwrap().count();
        let cancelled = Options::default().progress(|it| match it.pass {
            "syncing the file" => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        });
        for (options, row, kind) in [
            (Options::default(), pair(Value::Date(1), "c"), ErrorKind::InvalidValue),
            (Options::default(), pair(1, 5), ErrorKind::InvalidValue),
            // No float holds the old integer.
            (Options::default(), pair(0.5, "c"), ErrorKind::InvalidValue),
            (cancelled, pair(1, "c"), ErrorKind::Cancelled),
        ] {
            assert_eq!(
                add(&old.path, options, &Query::all().x(0..), &[row]).unwrap_err().kind(),
                kind
            );
            assert_eq!((points(&old.path), files()), (before.clone(), 1));
        }
        for shard in shard_files(&old.path).unwrap().into_iter().flatten() {
            let error = Addition::new(&shard, &shard, Options::default()).unwrap_err();
            assert!(error.to_string().contains("name the folder"), "{error}");
        }
    }
}

#[test]
fn a_damaged_index_is_not_carried_over() {
    let old = build(Options::default(), (0..3000).map(|it| (it, it * 7 % 1000, it % 50)));
    let lists =
        inspect(&old.path).unwrap().header.directory.into_iter().find(|it| it.name == "grid.lists");
    let mut bytes = fs::read(&old.path).unwrap();
    let copy = old.path.with_extension("copy");
    bytes[lists.unwrap().offset as usize + 5000] ^= 1;
    fs::write(&copy, &bytes).unwrap();
    assert_eq!(
        add(&copy, Options::default(), &Query::all(), &[]).unwrap_err().kind(),
        ErrorKind::Damaged
    );
    assert!(fs::read(&copy).unwrap() == bytes);
}

#[test]
fn an_index_is_not_emptied_in_place() {
    for options in [Options::default(), Options::default().shards(2)] {
        let old = built(options, &[pair(0, 0)]);
        let late = Query::all().x(5..);
        let error = add(&old.path, Options::default(), &late, &[pair(1, 1)]).unwrap_err();
        assert!(error.to_string().contains("would be emptied"), "{error}");
        assert_eq!(points(&old.path).len(), 1);

        let empty = old.path.with_file_name("empty");
        let addition = Addition::new(&old.path, &empty, Options::default()).unwrap();
        assert_eq!(addition.keep(&late).unwrap().finish().unwrap().points, 0);
        assert_eq!(add(&empty, Options::default(), &late, &[pair(1, 1)]).unwrap(), 1);

        assert_eq!(add(&old.path, Options::default(), &late, &[pair(5, 1)]).unwrap(), 1);
        assert_eq!(points(&old.path).len(), 1);
    }
}

#[test]
fn additions_at_once_take_turns() {
    for options in [Options::default(), Options::default().shards(2)] {
        let old = built(options, &[pair(0, 0)]);
        thread::scope(|scope| {
            for adder in 1..=4 {
                let rows = [1, 2, 3].map(|round| [pair(adder, 10 * adder + round)]);
                let path = &old.path;
                scope.spawn(move || {
                    rows.map(|rows| add(path, Options::default(), &Query::all(), &rows).unwrap())
                });
            }
        });
        assert_eq!(Index::open(&old.path).unwrap().distinct(&Rect::all()).unwrap(), 13);
        assert_eq!(old.index.distinct(&Rect::all()).unwrap(), 1);
    }
}

#[test]
fn an_addition_does_not_replace_what_a_build_has_put_there() {
    for options in [Options::default(), Options::default().shards(2)] {
        let old = built(options.clone(), &[pair(0, 0)]);
        let addition = Addition::new(&old.path, &old.path, Options::default()).unwrap();
        let mut builder = Builder::new(&old.path, options).unwrap();
        builder.extend([(1, 1, 1), (2, 2, 2)]).unwrap();
        builder.finish().unwrap();
        assert!(addition.finish().unwrap_err().to_string().contains("add them again"));
        assert_eq!(points(&old.path).len(), 2);
    }
}

#[test]
fn a_rewrite_keeps_chosen_settings_and_takes_new_ones() {
    let old =
        build(Options::default().block(100), (0..3000).map(|it| (it, it * 7 % 1000, it % 50)));
    let new = old.path.with_extension("new");
    for (options, expected) in [
        (Options::default(), ("block", 100)),
        (Options::default().block(50), ("block", 50)),
        (Options::default().layout(Layout::Kd), ("leaf", 1024)),
    ] {
        Addition::new(&old.path, &new, options).unwrap().finish().unwrap();
        assert!(inspect(&new).unwrap().parameters.contains(&expected));
        assert_eq!(points(&new), points(&old.path));
    }
}

#[test]
fn a_grid_that_outgrows_an_inherited_block_takes_the_default() {
    let rows: Vec<_> = (0..600).map(|at| pair(at, at % 7)).collect();
    let old = built(Options::default().block(2), &rows[..20]);
    let refusal = add(&old.path, Options::default().block(2), &Query::all(), &rows[20..]);
    assert!(refusal.unwrap_err().to_string().contains("at least 3"));
    add(&old.path, Options::default(), &Query::all(), &rows[20..]).unwrap();
    let fresh = built(Options::default(), &rows);
    assert_eq!(inspect(&old.path).unwrap().parameters, inspect(&fresh.path).unwrap().parameters);
    assert_eq!(points(&old.path), points(&fresh.path));
}

#[test]
fn a_single_is_found_by_the_same_bounds_after_its_axis_has_widened() {
    let singles = [0.1f32, 0.3, 0.7, 1e-30, 123_456_790.0, f32::MAX];
    let old = built(Options::default(), &singles.map(|single| pair(single, 0)));
    add(&old.path, Options::default(), &Query::all(), &[pair(0.2f64, 1)]).unwrap();
    let index = Index::open(&old.path).unwrap();
    for single in singles {
        let double: f64 = single.to_string().parse().unwrap();
        assert_eq!(index.count(&Rect::all().x(single..=single)).unwrap(), 1, "{single}");
        assert_eq!(index.count(&Rect::all().x(double..=double)).unwrap(), 1, "{single}");
    }
}

#[test]
fn a_value_to_keep_that_is_nearly_right_is_refused() {
    let row = |city: &'static str| (vec![1.into(), 1.into()], vec![city.into()], vec![1.into()]);
    let cities = ["Oslo", "New York", "M\u{fc}nchen", "rome", "Rome"].map(row);
    for (kept, new, outcome) in [
        (&["oslo"][..], &[][..], Err("\"Oslo\"")),
        (&["Oslo", " NewYork"], &[], Err("\"New York\"")),
        (&["Oslo", "MU\u{308}NCHEN"], &[], Err("nchen")),
        (&["oslo"], &["oslo"], Err("\"Oslo\"")),
        (&["Oslo", "bern"], &["Bern"], Err("new rows have \"Bern\"")),
        (&["Oslo", "oslo"], &["oslo"], Ok(4)),
        (&["Oslo", "Bern"], &["bern", "Bern"], Ok(5)),
        (&["Oslo", "Paris"], &[], Ok(4)),
        (&["Rome"], &[], Ok(4)),
    ] {
        let old = built(Options::default().category("city").shards(2), &cities);
        let keep = kept.iter().fold(Query::all(), |query, &city| query.is("city", city));
        let new: Vec<_> = new.iter().copied().map(row).collect();
        match (add(&old.path, Options::default(), &keep, &new), outcome) {
            (Ok(dropped), Ok(expected)) => assert_eq!(dropped, expected, "{kept:?}"),
            (Err(error), Err(words)) => {
                assert!(error.to_string().contains(words), "{error}");
                assert_eq!(points(&old.path).len(), cities.len());
            }
            (found, _) => panic!("{kept:?}: {found:?}"),
        }
    }
}

#[test]
fn every_fixture_is_rewritten_with_all_its_points() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = tempfile::tempdir().unwrap();
    let sets = ["v1", "v1-additions"]
        .map(|it| fs::read_dir(root.join("tests/fixtures").join(it)).unwrap());
    for old in sets.into_iter().flatten().map(|it| it.unwrap().path()) {
        if old.extension().is_none_or(|it| it == "cdx") {
            let new = folder.path().join(old.file_name().unwrap());
            Addition::new(&old, &new, Options::default()).unwrap().finish().unwrap();
            assert!(points(&new) == points(&old), "{old:?}");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_link_and_the_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let old = built(Options::default(), &[pair(0, 0)]);
    let link = old.path.with_extension("link");
    symlink(&old.path, &link).unwrap();
    fs::set_permissions(&old.path, PermissionsExt::from_mode(0o600)).unwrap();
    add(&link, Options::default(), &Query::all(), &[pair(1, 1)]).unwrap();
    assert!(link.is_symlink() && points(&old.path).len() == 2);
    assert_eq!(old.path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
