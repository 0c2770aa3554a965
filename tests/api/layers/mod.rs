//! Appendable indexes, and replacing rows and dropping colors in any index.

mod files;
mod model;
mod transcript;

use std::path::{Path, PathBuf};

use colordex::internals::index_files;
use colordex::{Addition, Builder, Color, Index, Options, Query, Summary, Value};
use fastrand::Rng;

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

#[derive(Clone, Copy, Debug)]
struct Event {
    /// In seconds.
    time: Option<i64>,
    /// An odd one stands for a half more, which takes decimals.
    y: Option<i64>,
    kind: Option<i64>,
    user: Option<i64>,
}

/// The type of the colors.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Users {
    Integers,
    Texts,
    Tuples,
}

/// How events become rows.
#[derive(Clone, Copy, Debug)]
struct Form {
    users: Users,
    has_kinds: bool,
}

const PLAIN: Form = Form { users: Users::Integers, has_kinds: true };

impl Form {
    fn columns(self, options: Options) -> Options {
        let options = options.columns("time", Some("y"), "user");
        let options = if self.has_kinds { options.category("kind") } else { options };
        if self.users == Users::Tuples { options.color_parts(&["site", "id"]) } else { options }
    }

    fn color(self, user: i64) -> Color<'static> {
        match self.users {
            Users::Integers => user.into(),
            Users::Texts => user.to_string().into(),
            Users::Tuples => {
                Color::Tuple(vec![format!("site {}", user % 3).into(), (user / 3).into()])
            }
        }
    }

    fn row(self, event: &Event) -> ([Value; 2], Vec<Color<'static>>, Vec<Color<'static>>) {
        let y = |y: i64| match y % 2 {
            0 => y.into(),
            _ => Value::Decimal { units: (10 * y + 5).into(), scale: 1 },
        };
        let kinds = self.has_kinds.then(|| event.kind.map(kind).into()).into_iter().collect();
        let mut color = event.user.map_or(Color::Missing, |it| self.color(it)).parts().to_vec();
        color.resize(1 + usize::from(self.users == Users::Tuples), Color::Missing);
        ([event.time.map(instant).into(), event.y.map(y).into()], kinds, color)
    }

    fn build(self, path: &Path, options: Options, events: &[Event]) -> Summary {
        let mut builder = Builder::new(path, self.columns(options)).unwrap();
        for (axes, kinds, color) in events.iter().map(|event| self.row(event)) {
            builder.push_row(&axes, &kinds, &color).unwrap();
        }
        builder.finish().unwrap()
    }

    fn push(self, addition: &mut Addition, events: &[Event]) {
        for (axes, kinds, color) in events.iter().map(|event| self.row(event)) {
            addition.push_row(&axes, &kinds, &color).unwrap();
        }
    }

    fn add(self, path: &Path, events: &[Event]) -> Summary {
        let mut addition = addition(path);
        self.push(&mut addition, events);
        addition.finish().unwrap()
    }
}

fn instant(seconds: i64) -> Value {
    Value::Timestamp(i128::from(seconds) * 1_000_000_000)
}

fn kind(number: i64) -> String {
    format!("kind {number}")
}

/// So many events of one day. Users and kinds come and go with the days, and a few values are
/// missing. Each y is even.
fn day(day: i64, len: usize, rng: &mut Rng) -> Vec<Event> {
    let event = |_| {
        let user = match rng.bool() {
            true => 60f64.powf(rng.f64()) as i64,
            false => 1000 - 25 * day + rng.i64(0..80),
        };
        let time = day * DAY + rng.i64(0..96) * 900;
        let values = [time, 2 * rng.i64(0..20), day / 4 + rng.i64(0..3), user];
        let [time, y, kind, user] = values.map(|it| Some(it).filter(|_| rng.u8(..40) > 0));
        Event { time, y, kind, user }
    };
    (0..len).map(event).collect()
}

fn days(first: i64, end: i64) -> Query {
    Query::all().range("time", instant(first * DAY)..instant(end * DAY))
}

fn addition(path: &Path) -> Addition {
    Addition::new(path, path, Options::default()).unwrap()
}

fn files(path: &Path) -> Vec<PathBuf> {
    index_files(path).unwrap()
}

fn count(path: &Path, query: &Query) -> u64 {
    Index::open(path).unwrap().select(query).unwrap().count().unwrap()
}
