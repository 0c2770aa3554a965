//! The offline partially persistent B-tree of Lemma 2.1, after Becker et al.: for m insertions and
//! deletions it takes O(m/B) blocks, and lists the k least items of any version in
//! O(log_B m + k/B) of them.
//!
//! A block covers a range of keys for a range of versions. Items are added to it and never
//! removed. When it is full, or less than a quarter of it is alive, its live items move to new
//! blocks that are between 3/8 and 3/4 full, so the next move is Ω(B) updates away. The blocks of a
//! level are the items of the level above, which is built in the same way.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;

use crate::store::{Address, Draft, Store, Table};

/// An item of a tree. It is in the versions `birth + 1..=death`.
#[derive(Clone, Copy)]
pub(super) struct Item {
    /// Unique in each version. Only the first part is stored.
    pub(super) key: (u32, u32),
    pub(super) birth: u32,
    pub(super) death: u32,
    /// In a leaf, what is reported. Above, the first value is the child block.
    pub(super) values: [u32; 2],
}

/// Many trees that share their tables, so that a small tree has small pointers.
pub(super) struct ForestWriter {
    capacity: usize,
    /// The versions end with this one.
    horizon: u32,
    /// The items of all blocks: key, birth, death and values.
    items: Vec<[u32; 5]>,
    /// Where each block starts among the items.
    blocks: Vec<u32>,
    /// The roots of all trees, each tree's in order: birth, block and height.
    roots: Vec<[u32; 3]>,
    /// Where each tree starts among the roots.
    trees: Vec<u32>,
}

/// A block that can still take items.
struct OpenBlock {
    birth: u32,
    /// Indexes into the level's items.
    members: Vec<usize>,
    alive: usize,
}

impl ForestWriter {
    pub(super) fn new(block: u32, horizon: u32) -> ForestWriter {
        ForestWriter {
            // With fewer, an eighth of a block would not be two items.
            capacity: block.max(16) as usize,
            horizon,
            items: Vec::new(),
            blocks: vec![0],
            roots: Vec::new(),
            trees: vec![0],
        }
    }

    /// Adds the next tree.
    pub(super) fn push(&mut self, mut items: Vec<Item>) {
        for height in 0.. {
            items = self.write_level(&items);
            // Some block covers the least key in every version. If no other does, those are roots.
            if items.iter().all(|block| block.key == (0, 0)) {
                self.roots.extend(items.iter().map(|root| [root.birth, root.values[0], height]));
                break;
            }
        }
        self.trees.push(self.roots.len() as u32);
    }

    /// Replays the updates of `items`, and returns the blocks as items for the level above.
    fn write_level(&mut self, items: &[Item]) -> Vec<Item> {
        // At each time the deletions come first, which keeps the keys unique.
        let mut updates = Vec::new();
        for (index, item) in items.iter().enumerate().filter(|(_, item)| item.birth < item.death) {
            updates.push((item.birth, true, index));
            if item.death < self.horizon {
                updates.push((item.death, false, index));
            }
        }
        updates.sort_unstable();

        let mut is_alive = vec![false; items.len()];
        let mut closed = Vec::new();
        // By the least key that each covers.
        let mut open =
            BTreeMap::from([((0, 0), OpenBlock { birth: 0, members: vec![], alive: 0 })]);
        for (now, is_insertion, index) in updates {
            is_alive[index] = is_insertion;
            let is_alone = open.len() == 1;
            let (&key, block) =
                open.range_mut(..=items[index].key).next_back().expect("a block has the least key");
            if is_insertion {
                block.members.push(index);
                block.alive += 1;
            } else {
                block.alive -= 1;
            }
            let is_sparse = !is_alone && block.alive < self.capacity / 4;
            if block.members.len() < self.capacity && !is_sparse {
                continue;
            }

            let mut keys = vec![key];
            if block.alive < self.capacity * 3 / 8 {
                let neighbour = open.range(key..).nth(1).or_else(|| open.range(..key).next_back());
                keys.extend(neighbour.map(|(&key, _)| key));
                keys.sort_unstable();
            }
            let mut members = Vec::new();
            for &key in &keys {
                let block = open.remove(&key).expect("it is open");
                members.extend(block.members.iter().filter(|&&member| is_alive[member]));
                closed.extend(self.close(key, block, now, items));
            }
            members.sort_unstable_by_key(|&member: &usize| items[member].key);
            let reopened =
                |members: Vec<_>| OpenBlock { birth: now, alive: members.len(), members };
            if members.len() > self.capacity * 3 / 4 {
                let upper = members.split_off(members.len() / 2);
                open.insert(items[upper[0]].key, reopened(upper));
            }
            open.insert(keys[0], reopened(members));
        }
        for (key, block) in open {
            closed.extend(self.close(key, block, self.horizon, items));
        }
        closed
    }

    /// Writes a block in order of key, unless no version has it.
    fn close(&mut self, key: (u32, u32), block: OpenBlock, now: u32, all: &[Item]) -> Option<Item> {
        if block.birth == now {
            return None;
        }
        let mut items: Vec<_> = block.members.iter().map(|&member| all[member]).collect();
        items.sort_unstable_by_key(|item| item.key);
        for Item { key, birth, death, values } in items {
            self.items.push([key.0, birth, death, values[0], values[1]]);
        }
        let number = self.blocks.len() as u32 - 1;
        self.blocks.push(self.items.len() as u32);
        Some(Item { key, birth: block.birth, death: now, values: [number, 0] })
    }

    pub(super) fn finish(self, draft: &mut Draft) -> Address {
        let record = [
            draft.table(&self.items),
            draft.column(&self.blocks),
            draft.table(&self.roots),
            draft.column(&self.trees),
            self.horizon,
        ];
        draft.words(&record)
    }
}

/// What a [`ForestWriter`] wrote.
pub(super) struct Forest<'a> {
    items: Table<'a, 5>,
    blocks: Table<'a, 1>,
    roots: Table<'a, 3>,
    trees: Table<'a, 1>,
    horizon: u32,
}

impl Forest<'_> {
    pub(super) fn open(store: &Store, address: Address) -> Result<Forest<'_>> {
        let [items, blocks, roots, trees, horizon] = store.words(address, 0)?;
        Ok(Forest {
            items: store.table(items)?,
            blocks: store.column(blocks)?,
            roots: store.table(roots)?,
            trees: store.column(trees)?,
            horizon,
        })
    }

    /// Visits the values of the items with keys up to `most` in one `version` of a `tree`.
    pub(super) fn report(
        &self,
        tree: u32,
        version: u32,
        most: u32,
        mut visit: impl FnMut([u32; 2]),
    ) -> Result<()> {
        let version = version.min(self.horizon);
        let roots = part(&self.trees, tree)?;
        let born = self.roots.prefix(roots.clone(), |birth| birth < version)?;
        if born == roots.start {
            return Ok(());
        }
        let [_, root, height] = self.roots.row(born - 1)?;
        let mut stack = vec![(root, height)];
        while let Some((block, height)) = stack.pop() {
            for index in part(&self.blocks, block)? {
                let [key, birth, death, first, second] = self.items.row(index)?;
                if key > most {
                    break;
                }
                if birth < version && version <= death {
                    if height == 0 {
                        visit([first, second])
                    } else {
                        stack.push((first, height - 1))
                    }
                }
            }
        }
        Ok(())
    }
}

/// Part `index` of something that is cut at `starts`.
fn part(starts: &Table<'_, 1>, index: u32) -> Result<Range<u32>> {
    Ok(starts.get(index)?..starts.get(index + 1)?)
}
