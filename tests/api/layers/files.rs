//! Which files a change writes, keeps and removes.

use std::fs;
use std::path::{Path, PathBuf};

use colordex::internals::{Surprises, check_unread, inspect, open_shard, reopen, shard_files};
use colordex::{Addition, Builder, ErrorKind, Index, Layout, Options, Query, Rect, Value};
use colordex_format::bytes_read;
use fastrand::Rng;
use tempfile::TempDir;

use super::transcript::triangle;
use super::{DAY, Event, Form, PLAIN, Users, addition, count, day, days, files};

/// An index of three layers, with the days 0 to 3, 4 and 5, and 6. Every event has a time.
fn three_layers(form: Form, options: Options) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    form.build(&path, options.appendable().leaf(4), &events(0, 4));
    form.add(&path, &events(4, 6));
    form.add(&path, &events(6, 7));
    (folder, path)
}

fn events(first: i64, end: i64) -> Vec<Event> {
    let all = (first..end).flat_map(|number| day(number, 200, &mut Rng::with_seed(number as u64)));
    all.filter(|event| event.time.is_some()).collect()
}

fn names(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(names.map(|name| name.into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn a_change_rewrites_only_the_layers_that_it_touches() {
    let (_folder, path) = three_layers(PLAIN, Options::default());
    let before = files(&path);
    assert_eq!(before.len(), 3);

    let summary = addition(&path).replace(&days(5, 6)).unwrap().finish().unwrap();
    let [first, second] = [events(4, 5).len() as u64, events(5, 6).len() as u64];
    assert_eq!((summary.rewritten, summary.replaced), (first, second));
    let after = files(&path);
    assert!(after[0] == before[0] && after[1] != before[1] && after[2] == before[2]);

    let summary = addition(&path).keep(&days(4, 99)).unwrap().finish().unwrap();
    assert_eq!((summary.rewritten, summary.dropped), (0, events(0, 4).len() as u64));
    assert_eq!(files(&path), after[1..]);
    assert_eq!(names(&path).len(), 4, "two layers, the manifest and the lock");

    let summary = addition(&path).merge().finish().unwrap();
    assert_eq!((summary.layers, summary.rewritten), (1, summary.points));
}

#[test]
fn no_file_holds_a_dropped_color() {
    const SECRET: &str = "Zq7#secret";
    let form = Form { users: Users::Texts, ..PLAIN };
    let (_folder, path) = three_layers(form, Options::default());
    let mut adding = addition(&path);
    let (axes, kinds, _) = form.row(&events(7, 8)[0]);
    adding.push_row(&axes, &kinds, &[SECRET.into()]).unwrap();
    form.push(&mut adding, &events(7, 8)[..5]);
    adding.finish().unwrap();
    let holders = || {
        let holds = |name: &String| {
            let bytes = fs::read(path.join(name)).unwrap();
            bytes.windows(SECRET.len()).any(|it| it == SECRET.as_bytes())
        };
        names(&path).into_iter().filter(holds).count()
    };
    assert_eq!(holders(), 1);

    let reader = Index::open(&path).unwrap();
    let summary = addition(&path).drop_colors([SECRET]).unwrap().finish().unwrap();
    assert_eq!((summary.erased, summary.rewritten, holders()), (1, 5, 0));
    assert!(!Index::open(&path).unwrap().has_color(SECRET).unwrap());
    assert!(reader.has_color(SECRET).unwrap());
}

#[test]
fn dropping_the_last_color_leaves_an_index_that_takes_rows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    let only = [Event { time: Some(5), y: None, kind: Some(1), user: Some(7) }];
    PLAIN.build(&path, Options::default().appendable(), &only);
    assert_eq!(addition(&path).drop_colors(["7"]).unwrap().finish().unwrap().points, 0);
    Index::open(&path).unwrap().verify().unwrap();
    let summary = PLAIN.add(&path, &events(0, 1));
    assert_eq!((summary.layers, summary.points), (1, events(0, 1).len() as u64));
    Index::open(&path).unwrap().verify().unwrap();
}

#[test]
fn a_rolling_window_rewrites_a_small_part_and_its_ids_stay_few() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    PLAIN.build(&path, Options::default().appendable().leaf(1).no_roll_ups(), &events(0, 24));
    let mut whole = 0;
    let mut rewritten = 0;
    let mut points = 0;
    for today in 24..90 {
        let mut adding = addition(&path).keep(&days(today - 23, 999)).unwrap();
        PLAIN.push(&mut adding, &events(today, today + 1));
        let summary = adding.finish().unwrap();
        assert!(summary.layers < 20, "{summary:?}");
        whole += u32::from(summary.layers == 1);
        rewritten += summary.rewritten;
        points += summary.points;
        assert_eq!(summary.points, events(today - 23, today + 1).len() as u64);
    }
    assert!((1..=3).contains(&whole), "the colors were numbered anew {whole} times");
    assert!(rewritten < points / 4, "{rewritten} of {points}");
    Index::open(&path).unwrap().verify().unwrap();
}

#[test]
fn a_reopened_index_reads_only_the_new_layer() {
    let (_folder, path) = three_layers(PLAIN, Options::default());
    let old = Index::open(&path).unwrap();
    check_unread(&old).unwrap();
    let before = files(&path);
    PLAIN.add(&path, &events(7, 8)[..9]);
    for file in before {
        fs::remove_file(file).unwrap();
    }
    let new = reopen(&old, &path).unwrap();
    check_unread(&new).unwrap();
    assert_eq!(new.count(&Rect::all()).unwrap(), old.count(&Rect::all()).unwrap() + 9);
    assert_eq!(Index::open(&path).unwrap_err().kind(), ErrorKind::Damaged);
}

#[test]
fn a_query_passes_over_the_layers_that_its_range_misses() {
    let (_folder, path) = three_layers(PLAIN, Options::default());
    let [all, last] = [&path, &files(&path)[2]].map(|path| {
        let index = Index::open(path).unwrap();
        let selection = index.select(&days(6, 7).y(3..30)).unwrap();
        let before = bytes_read();
        (selection.distinct().unwrap(), bytes_read() - before)
    });
    assert!(all.0 == last.0 && all.1 <= last.1 + 64, "{all:?} {last:?}");
}

#[test]
fn each_shard_of_layers_opens_alone_until_it_changes() {
    let (_folder, path) = three_layers(PLAIN, Options::default().shards(3));
    let shards = shard_files(&path).unwrap().unwrap();
    let distinct = |index: Index| index.select(&days(3, 7)).unwrap().distinct().unwrap();
    let sum: u64 = shards.iter().map(|shard| distinct(open_shard(shard).unwrap())).sum();
    assert_eq!((shards.len(), sum), (3, distinct(Index::open(&path).unwrap())));
    PLAIN.add(&path, &events(7, 8));
    assert!(open_shard(&shards[0]).unwrap_err().to_string().contains("has changed"));
}

#[test]
fn any_index_becomes_appendable_and_other_settings_mean_a_merge() {
    let form = Form { has_kinds: false, ..PLAIN };
    for options in [Options::default(), Options::default().shards(2)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("index.cdx");
        form.build(&path, options.zone("Asia/Tokyo".parse().unwrap()), &events(0, 4));
        let change = |options: Options| {
            let mut adding = Addition::new(&path, &path, options).unwrap();
            form.push(&mut adding, &events(4, 5)[..10]);
            let summary = adding.finish().unwrap();
            (summary.rewritten > 0, Index::open(&path).unwrap().schema().unwrap())
        };
        let (is_rewritten, schema) = change(Options::default().appendable());
        assert!(is_rewritten && schema.is_appendable && schema.layout == Some(Layout::Kd));
        assert_eq!(names(folder.path()), ["index.cdx"]);
        let (is_rewritten, schema) = change(Options::default().appendable());
        assert!(!is_rewritten && schema.zone.to_string() == "Asia/Tokyo");

        let default = Options::default;
        for options in [default().leaf(7), default().shards(3), default().roll_up(&["time"])] {
            assert!(change(options.clone()).0);
            assert!(!change(options).0);
        }
        assert!(!change(default().layout(Layout::Grid)).1.is_appendable);
        assert_eq!(count(&path, &Query::all()), events(0, 4).len() as u64 + 90);
        assert!(names(&path).iter().all(|name| !name.starts_with("layer")));
    }
}

#[test]
fn likely_mistakes_are_refused_or_counted() {
    let (folder, path) = three_layers(PLAIN, Options::default());
    let refusal = |result: Result<Addition, colordex::Error>| {
        result.and_then(Addition::finish).unwrap_err().to_string()
    };
    assert!(refusal(addition(&path).replace(&days(0, 99))).contains("would be emptied"));
    assert!(refusal(addition(&path).replace(&Query::all().color(3))).contains("not on colors"));
    let layer = &files(&path)[0];
    assert!(refusal(Addition::new(layer, layer, Options::default())).contains("name the folder"));
    for options in [Options::default().text("post"), Options::default().layout(Layout::Grid)] {
        let error = Builder::new(folder.path().join("other"), options.appendable()).unwrap_err();
        assert!(error.to_string().contains("appendable"), "{error}");
    }

    let mut adding = addition(&path).replace(&days(6, 7)).unwrap().drop_colors([1]).unwrap();
    let new = events(6, 8);
    PLAIN.push(&mut adding, &new);
    let not_replacing = events(7, 8).len() as u64;
    let of_dropped_colors = new.iter().filter(|event| event.user == Some(1)).count() as u64;
    assert_eq!(adding.surprises(), Surprises { not_replacing, of_dropped_colors });
    adding.finish().unwrap();
    assert_eq!(count(&path, &Query::all().color(1)), of_dropped_colors);
}

#[test]
fn shapes_choose_the_rows_to_keep_and_to_replace_and_are_asked_of_layers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    let rows = |color: i64| (0..400).map(move |at: i64| (at % 20, at / 20, at % 7 + color));
    let mut builder = Builder::new(&path, Options::default().appendable().leaf(4)).unwrap();
    builder.extend(rows(0)).unwrap();
    builder.finish().unwrap();
    let mut adding =
        addition(&path).keep(&triangle(30.5)).unwrap().replace(&triangle(9.5)).unwrap();
    for (x, y, color) in rows(5) {
        adding.push_row(&[x.into(), y.into()], &[], &[color.into()]).unwrap();
    }
    let summary = adding.finish().unwrap();
    assert_eq!((summary.layers, summary.dropped, summary.replaced), (2, 2 * 36, 55));
    let index = Index::open(&path).unwrap();
    let distinct = |size| index.select(&triangle(size)).unwrap().distinct().unwrap();
    assert_eq!([distinct(9.5), distinct(15.0)], [7, 12]);
    assert_eq!(count(&path, &triangle(10.5)), 55 + 2 * 11);
}

