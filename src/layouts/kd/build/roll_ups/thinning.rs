//! Keeps the first and the last row of each group.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::error::Result;
use crate::external::{Context, Word, map_in_order};
use crate::layouts::kd::build::tiers::Tier;
use crate::layouts::kd::segments::roll_up::Grouping;

/// The size of a batch. The budget does not change it, as the bytes of the index depend on it.
const BATCH_BYTES: usize = 512 << 10;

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
    let tiers = tiers.iter().filter(|tier| tier.colors > 0);
    let mut pass =
        context.pass("thinning the rows", tiers.clone().map(|it| it.rows.len()).sum())?;
    let threads = (context.memory / 2 / (4 + groupings.len()) / BATCH_BYTES).max(1);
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
            tiers.push(Tier { rows: stream.finish()?, colors: tier.colors });
        }
    }
    Ok(thinned)
}

/// Room to thin a batch to rows of `M` words.
pub(super) struct Thinner<W, const M: usize> {
    /// In the order of their first rows, and so of their colors.
    groups: Vec<Group<W, M>>,
    /// The number of each group.
    table: HashTable<u32>,
}

struct Group<W, const M: usize> {
    /// What its rows have in common. On the thinned axis that is the start of their grain.
    key: [W; M],
    /// The least and the greatest code on that axis.
    ends: [W; 2],
}

impl<W: Word, const M: usize> Thinner<W, M> {
    pub(super) fn new() -> Self {
        Thinner { groups: Vec::new(), table: HashTable::new() }
    }

    /// The rows that a roll-up keeps of a `batch`, still in order of color.
    pub(super) fn thin<const N: usize>(
        &mut self,
        batch: &[[W; N]],
        grouping: &Grouping,
    ) -> Vec<[W; M]> {
        let Thinner { groups, table } = self;
        groups.clear();
        table.clear();
        // Words that the roll-up has no use for repeat the color.
        let mut sources = [0; M];
        for (source, column) in sources[1..].iter_mut().zip(grouping.columns.iter()) {
            *source = 1 + column;
        }
        let grains = grouping.thinned.map(|(_, grains)| grains.narrow());
        let thinned_word = grouping.own_thinned().map_or(0, |(axis, _)| 1 + axis);
        let hash = |key: &[W; M]| FixedState::default().hash_one(key);

        for row in batch {
            let code = row[sources[thinned_word]];
            let start = grains.map_or(code, |grains| grains.start(code));
            let key =
                std::array::from_fn(|at| if at == thinned_word { start } else { row[sources[at]] });
            let number = match groups.last() {
                Some(last) if last.key == key => groups.len() - 1,
                _ => {
                    let key_of = |&number: &u32| &groups[number as usize].key;
                    match table.entry(hash(&key), |it| *key_of(it) == key, |it| hash(key_of(it))) {
                        Entry::Occupied(entry) => *entry.get() as usize,
                        Entry::Vacant(entry) => {
                            entry.insert(groups.len() as u32);
                            groups.push(Group { key, ends: [code; 2] });
                            continue;
                        }
                    }
                }
            };
            let [least, greatest] = &mut groups[number].ends;
            *least = code.min(*least);
            *greatest = code.max(*greatest);
        }

        let mut kept = Vec::with_capacity(batch.len().min(2 * groups.len()));
        for &Group { key, ends: [least, greatest] } in &*groups {
            let row =
                |code| std::array::from_fn(|at| if at == thinned_word { code } else { key[at] });
            kept.push(row(least));
            if greatest != least {
                kept.push(row(greatest));
            }
        }
        kept
    }
}
