//! The number of points: those of the nodes inside, and those that pass in the cut leaves.

use super::collector::{Collector, Reads, Verdict};
use super::frontier::{Order, Visit};
use super::prefetch::timed;
use super::route::Routes;
use super::walk::Walk;
use crate::error::Result;
use crate::layouts::kd::segments::Layers;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::region::Region;
use crate::succinct::simd::Kernels;

pub(crate) fn count(layers: &Layers, region: &Region) -> Result<u64> {
    let count =
        |(_, search)| Ok(Walk::new(search, CountCollector::default())?.finish()?.collector.points);
    let routes = Routes::for_points(layers, region);
    timed(routes.forests(), || routes.all().map(count).sum())
}

#[derive(Default)]
pub(super) struct CountCollector {
    pub(super) points: u64,
}

impl<'a> Collector<'a> for CountCollector {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::Nothing;

    #[inline(always)]
    fn collect_node(&mut self, _: Kernels, Visit { node, cuts }: Visit<'a>) -> Result<Verdict> {
        if !cuts.is_inside() {
            return Ok(Verdict::Open);
        }
        self.points += u64::from(node.points());
        Ok(Verdict::Done)
    }

    #[inline(always)]
    fn collect_leaf(&mut self, _: Kernels, _: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        self.points += picked.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        Ok(())
    }

    fn most_threads(&self) -> usize {
        usize::MAX
    }

    fn for_helper(&self) -> Self {
        CountCollector::default()
    }

    fn merge(&mut self, helper: Self) {
        self.points += helper.points;
    }
}
