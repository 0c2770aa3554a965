//! What a query does with the nodes and the points that a walk finds.

use super::frontier::{Frontier, Order, Visit};
use super::prefetch::Requests;
use crate::cores::share;
use crate::error::Result;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::succinct::simd::Kernels;

/// The leaves of one job.
pub(super) const JOB: usize = 256;

/// Makes an answer from the points of one tree that lie in a region.
///
/// Each of those points is shown once: under a node that [`collect_node`](Self::collect_node) calls
/// done, or in a leaf. Only the methods without a default are needed for a right answer. The others
/// save work.
///
/// Mark the methods that take [`Kernels`] with `#[inline(always)]`, so that they are compiled for
/// each instruction set.
pub(super) trait Collector<'a>: Send + Sized {
    /// The order in which it wants the nodes.
    const ORDER: Order;
    /// What it reads of a leaf. The walk prefetches that.
    const READS: Reads;

    /// Takes in the points of `leaf` that have a one in `picked`, which may be none.
    fn collect_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()>;

    /// Takes in a node as a whole, or passes over it, if it can. It is not asked about a cut leaf.
    #[inline(always)]
    fn collect_node(&mut self, _: Kernels, _: Visit<'a>) -> Result<Verdict> {
        Ok(Verdict::Open)
    }

    /// Starts loading what it will read of a node that the next rounds will show it.
    #[inline(always)]
    fn prefetch_node(&self, _: Visit<'a>, _sets: &mut Requests<'_>) {}

    /// Finishes the work that it has put off during a round of nodes.
    #[inline(always)]
    fn end_round(&mut self) -> Result<()> {
        Ok(())
    }

    /// Whether a leaf may change the answer. If so, its points are tested and collected next.
    #[inline(always)]
    fn needs_leaf(&mut self, _: Kernels, _: &Leaf<'a>) -> Result<bool> {
        Ok(true)
    }

    /// Whether it can answer without the nodes that are left. It is asked before each round of
    /// nodes and each batch of leaves.
    #[inline(always)]
    fn can_stop(&mut self, _: &Frontier<'a>) -> bool {
        false
    }

    /// The most leaves in the next batch. It is not 0.
    fn batch_len(&self) -> usize {
        usize::MAX
    }

    /// The most threads that may each have such a collector.
    fn most_threads(&self) -> usize {
        1
    }

    /// A collector for another thread, which will take some of the jobs.
    fn for_helper(&self) -> Self {
        unreachable!("a collector for one thread has no helper")
    }

    /// Takes in what such a helper has collected.
    fn merge(&mut self, _helper: Self) {}
}

/// What is left to do with a node that a collector has seen.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    /// Nothing. Its points are accounted for.
    Done,
    /// The collector needs its children, or of a leaf its points.
    Open,
}

/// The parts of a leaf that a collector reads, beside the tops that the walk tests.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reads {
    Nothing,
    Colors,
    ColorsAndTops,
    ColorsAndKeys,
}

/// Has `collect` take `items` into `collector`, `len` at a time, on more threads if they are many.
pub(super) fn in_jobs<'a, C: Collector<'a>, T: Sync>(
    collector: &mut C,
    items: &[T],
    len: usize,
    collect: impl Fn(&mut C, &[T]) -> Result<()> + Sync,
) -> Result<()> {
    let run = |collector: &mut C, job: usize| {
        collect(collector, &items[job * len..items.len().min((job + 1) * len)]).map(|()| true)
    };
    let jobs = items.len().div_ceil(len);
    for helper in share(jobs, collector.most_threads(), collector, C::for_helper, run)? {
        collector.merge(helper);
    }
    Ok(())
}