#[test]
fn rows_of_text_are_replaced_and_their_colors_dropped() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    let options = Options::default().text("post").columns("day", None, "author");
    let mut builder = Builder::new(&path, options).unwrap();
    for (day, author, post) in
        [(1, "ann", "gull"), (2, "bo", "gulls"), (2, "cy", "a"), (3, "cy", "gull")]
    {
        builder.push_text(&[Value::Date(day)], &[], &[author.into()], post).unwrap();
    }
    builder.finish().unwrap();
    let second = Query::all().x(Value::Date(2)..=Value::Date(2));
    let mut adding = addition(&path).replace(&second).unwrap().drop_colors(["cy"]).unwrap();
    adding.push_text(&[Value::Date(2)], &[], &["di".into()], "one gull").unwrap();
    let summary = adding.finish().unwrap();
    assert_eq!((summary.replaced, summary.erased, summary.colors), (2, 1, 2));
    assert_eq!(count(&path, &Query::all().contains("gull")), 2);
    let by_pattern = addition(&path).replace(&Query::all().contains("gull"));
    assert!(by_pattern.unwrap_err().to_string().contains("replaced whole"));
}

#[test]
fn a_day_gets_the_roll_ups_and_the_grains_of_the_whole_index() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index.cdx");
    let all_day = |day: i64| {
        let event = move |at: i64| {
            let time = Some(day * DAY + at * 89);
            Event { time, y: Some(0), kind: Some(at % 2), user: Some(at % 40) }
        };
        (0..960).map(event)
    };
    let month = Vec::from_iter((0..30).flat_map(all_day));
    PLAIN.build(&path, Options::default().appendable().leaf(32), &month);
    PLAIN.add(&path, &Vec::from_iter(all_day(30)));
    let roll_ups = inspect(&files(&path)[1]).unwrap().roll_ups;
    assert!(roll_ups.iter().any(|(name, points)| name == "time" && *points <= 81), "{roll_ups:?}");
    let work = Index::open(&path).unwrap().select(&days(29, 31)).unwrap().explain().unwrap();
    assert_eq!((work.distinct, &work.roll_ups[..]), (40, &["time".into()][..]));
}
