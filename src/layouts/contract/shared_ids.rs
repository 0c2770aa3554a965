//! Finds the ids that the colors of a new layer have in the old ones.
//!
//! The colors come in ascending order, so one cursor goes through each old dictionary. The work
//! follows the new layer's colors, and not those of the index.

use super::Structure;
use crate::dictionary::{Cursor, Joined, Key};
use crate::error::Result;
use crate::external::Reader;

/// In place of a partition.
const NEW: u32 = u32::MAX;

/// What a new layer has to know of its shard.
#[derive(Clone, Copy, Default)]
pub(crate) struct OldLayers<'a> {
    /// The layers whose ids it must use. With none it numbers the colors anew.
    pub(crate) colors: Option<(&'a Joined, &'a dyn Structure)>,
    /// About how many points the shard will have.
    pub(crate) points: u64,
}

pub(crate) struct SharedIds<'a> {
    pub(crate) old: OldLayers<'a>,
    /// One for each old layer.
    cursors: Vec<Cursor>,
    /// The [records](Self::record) of text colors, which are looked up while their dictionary is
    /// written.
    pub(super) of_texts: Option<Reader<[u32; 2]>>,
}

impl<'a> SharedIds<'a> {
    pub(super) fn new(old: OldLayers<'a>) -> Self {
        let layers = old.colors.map_or(0, |(colors, _)| colors.parts().len());
        let cursors = (0..layers).map(|_| Cursor::default()).collect();
        SharedIds { old, cursors, of_texts: None }
    }

    /// The first id of each partition that no old layer uses.
    pub(crate) fn first_free(&self) -> Vec<u32> {
        let pools = self.old.colors.into_iter().flat_map(|(_, structure)| structure.partitions());
        pools.map(|pool| pool.universe()).collect()
    }

    /// The partition and the id of the next color, unless it is new. `key` is its key in the rows.
    pub(crate) fn next(&mut self, key: i128) -> Result<Option<(usize, u32)>> {
        let [partition, id] = match &mut self.of_texts {
            Some(records) => records.next()?.expect("a record for each color"),
            None => self.record(Key::Int(key))?,
        };
        Ok((partition != NEW).then_some((partition as usize, id)))
    }

    /// The same as two numbers.
    pub(super) fn record(&mut self, key: Key<'_>) -> Result<[u32; 2]> {
        let Some((colors, structure)) = self.old.colors else { return Ok([NEW, 0]) };
        for (part, cursor) in self.cursors.iter_mut().enumerate() {
            if let Some(own) = colors.parts()[part].seek(key, cursor)? {
                let (partition, id) = structure.locate(colors.id(part, own))?;
                return Ok([partition as u32, id]);
            }
        }
        Ok([NEW, 0])
    }
}
