//! Makes a node of two children, and decides whether it keeps its set.

use crate::layouts::kd::segments::node::{CodeBox, Head, Link, NodeFormat, Origin, around};
use crate::layouts::kd::segments::set::Form;

/// A node whose record is still to be written, beside its sibling's.
#[derive(Clone, Copy)]
pub(super) struct PendingNode {
    pub(super) head: Head,
    pub(super) code_box: CodeBox,
    pub(super) cost: Cost,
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
    pub(super) fn write(&mut self, node_format: &NodeFormat, nodes: &[&PendingNode]) -> u64 {
        let first = self.origin.node + (self.nodes.len() / node_format.bytes()) as u64;
        for node in nodes {
            node_format.write(&node.head, &node.code_box, &mut self.nodes);
        }
        first
    }

    /// The parent of two nodes, which has so many `colors` of its tree's `universe`. If it keeps
    /// their set, `write_set` appends that.
    pub(super) fn join(
        &mut self,
        node_format: &NodeFormat,
        [left, right]: [&PendingNode; 2],
        [colors, universe]: [u32; 2],
        write_set: impl FnOnce(Form, &mut Vec<u8>),
    ) -> PendingNode {
        let link = Link::Children(self.write(node_format, &[left, right]));
        let mut cost = left.cost.plus(right.cost);
        let set = form_to_keep(colors, universe, cost).map(|form| {
            let offset = self.origin.set + self.sets.len() as u64;
            write_set(form, &mut self.sets);
            cost = Cost::of(form, colors, universe);
            (form, offset)
        });
        let head = Head::new(left.head.points() + right.head.points(), colors, set, link);
        PendingNode { head, code_box: around(&left.code_box, &right.code_box), cost }
    }
}

/// What it costs to get to a set, in steps of reading it.
const STEPS_TO_REACH: u64 = 64;

/// What it takes a query to get all the colors of a node.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    bytes: u64,
    /// An id of a list takes about as long as a word of a bitmap.
    steps: u64,
}

impl Cost {
    pub(super) fn of(form: Form, colors: u32, universe: u32) -> Cost {
        let bytes = form.bytes(colors, universe);
        Cost {
            bytes,
            steps: STEPS_TO_REACH + if form == Form::List { colors.into() } else { bytes / 8 },
        }
    }

    fn plus(self, other: Cost) -> Cost {
        Cost { bytes: self.bytes + other.bytes, steps: self.steps + other.steps }
    }
}

/// A set is kept in the quicker form that saves over half of the steps and a quarter of the bytes.
fn form_to_keep(colors: u32, universe: u32, children: Cost) -> Option<Form> {
    let cost = |form: &Form| Cost::of(*form, colors, universe);
    let pays = |form: &Form| {
        2 * cost(form).steps < children.steps && 4 * cost(form).bytes <= 3 * children.bytes
    };
    [Form::Bitmap, Form::List]
        .into_iter()
        .filter(pays)
        .min_by_key(|form| cost(form).steps)
        .filter(|_| colors > 0)
}
