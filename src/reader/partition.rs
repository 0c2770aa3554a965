//! One partition of one shard's colors. Answers about colors add up over these.

use std::ops::Range;

use super::shard::Shard;
use crate::succinct::ColorSets;

#[derive(Clone, Copy)]
pub(super) struct Partition<'a> {
    pub(super) shard: &'a Shard,
    pub(super) shard_number: usize,
    pub(super) number: usize,
    pub(super) pool: &'a ColorSets,
}

impl<'a> Partition<'a> {
    /// In an order for jobs. The first job runs alone, and a file's last partition is mostly light.
    pub(super) fn all(shards: &'a [Shard]) -> Vec<Self> {
        let of_shard = |(shard_number, shard): (usize, &'a Shard)| {
            let pools = shard.structure.partitions().into_iter().enumerate().rev();
            pools.map(move |(number, pool)| Partition { shard, shard_number, number, pool })
        };
        shards.iter().enumerate().flat_map(of_shard).collect()
    }

    pub(super) fn colors(&self) -> u32 {
        self.pool.universe()
    }

    /// Runs of its ids, each short enough for a table with so many `bytes` for each. They start at
    /// multiples of 64.
    pub(super) fn id_runs(&self, bytes: usize) -> impl Iterator<Item = Range<u32>> + use<> {
        let len = (self.shard.room / bytes / 64).max(1) * 64;
        let colors = self.colors();
        let run = move |start: u32| start..colors.min(start.saturating_add(len as u32));
        (0..colors).step_by(len).map(run)
    }
}
