//! Sorted dictionaries: between the user's values and the ranks and ids of the layouts.

mod colors;
mod decoded;
mod interner;
mod joined;
mod keys;
mod lookup;
mod staged;
mod table;
mod texts;

pub(crate) use colors::{Colors, Cursor, Key};
pub(crate) use decoded::{KeyCache, KeyTable, LISTING_MEMORY};
pub(crate) use interner::{Interner, Renumbering, TextRuns};
pub(crate) use joined::{Joined, JoinedLookup};
pub(crate) use keys::{KeyCursor, Keys, KeysWriter};
pub(crate) use staged::{Staged, read_trailer};
pub(crate) use table::ColorTable;
