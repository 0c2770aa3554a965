//! Conditions on colors, groups, and the kinds that take them, with the values of typed front ends.

use std::collections::HashSet;

use colordex::{Builder, Color, Index, Options, Value, internals};
use colordex_request::{Batch, Catalog, Column, Count, Datum, Kind, Notes, Question, Request};
use fastrand::Rng;

use crate::{Built, column, conditions};

/// An index of the axis `t`, the category `k`, and a color with these `parts`.
fn colored(
    parts: &[&str],
    labels: Option<&str>,
    rows: impl IntoIterator<Item = (Value, Color<'static>, Vec<Color<'static>>)>,
) -> Built {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("i.cdx");
    let options = Options::default().columns("t", None, parts[0]).category("k").shards(2);
    let mut builder = Builder::new(&path, options.color_parts(parts)).unwrap();
    internals::reading(&mut builder).extend(labels.map(|it| ("labels".into(), it.into())));
    for (t, k, color) in rows {
        builder.push_row(&[t], &[k], &color).unwrap();
    }
    builder.finish().unwrap();
    Built { catalog: Catalog::new(Index::open(&path).unwrap()).unwrap(), _folder: folder }
}

/// One point for each color, whose parts have `|` between them.
fn of_colors(parts: &[&str], labels: Option<&str>, colors: &[&'static str]) -> Built {
    let row =
        |color: &&'static str| (1.into(), "a".into(), color.split('|').map(Color::from).collect());
    colored(parts, labels, colors.iter().map(row))
}

fn fields<const N: usize>(fields: [(&str, Datum); N]) -> Datum {
    Datum::Fields(fields.map(|(name, value)| (name.into(), value)).into())
}

fn number(value: impl Into<Value>) -> Datum {
    value.into().into()
}

#[test]
fn a_color_is_found_by_what_it_means() {
    let text = of_colors(&["id"], None, &["7", "007", "08", "7.50", "ann"]);
    let doubles = of_colors(&["id"], Some("1=doubles"), &["7.5", "8"]);
    for (built, color, expected) in [
        (&text, "007".into(), 1),
        (&text, "8".into(), 0),
        (&text, number(7), 1),
        (&text, number(8), 1),
        (&text, number(7.5), 1),
        (&text, Datum::List(vec!["ann".into(), Datum::Null, number(7)]), 2),
        (&text, Datum::List(Vec::new()), 0),
        (&doubles, "7.50".into(), 1),
        (&doubles, number(8), 1),
    ] {
        let all = built.catalog.schema().points;
        for name in ["color", "among"] {
            assert_eq!(built.ask([(name, color.clone())]).unwrap().0, expected, "{color:?}");
        }
        let others = built.ask([("not", fields([("ID", color.clone())]))]).unwrap().0;
        assert_eq!(others, all - expected, "{color:?}");
    }
}

#[test]
fn a_color_of_several_parts_has_three_spellings() {
    let built = of_colors(&["id", "name"], None, &["7|a,b", "07|a,b", "08|c", "9|c"]);
    for (color, expected) in [
        (r#"7,"a,b""#.into(), 1),
        (Datum::Tuple(vec![number(7), "a,b".into()]), 1),
        (Datum::Tuple(vec![number(8), "c".into()]), 1),
        (Datum::Tuple(vec![Datum::Null, "c".into()]), 0),
        (fields([("Name", "c".into()), ("id", number(9))]), 1),
    ] {
        assert_eq!(built.ask([("color", color.clone())]).unwrap().0, expected, "{color:?}");
    }
    assert_eq!(built.ask([("not", "id,name=9,c".into())]).unwrap().0, 3);
    for (name, value, fault) in [
        ("color", "7,a,b".into(), "each of its parts"),
        ("color", number(7), "each of its parts"),
        ("color", fields([("id", number(9)), ("nome", "c".into())]), "each of its parts"),
        ("not", "id=9".into(), "only a part of the color"),
    ] {
        let error = built.ask([(name, value)]).unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn likely_mistakes_get_a_note() {
    let built = of_colors(&["user"], None, &["ann", "bob"]);
    let list = Datum::List(vec!["user".into(), "ann".into(), "cy".into()]);
    for (name, value, count, note) in [
        ("color", "Ann".into(), 0, r#""user" has no value "Ann"; the nearest is "ann""#),
        ("not", "k=A".into(), 2, r#""k" has no value "A"; the nearest is "a""#),
        ("not", "k=NULL".into(), 2, "--missing or --present"),
        ("not", "user=ann,bob".into(), 2, "repeat the condition"),
        ("among", list, 1, r#"lacks 2 of the 3 colors of --among, such as "user""#),
        ("among", Datum::List(Vec::new()), 0, "has no colors"),
        ("missing", "k".into(), 0, r#"no point of the index lacks a value of "k""#),
        ("never", fields([]), 0, "a group of --never has no conditions"),
        ("also", fields([("globe", Datum::Bool(true)), ("x", "1".into())]), 2, "--globe"),
    ] {
        let (found, notes) = built.ask([(name, value)]).unwrap();
        assert!(found == count && notes.len() == 1 && notes[0].contains(note), "{found} {notes:?}");
    }
}

#[test]
fn wrong_groups_are_refused() {
    let built = of_colors(&["user"], None, &["ann"]);
    let nested = |depth| (0..depth).fold(fields([]), |inner, _| fields([("also", inner)]));
    assert_eq!(built.ask([("also", nested(63))]).unwrap().0, 1);
    for (group, fault) in [
        (nested(64), "at most 64 groups"),
        (Datum::List(vec![fields([]); 65]), "at most 64 groups"),
        ("k=a".into(), "a group has conditions"),
        (fields([("k", "a".into())]), r#"no condition "k""#),
        (fields([("at_least", number(0))]), "at least 1"),
        (fields([("x", "1".into()), ("x", "2".into())]), "twice"),
    ] {
        let error = built.ask([("also", group)]).unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
}

#[test]
fn a_batch_has_common_and_varying_groups() {
    let mut rng = Rng::with_seed(2);
    let points = Vec::from_iter((0..400).map(|_| [rng.i32(0..50), rng.i32(0..6), rng.i32(0..60)]));
    let rows = points.iter().map(|&[t, k, user]| (t.into(), k.into(), vec![user.into()]));
    let built = colored(&["user"], None, rows);
    let catalog = &built.catalog;
    let users_of =
        |k| HashSet::<i32>::from_iter(points.iter().filter(|it| it[1] == k).map(|it| it[2]));

    // The least t, the k of a group, and one more color.
    let queries = Vec::from_iter((0..60).map(|_| [rng.i32(0..40), rng.i32(1..6), rng.i32(30..60)]));
    let expected = queries.iter().map(|&[least, k, color]| {
        let is_chosen = |user: &i32| {
            let own = points.iter().filter(|it| it[2] == *user && it[0] >= least && it[1] != 5);
            (*user < 30 || *user == color) && own.count() >= 2
        };
        users_of(k).difference(&users_of(0)).copied().filter(is_chosen).count() as u64
    });
    let each = |at: usize| Datum::Each(queries.iter().map(|it| number(it[at])).collect());
    let given = conditions([
        ("x", Datum::pair(each(0), Datum::Null)),
        ("not", fields([("k", number(5))])),
        ("at_least", number(2)),
        ("among", Datum::List((0..30).map(number).collect())),
        ("color", each(2)),
        ("also", Datum::List(vec![fields([column("k", each(1))])])),
        ("never", fields([column("k", number(0))])),
    ]);
    let notes = Notes::ignored();
    let batch = Batch::new(given, catalog, &notes).unwrap();
    let select = |at| batch.filter(at, catalog, &notes)?.select(catalog);
    let counts = Count::DISTINCT.run_all(queries.len(), None, || false, select).unwrap();
    assert!(counts.iter().any(|&count| count > 0));
    assert_eq!(counts, Vec::from_iter(expected));
}

#[test]
fn a_funnel_takes_a_list_of_steps_and_a_number() {
    let rows = [(1, "a", 1), (3, "b", 1), (1, "a", 2), (4, "b", 2), (1, "b", 3), (2, "a", 3)];
    let built =
        colored(&["user"], None, rows.map(|(t, k, user)| (t.into(), k.into(), vec![user.into()])));
    let catalog = &built.catalog;
    let mut request = Request::new(Kind::named("funnel").unwrap());
    let steps = ["a", "b"].map(|k| fields([column("k", k.into())]));
    request.add("along", "t".into()).unwrap();
    request.add("step", Datum::List(steps.into())).unwrap();
    request.add("window", number(2.5)).unwrap();
    let notes = Notes::new();
    let (Question::Listing(listing), filter) = request.resolve(catalog, &notes).unwrap() else {
        panic!("a funnel gives rows");
    };
    let mut pages = listing.pages(catalog, &filter.select(catalog).unwrap(), |it| it).unwrap();
    assert_eq!(pages.next().unwrap().unwrap().0, [vec![1, 2], vec![3, 1]].map(Column::Counts));
    assert_eq!(notes.take(), [""; 0]);
}
