//! The record of a node: its counts, where its set and its children or keys are, and its tight box.
//!
//! ```text
//! | points | colors | set | link | for each column: least code, greatest code |
//! ```
//!
//! Two children lie side by side, before their parent.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::scale::Scale;
use super::set::Form;
use crate::values::MAX_COLUMNS;

/// The least and the greatest code of each column.
pub(crate) type CodeBox = [[u128; 2]; MAX_COLUMNS];

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Head {
    points: U32,
    colors: U32,
    /// An offset in `kd.sets` times 4, plus the set's form; or 0.
    set: U64,
    /// Twice the first child's number, or twice an offset in `kd.keys` plus 1.
    link: U64,
}

/// What is under a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Link {
    /// Two nodes, from this number on.
    Children(u64),
    /// The keys of a leaf, at this offset.
    Keys(u64),
}

/// Where a subtree's own numbers and offsets start in the whole segments.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origin {
    pub(crate) node: u64,
    pub(crate) keys: u64,
    pub(crate) set: u64,
}

impl Head {
    pub(crate) fn new(points: u32, colors: u32, set: Option<(Form, u64)>, link: Link) -> Head {
        let set = set.map_or(0, |(form, offset)| offset << 2 | form as u64);
        let link = match link {
            Link::Children(first) => first << 1,
            Link::Keys(offset) => offset << 1 | 1,
        };
        Head { points: points.into(), colors: colors.into(), set: set.into(), link: link.into() }
    }

    pub(crate) fn move_to(&mut self, origin: Origin) {
        let set = self.set().map(|(form, offset)| (form, origin.set + offset));
        let link = match self.link() {
            Link::Children(first) => Link::Children(origin.node + first),
            Link::Keys(offset) => Link::Keys(origin.keys + offset),
        };
        *self = Head::new(self.points(), self.colors(), set, link);
    }

    #[inline(always)]
    pub(crate) fn points(&self) -> u32 {
        self.points.get()
    }

    /// The number of different colors.
    #[inline(always)]
    pub(crate) fn colors(&self) -> u32 {
        self.colors.get()
    }

    #[inline(always)]
    pub(crate) fn set(&self) -> Option<(Form, u64)> {
        let form = [None, Some(Form::List), Some(Form::Bitmap), None][self.set.get() as usize & 3];
        Some((form?, self.set.get() >> 2))
    }

    #[inline(always)]
    pub(crate) fn is_leaf(&self) -> bool {
        matches!(self.link(), Link::Keys(_))
    }

    #[inline(always)]
    pub(crate) fn link(&self) -> Link {
        let link = self.link.get();
        if link & 1 == 0 { Link::Children(link >> 1) } else { Link::Keys(link >> 1) }
    }
}

/// The format of the records of one file: a code takes 4, 8 or 16 bytes.
#[derive(Clone, Copy)]
pub(crate) struct NodeFormat {
    pub(crate) columns: usize,
    /// Where each column's codes start in the box, and where the last's end.
    starts: [usize; MAX_COLUMNS + 1],
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    head: &'a Head,
    code_box: &'a [u8],
}

impl std::ops::Deref for Node<'_> {
    type Target = Head;

    #[inline(always)]
    fn deref(&self) -> &Head {
        self.head
    }
}

impl NodeFormat {
    pub(crate) fn new(scales: &[Scale]) -> NodeFormat {
        let mut starts = [0; MAX_COLUMNS + 1];
        for (column, scale) in scales.iter().enumerate() {
            let code_bytes = scale.width().max(32).next_power_of_two() as usize / 8;
            starts[column + 1] = starts[column] + 2 * code_bytes;
        }
        NodeFormat { columns: scales.len(), starts }
    }

    /// The size of a record.
    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Head>() + self.starts[self.columns]
    }

    #[inline(always)]
    pub(crate) fn node<'a>(&self, record: &'a [u8]) -> Node<'a> {
        let (head, code_box) = Head::ref_from_prefix(record).expect("a whole record");
        Node { head, code_box }
    }

    /// The least and the greatest code of a column in `node`.
    #[inline(always)]
    pub(crate) fn ends(&self, node: Node<'_>, column: usize) -> [u128; 2] {
        let bytes = &node.code_box[self.starts[column]..self.starts[column + 1]];
        if let Ok(ends) = <[U32; 2]>::read_from_bytes(bytes) {
            ends.map(|end| end.get().into())
        } else if let Ok(ends) = <[U64; 2]>::read_from_bytes(bytes) {
            ends.map(|end| end.get().into())
        } else {
            <[[u8; 16]; 2]>::read_from_bytes(bytes).expect("the widest").map(u128::from_le_bytes)
        }
    }

    /// The same for a column whose codes take at most 8 bytes.
    #[inline(always)]
    pub(crate) fn narrow_ends(&self, node: Node<'_>, column: usize) -> [u64; 2] {
        let bytes = &node.code_box[self.starts[column]..self.starts[column + 1]];
        match <[U32; 2]>::read_from_bytes(bytes) {
            Ok(ends) => ends.map(|end| end.get().into()),
            Err(_) => <[U64; 2]>::read_from_bytes(bytes).expect("8 bytes").map(|end| end.get()),
        }
    }

    /// A bit for each column that is not constant in `node`.
    #[inline(always)]
    pub(crate) fn varying(&self, node: Node<'_>) -> u32 {
        let mut varying = 0;
        for column in 0..self.columns {
            let bytes = &node.code_box[self.starts[column]..self.starts[column + 1]];
            let varies = match <[U32; 2]>::read_from_bytes(bytes) {
                Ok([least, greatest]) => least != greatest,
                Err(_) => matches!(self.ends(node, column), [least, greatest] if least != greatest),
            };
            varying |= u32::from(varies) << column;
        }
        varying
    }

    pub(crate) fn code_box(&self, node: Node<'_>) -> CodeBox {
        std::array::from_fn(
            |column| if column < self.columns { self.ends(node, column) } else { [0; 2] },
        )
    }

    pub(crate) fn write(&self, head: &Head, code_box: &CodeBox, out: &mut Vec<u8>) {
        out.extend_from_slice(head.as_bytes());
        for (ends, place) in code_box.iter().zip(self.starts[..=self.columns].windows(2)) {
            for end in ends {
                out.extend_from_slice(&end.to_le_bytes()[..(place[1] - place[0]) / 2]);
            }
        }
    }
}

/// The box around two others.
pub(crate) fn around(left: &CodeBox, right: &CodeBox) -> CodeBox {
    std::array::from_fn(|at| [left[at][0].min(right[at][0]), left[at][1].max(right[at][1])])
}
