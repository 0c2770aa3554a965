//! A dashboard's queries on `events`: whole days, alone or with values of categories.

use anyhow::ensure;
use fastrand::Rng;

use crate::columns::{self, Keys};
use crate::queries::{self, Bounds, UNBOUNDED};
use crate::workload::events::{self, DAY, DAYS, START};

/// The values of the categories are those of a random row among the first so many.
const SAMPLE: usize = 2_000_000;

const LENGTHS: [u32; 4] = [1, 7, 30, 180];
const HOURS_OFF: [u32; 2] = [0, 5];
/// Which of [`columns::EVENTS`] a window gives a value, and that in words.
const FILTERS: [(&[usize], &str); 4] =
    [(&[], "alone"), (&[1], "event"), (&[2], "country"), (&[1, 2, 3], "all three")];

/// Print as CSV windows on `events`, of 32 kinds: alone, with an event, with a country and with all
/// three categories; each of these on UTC midnights and five hours later; each of these of 1, 7, 30
/// and 180 days
#[derive(clap::Args)]
pub struct Args {
    /// The number of rows of `events`
    points: u64,
    /// The windows of each kind. A shorter list is the start of a longer one
    #[arg(long, default_value_t = 40)]
    count: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The windows lie within so many of the year's first days
    #[arg(long, default_value_t = DAYS, value_parser = clap::value_parser!(u32).range(181..))]
    days: u32,
    /// They end on the last of those days
    #[arg(long)]
    latest: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    ensure!(args.points > 0, "windows need a row");
    let rows = events::rows(args.points, args.seed).take(SAMPLE);
    let sample: Vec<Keys> = rows.map(|(keys, _)| keys).collect();
    let mut seeds = Rng::with_seed(!args.seed);
    let mut windows = Vec::new();
    for kind in kinds() {
        let mut rng = seeds.fork();
        windows.extend((0..args.count).map(|_| kind.draw(&args, &sample, &mut rng)));
    }
    queries::print(&columns::EVENTS, windows.into_iter())
}

pub struct WindowKind {
    categories: &'static [usize],
    filter_name: &'static str,
    hours_off: u32,
    days: u32,
}

/// In the order in which they are printed.
pub fn kinds() -> Vec<WindowKind> {
    let mut kinds = Vec::new();
    for (categories, filter_name) in FILTERS {
        for hours_off in HOURS_OFF {
            kinds.extend(LENGTHS.map(|days| WindowKind {
                categories,
                filter_name,
                hours_off,
                days,
            }));
        }
    }
    kinds
}

impl WindowKind {
    pub fn label(&self) -> String {
        format!("{:<9} +{} h {:>3} d", self.filter_name, self.hours_off, self.days)
    }

    fn draw(&self, args: &Args, sample: &[Keys], rng: &mut Rng) -> Bounds {
        let last_start = args.days - self.days;
        let day = if args.latest { last_start } else { rng.u32(..last_start) };
        let start = START + day * DAY + self.hours_off * 3600;
        let row = sample[rng.usize(..sample.len())];
        let mut bounds = vec![UNBOUNDED; columns::EVENTS.len()];
        bounds[0] = [start, start + self.days * DAY - 1];
        for &column in self.categories {
            bounds[column] = [row[column]; 2];
        }
        bounds
    }
}
