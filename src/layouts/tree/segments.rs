//! The open segments of a tree layout.

use colordex_format::{Container, Segment};

use super::node::Stabbing;
use super::parameters::Parameters;
use super::points::PointsByY;
use super::records::{self, ParamsRecord, SplitRecord};
use super::runs::Runs;
use super::stabbing::Theorem;
use crate::error::{Result, ensure};
use crate::layouts::ranks::ColorColumn;
use crate::succinct::space::Counts;
use crate::succinct::{BitVector, RangeTree};

pub(crate) struct Tree {
    pub(super) parameters: Parameters,
    pub(super) counts: Counts,
    pub(super) structures: [Box<dyn Stabbing>; 2],
    pub(super) range_tree: RangeTree,
    pub(super) colors: ColorColumn,
    pub(super) points: PointsByY,
    pub(super) runs: Runs,
    pub(super) splits: Segment,
    pub(super) boxes: Segment,
    pub(super) nodes: Segment,
    pub(super) bits: BitVector,
    pub(super) lists: Segment,
    pub(super) long: Segment,
    pub(super) tiles: Segment,
    pub(super) matrix: Segment,
}

impl Tree {
    pub(crate) fn open(
        container: &Container,
        theorem: Theorem,
        counts: Counts,
        range_tree: RangeTree,
    ) -> Result<Tree> {
        let params = container.segment(records::PARAMS)?;
        let ParamsRecord { block, fanout, leaf, bucket } = *params.get(0, 0)?;
        let [block, fanout, leaf, bucket] = [block, fanout, leaf, bucket].map(u32::from);
        ensure!(
            params,
            block > 0 && fanout > 1 && leaf > 0 && bucket > 0,
            "a parameter is out of range"
        );
        let parameters = Parameters { theorem, points: counts.points, block, fanout, leaf, bucket };
        let splits = container.segment(records::SPLITS)?;
        let expected = parameters.splits().size_hint().0 as u64 * size_of::<SplitRecord>() as u64;
        ensure!(splits, splits.len() == expected, "it has {} bytes, not {expected}", splits.len());
        Ok(Tree {
            parameters,
            counts,
            structures: parameters.structures(),
            range_tree,
            colors: ColorColumn::open(container, counts)?,
            points: PointsByY::open(container, counts)?,
            runs: Runs::open(container, counts)?,
            splits,
            boxes: container.segment(records::BOXES)?,
            nodes: container.segment(records::NODES)?,
            bits: BitVector {
                bits: container.segment(records::BITS)?,
                ranks: container.segment(records::RANKS)?,
            },
            lists: container.segment(records::LISTS)?,
            long: container.segment(records::LONG)?,
            tiles: container.segment(records::TILES)?,
            matrix: container.segment(records::MATRIX)?,
        })
    }
}
