//! The size of a tree layout before it is built, so that one which cannot fit is refused at once.
//!
//! The terms are the theorems', with constants fitted to uniform
//! points of ten to a color. Other data comes within a small factor;
//! a build that fills the disk all the same fails and loses nothing.

use crate::error::{Error, ErrorKind, Result};
use crate::layouts::tree::parameters::Parameters;
use crate::layouts::tree::stabbing::Theorem;
use crate::succinct::space::Counts;

/// About what the grid layout takes for a point.
const GRID_BYTES: f64 = 30.0;

struct Estimate {
    lists: f64,
    matrices: f64,
}

impl Estimate {
    fn new(parameters: Parameters, counts: Counts) -> Estimate {
        let n = f64::from(counts.points);
        let rank_bits = f64::from(parameters.rank_bits());
        // The bytes for each point of a half of `len` points.
        let per_point = |theorem, len: f64| {
            let depth = (len / f64::from(parameters.bucket)).log2().max(1.0);
            let structure = match theorem {
                Theorem::Segment => 0.063 * depth * depth,
                Theorem::Hybrid => 0.32 * depth,
                _ => (0.1 + 0.2 / f64::from(parameters.fanout).log2()) * depth,
            };
            rank_bits * (0.25 + structure)
        };
        let mut estimate = Estimate { lists: n * rank_bits * 0.9, matrices: 0.0 };
        if parameters.leaves() > 1 {
            estimate.lists += 2.0 * n * per_point(Theorem::Interval, n);
        }
        let levels = std::iter::successors(Some(f64::from(parameters.leaf)), |len| Some(2.0 * len));
        for len in levels.take_while(|&len| len < n).map(|len| len.min(n / 2.0)) {
            estimate.lists += n * per_point(parameters.theorem, len);
            // A list has each color at most once, so with fewer than X colors none is long.
            let blocks = len / f64::from(parameters.block);
            if counts.colors >= parameters.block && blocks > 1.0 {
                let factor = if parameters.theorem == Theorem::Interval { 0.0008 } else { 0.0018 };
                estimate.matrices +=
                    n / (2.0 * len) * factor * (blocks * blocks.log2().powi(2)).powi(2);
            }
        }
        estimate
    }
}

/// Refuses a build that would not fit in `free` bytes.
pub(super) fn check_room(parameters: Parameters, counts: Counts, free: Option<u64>) -> Result<()> {
    let Estimate { lists, matrices } = Estimate::new(parameters, counts);
    let Some(free) = free.map(|free| free as f64).filter(|&free| free < lists + matrices) else {
        return Ok(());
    };
    let smallest = Parameters { theorem: Theorem::Interval, ..parameters };
    let remedy = if lists < free {
        format!(
            "a block above {} (the matrices take {}), or ",
            parameters.block,
            in_units(matrices)
        )
    } else if let Estimate { lists, matrices } = Estimate::new(smallest, counts)
        && lists + matrices < free
    {
        format!("the interval layout (about {}), or ", in_units(lists + matrices))
    } else {
        String::new()
    };
    let message = format!(
        "the {} layout of {} points would take about {}, and the disk has {} free; choose {remedy}the grid layout (about {})",
        parameters.theorem,
        counts.points,
        in_units(lists + matrices),
        in_units(free),
        in_units(GRID_BYTES * f64::from(counts.points)),
    );
    Err(Error::new(ErrorKind::Limit, message))
}

fn in_units(bytes: f64) -> String {
    const UNITS: [&str; 5] = ["KiB", "MiB", "GiB", "TiB", "PiB"];
    let unit = ((bytes.log2() / 10.0) as usize).clamp(1, UNITS.len());
    format!("{:.1} {}", bytes / 1024f64.powi(unit as i32), UNITS[unit - 1])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layouts::contract::Tuning;
    use crate::{Builder, Options};

    fn parameters(theorem: Theorem, block: Option<u32>, counts: Counts) -> Parameters {
        Parameters::choose(theorem, &Tuning { block, ..Tuning::default() }, counts.points)
    }

    #[test]
    fn the_estimate_is_close_to_the_size() {
        let folder = tempfile::tempdir().unwrap();
        let counts = Counts { points: 10_000, colors: 1000 };
        for theorem in [Theorem::Segment, Theorem::Hybrid, Theorem::Interval] {
            let layout = theorem.to_string().parse().unwrap();
            for block in [12, 200] {
                let options = Options::default().layout(layout).block(block);
                let mut rng = fastrand::Rng::with_seed(1);
                let Estimate { lists, matrices } =
                    Estimate::new(parameters(theorem, Some(block), counts), counts);
                let mut builder = Builder::new(folder.path().join("index"), options).unwrap();
                builder
                    .extend((0..counts.points).map(|x| (x, rng.u32(..), rng.u32(..counts.colors))))
                    .unwrap();
                let ratio = (lists + matrices) / builder.finish().unwrap().bytes as f64;
                assert!((0.6..1.6).contains(&ratio), "{layout}, X = {block}: {ratio}");
            }
        }
    }

    #[test]
    fn a_refusal_gives_the_figure_and_what_would_fit() {
        let counts = Counts { points: 1 << 20, colors: 100_000 };
        let check =
            |block, free| check_room(parameters(Theorem::Segment, block, counts), counts, free);
        assert!(check(None, None).is_ok() && check(None, Some(4 << 30)).is_ok());
        for (block, free, remedy) in [
            (None, 100 << 20, "has 100.0 MiB free; choose the grid layout (about 30.0 MiB)"),
            (None, 1 << 30, "choose the interval layout (about "),
            (Some(8), 4 << 30, "choose a block above 8 (the matrices take "),
        ] {
            let error = check(block, Some(free)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit);
            let message = error.to_string();
            assert!(
                message.contains("1048576 points would take about ") && message.contains(remedy),
                "{message}"
            );
        }
    }
}
