//! Keeps the first and the last row of each group.

use std::hint::select_unpredictable;

use crate::error::Result;
use crate::external::{Context, Word, map_in_order};
use crate::layouts::kd::build::tiers::Tier;
use crate::layouts::kd::segments::roll_up::Grouping;

/// The size of a batch. The budget does not change it, as the bytes of the index depend on it.
const BATCH_BYTES: usize = 512 << 10;

/// A batch fills half of the hash table at most.
const SLOTS: usize = 1 << 16;

pub(super) const fn batch_len<T>() -> usize {
    BATCH_BYTES / size_of::<T>()
}

/// For each grouping, the tiers that have colors, with its columns and its rows.
pub(crate) fn thin<W: Word, const N: usize, const M: usize>(
    context: &Context,
    tiers: &[Tier<[W; N]>],
    groupings: &[Grouping],
) -> Result<Vec<Vec<Tier<[W; M]>>>> {
    let mut thinned = Vec::from_iter(groupings.iter().map(|_| Vec::new()));
    if groupings.is_empty() {
        return Ok(thinned);
    }
    let tiers = tiers.iter().filter(|tier| tier.universe > 0);
    let mut pass =
        context.pass("thinning the rows", tiers.clone().map(|it| it.rows.len()).sum())?;
    let threads = (context.memory / 2 / (8 + 4 * groupings.len()) / BATCH_BYTES).max(1);
    let mut thinners = Vec::from_iter((0..threads.min(context.threads)).map(|_| Thinner::new()));
    for tier in tiers {
        let mut streams = Vec::from_iter(groupings.iter().map(|_| context.stream(groupings.len())));
        map_in_order(
            &mut thinners,
            2,
            tier.rows.chunks(batch_len::<[W; N]>()),
            |thinner, batch| {
                let each = groupings.iter().map(|grouping| thinner.thin(&batch, grouping));
                Ok((Vec::from_iter(each), batch.len()))
            },
            |(each, len)| {
                for (stream, rows) in streams.iter_mut().zip(each) {
                    stream.push_all(&rows)?;
                }
                pass.advance(len as u64)
            },
        )?;
        for (tiers, stream) in thinned.iter_mut().zip(streams) {
            tiers.push(Tier { rows: stream.finish()?, universe: tier.universe });
        }
    }
    Ok(thinned)
}

/// Room to thin a batch to rows of `M` words.
pub(super) struct Thinner<W, const M: usize> {
    /// For each row, what the rows of its group have in common. On the thinned axis that is the
    /// start of their grain.
    keys: Vec<[W; M]>,
    /// For the first row of each group, the least and the greatest code on that axis.
    ends: Vec<[W; 2]>,
    /// Those rows, in order.
    firsts: Vec<u16>,
    /// A hash table of them, each plus one. The rows of an earlier color count as empty slots.
    slots: Box<[u16; SLOTS]>,
}

impl<W: Word, const M: usize> Thinner<W, M> {
    pub(super) fn new() -> Self {
        let slots = vec![0; SLOTS].try_into().expect("so many slots");
        Thinner { keys: Vec::new(), ends: Vec::new(), firsts: Vec::new(), slots }
    }

    /// The rows that a roll-up keeps of a `batch`, still in order of color.
    pub(super) fn thin<const N: usize>(
        &mut self,
        batch: &[[W; N]],
        grouping: &Grouping,
    ) -> Vec<[W; M]> {
        const { assert!(batch_len::<[W; N]>() <= SLOTS / 2) };
        // Words that the roll-up has no use for repeat the color.
        let mut sources = [0; M];
        for (source, column) in sources[1..].iter_mut().zip(grouping.columns.iter()) {
            *source = 1 + column;
        }
        let thinned = grouping.own_thinned();
        let word = thinned.map_or(0, |(axis, _)| 1 + axis);
        self.keys.clear();
        self.keys.extend(batch.iter().map(|row| sources.map(|source| row[source])));
        self.ends.clear();
        self.ends.extend(self.keys.iter().map(|key| [key[word]; 2]));
        if let Some(grains) = thinned.map(|(_, grains)| grains.narrow()) {
            for key in &mut self.keys {
                key[word] = grains.start(key[word]);
            }
        }
        self.find_groups();

        // Both ends are written, and the second stays only if it differs.
        let mut kept = vec![[W::from(0); M]; 2 * self.firsts.len()];
        let mut len = 0;
        for first in self.firsts.iter().copied().map(usize::from) {
            let [least, greatest] = self.ends[first];
            for (row, code) in kept[len..len + 2].iter_mut().zip([least, greatest]) {
                *row = self.keys[first];
                row[word] = code;
            }
            len += 1 + usize::from(least != greatest);
        }
        kept.truncate(len);
        kept
    }

    /// Fills `firsts`, and widens their `ends`. Whether a row starts a group is hard to predict, so
    /// nothing here branches on that.
    fn find_groups(&mut self) {
        let Thinner { keys, ends, firsts, slots } = self;
        slots.fill(0);
        firsts.resize(keys.len(), 0);
        let mut groups = 0;
        let mut color_start = 0;
        for (at, key) in keys.iter().enumerate() {
            color_start = select_unpredictable(keys[color_start][0] == key[0], color_start, at);
            let mut slot = hash(&key[1..]);
            let first = loop {
                let entry = usize::from(slots[usize::from(slot)]);
                let first = select_unpredictable(entry > color_start, entry.wrapping_sub(1), at);
                if keys[first] == *key {
                    break first;
                }
                slot = slot.wrapping_add(1);
            };
            slots[usize::from(slot)] = first as u16 + 1;
            firsts[groups] = at as u16;
            groups += usize::from(first == at);
            let [code, _] = ends[at];
            let [least, greatest] = ends[first];
            ends[first] = [least.min(code), greatest.max(code)];
        }
        firsts.truncate(groups);
    }
}

/// Multiplies by 2^64 over the golden ratio after each word, and keeps the highest bits.
#[inline(always)]
fn hash<W: Word>(words: &[W]) -> u16 {
    let mix = |hash: u64, &word: &W| {
        let word: u128 = word.into();
        (hash.rotate_left(32) ^ word as u64 ^ (word >> 64) as u64)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    (words.iter().fold(0, mix) >> 48) as u16
}
