//! The standard workloads. A seed gives the same rows on every run.

mod clustered;
pub mod events;
mod random;
mod uniform;

use fastrand::Rng;

use crate::columns::{self, Column, Keys};

/// Multiplies a color's number into an id that says nothing of place, time or frequency.
const SCATTER: u32 = 2_654_435_761;

/// The length of a side of the plane.
pub const SIDE: f64 = 4_294_967_296.0;

/// x, y and t are uniform 32-bit integers unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Workload {
    /// The color is floor((n/10)^u), for u uniform in [0, 1)
    Zipf,
    /// Uniform among n/10 colors
    Light,
    /// Uniform among n/100 colors
    Medium,
    /// Uniform among 1,000 colors
    Few,
    /// Every point has its own color
    Unique,
    /// As zipf, each color within a square of a tenth of the side around its home
    Local,
    /// As zipf, with y = x plus noise of up to 2% of the side either way
    Diagonal,
    /// Kaplan et al.'s reduction of a half-full square Boolean matrix: two parallel diagonals
    Matmul,
    /// Ships of 2,000 reports each, at berth and under way
    Tracks,
    /// n/100 species of very uneven frequency, at fixed sites
    Sightings,
    /// Users of about 100 events, mostly in their own town
    Visits,
    /// A year of users' sessions, with a time, an event, a country and a device, and no place
    Events,
}

/// The rows of a workload.
#[derive(clap::Args)]
pub struct Data {
    pub workload: Workload,
    /// The number of rows
    pub points: u64,
    /// Take so many of the axes x, y, t, speed and size, and the categories kind and status.
    /// `events` has its own four columns
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(1..=7))]
    columns: u8,
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub keys: Keys,
    /// The color, counted from 0.
    pub owner: u32,
    /// The color as a table has it.
    pub color: u32,
}

/// What a workload with a place draws: x, y and t, and the color counted from 0.
type Event = ([u32; 3], u32);

impl Data {
    /// `events` with the default seed.
    pub fn events(points: u64) -> Data {
        Data { workload: Workload::Events, points, columns: 1, seed: 1 }
    }

    pub fn columns(&self) -> &'static [Column] {
        match self.workload {
            Workload::Events => &columns::EVENTS,
            _ => &columns::PLACES[..self.columns.into()],
        }
    }

    pub fn color_name(&self) -> &'static str {
        if self.workload == Workload::Events { "user" } else { "color" }
    }

    pub fn rows(&self) -> Box<dyn Iterator<Item = Row>> {
        if self.workload != Workload::Events {
            return Box::new(self.rows_with_places());
        }
        let row =
            |(keys, owner): (Keys, u32)| Row { keys, owner, color: owner.wrapping_mul(SCATTER) };
        Box::new(events::rows(self.points, self.seed).map(row))
    }

    fn rows_with_places(&self) -> impl Iterator<Item = Row> + use<> {
        let n = self.points;
        let seed = self.seed;
        let mut rng = Rng::with_seed(!self.seed);
        let (events, is_clustered): (Box<dyn Iterator<Item = Event>>, _) = match self.workload {
            Workload::Tracks => (Box::new(clustered::tracks(seed)), true),
            Workload::Sightings => (Box::new(clustered::sightings(n, seed)), true),
            Workload::Visits => (Box::new(clustered::visits(n, seed)), true),
            other => {
                let mut clock = rng.fork();
                let timed = move |[x, y, owner]: [u32; 3]| ([x, y, clock.u32(..)], owner);
                (Box::new(uniform::rows(other, n, seed).map(timed)), false)
            }
        };
        let scatter = if is_clustered || self.columns > 2 { SCATTER } else { 1 };
        events.take(n as usize).map(move |([x, y, t], owner)| {
            // Size and kind belong to the color, and speed and status to the row.
            let [size, kind] = traits(Rng::with_seed(owner.into()).u64(..));
            let [speed, status] = traits(rng.u64(..));
            let keys = [x, y, t, speed, size, kind, status];
            Row { keys, owner, color: owner.wrapping_mul(scatter) }
        })
    }
}

/// A uniform value of 16 bits, and one of 16 labels, each half as common as the one before.
fn traits(bits: u64) -> [u32; 2] {
    [(bits >> 48) as u32, bits.trailing_zeros().min(15)]
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn clustered_workloads_have_their_colors_and_leave_most_of_the_plane_empty() {
        let cases = [
            (Workload::Tracks, 50..=50),
            (Workload::Sightings, 990..=1000),
            (Workload::Visits, 900..=1000),
        ];
        for (workload, colors) in cases {
            let rows: Vec<_> =
                Data { workload, points: 100_000, columns: 3, seed: 1 }.rows().collect();
            let seen: HashSet<_> = rows.iter().map(|row| row.color).collect();
            let cells: HashSet<_> =
                rows.iter().map(|row| (row.keys[0] >> 26, row.keys[1] >> 26)).collect();
            assert_eq!(rows.len(), 100_000);
            assert!(colors.contains(&seen.len()), "{workload:?} has {} colors", seen.len());
            assert!((100..2500).contains(&cells.len()), "{workload:?} fills {}", cells.len());
        }
    }
}
