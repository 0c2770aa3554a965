//! Puts the subtrees one after another, and makes the nodes above them.

use colordex_format::{SegmentWriter, Writer};
use zerocopy::FromBytes;

use super::join::PendingNode;
use super::subtree::Subtree;
use crate::error::{Error, ErrorKind, Result};
use crate::external::{Context, Stream, StreamWriter};
use crate::layouts::kd::segments::node::{Head, NodeFormat, Origin};
use crate::layouts::kd::segments::set::Members;
use crate::layouts::kd::segments::{KEYS, NODES, RawTree, SETS, SLACK};

pub(super) struct ForestWriter<'a> {
    node_format: NodeFormat,
    keys: SegmentWriter<'a>,
    /// The file takes one segment at a time, so these wait in the spill store.
    nodes: StreamWriter<u8>,
    sets: StreamWriter<u8>,
    /// The ends of the three.
    end: Origin,
    /// The nodes that lack a parent so far, and their colors.
    left_siblings: Vec<(PendingNode, Members)>,
    trees: Vec<RawTree>,
}

/// What is left to write once `kd.keys` is complete.
pub(super) struct Buffered {
    nodes: Stream<u8>,
    sets: Stream<u8>,
    trees: Vec<RawTree>,
}

impl<'a> ForestWriter<'a> {
    pub(super) fn new(context: &Context, node_format: NodeFormat, writer: &'a mut Writer) -> Self {
        let keys = writer.segment(KEYS);
        let nodes = context.stream(64);
        let sets = context.stream(32);
        ForestWriter {
            node_format,
            keys,
            nodes,
            sets,
            end: Origin::default(),
            left_siblings: Vec::new(),
            trees: Vec::new(),
        }
    }

    pub(super) fn add(
        &mut self,
        Subtree { mut root, ids, keys, mut output, ancestry }: Subtree,
    ) -> Result<()> {
        for record in output.nodes.chunks_exact_mut(self.node_format.bytes()) {
            Head::mut_from_prefix(record).expect("a whole record").0.move_to(self.end);
        }
        root.head.move_to(self.end);
        output.origin = self.end;

        let mut members = Members::List(ids);
        let universe = ancestry.universe;
        for _ in 0..ancestry.completes {
            let (left, others) = self.left_siblings.pop().expect("a sibling came before");
            members = members.union(others, universe);
            root = output.join(
                &self.node_format,
                [&left, &root],
                [members.len(), universe],
                |form, out| members.write(form, universe, out),
            );
        }
        if ancestry.is_last {
            let too_many = |_| {
                Error::new(ErrorKind::Limit, "the trees have too many nodes; choose larger leaves")
            };
            let number =
                u32::try_from(output.write(&self.node_format, &[&root])).map_err(too_many)?;
            let [points, colors, root] = [root.head.points(), universe, number].map(Into::into);
            self.trees.push(RawTree { points, colors, root });
        } else {
            self.left_siblings.push((root, members));
        }

        self.end.node += (output.nodes.len() / self.node_format.bytes()) as u64;
        self.end.keys += keys.len() as u64;
        self.end.set += output.sets.len() as u64;
        self.keys.write(&keys[..])?;
        self.nodes.extend(&output.nodes)?;
        self.sets.extend(&output.sets)
    }

    pub(super) fn finish(mut self) -> Result<Buffered> {
        self.keys.write(&SLACK)?;
        self.sets.extend(&SLACK)?;
        Ok(Buffered { nodes: self.nodes.finish()?, sets: self.sets.finish()?, trees: self.trees })
    }
}

impl Buffered {
    /// Returns the records of the trees.
    pub(super) fn write(self, writer: &mut Writer) -> Result<Vec<RawTree>> {
        self.sets.copy_to(&mut writer.segment(SETS))?;
        self.nodes.copy_to(&mut writer.segment(NODES))?;
        Ok(self.trees)
    }
}
