//! The dictionaries that the layers of a shard have for one column, as one range of ids.
//!
//! The ids of each *part* follow those of the part before. So a value has an id for each layer that
//! has it, and ids are in the order of their values only within a part. A shard that is one file
//! has one part.

use super::colors::{Colors, Cursor};
use super::lookup::Lookup;
use crate::error::{Result, ensure};
use crate::succinct::space::ColorId;
use crate::values::Color;

pub(crate) struct Joined {
    parts: Vec<Colors>,
    /// The first id of each part, and then the number of all ids.
    firsts: Vec<u32>,
}

impl Joined {
    /// There is at least one part.
    pub(crate) fn new(parts: Vec<Colors>) -> Result<Joined> {
        let mut firsts = vec![0];
        let mut len = 0u64;
        for part in &parts {
            len += u64::from(part.len());
            ensure!(part.segment(), len <= u32::MAX.into(), "the layers have too many values");
            firsts.push(len as u32);
        }
        Ok(Joined { parts, firsts })
    }

    /// The number of ids.
    pub(crate) fn len(&self) -> u32 {
        self.firsts[self.parts.len()]
    }

    pub(crate) fn parts(&self) -> &[Colors] {
        &self.parts
    }

    /// The dictionary of a shard that is one file.
    pub(crate) fn only(&self) -> &Colors {
        debug_assert_eq!(self.parts.len(), 1);
        &self.parts[0]
    }

    /// The part that has `id`. The last also has the id of a missing value.
    #[inline]
    pub(crate) fn part_of(&self, ColorId(id): ColorId) -> usize {
        self.firsts[1..self.parts.len()].partition_point(|&first| first <= id)
    }

    /// The id here for one of a part's own.
    pub(crate) fn id(&self, part: usize, ColorId(own): ColorId) -> ColorId {
        ColorId(self.firsts[part] + own)
    }

    /// As [`Colors::get`].
    pub(crate) fn get(&self, id: ColorId, cursor: &mut Cursor) -> Result<Color<'static>> {
        let part = self.part_of(id);
        if cursor.part != part {
            *cursor = Cursor::default();
            cursor.part = part;
        }
        self.parts[part].get(ColorId(id.0 - self.firsts[part]), cursor)
    }

    /// Each id of `value`, in ascending order.
    pub(crate) fn find_all(&self, value: &Color<'_>) -> impl Iterator<Item = Result<ColorId>> {
        let find = move |(part, own): (usize, &Colors)| {
            Some(own.find(value).transpose()?.map(|id| self.id(part, id)))
        };
        self.parts.iter().enumerate().filter_map(find)
    }

    /// The first of them, if there is one.
    pub(crate) fn find(&self, value: &Color<'_>) -> Result<Option<ColorId>> {
        self.find_all(value).next().transpose()
    }
}

/// A [`Lookup`] for each part.
pub(crate) struct JoinedLookup<'a> {
    joined: &'a Joined,
    parts: Vec<Lookup<'a>>,
}

impl<'a> JoinedLookup<'a> {
    pub(crate) fn new(joined: &'a Joined) -> Self {
        JoinedLookup { joined, parts: joined.parts.iter().map(Lookup::new).collect() }
    }

    /// As [`Lookup::in_order`].
    pub(crate) fn in_order(joined: &'a Joined) -> Self {
        JoinedLookup { joined, parts: joined.parts.iter().map(Lookup::in_order).collect() }
    }

    /// As [`Lookup::get`]. It also stops where the ids go on in another part.
    pub(crate) fn get(
        &self,
        ids: impl ExactSizeIterator<Item = u32>,
        bytes: usize,
    ) -> Result<Vec<Color<'static>>> {
        if let [only] = &self.parts[..] {
            return only.get(ids, bytes);
        }
        let JoinedLookup { joined, parts } = self;
        let ids = Vec::from_iter(ids);
        let is_missing = |id: u32| id >= joined.len();
        let first_value = ids.iter().find(|&&id| !is_missing(id));
        let part = first_value.map_or(0, |&id| joined.part_of(ColorId(id)));
        let own = joined.firsts[part]..joined.firsts[part + 1];
        let len = ids.iter().take_while(|&&id| own.contains(&id) || is_missing(id)).count();
        parts[part].get(ids[..len].iter().map(|id| id - own.start), bytes)
    }
}
