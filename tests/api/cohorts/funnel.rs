//! Funnels, against a search from every start.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::time::Duration;

use colordex::{Funnel, Layout, Options, Query, Shape, Value};

use super::in_every_world;
use super::model::{Ask, DAY, Event, HOUR};
use crate::oracle::build;

/// The most steps that one user takes, given its sorted times in each.
fn furthest(times: &[Vec<i64>], window: i64, is_strict: bool) -> usize {
    let from = |&start: &i64| {
        let mut now = start;
        let take = |step: &&Vec<i64>| {
            let next = step.iter().find(|&&time| time >= now + i64::from(is_strict));
            next.filter(|&&time| time <= start + window).map(|&time| now = time).is_some()
        };
        1 + times[1..].iter().take_while(take).count()
    };
    times[0].iter().map(from).max().unwrap_or(0)
}

#[test]
fn funnels_agree_with_the_model() {
    let telling = Cell::new(0);
    in_every_world(6, 30, |world, rng| {
        let [common, steps @ ..] = [(); 5].map(|()| match rng.u8(..3) {
            0 => Ask::random(world, 1, rng),
            1 if world.columns > 1 => {
                let mut ask = Ask::default();
                let value = rng.i64(0..4);
                let width = if world.columns > 2 { 1 } else { 6 };
                ask.columns[world.columns - 1].chosen.push(value * width..(value + 1) * width);
                ask
            }
            _ => Ask::default(),
        });
        let steps = &steps[..rng.usize(1..=4)];
        let window = rng
            .choice([None, Some(0), Some(1), Some(900), Some(10 * HOUR), Some(7 * DAY)])
            .unwrap();
        let is_strict = rng.bool();

        let mut funnel =
            steps.iter().fold(Funnel::along("time"), |it, ask| it.step(ask.query(world)));
        funnel = window
            .map(|it| Duration::from_secs(it as u64))
            .into_iter()
            .fold(funnel, Funnel::duration);
        funnel = if is_strict { funnel.strict() } else { funnel };
        let found = world.index.select(&common.query(world)).unwrap().funnel(&funnel).unwrap();

        let mut chosen = common.select(&world.events);
        chosen.sort();
        let mut times = BTreeMap::new();
        for (step, ask) in steps.iter().enumerate() {
            let mut events = ask.select(&world.events);
            events.sort();
            for event in events.iter().filter(|event| chosen.binary_search(event).is_ok()) {
                if let Event { time: Some(time), user: Some(user), .. } = *event {
                    times.entry(user).or_insert_with(|| vec![Vec::new(); steps.len()])[step]
                        .push(time);
                }
            }
        }
        let reached = times.values().map(|it| furthest(it, window.unwrap_or(999 * DAY), is_strict));
        let reached = Vec::from_iter(reached);
        let count = |step| reached.iter().filter(|&&own| own >= step).count() as u64;
        assert_eq!(found, Vec::from_iter((1..=steps.len()).map(count)), "{common:?} {funnel:?}");
        telling.set(
            telling.get() + usize::from(found.windows(2).any(|it| it[0] > it[1] && it[1] > 0)),
        );
    });
    assert!(telling.get() > 50, "{}", telling.get());
}

/// Each user has a view at 0, and a purchase at one of `values`. Returns the counts of both steps.
fn convert(
    zero: Value,
    values: &[Value],
    window: impl Fn(Funnel) -> Funnel,
) -> Result<Vec<u64>, colordex::Error> {
    let rows = (0..).zip(values).flat_map(|(user, &value)| [(zero, 0, user), (value, 1, user)]);
    let built = build(Options::default(), rows);
    let funnel = Funnel::along("x").step(Query::all().y(0..=0)).step(Query::all().y(1..=1));
    built.index.select(&Query::all())?.funnel(&window(funnel))
}

#[test]
fn a_window_includes_its_end_on_every_type_of_axis() {
    let cents = |units| Value::Decimal { units, scale: 2 };
    let found = convert(cents(0), &[cents(150), cents(151), cents(-1)], |it| it.window(1.505));
    assert_eq!(found.unwrap(), [3, 1]);
    let floats = [0.5, 0.5f64.next_up(), f64::INFINITY].map(Value::Float);
    assert_eq!(convert((-0.25).into(), &floats, |it| it.window(0.75)).unwrap(), [3, 1]);
    assert_eq!(convert(f64::NEG_INFINITY.into(), &floats, |it| it).unwrap(), [3, 3]);
    let wide = [1 << 100, (1 << 100) + 1].map(Value::Int);
    assert_eq!(convert(0.into(), &wide, |it| it.window(Value::Int(1 << 100))).unwrap(), [2, 1]);
    let hours = |it: Funnel| it.duration(Duration::from_secs(71 * 3600));
    assert_eq!(convert(Value::Date(0), &[2, 3].map(Value::Date), hours).unwrap(), [2, 1]);
}

#[test]
fn a_window_of_the_wrong_sort_is_refused() {
    let week = |it: Funnel| it.duration(Duration::from_secs(7 * 86_400));
    let too_long = |it| (0..Funnel::MOST_STEPS).fold(it, |it: Funnel, _| it.step(Query::all()));
    for (result, words) in [
        (convert(Value::Date(0), &[Value::Date(1)], |it| it.window(7)), "such as 7d"),
        (convert(0.into(), &[1.into()], week), "not a duration"),
        (convert(0.into(), &[1.into()], |it| it.window(-1)), "from 0 up"),
        (convert(0.into(), &[1.into()], too_long), "from 1 to 32 steps"),
        (convert(0.into(), &[1.into()], |_| Funnel::along("x")), "and not 0"),
    ] {
        assert!(result.as_ref().is_err_and(|it| it.to_string().contains(words)), "{result:?}");
    }
}

#[test]
fn a_step_lies_in_its_own_shape_and_in_the_common_one() {
    let triangle = |corners: [[i32; 2]; 3]| {
        Query::all().inside(Shape::polygon([corners.map(|it| it.map(f64::from))]).unwrap())
    };
    let rows = [(1, 1, "a"), (6, 1, "a"), (1, 1, "b"), (8, 7, "b"), (1, 1, "c"), (3, 5, "c")];
    for layout in [Layout::Grid, Layout::Kd] {
        let built = build(Options::default().layout(layout), rows);
        let lower_left = built.index.select(&triangle([[0, 0], [10, 0], [0, 10]])).unwrap();
        let funnel =
            Funnel::along("x").step(Query::all()).step(triangle([[0, 0], [10, 0], [10, 10]]));
        assert_eq!(lower_left.funnel(&funnel.strict()).unwrap(), [3, 1]);
    }
}
