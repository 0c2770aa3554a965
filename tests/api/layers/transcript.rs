//! Asks an index every kind of query, so that two indexes can be compared.

use std::fmt::Debug;
use std::time::Duration;

use colordex::{By, Error, Funnel, Index, Measure, Query, Retention, Shape, Step};
use fastrand::Rng;

use super::{DAY, Form, HOUR, instant, kind};

/// Each answer, beside its question.
pub struct Transcript(pub Vec<String>);

impl Transcript {
    /// The questions depend on the `seed`, and are about the days up to `today`.
    pub fn of(index: &Index, form: Form, today: i64, seed: u64) -> Transcript {
        let rng = &mut Rng::with_seed(seed);
        let mut transcript = Transcript(Vec::new());
        let mut schema = index.schema().unwrap();
        schema.is_appendable = false;
        transcript.note("the schema", Ok(schema));
        if form.has_kinds {
            transcript.list("the kinds", index.category_values("kind"));
            let has = |number| index.has_value("kind", kind(number)).unwrap();
            transcript.note("each kind", Ok(Vec::from_iter((0..20).map(has))));
        }
        let has = |user| index.has_color(form.color(user)).unwrap();
        transcript.note("some users", Ok(Vec::from_iter((0..1100).step_by(7).map(has))));

        transcript.ask(index, form, &Query::all(), rng);
        for _ in 0..3 {
            let mut query = points(form, today, rng);
            query = match rng.u8(..8) {
                0 => query.also(points(form, today, rng).at_least(rng.u64(1..4))),
                1 => query.never(points(form, today, rng)),
                2 => query.at_least(rng.u64(2..9)),
                3 => query.among((0..30).map(|_| form.color(rng.i64(0..40).pow(2)))),
                _ => query,
            };
            transcript.ask(index, form, &query, rng);
        }
        transcript
    }

    fn ask(&mut self, index: &Index, form: Form, query: &Query, rng: &mut Rng) {
        self.note("the query", Ok(query));
        let selection = index.select(query).unwrap();
        let distinct = selection.distinct().unwrap();
        self.note("distinct", Ok(distinct));
        for limit in [0, 1, distinct / 2, distinct, distinct + 1] {
            assert_eq!(selection.distinct_up_to(limit).unwrap(), distinct.min(limit), "{query:?}");
        }
        let bounds = selection.distinct_within(0.5).unwrap();
        let is_close = 2 * bounds.end() <= 3 * bounds.start();
        assert!(bounds.contains(&distinct) && is_close, "{query:?}: {bounds:?} for {distinct}");
        self.note("count", selection.count());
        self.note("top", selection.top_colors(rng.usize(1..30)));
        self.list_sorted("colors", selection.colors());
        self.list_sorted("color counts", selection.color_counts());
        self.list_sorted("points", selection.points());

        let daily = By::axis("time", Step::Day);
        let other = if form.has_kinds { By::category("kind") } else { By::y(Step::Equal(3)) };
        let time = By::axis("time", [Step::Week, Step::Hour, Step::Equal(7)][rng.usize(..3)]);
        let cycle = By::axis("time", [Step::HourOfDay, Step::Weekday][rng.usize(..2)]);
        for by in [
            vec![daily.clone()],
            vec![other.clone()],
            vec![time, other.clone()],
            vec![
                if form.has_kinds { other.clone() } else { daily.clone() },
                By::y(Step::Equal(11)),
            ],
            vec![cycle, other.clone()],
        ] {
            self.list("bins", selection.series(&by, Measure::Distinct, rng.bool()));
        }
        let measure =
            [Measure::Rolling(3), Measure::Cumulative, Measure::Lifecycle][rng.usize(..3)];
        let by = [daily.clone(), other];
        self.list("a series", selection.series(&by[..rng.usize(1..=2)], measure, true));
        let retention = Retention::by(daily).periods(4);
        let retention = if rng.bool() { retention.recurring() } else { retention };
        self.note("retention", selection.retention(&retention));
        let [low, high] = [Query::all().y(..20), Query::all().y(20..)];
        let funnel = Funnel::along("time").step(low.clone()).step(high).step(low).strict();
        let window = Duration::from_secs(rng.u64(1..60) * 1800);
        self.note("a funnel", selection.funnel(&funnel.duration(window)));
    }

    fn note(&mut self, question: &str, answer: Result<impl Debug, Error>) {
        self.0.push(format!("{question}: {:?}", answer.unwrap()));
    }

    fn list<T: Debug>(&mut self, question: &str, items: Listing<impl Iterator<Item = Listing<T>>>) {
        self.note(question, items.and_then(Iterator::collect::<Result<Vec<_>, _>>));
    }

    fn list_sorted<T: Debug>(
        &mut self,
        question: &str,
        items: Listing<impl Iterator<Item = Listing<T>>>,
    ) {
        let mut items = Vec::from_iter(items.unwrap().map(|item| format!("{:?}", item.unwrap())));
        items.sort_unstable();
        self.note(question, Ok(items));
    }
}

type Listing<T> = Result<T, Error>;

/// Some conditions on points.
fn points(form: Form, today: i64, rng: &mut Rng) -> Query {
    let mut query = Query::all();
    if rng.u8(..4) > 0 {
        let start = rng.i64(0..=today) * DAY + rng.i64(0..2) * rng.i64(0..24) * HOUR;
        let len = *rng.choice(&[3 * HOUR, DAY, 3 * DAY, 20 * DAY]).unwrap();
        query = query.range("time", instant(start)..instant(start + len));
    }
    let some_kind = kind(rng.i64(0..=today / 4 + 2));
    match rng.u8(..9) {
        0 | 1 if form.has_kinds => query.is("kind", some_kind).is("kind", kind(2)),
        2 if form.has_kinds => query.is_not("kind", some_kind),
        3 if form.has_kinds => query.is("kind", some_kind).missing("kind"),
        4 => query.y(rng.i64(0..20)..rng.i64(20..40)),
        5 => query.missing("y"),
        6 => query.zone("Asia/Kolkata".parse().unwrap()),
        _ => query,
    }
}

/// A triangle, for an index whose axes are numbers.
pub fn triangle(size: f64) -> Query {
    Query::all().inside(Shape::polygon([[[0.0, 0.0], [size, 0.0], [0.0, size]]]).unwrap())
}
