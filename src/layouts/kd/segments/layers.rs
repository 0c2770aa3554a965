//! The files of one shard: its layers, or the one file that it is.
//!
//! The trees of a partition have the same ids in every layer, so a query walks them all into one
//! set. The ids of the dictionaries are each layer's own, and follow those of the layer before.

use super::scale::gcd;
use super::{Kd, Tree};
use crate::batches::or_error;
use crate::dictionary::KeyCursor;
use crate::error::Result;
use crate::layouts::contract::{File, Listing};
use crate::succinct::ColorSets;
use crate::succinct::space::ColorId;

pub(crate) struct Layers {
    /// The oldest first. There is at least one.
    pub(crate) files: Vec<Kd>,
    /// The id of each one's first color, and then the id for no color.
    first_colors: Vec<u32>,
    /// The empty sets of each partition.
    pub(crate) pools: Vec<ColorSets>,
}

impl Layers {
    /// The files have the same columns, and fewer than 2^32 colors together.
    pub(crate) fn open(files: &[File<'_>]) -> Result<Layers> {
        let mut files: Vec<_> = files.iter().map(|&file| Kd::open(file)).collect::<Result<_>>()?;
        let mut first_colors = vec![0];
        let mut first_values = vec![0; files[0].schema.categories.len()];
        let mut universes = Vec::new();
        for (at, kd) in files.iter_mut().enumerate() {
            first_colors.push(first_colors[at] + kd.counts.colors);
            // With this, the keys of a category are the joined ids wherever a query meets them.
            let categories = &mut kd.full.scales[kd.schema.axes.len()..];
            for (scale, first) in categories.iter_mut().zip(&mut first_values) {
                scale.least = *first;
                *first += scale.codes as i128;
            }
            for &Tree { partition, universe, .. } in &kd.full.trees {
                let Some(partition) = partition else { continue };
                universes.resize(universes.len().max(partition + 1), 0);
                universes[partition] = universe.max(universes[partition]);
            }
        }
        let pools = universes.into_iter().map(ColorSets::new).collect();
        Ok(Layers { files, first_colors, pools })
    }

    /// The one whose settings a rebuild keeps, and that is inspected.
    pub(crate) fn newest(&self) -> &Kd {
        self.files.last().expect("at least one file")
    }

    /// The joined id for a color of the layer with this number.
    #[inline]
    pub(crate) fn joined(&self, layer: usize, ColorId(own): ColorId) -> ColorId {
        ColorId(self.first_colors[layer] + own)
    }

    pub(crate) fn no_color(&self) -> ColorId {
        ColorId(self.first_colors[self.files.len()])
    }

    /// The partition of a color, and its id there.
    pub(crate) fn locate(&self, ColorId(color): ColorId) -> Result<(usize, u32)> {
        let layer = self.first_colors[1..self.files.len()].partition_point(|&it| it <= color);
        let Kd { ids, full, .. } = &self.files[layer];
        ids.locate(&full.trees, ColorId(color - self.first_colors[layer]))
    }

    /// Gives ascending ids of a partition, each with an item, the joined ids of their colors. Those
    /// ascend too, which makes them cheap to look up.
    pub(crate) fn translate<'a, T: Send + 'a>(
        &'a self,
        partition: usize,
        items: impl Iterator<Item = (u32, T)> + Send + 'a,
    ) -> Listing<'a, (ColorId, T)> {
        let with_tree = |(layer, kd): (usize, &'a Kd)| {
            Some((layer, &kd.ids, kd.tree(partition)?, KeyCursor::default()))
        };
        let mut trees = Vec::from_iter(self.files.iter().enumerate().filter_map(with_tree));
        let translated = items.map(move |(id, item)| {
            for (layer, ids, tree, cursor) in &mut trees {
                if let Some(color) = ids.find(tree, id, cursor)? {
                    return Ok((self.joined(*layer, color), item));
                }
            }
            Err(self.newest().full.sets.damaged(format_args!("a tree has no color {id}")).into())
        });
        if self.newest().ids.shared.is_none() {
            return Box::new(translated);
        }
        Box::new(or_error(translated.collect::<Result<Vec<_>>>().map(|mut all| {
            all.sort_unstable_by_key(|&(color, _)| color);
            all.into_iter().map(Ok)
        })))
    }

    /// The least and the greatest key of an axis, if it has any.
    pub(crate) fn extent(&self, axis: usize) -> Option<[i128; 2]> {
        let extents = self.files.iter().filter_map(|kd| kd.full.scales[axis].extent());
        extents.reduce(|[low, high], [least, greatest]| [low.min(least), high.max(greatest)])
    }

    /// The greatest number that divides the distance between any two keys of an axis.
    pub(crate) fn unit(&self, axis: usize) -> u128 {
        let [least, _] = self.extent(axis).unwrap_or_default();
        let mut unit = 0;
        for scale in self.files.iter().map(|kd| kd.full.scales[axis]).filter(|it| it.codes > 0) {
            unit = gcd(unit, scale.least.abs_diff(least));
            unit = gcd(unit, if scale.codes > 1 { scale.unit } else { 0 });
        }
        unit.max(1)
    }
}
