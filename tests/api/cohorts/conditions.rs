//! Not, missing, present, listed colors, groups and least numbers of points, in every query.

use std::cell::Cell;

use colordex::internals::prepare;
use colordex::{Addition, By, Color, ErrorKind, Layout, Options, Query, Shape, Step, Value, Zone};

use super::in_every_world;
use super::model::{Ask, Event, counts, instant, users};
use crate::oracle::{Built, build, sorted};

#[test]
fn counts_and_listings_agree_with_the_model() {
    let telling = Cell::new(0);
    in_every_world(1, 60, |world, rng| {
        let ask = Ask::random(world, 2, rng);
        let events = ask.select(&world.events);
        let selection = world.index.select(&ask.query(world)).unwrap();
        let distinct = users(&events).len() as u64;
        telling.set(telling.get() + usize::from(distinct > 1));
        assert_eq!(selection.distinct().unwrap(), distinct, "{ask:?}");
        assert_eq!(selection.explain().unwrap().distinct, distinct, "{ask:?}");
        assert_eq!(selection.distinct_up_to(3).unwrap(), distinct.min(3), "{ask:?}");
        assert!(selection.distinct_within(0.5).unwrap().contains(&distinct), "{ask:?}");
        assert_eq!(selection.count().unwrap(), events.len() as u64, "{ask:?}");

        let counts = counts(&events).into_iter().map(|(user, it)| Ok((world.color(user), it)));
        let mut counts = sorted(counts);
        assert_eq!(sorted(selection.color_counts().unwrap()), counts, "{ask:?}");
        let colors = sorted(selection.colors().unwrap());
        assert!(colors.iter().eq(counts.iter().map(|it| &it.0)), "{ask:?}");
        counts.sort_by_key(|it| u64::MAX - it.1);
        assert_eq!(selection.top_colors(2).unwrap(), counts[..counts.len().min(2)], "{ask:?}");

        let row = |event: &Event| {
            let time = Value::from(event.time.map(instant));
            Ok((time.to_string(), event.user.map_or(Color::Missing, |it| world.color(it))))
        };
        let points = selection.points().unwrap();
        let points = points.map(|point| point.map(|it| (it.axes[0].to_string(), it.color)));
        assert_eq!(sorted(points), sorted(events.iter().map(row)), "{ask:?}");
    });
    assert!(telling.get() > 200, "{}", telling.get());
}

#[test]
fn a_prepared_query_answers_as_a_fresh_one_whatever_is_added_to_it() {
    in_every_world(2, 8, |world, rng| {
        let fresh = Ask::random(world, 1, rng).query(world);
        let prepared = prepare(&world.index, fresh.clone()).unwrap();
        let group = Ask::random(world, 0, rng).query(world);
        let changes: [&dyn Fn(Query) -> Query; 4] = [
            &|query| query.range("time", ..Value::Date(20_020)).at_least(2),
            &|query| query.color(world.color(1)),
            &|query| query.never(group.clone()),
            &|query| query,
        ];
        for change in changes {
            let count = |query: &Query| world.index.select(&change(query.clone())).unwrap().count();
            assert_eq!(count(&prepared).unwrap(), count(&fresh).unwrap());
        }
    });
}

fn square(corner: f64) -> Shape {
    let ring = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]];
    Shape::polygon([ring.map(|point| point.map(|it| it + corner))]).unwrap()
}

#[test]
fn each_group_has_a_shape_of_its_own() {
    let calls = [(1, 1, "a"), (11, 11, "a"), (1, 2, "b"), (11, 12, "c"), (5, 5, "b"), (2, 2, "a")];
    for &layout in Layout::ALL {
        let built = build(Options::default().layout(layout), calls);
        let [near, far] = [0.0, 10.0].map(|corner| Query::all().inside(square(corner)));
        let colors = |query| sorted(built.index.select(&query).unwrap().colors().unwrap());
        assert_eq!(colors(near.clone().also(far.clone())), ["a".into()]);
        assert_eq!(colors(near.clone().never(far.clone())), ["b".into()]);
        assert_eq!(colors(near.clone().at_least(2)), ["a".into()]);
        assert_eq!(colors(near.clone().not_range("x", ..=1)), ["a".into()]);
        assert_eq!(colors(near.missing("x")), []);
        let map = [By::x(Step::Equal(2)), By::y(Step::Equal(2))];
        let bins = built.index.select(&Query::all().also(far)).unwrap().bins(&map).unwrap();
        assert_eq!(Vec::from_iter(bins.map(|bin| bin.unwrap().distinct)), [1, 0, 0, 2]);
    }
}

