//! Any sequence of changes answers as a fresh build from the rows that are left.

use std::path::PathBuf;

use colordex::testing::{Method, forced_threads, open_with};
use colordex::{Addition, Index, Layout, Options, Query, Summary};
use fastrand::Rng;

use super::transcript::Transcript;
use super::{DAY, Event, Form, PLAIN, Users, day, days, instant, kind};

/// An index, and the rows that it should have.
struct Model {
    path: PathBuf,
    form: Form,
    events: Vec<Event>,
    today: i64,
    changes: usize,
    /// The budget of an addition.
    memory: u64,
}

type Test = Box<dyn Fn(&Event) -> bool>;

impl Model {
    /// Makes one change, which may have several parts.
    fn change(&mut self, rng: &mut Rng) -> Summary {
        let options = Options::default().memory(self.memory).threads(rng.usize(1..=2));
        let mut addition = Addition::new(&self.path, &self.path, options).unwrap();
        let mut expected = [0; 3];
        let mut new = Vec::new();
        let mut is_kept: Test = Box::new(|_| true);
        if rng.u8(..6) == 0 {
            let query;
            (query, is_kept) = self.to_keep(rng);
            addition = addition.keep(&query).unwrap();
            expected[0] = self.remove(|event| !is_kept(event));
        }
        if rng.u8(..5) == 0 {
            let first = rng.i64(0..=self.today);
            let (query, is_replaced) = self.to_replace(first, rng);
            addition = addition.replace(&query).unwrap();
            expected[1] = self.remove(is_replaced);
            new.extend(day(first, rng.usize(..100), rng));
        }
        if rng.u8(..5) == 0 {
            let users = Vec::from_iter((0..3).filter_map(|_| rng.choice(&self.events)?.user));
            let colors = users.iter().chain([&-1]).map(|&user| self.form.color(user));
            addition = addition.drop_colors(colors).unwrap();
            expected[2] = self.remove(|event| event.user.is_some_and(|it| users.contains(&it)));
        }
        if rng.u8(..20) == 0 {
            addition = addition.merge();
        }
        if rng.u8(..8) > 0 || self.events.len() < 100 {
            self.today += i64::from(rng.u8(..4) > 0);
            new.extend(day(self.today, *rng.choice(&[1, 60, 150, 150, 400]).unwrap(), rng));
        }
        self.widen(&mut new, rng);
        self.form.push(&mut addition, &new);
        expected[0] += new.iter().filter(|event| !is_kept(event)).count() as u64;
        self.events.extend(new.into_iter().filter(|event| is_kept(event)));
        let summary = addition.finish().unwrap();
        assert_eq!([summary.dropped, summary.replaced, summary.erased], expected);
        summary
    }

    /// From some change on, the new rows have decimals, and later text for the old integers.
    fn widen(&mut self, new: &mut Vec<Event>, rng: &mut Rng) {
        self.changes += 1;
        if self.changes == 30 && self.form.users == Users::Integers {
            self.form.users = Users::Texts;
        }
        if self.changes >= 18 {
            let time = Some(self.today * DAY);
            new.push(Event { time, y: Some(2 * rng.i64(0..20) + 1), kind: None, user: Some(0) });
        }
    }

    fn to_keep(&self, rng: &mut Rng) -> (Query, Test) {
        let start = (self.today - rng.i64(2..12)) * DAY + rng.i64(0..2) * DAY / 3;
        let recent = Query::all().range("time", instant(start)..);
        match rng.bool() {
            true => (recent, Box::new(move |event| event.time >= Some(start))),
            false => {
                let is_kept = move |event: &Event| event.time.is_none_or(|time| time >= start);
                (recent.missing("time"), Box::new(is_kept))
            }
        }
    }

    fn to_replace(&self, day: i64, rng: &mut Rng) -> (Query, Test) {
        let is_that_day = move |event: &Event| event.time.is_some_and(|time| time / DAY == day);
        let number = day / 4 + 1;
        match rng.u8(..3) {
            0 if self.form.has_kinds => (
                days(day, day + 1).is_not("kind", kind(number)),
                Box::new(move |event| is_that_day(event) && event.kind != Some(number)),
            ),
            1 if self.form.has_kinds => (
                Query::all().is("kind", kind(number)),
                Box::new(move |event| event.kind == Some(number)),
            ),
            _ => (days(day, day + 1), Box::new(is_that_day)),
        }
    }

