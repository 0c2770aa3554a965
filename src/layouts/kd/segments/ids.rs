//! Between the ids that colors have in their trees, and those that they have in the file.
//!
//! In a file that stands alone, a tree's ids are dense and in the order of the file's. So one
//! sorted list of keys serves both ways: a tree's id is a position in it. A layer has the *shared
//! ids* of its shard, which have gaps and no order, and so it needs a list for each way.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use colordex_format::{Container, LAYERS, Segment};
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::MAX_COLORS;
use super::forest::Tree;
use crate::dictionary::{KeyCache, KeyCursor, Keys};
use crate::error::{Result, ensure};
use crate::succinct::space::ColorId;

pub(crate) const SEGMENT: &str = "kd.ids";
pub(crate) const SHARED: &str = "kd.shared-ids";
pub(crate) const LAYER: &str = "kd.layer";

/// The most partitions that layers can have, so that a shared id takes 32 bits.
pub(crate) const MAX_PARTITIONS: usize = 255;

/// What a layer says of each tree that has colors.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct LayerTree {
    pub(crate) partition: U32,
    pub(crate) colors: U32,
}

pub(crate) fn shared_id(partition: usize, id: u32) -> u32 {
    partition as u32 * MAX_COLORS + id
}

/// The partition and the id in it.
pub(crate) fn split_shared_id(shared: u32) -> (usize, u32) {
    ((shared / MAX_COLORS) as usize, shared % MAX_COLORS)
}

/// An entry of [`Ids::keys`]. `high` is the number of a tree, or in a layer a shared id.
pub(crate) fn key(high: u32, ColorId(color): ColorId) -> i128 {
    i128::from(high) << 32 | i128::from(color)
}

pub(crate) struct Ids {
    /// A [`key`] for each color.
    pub(crate) keys: Keys,
    /// In a layer, the shared id of each color.
    pub(crate) shared: Option<Segment>,
}

impl Ids {
    /// The ids of so many `colors`. In a layer it also tells the `trees` which of them they have.
    pub(super) fn open(container: &Container, colors: u32, trees: &mut [Tree]) -> Result<Ids> {
        let keys = Keys::open(container.segment(SEGMENT)?)?;
        ensure!(keys.segment(), keys.len() == colors, "it has {} colors, not {colors}", keys.len());
        if container.header().required_features & LAYERS == 0 {
            return Ok(Ids { keys, shared: None });
        }
        let shared = container.segment(SHARED)?;
        let is_whole = shared.len() == 4 * u64::from(colors);
        ensure!(shared, is_whole, "{} bytes are not the ids of {colors} colors", shared.len());

        let layer = container.segment(LAYER)?;
        let mut is_taken = [false; MAX_PARTITIONS];
        let mut count = 0;
        for tree in trees.iter_mut().filter(|tree| tree.universe > 0) {
            let own: &LayerTree = layer.get(0, count)?;
            let partition = own.partition.get() as usize;
            let is_free = is_taken.get(partition) == Some(&false);
            ensure!(layer, is_free, "no tree can have the number {partition}");
            is_taken[partition] = true;
            tree.partition = Some(partition);
            tree.colors = own.colors.get();
            let fits = (1..=tree.universe).contains(&tree.colors);
            ensure!(layer, fits, "the tree with the number {partition} has impossible counts");
            count += 1;
        }
        let is_whole = layer.len() == count * size_of::<LayerTree>() as u64;
        ensure!(layer, is_whole, "it goes on after its last tree");
        Ok(Ids { keys, shared: Some(shared) })
    }

    /// The partition of one of the file's colors, and its id there.
    pub(crate) fn locate(&self, trees: &[Tree], color: ColorId) -> Result<(usize, u32)> {
        let shared =
            self.shared.as_ref().map(|ids| ids.get::<U32>(0, color.0.into())).transpose()?;
        for (number, tree) in (0..).zip(trees) {
            let Some(partition) = tree.partition else { continue };
            let id = match shared.map(|shared| split_shared_id(shared.get())) {
                Some((own, id)) => (own == partition).then_some(id),
                None => {
                    let key = key(number, color);
                    let rank = self.keys.rank(key)?;
                    let is_there = rank < self.keys.len() && self.keys.get(rank)? == key;
                    is_there.then(|| rank.wrapping_sub(tree.first))
                }
            };
            if let Some(id) = id.filter(|&id| id < tree.universe) {
                return Ok((partition, id));
            }
        }
        Err(self.keys.segment().damaged(format_args!("no tree has the color {}", color.0)).into())
    }

