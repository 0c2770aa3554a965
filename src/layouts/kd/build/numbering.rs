//! Gives each color its tree and its id there, and writes the segments that record them.
//!
//! A color goes to the tier for its number of points, and takes the next id of that tier's last
//! tree. In a layer that holds for the new colors only. The others keep the tree and the id that
//! they first got, however many points they have by now.

use colordex_format::Writer;
use zerocopy::little_endian::U32;

use crate::dictionary::KeysWriter;
use crate::error::{Error, ErrorKind, Result};
use crate::external::{Context, StreamWriter};
use crate::layouts::contract::SharedIds;
use crate::layouts::kd::segments::MAX_COLORS;
use crate::layouts::kd::segments::ids::{self, LayerTree, MAX_PARTITIONS, shared_id};
use crate::succinct::space::ColorId;

/// The least number of points of a color in each tier, most first.
const LEAST_POINTS: [usize; 5] = [4097, 257, 17, 2, 1];

const TIERS: usize = LEAST_POINTS.len();

/// With so many points, a color's tier is certain.
pub(super) const FIRST_TIER: usize = LEAST_POINTS[0];

/// A color's tree and id. Tree `t` belongs to the tier `t % TIERS`, which has more than one only
/// if one cannot hold its colors.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) tree: usize,
    pub(super) id: u32,
}

pub(super) struct Numbering<'a> {
    context: &'a Context,
    /// If the file is a layer.
    shared_ids: Option<SharedIds<'a>>,
    trees: Vec<TreeIds>,
    /// In a layer, the shared id of each color so far.
    shared: StreamWriter<U32>,
}

struct TreeIds {
    /// The first id that neither this file nor an old layer uses.
    next: u32,
    /// One more than this file's greatest.
    universe: u32,
    /// The id of each of its colors in the tree, and in the file.
    colors: StreamWriter<[u32; 2]>,
    len: u32,
    /// Whether those came in the order of both.
    is_sorted: bool,
}

/// What the builder has to know of a tree that has colors.
pub(super) struct Numbered {
    pub(super) tree: usize,
    pub(super) universe: u32,
    /// Whether its ids are in the order of their colors.
    pub(super) is_sorted: bool,
}

impl<'a> Numbering<'a> {
    pub(super) fn new(context: &'a Context, shared_ids: Option<SharedIds<'a>>) -> Self {
        let first_free = shared_ids.iter().flat_map(SharedIds::first_free);
        let trees = first_free.map(|next| TreeIds::new(context, next)).collect();
        Numbering { context, shared_ids, trees, shared: context.stream(256) }
    }

    /// The place that the next color has in the old layers. `key` is its key in the rows.
    pub(super) fn old_place(&mut self, key: i128) -> Result<Option<Place>> {
        let Some(shared_ids) = &mut self.shared_ids else { return Ok(None) };
        Ok(shared_ids.next(key)?.map(|(tree, id)| Place { tree, id }))
    }

    /// The place for a new color with so many `points`, or with at least [`FIRST_TIER`].
    pub(super) fn new_place(&mut self, points: usize) -> Result<Place> {
        let mut tree = LEAST_POINTS.iter().filter(|&&least| points < least).count();
        while self.trees.get(tree).is_some_and(|tree| tree.next == MAX_COLORS) {
            tree += TIERS;
        }
        if self.shared_ids.is_some() && tree >= MAX_PARTITIONS {
            let fault = "a shard of layers has no room for so many colors; use more shards";
            return Err(Error::new(ErrorKind::Limit, fault));
        }
        while self.trees.len() <= tree {
            self.trees.push(TreeIds::new(self.context, 0));
        }
        self.trees[tree].next += 1;
        Ok(Place { tree, id: self.trees[tree].next - 1 })
    }

    /// Notes the place of the next color of the file.
    pub(super) fn record(&mut self, ColorId(color): ColorId, place: Place) -> Result<()> {
        let tree = &mut self.trees[place.tree];
        tree.is_sorted &= place.id >= tree.universe;
        tree.universe = tree.universe.max(place.id + 1);
        tree.len += 1;
        if self.shared_ids.is_some() {
            self.shared.push(shared_id(place.tree, place.id).into())?;
        }
        tree.colors.push([place.id, color])
    }

    /// Writes the segments. Returns the trees that have colors, in their order in the file.
    pub(super) fn finish(self, writer: &mut Writer) -> Result<Vec<Numbered>> {
        let is_layer = self.shared_ids.is_some();
        let mut trees = Vec::from_iter(self.trees.into_iter().enumerate());
        trees.retain(|(_, ids)| ids.len > 0);
        if !is_layer {
            trees.sort_by_key(|&(tree, _)| tree % TIERS);
        }

        let mut keys = KeysWriter::new(self.context);
        let mut records = Vec::new();
        let mut numbered = Vec::new();
        for (position, (tree, ids)) in (0..).zip(trees) {
            let TreeIds { universe, colors, len, is_sorted, .. } = ids;
            let colors = colors.finish()?;
            let colors = if is_sorted { colors } else { self.context.sort(colors)? };
            let high = |id| if is_layer { shared_id(tree, id) } else { position };
            colors.drain(|colors| {
                let key = |&[id, color]: &[u32; 2]| ids::key(high(id), ColorId(color));
                colors.iter().try_for_each(|color| keys.push(key(color)))
            })?;
            records.push(LayerTree { partition: (tree as u32).into(), colors: len.into() });
            numbered.push(Numbered { tree, universe, is_sorted });
        }
        keys.finish(writer.segment(ids::SEGMENT))?;
        if is_layer {
            self.shared.finish()?.copy_to(&mut writer.segment(ids::SHARED))?;
            writer.segment(ids::LAYER).write(&records[..])?;
        }
        Ok(numbered)
    }
}

impl TreeIds {
    fn new(context: &Context, next: u32) -> TreeIds {
        TreeIds { next, universe: 0, colors: context.stream(256), len: 0, is_sorted: true }
    }
}