    fn remove(&mut self, goes: impl Fn(&Event) -> bool) -> u64 {
        self.events.extract_if(.., |event| goes(event)).count() as u64
    }

    fn check(&self, summary: Summary, options: &Options, rng: &mut Rng) {
        let path = self.path.with_file_name("fresh.cdx");
        let built = self.form.build(&path, options.clone(), &self.events);
        let counts =
            |it: Summary| [it.points, it.colors, it.missing_x, it.missing_y, it.missing_color];
        assert_eq!(counts(summary), counts(built));

        let methods =
            [Method::Tuned, Method::Tuned, Method::Portable, Method::Scan, Method::Cramped];
        let index = open_with(&self.path, *rng.choice(&methods).unwrap()).unwrap();
        index.verify().unwrap();
        let seed = rng.u64(..);
        let expected = Transcript::of(&Index::open(path).unwrap(), self.form, self.today, seed);
        let threads = forced_threads(1 + 2 * rng.usize(..2));
        let found = threads.apply(|| Transcript::of(&index, self.form, self.today, seed));
        for (at, (found, expected)) in found.0.iter().zip(&expected.0).enumerate() {
            assert_eq!(found, expected, "answer {at}");
        }
    }
}

/// Makes so many `changes` to an index that is built with `options`, and compares it after each
/// with a file of the `layout`. Returns the summaries.
fn run(seed: u64, form: Form, options: Options, layout: Layout, changes: usize) -> Vec<Summary> {
    let rng = &mut Rng::with_seed(seed);
    let folder = tempfile::tempdir().unwrap();
    let events = Vec::from_iter((0..4).flat_map(|number| day(number, 150, rng)));
    // So small a budget spills the rows, and leaves no room for a table of the colors.
    let memory = if seed.is_multiple_of(2) && layout == Layout::Kd { 16 << 10 } else { 64 << 20 };
    let mut model =
        Model { path: folder.path().join("index.cdx"), form, events, today: 3, changes: 0, memory };
    form.build(&model.path, options, &model.events);
    let fresh = Options::default().layout(layout);
    let change = |_| {
        let summary = model.change(rng);
        model.check(summary, &fresh, rng);
        summary
    };
    (0..changes).map(change).collect()
}

fn run_on_layers(seed: u64, users: Users, options: Options) {
    let summaries = run(seed, Form { users, ..PLAIN }, options.appendable(), Layout::Kd, 40);
    assert!(summaries.iter().any(|it| it.layers >= 5));
    assert!(summaries.iter().any(|it| it.rewritten == 0));
    assert!(summaries.iter().any(|it| (1..it.points / 2).contains(&it.rewritten)));
    assert!(summaries.iter().any(|it| it.spilled_bytes > 0) || !seed.is_multiple_of(2));
}

#[test]
fn layers_of_integer_colors_with_chosen_roll_ups() {
    run_on_layers(1, Users::Integers, Options::default().leaf(2));
}

#[test]
fn layers_of_text_colors_with_named_roll_ups_in_little_memory() {
    let options = Options::default().leaf(4).roll_up(&["time"]).roll_up(&["time", "kind"]);
    run_on_layers(2, Users::Texts, options);
}

#[test]
fn shards_of_layers_with_colors_of_two_parts() {
    run_on_layers(3, Users::Tuples, Options::default().leaf(3).shards(3).no_roll_ups());
}

#[test]
fn shards_of_layers_in_little_memory() {
    run_on_layers(4, Users::Integers, Options::default().leaf(8).shards(2));
}

#[test]
fn other_indexes_are_rewritten() {
    let without_kinds = Form { has_kinds: false, ..PLAIN };
    for (seed, form, options, layout) in [
        (5, PLAIN, Options::default().leaf(8), Layout::Kd),
        (6, Form { users: Users::Tuples, ..PLAIN }, Options::default().shards(2), Layout::Kd),
        (7, without_kinds, Options::default(), Layout::Grid),
        (8, Form { users: Users::Texts, ..without_kinds }, Options::default(), Layout::Grid),
    ] {
        let summaries = run(seed, form, options, layout, 10);
        assert!(summaries.iter().all(|it| it.layers == 0));
        assert!(summaries.iter().any(|it| it.replaced + it.erased > 0));
    }
}