    /// The file's id for an id of `tree`, if the tree has it. The ids for one cursor must ascend.
    pub(crate) fn find(
        &self,
        tree: &Tree,
        id: u32,
        cursor: &mut KeyCursor,
    ) -> Result<Option<ColorId>> {
        let Some(partition) = tree.partition.filter(|_| id < tree.universe) else {
            return Ok(None);
        };
        if self.shared.is_none() {
            return self.color_in(self.keys.get_with(tree.first + id, cursor)?).map(Some);
        }
        let shared = shared_id(partition, id);
        let found = self.keys.seek(key(shared, ColorId(0)), cursor)?;
        let own = found.filter(|(_, key)| key >> 32 == shared.into());
        own.map(|(_, key)| self.color_in(key)).transpose()
    }

    /// The same for an id that a set of the tree holds.
    pub(crate) fn get(&self, tree: &Tree, id: u32, cursor: &mut KeyCursor) -> Result<ColorId> {
        let missing = || self.keys.segment().damaged(format_args!("a tree has no color {id}"));
        Ok(self.find(tree, id, cursor)?.ok_or_else(missing)?)
    }

    fn color_in(&self, key: i128) -> Result<ColorId> {
        let color = key as u32;
        ensure!(self.keys.segment(), color < self.keys.len(), "there is no color {color}");
        Ok(ColorId(color))
    }
}

/// Translates the colors of one leaf after another, on any number of threads. Once that has cost
/// as much as a table of the whole tree does, it makes one.
pub(crate) struct Translator<'a> {
    ids: &'a Ids,
    tree: &'a Tree,
    table: Table<'a>,
}

enum Table<'a> {
    Dense(KeyCache<'a>),
    /// For each id of a layer's tree, the file's id plus one.
    Sparse {
        colors: OnceLock<Vec<u32>>,
        asked: AtomicUsize,
        has_room: bool,
    },
}

impl<'a> Translator<'a> {
    /// A search in the file takes as long as so many entries of a table.
    const ENTRIES_A_SEARCH: usize = 32;

    /// Its table takes up to `memory` bytes.
    pub(crate) fn new(ids: &'a Ids, tree: &'a Tree, memory: usize) -> Self {
        let ranks = tree.first..tree.first + tree.colors;
        let table = match ids.shared {
            None => Table::Dense(KeyCache::new(&ids.keys, ranks, memory)),
            Some(_) => Table::Sparse {
                colors: OnceLock::new(),
                asked: AtomicUsize::new(0),
                has_room: size_of::<u32>() * tree.universe as usize <= memory,
            },
        };
        Translator { ids, tree, table }
    }

    /// The file's ids for ascending ids of the tree.
    pub(crate) fn colors(&self, mut own: Vec<u32>) -> Result<Vec<ColorId>> {
        let Translator { ids, tree, table } = self;
        let segment = ids.keys.segment();
        ensure!(segment, own.iter().all(|&id| id < tree.universe), "a tree lacks a leaf's color");
        let mut colors = vec![ColorId(u32::MAX); own.len()];
        if let Table::Dense(cache) = table {
            for id in &mut own {
                *id += tree.first;
            }
            cache.get_many(&own, |at, key| colors[at].0 = key.map_or(u32::MAX, |it| it as u32))?;
        } else if let Some(table) = self.sparse_table(own.len())? {
            for (color, id) in colors.iter_mut().zip(own) {
                color.0 = table[id as usize].wrapping_sub(1);
            }
        } else {
            let mut cursor = KeyCursor::default();
            for (color, id) in colors.iter_mut().zip(own) {
                *color = ids.get(tree, id, &mut cursor)?;
            }
        }
        let are_known = colors.iter().all(|color| color.0 < ids.keys.len());
        ensure!(segment, are_known, "a tree has a color that the file lacks");
        Ok(colors)
    }

    /// One thread makes the table, while the others go on without it.
    fn sparse_table(&self, lookups: usize) -> Result<Option<&Vec<u32>>> {
        let Table::Sparse { colors, asked, has_room: true } = &self.table else { return Ok(None) };
        let Translator { ids: Ids { keys, .. }, tree, .. } = self;
        let Some(partition) = tree.partition else { return Ok(None) };
        if colors.get().is_none() {
            let before = asked.fetch_add(lookups, Relaxed);
            let due = tree.colors as usize / Self::ENTRIES_A_SEARCH;
            if (before..before + lookups).contains(&due) {
                let first = keys.rank(key(shared_id(partition, 0), ColorId(0)))?;
                let mut table = vec![0; tree.universe as usize];
                let mut cursor = KeyCursor::default();
                for rank in first..first.saturating_add(tree.colors) {
                    let key = keys.get_with(rank, &mut cursor)?;
                    let (_, id) = split_shared_id((key >> 32) as u32);
                    if let Some(slot) = table.get_mut(id as usize) {
                        *slot = (key as u32).wrapping_add(1);
                    }
                }
                colors.get_or_init(|| table);
            }
        }
        Ok(colors.get())
    }
}
