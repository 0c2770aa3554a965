//! Reads one half's stabbing structure: finds the prefixes that a query stabs, and reports them.
//!
//! A step from a node to its children costs a few ranks. An explicit list is read where it lies.
//! An implicit one is reported by ball inheritance: its range is followed down through the bit
//! vectors to the buckets, at O(lg n) an entry and much less when entries travel together.
//!
//! Each step moves to an earlier record and a smaller region,
//! so a walk ends whatever the file holds.

use std::ops::Range;

use super::boxes::{CanonicalBox, Region};
use super::node::Stabbing;
use super::node::{Child, MAX_VECTORS, Node, Pick};
use super::parameters::Half;
use super::records::{HalfRecord, NodeRecord, SplitRecord, list_key};
use super::segments::Tree;
use crate::error::{Result, ensure};
use crate::layouts::contract::Explanation;
use crate::succinct::space::{ColorId, Window};
use crate::succinct::{field, fields};

/// The stabbing structure of one half.
#[derive(Clone, Copy)]
pub(super) struct Lists<'a> {
    pub(super) tree: &'a Tree,
    pub(super) half: Half,
    pub(super) record: &'a HalfRecord,
    stabbing: &'a dyn Stabbing,
}

/// Some neighbouring boxes of a node.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) node: Node,
    /// See [`Child::bottom`].
    pub(super) bottom: Option<Region>,
    pub(super) key: u64,
    /// The number of boxes in the whole node.
    pub(super) len: u32,
    pub(super) place: Place,
    pub(super) range: Range<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    /// Entries, from this bit on.
    Stored(u64),
    /// The node record with this number.
    Inner(u64),
}

/// The boxes that a query stabs, one for each color.
#[derive(Default)]
pub(super) struct Stabbed {
    /// Prefixes of bottom lists, none empty.
    pub(super) prefixes: Vec<Part>,
    /// The colors of the boxes found in buckets.
    pub(super) from_buckets: Vec<ColorId>,
}

impl Stabbed {
    pub(super) fn count(&self) -> u64 {
        self.prefixes.iter().map(|prefix| u64::from(prefix.range.end)).sum::<u64>()
            + self.from_buckets.len() as u64
    }
}

impl Tree {
    /// A split's record, and the structures of its lower and its upper half.
    pub(super) fn split(&self, split: u32) -> Result<(&SplitRecord, [Lists<'_>; 2])> {
        let record = self.splits.get::<SplitRecord>(0, split.into())?;
        let halves = self.parameters.halves(split);
        let stabbing = &*self.structures[usize::from(self.parameters.is_outer(split))];
        Ok((
            record,
            [0, 1].map(|side| Lists {
                tree: self,
                half: halves[side],
                record: &record.halves[side],
                stabbing,
            }),
        ))
    }
}

impl Lists<'_> {
    /// The boxes stabbed by the part of `window` that lies in the half.
    pub(super) fn stab(&self, window: Window, work: &mut Explanation) -> Result<Stabbed> {
        let query = Region::query(window.x);
        let depth = self.half.part_of(window.y).len();
        let mut stabbed = Stabbed::default();
        let mut found = 0;
        self.walk(self.root(depth), Some(query), work, |part, work| {
            if part.bottom.is_some_and(|region| region.meets(query)) {
                found += u64::from(part.range.end);
                stabbed.prefixes.push(part.clone());
            } else if let Place::Stored(start) = part.place {
                self.entries(start, part.range.clone(), work, |z| {
                    if window.x.contains(self.tree.points.x(self.half.y(z))?)
                        && let candidate = self.canonical_box(z)?
                        && candidate.region().meets(query)
                    {
                        found += 1;
                        stabbed.from_buckets.push(candidate.color);
                    }
                    Ok(())
                })?;
            } else {
                return Ok(true);
            }
            ensure!(
                self.tree.nodes,
                found <= depth.into(),
                "a query finds {found} colors among {depth} points"
            );
            Ok(false)
        })?;
        work.lists += stabbed.prefixes.len() as u64;
        Ok(stabbed)
    }

    /// Appends the colors of the entries `range` of a bottom list, in any order.
    pub(super) fn report(
        &self,
        list: &Part,
        range: Range<u32>,
        work: &mut Explanation,
        colors: &mut Vec<ColorId>,
    ) -> Result<()> {
        self.walk(Part { range, ..*list }, None, work, |part, work| {
            if let Place::Stored(start) = part.place {
                self.entries(start, part.range.clone(), work, |z| {
                    colors.push(self.tree.points.color(self.half.y(z))?);
                    Ok(())
                })?;
            }
            Ok(true)
        })
    }

