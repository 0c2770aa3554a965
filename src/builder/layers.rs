//! Writes new layers for a folder, and publishes them beside the old ones that stay.

use std::io;
use std::path::{Path, PathBuf};

use colordex_format::{Container, Writer};

use super::write::{FileRows, sum};
use super::{Options, Summary};
use crate::error::Result;
use crate::external::Context;
use crate::folder::{Layer, LayeredShard, Manifest, Staging};
use crate::layouts::contract::{OldLayers, Rows};

/// Dropped before [`publish`](Self::publish), it leaves nothing behind.
pub(crate) struct LayerWriter<'a> {
    context: &'a Context,
    options: &'a Options,
    staging: Staging,
    /// The serial numbers of its own layers start here.
    first_serial: u64,
    next_serial: u64,
}

impl<'a> LayerWriter<'a> {
    /// `old` has the layers that may stay.
    pub(crate) fn new(
        context: &'a Context,
        options: &'a Options,
        folder: &Path,
        old: &[Layer],
    ) -> Result<Self> {
        let first_serial = old.iter().map(|layer| layer.serial() + 1).max().unwrap_or(0);
        let staging = Staging::new(folder)?;
        Ok(LayerWriter { context, options, staging, first_serial, next_serial: first_serial })
    }

    /// Writes a layer, and opens it.
    pub(crate) fn write(&mut self, rows: Rows, old: OldLayers<'_>) -> Result<(Layer, Container)> {
        let (layer, _) = self.write_part(FileRows::Rows(rows), old)?;
        Ok((layer, Container::open(&self.staged(layer.serial()))?))
    }

    fn write_part(&mut self, rows: FileRows, old: OldLayers<'_>) -> Result<(Layer, Summary)> {
        let serial = self.next_serial;
        self.next_serial += 1;
        let mut writer = Writer::create(&self.staged(serial))?;
        let summary = rows.write(self.context, self.options, Some(old), &mut writer)?;
        Ok((Layer::new(serial, &writer.publish()?), summary))
    }

    /// Makes `shards` the index, unless `may_replace` fails. Returns its size.
    pub(crate) fn publish(
        self,
        shards: Vec<LayeredShard>,
        may_replace: &dyn Fn() -> io::Result<()>,
    ) -> Result<u64> {
        self.context.pass("publishing the layers", 1)?;
        let serials = shards.iter().flat_map(|shard| &shard.layers).map(|layer| layer.serial());
        let staged = serials.map(|it| (it >= self.first_serial).then(|| self.staged(it)));
        let staged = Vec::from_iter(staged);
        let finish = |manifest: &mut Writer| {
            self.options.copy_permissions(manifest);
            self.options.settings().write(manifest)
        };
        self.staging.publish(&Manifest::Layers(shards), &staged, &finish, may_replace)
    }

    fn staged(&self, serial: u64) -> PathBuf {
        self.staging.path().join(serial.to_string())
    }
}

/// Writes a shard of one layer for each of `parts`.
pub(super) fn write_first_layers(
    context: &Context,
    options: &Options,
    folder: &Path,
    parts: Vec<FileRows>,
    may_replace: &dyn Fn() -> io::Result<()>,
) -> Result<Summary> {
    let mut writer = LayerWriter::new(context, options, folder, &[])?;
    let mut shards = Vec::new();
    let mut each = Vec::new();
    for part in parts {
        let (layer, summary) = writer.write_part(part, OldLayers::default())?;
        shards.push(LayeredShard { colors: summary.colors as u32, layers: vec![layer] });
        each.push(summary);
    }
    let bytes = writer.publish(shards, may_replace)?;
    Ok(Summary { bytes, layers: each.len() as u64, ..sum(&each) })
}
