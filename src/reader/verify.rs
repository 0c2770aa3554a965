//! Checks every checksum of an index, and the meaning of every segment.

use super::shard::Shard;
use super::union::Union;
use crate::error::{Result, ensure};
use crate::folder::{Manifest, shard_of};
use crate::succinct::ColorSets;
use crate::succinct::space::ColorId;
use crate::values::Settings;

pub(super) fn all(shards: &[Shard]) -> Result<()> {
    for (number, shard) in shards.iter().enumerate() {
        if shard.listed.is_none() {
            file(shard)?;
        } else {
            shard.layers().try_for_each(|layer| file(&layer?))?;
            layers_together(shard, number, shards.len())?;
        }
    }
    Ok(())
}

fn file(shard: &Shard) -> Result<()> {
    let Shard { files, schema, structure, colors, categories, text, .. } = shard;
    files[0].verify_with(|| {
        categories.iter().chain([colors]).try_for_each(|it| it.only().verify())?;
        Settings::read(&files[0])?;
        structure.verify()?;
        text.iter().try_for_each(|text| text.verify(schema, &**structure, colors.only()))
    })
}

/// Checks that each color is in the right shard and has one shared id, which is no other's.
fn layers_together(shard: &Shard, number: usize, shards: usize) -> Result<()> {
    let Shard { listed: Some((manifest, listed)), structure, colors, .. } = shard else {
        return Ok(());
    };
    Settings::read(manifest)?;
    let mut taken = Vec::from_iter(structure.partitions().into_iter().map(ColorSets::take));
    let mut union = Union::of(colors.parts().iter())?;
    let mut buffer = Vec::new();
    let mut last = None;
    let mut count = 0;
    while let Some((value, part, id)) = union.next_entry()? {
        let dictionary = &colors.parts()[part];
        let place @ (partition, shared) = structure.locate(colors.id(part, id))?;
        if let Some((_, earlier)) = last.as_ref().filter(|(own, _)| *own == value) {
            let is_same = place == *earlier;
            ensure!(
                dictionary.segment(),
                is_same,
                "color {} has another id in another layer",
                id.0
            );
            continue;
        }
        let is_free = taken[partition].insert(ColorId(shared));
        ensure!(dictionary.segment(), is_free, "color {} has the id of another color", id.0);
        let own_shard = dictionary.key_of(&value, &mut buffer).map(|key| shard_of(key, shards));
        let is_at_home = own_shard == Some(number);
        ensure!(dictionary.segment(), is_at_home, "color {} belongs in another shard", id.0);
        last = Some((value, place));
        count += 1;
    }
    let segment = manifest.segment(Manifest::LAYERS)?;
    let expected = listed.colors;
    ensure!(segment, count == expected, "shard {number} has {count} colors, not {expected}");
    Ok(())
}
