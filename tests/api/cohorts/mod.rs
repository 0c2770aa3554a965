//! Conditions on colors, series, retention and funnels, against plain loops over the rows.

mod conditions;
mod funnel;
mod model;
mod periods;
mod retention;
mod series;

use colordex::testing::{Method, forced_threads, open_with};
use colordex::{Color, Index, Layout, Options, Value};
use fastrand::Rng;

use crate::oracle::Built;
use model::{DAY, DAYS, Event, HOUR, START, instant};

/// Some events, and an index of them. The axes are `time` and `y`, and the category is `kind`.
pub struct World {
    pub events: Vec<Event>,
    pub index: Index,
    /// How many of those three columns it has. The events lack the values of the others.
    pub columns: usize,
    pub has_tuples: bool,
    _built: Built,
}

impl World {
    fn new(options: Options, columns: usize, len: usize, method: Method, rng: &mut Rng) -> World {
        let has_tuples = rng.bool();
        let mut options = options.columns("time", (columns > 1).then_some("y"), "user");
        if columns > 2 {
            options = options.category("kind");
        }
        if has_tuples {
            options = options.color_parts(&["site", "id"]);
        }
        let events = events(len, columns, rng);
        let built = Built::with(options, |builder| {
            for &Event { time, y, kind, user } in &events {
                let axes = [time.map(instant).into(), Value::from(y)];
                let color = user.map_or(Color::Missing, |user| color(user, has_tuples));
                let mut parts = color.parts().to_vec();
                parts.resize(1 + usize::from(has_tuples), Color::Missing);
                let kinds = &[kind.into()][..columns / 3];
                builder.push_row(&axes[..columns.min(2)], kinds, &parts).unwrap();
            }
        });
        let index = open_with(&built.path, method).unwrap();
        World { events, index, columns, has_tuples, _built: built }
    }

    pub fn color(&self, user: i64) -> Color<'static> {
        color(user, self.has_tuples)
    }
}

fn color(user: i64, as_tuple: bool) -> Color<'static> {
    match as_tuple {
        true => Color::Tuple(vec![format!("site {}", user % 3).into(), (user / 3).into()]),
        false => user.into(),
    }
}

/// Bursts of events with many ties in time, often around a midnight. Some days have none.
fn events(len: usize, columns: usize, rng: &mut Rng) -> Vec<Event> {
    let mut events = Vec::new();
    while events.len() < len {
        let user = 500f64.powf(rng.f64()) as i64;
        let day = START + DAY * (rng.i64(0..DAYS) / 9 * 9 + rng.i64(0..7)).min(DAYS);
        let center = day + if rng.bool() { 0 } else { rng.i64(0..24) * HOUR };
        let unit = *rng.choice(&[1, 900, 5 * HOUR]).unwrap();
        for _ in 0..rng.u8(1..8) {
            let values = [center + unit * rng.i64(-2..=2), rng.i64(0..20), rng.i64(0..4), user];
            let [time, y, kind, user] = values.map(|it| Some(it).filter(|_| rng.u8(..25) > 0));
            let y = y.filter(|_| columns > 1);
            events.push(Event { time, y, kind: kind.filter(|_| columns > 2), user });
        }
    }
    events
}

/// Runs `check` so many `rounds` in every layout, on files and on shards, on one thread and on
/// several, and with room for all and for little.
pub fn in_every_world(seed: u64, rounds: usize, check: impl Fn(&World, &mut Rng)) {
    let rng = &mut Rng::with_seed(seed);
    let kd = || Options::default().layout(Layout::Kd).leaf(8);
    let rolled_up = kd().roll_up(&["time"]).roll_up(&["time", "kind"]);
    let mut all = vec![
        (rolled_up.clone(), 3, 12_000, Method::Tuned),
        (rolled_up.shards(3), 3, 1500, Method::Tuned),
        (kd().leaf(200), 3, 3000, Method::Portable),
        (kd().leaf(64), 3, 700, Method::Cramped),
        (Options::default(), 1, 1000, Method::Tuned),
        (Options::default().shards(2), 2, 600, Method::Cramped),
    ];
    for &layout in Layout::ALL {
        all.push((Options::default().layout(layout), 2, 600, Method::Tuned));
    }
    for (options, columns, len, method) in all {
        let world = World::new(options, columns, len, method, rng);
        for round in 0..rounds {
            forced_threads(1 + round % 2 * 2).apply(|| check(&world, rng));
        }
    }
}
