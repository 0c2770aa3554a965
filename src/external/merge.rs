//! Merges sorted runs through a tree of losers: lg k branch-free comparisons a record.

use super::{Reader, Record, Stream, Word};
use crate::error::Result;

/// The tag of a run that has ended. With the greatest key, it loses to every record.
const ENDED: u32 = u32::MAX;

/// Records in order of key. Of equal keys, those of an earlier run come first.
pub(crate) struct Sorted<T: Record> {
    runs: Vec<Reader<T>>,
    /// The overall winner, then the loser at each inner node. Run `r` is leaf `runs.len() + r`.
    tree: Vec<<T::Key as Word>::Tagged>,
}

impl<T: Record> Sorted<T> {
    pub(super) fn merge(runs: Vec<Stream<T>>) -> Result<Self> {
        let mut runs: Vec<_> = runs.into_iter().map(Stream::into_reader).collect();
        let count = runs.len();
        let mut tree = vec![T::Key::MAX.tagged(ENDED); count.max(1)];
        let mut winners = tree.clone();
        for (index, run) in runs.iter_mut().enumerate() {
            winners.push(head(run, index as u32)?);
        }
        for node in (1..count).rev() {
            let (left, right) = (winners[2 * node], winners[2 * node + 1]);
            winners[node] = left.min(right);
            tree[node] = left.max(right);
        }
        tree[0] = winners[count.min(1)];
        Ok(Sorted { runs, tree })
    }

    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<T>> {
        let index = T::Key::tag(self.tree[0]);
        let mut node = (self.runs.len() + index as usize) / 2;
        let Some(run) = self.runs.get_mut(index as usize) else { return Ok(None) };
        let record = run.next()?;
        let mut winner = head(run, index)?;
        while node > 0 {
            let other = self.tree[node];
            self.tree[node] = winner.max(other);
            winner = winner.min(other);
            node /= 2;
        }
        self.tree[0] = winner;
        Ok(record)
    }
}

#[inline(always)]
fn head<T: Record>(run: &mut Reader<T>, index: u32) -> Result<<T::Key as Word>::Tagged> {
    Ok(run.peek()?.first().map_or(T::Key::MAX.tagged(ENDED), |record| record.key().tagged(index)))
}
