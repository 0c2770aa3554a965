//! Remembers the provisional ids of a category's small integers, so that they need no hashing.

use crate::error::Result;

/// The integers from 0 up to this are remembered.
const SMALL: usize = 256;

#[derive(Clone, Default)]
pub(super) struct IntegerIds(Vec<Option<u32>>);

impl IntegerIds {
    /// The id of `int`. It asks `intern`, unless it knows an id of at least `first_valid`.
    #[inline(always)]
    pub(super) fn get_or(
        &mut self,
        int: i128,
        first_valid: u32,
        intern: impl FnOnce() -> Result<u32>,
    ) -> Result<u32> {
        let Some(at) = usize::try_from(int).ok().filter(|&at| at < SMALL) else { return intern() };
        if self.0.len() <= at {
            self.0.resize(at + 1, None);
        }
        match self.0[at] {
            Some(id) if id >= first_valid => Ok(id),
            _ => Ok(*self.0[at].insert(intern()?)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_asked_for_again_once_it_has_been_spilled_or_if_its_integer_is_not_small() {
        let mut ids = IntegerIds::default();
        let mut get = |int, first_valid, new| ids.get_or(int, first_valid, || Ok(new)).unwrap();
        assert_eq!([get(7, 0, 3), get(7, 3, 4), get(7, 4, 5), get(7, 4, 6)], [3, 3, 5, 5]);
        assert_eq!([get(-1, 0, 1), get(-1, 0, 2), get(256, 0, 3), get(256, 0, 4)], [1, 2, 3, 4]);
    }
}
