//! Queries that are placed where the data is: each is centred on a point, and holds a given share
//! of a sample of the points.

use anyhow::ensure;
use fastrand::Rng;

use crate::columns::Keys;
use crate::queries::{self, Bounds, SHARES, UNBOUNDED};
use crate::workload::{Data, Workload};

/// The column of time.
const T: usize = 2;

/// The sample is about so many rows, spread evenly over the first `SAMPLED`.
const SAMPLE: u64 = 1_000_000;
const SAMPLED: u64 = 100_000_000;

/// Print as CSV boxes that hold 0.01% of the points, then as many of 1%, 3%, 10% and 50%
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
    /// The boxes of each share. A shorter list is the start of a longer one
    #[arg(long, default_value_t = 40)]
    count: usize,
    /// Bound only t, the third column
    #[arg(long)]
    time_alone: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let columns = args.data.columns().len();
    let sampled = args.data.points.min(SAMPLED);
    ensure!(sampled > 0, "boxes need a point");
    ensure!(args.data.workload != Workload::Events, "the queries of `events` come from `windows`");
    ensure!(columns > T || !args.time_alone, "--time-alone needs --columns 3 or more");
    // An odd step that 5 does not divide meets every phase of a ship's legs.
    let step = sampled / SAMPLE / 10 * 10 + 1;
    let rows = args.data.rows().take(sampled as usize).step_by(step as usize);
    let mut sample: Vec<_> = rows.map(|row| row.keys).collect();
    let only_axis = if args.time_alone { Some(T) } else { (columns == 1).then_some(0) };
    if let Some(axis) = only_axis {
        sample.sort_unstable_by_key(|keys| keys[axis]);
    }
    let boxes = SHARES.into_iter().flat_map(|share| {
        let mut rng = Rng::with_seed(args.data.seed ^ share.to_bits());
        let sample = &sample;
        (0..args.count).map(move |_| match only_axis {
            Some(axis) => {
                let mut bounds = vec![UNBOUNDED; columns];
                bounds[axis] = range(sample, axis, share, &mut rng);
                bounds
            }
            None => around_a_point(sample, columns, share, &mut rng),
        })
    });
    queries::print(args.data.columns(), boxes)
}

/// A range of an axis that holds `share` of a sample which is in order of that axis.
fn range(sample: &[Keys], axis: usize, share: f64, rng: &mut Rng) -> [u32; 2] {
    let wanted = (share * sample.len() as f64).ceil() as usize;
    let first = rng.usize(..=sample.len() - wanted);
    [sample[first][axis], sample[first + wanted - 1][axis]]
}

/// Each column after x and y keeps about its even part of the share, and a rectangle of an aspect
/// ratio of up to 4 does the rest.
fn around_a_point(sample: &[Keys], columns: usize, share: f64, rng: &mut Rng) -> Bounds {
    let centre = sample[rng.usize(..sample.len())];
    let wanted = (share * sample.len() as f64).ceil() as usize;
    let gap = |row: &Keys, column: usize| f64::from(row[column].abs_diff(centre[column]));
    let ends = |column: usize, half: f64| {
        let half = half.round() as u32;
        [centre[column].saturating_sub(half), centre[column].saturating_add(half)]
    };
    let mut up_to_twice = || (2.0 * rng.f64() - 1.0).exp2();

    let mut bounds = vec![[0; 2]; columns];
    let mut rows = sample.iter().collect::<Vec<_>>();
    for (column, bounds) in bounds.iter_mut().enumerate().skip(2) {
        let part =
            share.powf(1.0 / columns as f64) * up_to_twice().powf(1.0 / (columns - 2) as f64);
        let kept = ((part * rows.len() as f64) as usize).max(wanted);
        let half = radius(&rows, kept, |row| gap(row, column));
        rows.retain(|row| gap(row, column) <= half);
        *bounds = ends(column, half);
    }
    let aspect = up_to_twice();
    let half = radius(&rows, wanted, |row| (gap(row, 0) / aspect).max(gap(row, 1) * aspect));
    bounds[0] = ends(0, half * aspect);
    bounds[1] = ends(1, half / aspect);
    bounds
}

/// The least distance that `count` of the rows lie within, or all of them if they are fewer.
fn radius(rows: &[&Keys], count: usize, distance: impl Fn(&Keys) -> f64) -> f64 {
    let mut distances: Vec<_> = rows.iter().map(|row| distance(row)).collect();
    *distances.select_nth_unstable_by(count.min(rows.len()) - 1, f64::total_cmp).1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_holds_its_share() {
        let sample: Vec<Keys> = (0..1000).map(|x| [3 * x, 0, 0, 0, 0, 0, 0]).collect();
        let [low, high] = range(&sample, 0, 0.25, &mut Rng::with_seed(1));
        assert_eq!(sample.iter().filter(|row| (low..=high).contains(&row[0])).count(), 250);
    }

    #[test]
    fn a_box_holds_its_share() {
        let mut rng = Rng::with_seed(1);
        let sample: Vec<Keys> = (0..2000)
            .map(|_| [30, 30, 30, 16, 16, 3, 2].map(|bits| rng.u32(..1 << bits)))
            .collect();
        for (columns, share, wanted) in
            [(2, 0.1, 200), (3, 0.01, 20), (3, 0.5, 1000), (7, 0.5, 1000)]
        {
            let bounds = around_a_point(&sample, columns, share, &mut rng);
            let holds = |row: &&Keys| {
                bounds.iter().zip(*row).all(|(&[low, high], key)| (low..=high).contains(key))
            };
            assert_eq!(sample.iter().filter(holds).count(), wanted);
        }
    }
}