    /// Visits every node that has a box.
    pub(super) fn walk_all(&self, mut visit: impl FnMut(&Part) -> Result<()>) -> Result<()> {
        let nodes = &self.tree.nodes;
        let mut records_left = nodes.len() / size_of::<NodeRecord>() as u64;
        self.walk(self.root(self.half.len), None, &mut Explanation::default(), |part, _| {
            if let Place::Inner(index) = part.place {
                ensure!(
                    nodes,
                    records_left > 0,
                    "node {index} is reached along more than one path"
                );
                records_left -= 1;
            }
            visit(part).map(|()| true)
        })
    }

    /// The `depth` boxes nearest to the split, at the top of the structure.
    fn root(&self, depth: u32) -> Part {
        let node = Node::root(self.stabbing, self.tree.parameters.points);
        let place = Place::Inner(self.record.root.get());
        Part { node, bottom: None, key: 0, len: self.half.len, place, range: 0..depth }
    }

    /// Visits `top` and, wherever `visit` returns true, the children that hold some of its boxes
    /// and that `query` needs.
    fn walk(
        &self,
        top: Part,
        query: Option<Region>,
        work: &mut Explanation,
        mut visit: impl FnMut(&Part, &mut Explanation) -> Result<bool>,
    ) -> Result<()> {
        let mut pending = Vec::from_iter((!top.range.is_empty()).then_some(top));
        let mut children = Vec::new();
        while let Some(part) = pending.pop() {
            if let (true, Place::Inner(index)) = (visit(&part, work)?, part.place) {
                children.clear();
                part.node.children(self.stabbing, &mut children);
                self.descend(&part, index, &children, query, &mut pending)?;
            }
        }
        Ok(())
    }

    fn descend(
        &self,
        parent: &Part,
        index: u64,
        children: &[Child],
        query: Option<Region>,
        parts: &mut Vec<Part>,
    ) -> Result<()> {
        let Tree { nodes, bits, parameters, .. } = self.tree;
        let record = nodes.get::<NodeRecord>(0, index)?;
        // The ones before the range, before its end, and in all.
        let marks = [parent.range.start, parent.range.end, parent.len];
        let mut ones = [[0; MAX_VECTORS]; 3];
        for vector in 0..parent.node.vectors() {
            let start = record.vectors.get() + vector as u64 * u64::from(parent.len);
            let mut from = start;
            let mut sum = 0;
            for (mark, ones) in marks.into_iter().zip(&mut ones) {
                let to = start + u64::from(mark);
                sum += bits.ones(from..to)? as u32;
                from = to;
                ones[vector] = sum;
            }
        }
        let mut entries = record.entries.get();
        let mut records_end = index;
        for (number, &Child { node, pick, bottom }) in children.iter().enumerate() {
            let [start, end, len] =
                [0, 1, 2].map(|mark| Pick::count(pick, marks[mark], ones[mark]));
            let place = if node.is_stored(len, parameters.bucket) {
                let first = entries;
                entries += u64::from(len) * u64::from(self.half.entry_bits());
                Place::Stored(first)
            } else {
                ensure!(
                    nodes,
                    records_end > 0,
                    "node {index} has more descendants than there are nodes before it"
                );
                let child = records_end - 1;
                records_end = child
                    .saturating_sub(nodes.get::<NodeRecord>(0, child)?.descendants.get().into());
                Place::Inner(child)
            };
            let is_needed = |query| {
                node.region.meets(query) || bottom.is_some_and(|region| region.meets(query))
            };
            if start < end && query.is_none_or(is_needed) {
                let key = list_key(record.vectors.get(), number);
                parts.push(Part { node, bottom, key, len, place, range: start..end });
            }
        }
        Ok(())
    }

    /// Visits the z of the entries `range` of the stored node at bit `start`.
    #[inline]
    pub(super) fn entries(
        &self,
        start: u64,
        range: Range<u32>,
        work: &mut Explanation,
        mut visit: impl FnMut(u32) -> Result<()>,
    ) -> Result<()> {
        let lists = &self.tree.lists;
        let width = self.half.entry_bits();
        let count = range.len() as u64;
        work.points_read += count;
        for z in fields(lists, start + u64::from(range.start) * u64::from(width), width, count)? {
            ensure!(lists, z < self.half.len.into(), "it names box {z} of {}", self.half.len);
            visit(z as u32)?;
        }
        Ok(())
    }

    pub(super) fn canonical_box(&self, z: u32) -> Result<CanonicalBox> {
        let tree = self.tree;
        let y = self.half.y(z);
        let width = tree.parameters.rank_bits();
        let first = self.record.first_box.get().saturating_add(z.into()).saturating_mul(2);
        let [from, to] =
            [0, 1].map(|end| field(&tree.boxes, (first | end).saturating_mul(width.into()), width));
        Ok(CanonicalBox {
            z,
            from: from? as u32,
            x: tree.points.x(y)?.0,
            to: to? as u32,
            color: tree.points.color(y)?,
        })
    }
}
