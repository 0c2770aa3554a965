//! Grows a forest from its tiers: puts the subtrees one after another, and makes the nodes above.

use colordex_format::{SegmentWriter, Writer};
use zerocopy::FromBytes;

use super::join::{PendingNode, Thrift};
use super::parts::{PART_BYTES, Parts};
use super::split::Splitter;
use super::subtree::{Subtree, SubtreeBuilder};
use crate::error::{Error, ErrorKind, Result};
use crate::external::{Context, Stream, StreamWriter, Word, map_in_order};
use crate::layouts::kd::segments::node::{Head, NodeFormat, Origin};
use crate::layouts::kd::segments::set::Members;
use crate::layouts::kd::segments::{Names, RawTree, SLACK};

/// What a thread may hold: a part, its scratch space, and the bytes of two subtrees.
const WORKER_BYTES: usize = 5 * PART_BYTES;

/// A forest to be grown.
pub(super) struct ForestPlan<W> {
    pub(super) pass: &'static str,
    pub(super) names: Names,
    pub(super) node_format: NodeFormat,
    pub(super) splitter: Splitter<W>,
    pub(super) leaf: u32,
    pub(super) thrift: Thrift,
}

/// A forest whose keys have been written.
pub(super) struct Grown {
    pub(super) trees: Vec<RawTree>,
    /// Those of all three segments.
    pub(super) bytes: u64,
    pub(super) rest: Rest,
}

/// Its other two segments. The file takes one at a time, so they wait in the spill store.
pub(super) struct Rest {
    names: Names,
    sets: Stream<u8>,
    nodes: Stream<u8>,
}

impl Rest {
    pub(super) fn write(self, writer: &mut Writer) -> Result<()> {
        self.sets.copy_to(&mut writer.segment(&self.names.sets))?;
        self.nodes.copy_to(&mut writer.segment(&self.names.nodes))
    }
}

impl<W: Word> ForestPlan<W> {
    /// Grows it from `parts`, which have its splitter.
    pub(super) fn grow<const N: usize>(
        self,
        context: &Context,
        mut parts: Parts<'_, W, N>,
        writer: &mut Writer,
    ) -> Result<Grown> {
        let ForestPlan { pass, names, node_format, splitter, leaf, thrift } = self;
        let mut pass = context.pass(pass, parts.rows())?;
        let threads = (context.memory / 2 / WORKER_BYTES).max(2).min(context.threads);
        // With subtrees to spare, the threads go on while this one writes or splits.
        let ahead = (context.memory / 8 / PART_BYTES).clamp(threads, 8 * threads);
        let mut builders: Vec<_> = (0..threads)
            .map(|_| SubtreeBuilder::new(node_format, splitter, leaf, thrift))
            .collect();
        let mut forest =
            ForestWriter::new(context, node_format, thrift, writer.segment(&names.keys));
        map_in_order(
            &mut builders,
            ahead,
            || parts.next(),
            SubtreeBuilder::build,
            |subtree| {
                pass.advance(subtree.root.head.points().into())?;
                forest.add(subtree)
            },
        )?;
        forest.finish(names)
    }
}

struct ForestWriter<'a> {
    node_format: NodeFormat,
    thrift: Thrift,
    keys: SegmentWriter<'a>,
    nodes: StreamWriter<u8>,
    sets: StreamWriter<u8>,
    /// The ends of the three.
    end: Origin,
    /// The nodes that lack a parent so far, and their colors.
    left_siblings: Vec<(PendingNode, Members)>,
    trees: Vec<RawTree>,
}

impl<'a> ForestWriter<'a> {
    fn new(
        context: &Context,
        node_format: NodeFormat,
        thrift: Thrift,
        keys: SegmentWriter<'a>,
    ) -> Self {
        let nodes = context.stream(64);
        let sets = context.stream(32);
        ForestWriter {
            node_format,
            thrift,
            keys,
            nodes,
            sets,
            end: Origin::default(),
            left_siblings: Vec::new(),
            trees: Vec::new(),
        }
    }

    fn add(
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
                self.thrift,
                |form, out| members.write(form, universe, out),
            );
        }
        if ancestry.is_last {
            let too_many = |_| {
                Error::new(ErrorKind::Limit, "the trees have too many nodes; choose larger leaves")
            };
            let number =
                u32::try_from(output.write(&self.node_format, &[&root])).map_err(too_many)?;
            let [points, universe, root] = [root.head.points(), universe, number].map(Into::into);
            self.trees.push(RawTree { points, universe, root });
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

    fn finish(mut self, names: Names) -> Result<Grown> {
        self.keys.write(&SLACK)?;
        self.sets.extend(&SLACK)?;
        let rest = Rest { names, sets: self.sets.finish()?, nodes: self.nodes.finish()? };
        let bytes = self.end.keys + rest.sets.len() + rest.nodes.len();
        Ok(Grown { trees: self.trees, bytes, rest })
    }
}
