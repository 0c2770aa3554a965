//! And, or and except for two sets of one pool, and the sizes of those without making them.
//!
//! Each takes one pass over the words. The sets that it gives are counted.

use std::ops::{BitAndAssign, BitOrAssign, SubAssign};
use std::ptr;

use super::{ColorSet, count_colors};

#[cfg_attr(
    not(any(test, feature = "testing")),
    expect(dead_code, reason = "the queries need the sets themselves")
)]
impl ColorSet<'_> {
    /// The number of colors that both have.
    pub(crate) fn intersection_len(&self, other: &Self) -> u64 {
        self.check_same_pool(other);
        count_colors(self.bits.words.iter().zip(&other.bits.words).map(|(own, other)| own & other))
    }

    /// The number of colors that either has.
    pub(crate) fn union_len(&self, other: &Self) -> u64 {
        self.len() + other.difference_len(self)
    }

    /// The number of its colors that `other` lacks.
    pub(crate) fn difference_len(&self, other: &Self) -> u64 {
        self.len() - self.intersection_len(other)
    }
}

impl ColorSet<'_> {
    /// An id means another color in a set of another pool.
    fn check_same_pool(&self, other: &Self) {
        assert!(ptr::eq(self.pool, other.pool), "the sets are not of the same colors");
    }

    fn combine(&mut self, other: &Self, op: impl Fn(u64, u64) -> u64) {
        self.check_same_pool(other);
        let no_color = self.universe();
        let words = self.words_mut();
        for (own, &other) in words.iter_mut().zip(&other.bits.words) {
            *own = op(*own, other);
        }
        words[no_color / 64] |= 1 << (no_color % 64);
        self.recount();
    }
}

impl BitAndAssign<&Self> for ColorSet<'_> {
    fn bitand_assign(&mut self, other: &Self) {
        self.combine(other, |own, other| own & other);
    }
}

impl BitOrAssign<&Self> for ColorSet<'_> {
    fn bitor_assign(&mut self, other: &Self) {
        self.combine(other, |own, other| own | other);
    }
}

impl SubAssign<&Self> for ColorSet<'_> {
    fn sub_assign(&mut self, other: &Self) {
        self.combine(other, |own, other| own & !other);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use super::super::ColorSets;
    use super::*;

    /// A set and its model. It is short enough to be logged or not, and may be given no color.
    fn random<'a>(pool: &'a ColorSets, rng: &mut Rng) -> (ColorSet<'a>, BTreeSet<u32>) {
        let mut set = pool.take();
        let no_color = set.universe() as u32;
        let len = rng.choice([0, 1, 5, 900]).unwrap();
        let ids = Vec::from_iter((0..len).map(|_| no_color.saturating_sub(rng.u32(..1000))));
        set.extend_uncounted(&ids);
        set.recount();
        (set, ids.into_iter().filter(|&id| id < no_color).collect())
    }

    #[test]
    fn any_sequence_of_operations_agrees_with_a_model() {
        let mut rng = Rng::with_seed(1);
        for colors in [0, 1, 63, 64, 65, 1000, 20_000] {
            let pool = ColorSets::new(colors);
            let (mut set, mut model) = random(&pool, &mut rng);
            for _ in 0..100 {
                let (other, other_model) = random(&pool, &mut rng);
                let foretold;
                match rng.u8(..4) {
                    0 => {
                        foretold = set.intersection_len(&other);
                        set &= &other;
                        model = &model & &other_model;
                    }
                    1 => {
                        foretold = set.union_len(&other);
                        set |= &other;
                        model = &model | &other_model;
                    }
                    2 => {
                        foretold = set.difference_len(&other);
                        set -= &other;
                        model = &model - &other_model;
                    }
                    _ => {
                        foretold = other.len();
                        set = other.clone();
                        model = other_model;
                    }
                }
                assert_eq!([foretold, set.len()], [model.len() as u64; 2]);
                assert!(set.to_vec().iter().map(|id| id.0).eq(model.iter().copied()));
            }
        }
    }
}
