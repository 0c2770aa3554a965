//! Makes a node of two children, and decides whether it keeps its set.

use crate::layouts::kd::segments::node::{Boxed, Head, Link, Origin, Shape, around};
use crate::layouts::kd::segments::set::Form;

/// A node whose record is still to be written, beside its sibling's.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) head: Head,
    pub(super) boxed: Boxed,
    /// The bytes of sets that a query reads for all its colors.
    pub(super) cost: u64,
}

/// The next bytes of two segments.
#[derive(Default)]
pub(super) struct Output {
    /// Where they start.
    pub(super) origin: Origin,
    pub(super) nodes: Vec<u8>,
    pub(super) sets: Vec<u8>,
}

impl Output {
    /// Writes the records of some nodes, and returns the first one's number.
    pub(super) fn write(&mut self, shape: &Shape, nodes: &[&Branch]) -> u64 {
        let first = self.origin.node + (self.nodes.len() / shape.bytes()) as u64;
        nodes.iter().for_each(|node| shape.write(&node.head, &node.boxed, &mut self.nodes));
        first
    }

    /// The parent of two nodes, which has so many `colors` of its tree's `universe`. If it keeps
    /// their set, `write_set` appends that.
    pub(super) fn join(
        &mut self,
        shape: &Shape,
        [left, right]: [&Branch; 2],
        [colors, universe]: [u32; 2],
        write_set: impl FnOnce(Form, &mut Vec<u8>),
    ) -> Branch {
        let (link, mut cost) =
            (Link::Children(self.write(shape, &[left, right])), left.cost + right.cost);
        let set = form_to_keep(colors, universe, cost).map(|form| {
            let offset = self.origin.set + self.sets.len() as u64;
            write_set(form, &mut self.sets);
            cost = form.bytes(colors, universe);
            (form, offset)
        });
        let head = Head::new(left.head.points() + right.head.points(), colors, set, link);
        Branch { head, boxed: around(&left.boxed, &right.boxed), cost }
    }
}

/// A set is kept in its smaller form, if that halves the bytes to read. So all sets together take no
/// more than the leaves' own.
fn form_to_keep(colors: u32, universe: u32, cost: u64) -> Option<Form> {
    let bytes = |form: &Form| form.bytes(colors, universe);
    [Form::Bitmap, Form::List]
        .into_iter()
        .min_by_key(bytes)
        .filter(|form| colors > 0 && 2 * bytes(form) <= cost)
}
