//! Makes a node of two children, and decides whether it keeps its set.

use crate::layouts::kd::segments::node::{CodeBox, Head, Link, NodeFormat, Origin, around};
use crate::layouts::kd::segments::roll_up::Grouping;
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
        thrift: Thrift,
        write_set: impl FnOnce(Form, &mut Vec<u8>),
    ) -> PendingNode {
        let link = Link::Children(self.write(node_format, &[left, right]));
        let mut cost = left.cost.plus(right.cost);
        let set = thrift.form_to_keep(colors, universe, cost).map(|form| {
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

/// How many bytes a forest spends on bitmaps, which are read much faster than lists of their size.
#[derive(Clone, Copy)]
pub(super) enum Thrift {
    /// Like a list, a bitmap must save a quarter of the bytes that a query would read in its place.
    Strict,
    /// It may take as many.
    Even,
    /// It may take four times as many, and need not halve the steps. So in a roll-up of time alone
    /// most days have one.
    Lavish,
}

/// The steps that a lavish bitmap must save.
const STEPS_WORTH_BYTES: u64 = 2048;

impl Thrift {
    /// The roll-ups that are thinned to grains serve dashboards, and those of one column are small.
    pub(super) fn of(Grouping { columns, thinned, .. }: &Grouping) -> Thrift {
        match thinned.filter(|(_, grains)| grains.width > 1) {
            None => Thrift::Strict,
            Some(_) if columns.len() > 1 => Thrift::Even,
            Some(_) => Thrift::Lavish,
        }
    }

    /// The quicker form of those that pay. As a rule a set must save over half of the steps.
    fn form_to_keep(self, colors: u32, universe: u32, children: Cost) -> Option<Form> {
        let pays = |&form: &Form| {
            let Cost { bytes, steps } = Cost::of(form, colors, universe);
            let halves_steps = 2 * steps < children.steps;
            match (form, self) {
                (Form::List, _) | (_, Thrift::Strict) => {
                    halves_steps && 4 * bytes <= 3 * children.bytes
                }
                (Form::Bitmap, Thrift::Even) => halves_steps && bytes <= children.bytes,
                (Form::Bitmap, Thrift::Lavish) => {
                    halves_steps && bytes <= children.bytes
                        || steps + STEPS_WORTH_BYTES < children.steps && bytes <= 4 * children.bytes
                }
            }
        };
        [Form::Bitmap, Form::List]
            .into_iter()
            .filter(pays)
            .min_by_key(|&form| Cost::of(form, colors, universe).steps)
            .filter(|_| colors > 0)
    }
}
