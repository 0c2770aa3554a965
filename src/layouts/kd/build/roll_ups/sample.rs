//! What some batches of the tiers tell: how dense each axis is, and how large a roll-up would be.

use super::thinning::{Thinner, batch_len};
use crate::error::Result;
use crate::external::Word;
use crate::layouts::kd::build::split::sample_positions;
use crate::layouts::kd::build::tiers::Tier;
use crate::layouts::kd::segments::roll_up::Grouping;

/// One batch in so many is in the sample, but at least one of each tier.
const STRIDE: u64 = 64;
const MOST_BATCHES_A_TIER: u64 = 16;

/// About so many rows show the density of the axes.
const ROWS_FOR_DENSITY: u64 = 1 << 14;

/// The number of equal parts in which the density is measured. Finer ones would see the gaps
/// between days of work, or between values that repeat.
const QUANTILES: usize = 16;

/// The number of grains on an even axis.
const GRAINS: usize = 512;

/// Shows `visit` each batch of the sample, and how many rows each of its rows stands for.
fn each_batch<W: Word, const N: usize>(
    tiers: &[Tier<[W; N]>],
    mut visit: impl FnMut(&[[W; N]], f64),
) -> Result<()> {
    let len = batch_len::<[W; N]>() as u64;
    for Tier { rows, .. } in tiers.iter().filter(|tier| tier.universe > 0) {
        let total = rows.len();
        let batches = (total / len / STRIDE).clamp(1, MOST_BATCHES_A_TIER);
        for number in 0..batches {
            let start = (total * (2 * number + 1) / (2 * batches)).saturating_sub(len / 2);
            let batch = rows.read(start..start + len)?;
            visit(&batch, total as f64 / (batches as f64 * batch.len() as f64));
        }
    }
    Ok(())
}

/// For each of the first `axes` columns, the width in codes of a typical 512th of the points.
/// Outliers and gaps do not change that, as they would a 512th of the range.
pub(super) fn typical_widths<W: Word, const N: usize>(
    tiers: &[Tier<[W; N]>],
    axes: usize,
    points: u64,
) -> Result<Vec<u128>> {
    let mut rows = Vec::new();
    each_batch(tiers, |batch, weight| {
        let share = weight * batch.len() as f64 / points as f64;
        let count = (share * ROWS_FOR_DENSITY as f64).ceil() as usize;
        rows.extend(sample_positions(batch.len(), count).map(|at| batch[at]));
    })?;
    let width = |axis: usize| {
        let mut codes: Vec<u128> = rows.iter().map(|row| row[1 + axis].into()).collect();
        codes.sort_unstable();
        let quantile = |number: usize| codes.get(number * codes.len() / QUANTILES).unwrap_or(&0);
        let mut gaps = Vec::from_iter((1..QUANTILES).map(|at| quantile(at) - quantile(at - 1)));
        *gaps.select_nth_unstable(QUANTILES / 2).1 / (GRAINS / QUANTILES) as u128
    };
    Ok((0..axes).map(width).collect())
}

/// About how many points the roll-up of each grouping would have.
pub(super) fn kept_points<W: Word, const N: usize>(
    tiers: &[Tier<[W; N]>],
    groupings: &[Grouping],
) -> Result<Vec<f64>> {
    let mut thinner = Thinner::<W, N>::new();
    let mut points = vec![0.0; groupings.len()];
    each_batch(tiers, |batch, weight| {
        for (points, grouping) in points.iter_mut().zip(groupings) {
            *points += weight * thinner.thin(batch, grouping).len() as f64;
        }
    })?;
    Ok(points)
}