#[test]
fn groups_search_text_and_count_its_occurrences() {
    let posts = [("ann", "gull gull"), ("ann", "a tern"), ("bo", "gull"), ("cy", "tern, tern")];
    for shards in [1, 2] {
        let options = Options::default().text("post").color_parts(&["author"]).shards(shards);
        let built = Built::with(options, |builder| {
            for (author, post) in posts {
                builder.push_text(&[], &[], &[author.into()], post).unwrap();
            }
        });
        let [gull, tern] = ["gull", "tern"].map(|word| Query::all().contains(word));
        let colors = |query| sorted(built.index.select(&query).unwrap().colors().unwrap());
        assert_eq!(colors(gull.clone().also(tern.clone())), ["ann".into()]);
        assert_eq!(colors(gull.clone().never(tern.clone())), ["bo".into()]);
        assert_eq!(colors(tern.clone().at_least(2)), ["cy".into()]);
        let found = built.index.select(&tern.also(gull)).unwrap().occurrences(None).unwrap();
        assert_eq!(sorted(found.map(|it| it.map(|it| (it.row, it.offset)))), [(2, 2)]);
    }
}

#[test]
fn a_group_takes_the_zone_of_its_query() {
    // Half past eleven on 1 January 1970 is already the next day in Paris.
    let rows = [(instant(84_600), Value::Missing, "late"), (instant(0), Value::Missing, "early")];
    let built = build(Options::default().columns("time", None, "user"), rows);
    let second_day = Query::all().also(Query::all().x(Value::Date(1)..=Value::Date(1)));
    let prepared = prepare(&built.index, second_day).unwrap();
    let distinct = |query: Query| built.index.select(&query).unwrap().distinct().unwrap();
    assert_eq!(distinct(prepared.clone()), 0);
    assert_eq!(distinct(prepared.zone("Europe/Paris".parse().unwrap())), 1);
    let in_utc = Query::all().x(Value::Date(1)..).zone(Zone::default());
    assert_eq!(distinct(Query::all().also(in_utc).zone("Europe/Paris".parse().unwrap())), 0);
}

#[test]
fn the_points_of_one_color_are_found_without_a_scan() {
    let rows = (0..60_000).map(|at| (at, at * 7919 % 60_000, at % 12_000));
    let built = build(Options::default().layout(Layout::Kd).leaf(64), rows);
    let bytes_for = |query: Query, points| {
        let before = colordex_format::bytes_read();
        let listed = colordex::Threads::ONE
            .apply(|| built.index.select(&query).unwrap().points().unwrap().count());
        assert_eq!(listed, points);
        colordex_format::bytes_read() - before
    };
    let [one, all] = [bytes_for(Query::all().color(77), 5), bytes_for(Query::all(), 60_000)];
    assert!(8 * one < all, "{one} of {all}");
}

#[test]
fn colors_are_read_in_their_type_and_wrong_ones_are_refused() {
    let built = build(Options::default(), [(1, 1, 7), (2, 2, 8)]);
    let count = |query: Query| built.index.select(&query).map(|it| it.count().unwrap());
    assert_eq!(count(Query::all().color("7")).unwrap(), 1);
    assert_eq!(count(Query::all().among(["seven", "9"])).unwrap(), 0);
    assert_eq!(count(Query::all().among([0; 0])).unwrap(), 0);
    assert_eq!([7, 9].map(|it| built.index.has_color(it).unwrap()), [true, false]);

    let many = |len| (0..len).fold(Query::all(), |query, _| Query::all().also(query));
    assert_eq!(count(many(Query::MOST_GROUPS)).unwrap(), 2);
    for (query, words) in [
        (many(Query::MOST_GROUPS + 1), "at most 64 groups"),
        (Query::all().at_least(0), "at least 0"),
        (Query::all().color(Color::Tuple(vec![7.into(), 8.into()])), "has 2"),
        (Query::all().missing("z"), "no axis or category"),
        (Query::all().is_not("x", 1), "is an axis"),
        (Query::all().color(1).never(Query::all().is("z", 1)), "no axis or category"),
    ] {
        let error = count(query).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidQuery && error.to_string().contains(words));
    }
}

#[test]
fn an_addition_keeps_by_not_and_missing_and_refuses_groups() {
    let rows = [(Some(1), Some(1), "a"), (Some(2), None, "b"), (Some(3), Some(5), "c")];
    let built = build(Options::default(), rows);
    let open = || Addition::new(&built.path, &built.path, Options::default()).unwrap();
    assert!(open().keep(&Query::all().color("a")).is_err());
    let mut addition = open().keep(&Query::all().not_range("y", 5..)).unwrap();
    for (x, y, color) in [(4, None, "d"), (5, Some(6), "e"), (6, Some(0), "f")] {
        addition.push_row(&[x.into(), y.into()], &[], &[color.into()]).unwrap();
    }
    addition.finish().unwrap();
    let index = colordex::Index::open(&built.path).unwrap();
    let colors = sorted(index.select(&Query::all()).unwrap().colors().unwrap());
    assert_eq!(colors, ["a", "b", "d", "f"].map(Color::from));
}
