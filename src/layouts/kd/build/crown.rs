//! Puts the subtrees one after another, and makes the nodes above them.

use colordex_format::{SegmentWriter, Writer};
use zerocopy::FromBytes;

use super::branch::Branch;
use super::subtree::Subtree;
use crate::error::{Error, ErrorKind, Result};
use crate::external::{Context, Stream, StreamWriter};
use crate::layouts::kd::segments::node::{Head, Origin, Shape};
use crate::layouts::kd::segments::set::Members;
use crate::layouts::kd::segments::{KEYS, NODES, RawTree, SETS, SLACK};

pub(super) struct Crown<'a> {
    shape: Shape,
    keys: SegmentWriter<'a>,
    /// The file takes one segment at a time, so these wait in the spill store.
    nodes: StreamWriter<u8>,
    sets: StreamWriter<u8>,
    /// The ends of the three.
    end: Origin,
    /// The nodes that lack a parent so far, and their colors.
    orphans: Vec<(Branch, Members)>,
    trees: Vec<RawTree>,
}

/// What is left to write once `kd.keys` is complete.
pub(super) struct Rest {
    nodes: Stream<u8>,
    sets: Stream<u8>,
    trees: Vec<RawTree>,
}

impl<'a> Crown<'a> {
    pub(super) fn new(context: &Context, shape: Shape, writer: &'a mut Writer) -> Self {
        let keys = writer.segment(KEYS);
        let nodes = context.stream(64);
        let sets = context.stream(32);
        Crown {
            shape,
            keys,
            nodes,
            sets,
            end: Origin::default(),
            orphans: Vec::new(),
            trees: Vec::new(),
        }
    }

    pub(super) fn add(
        &mut self,
        Subtree { mut root, ids, keys, mut output, place }: Subtree,
    ) -> Result<()> {
        for record in output.nodes.chunks_exact_mut(self.shape.bytes()) {
            Head::mut_from_prefix(record).expect("a whole record").0.move_to(self.end);
        }
        root.head.move_to(self.end);
        output.origin = self.end;

        let mut members = Members::List(ids);
        let universe = place.universe;
        for _ in 0..place.completes {
            let (left, others) = self.orphans.pop().expect("a sibling came before");
            members = members.union(others, universe);
            root =
                output.join(&self.shape, [&left, &root], [members.len(), universe], |form, out| {
                    members.write(form, universe, out)
                });
        }
        if place.is_last {
            let too_many = |_| {
                Error::new(ErrorKind::Limit, "the trees have too many nodes; choose larger leaves")
            };
            let number = u32::try_from(output.write(&self.shape, &[&root])).map_err(too_many)?;
            let [points, colors, root] = [root.head.points(), universe, number].map(Into::into);
            self.trees.push(RawTree { points, colors, root });
        } else {
            self.orphans.push((root, members));
        }

        self.end.node += (output.nodes.len() / self.shape.bytes()) as u64;
        self.end.keys += keys.len() as u64;
        self.end.set += output.sets.len() as u64;
        self.keys.write(&keys[..])?;
        self.nodes.extend(&output.nodes)?;
        self.sets.extend(&output.sets)
    }

    pub(super) fn finish(mut self) -> Result<Rest> {
        self.keys.write(&SLACK)?;
        self.sets.extend(&SLACK)?;
        Ok(Rest { nodes: self.nodes.finish()?, sets: self.sets.finish()?, trees: self.trees })
    }
}

impl Rest {
    /// Returns the records of the trees.
    pub(super) fn write(self, writer: &mut Writer) -> Result<Vec<RawTree>> {
        self.sets.copy_to(&mut writer.segment(SETS))?;
        self.nodes.copy_to(&mut writer.segment(NODES))?;
        Ok(self.trees)
    }
}
