//! Writes the rows that a builder has taken in, as one file or as a folder of shards.

use std::io;
use std::path::Path;

use colordex_format::{LAYERS, Writer};

use super::texts::TextShard;
use super::{Options, Summary};
use crate::error::Result;
use crate::external::Context;
use crate::folder::Staging;
use crate::layouts;
use crate::layouts::contract::{Keyed, OldLayers, Rows};

/// The rows of one file.
pub(super) enum FileRows {
    Rows(Rows),
    Text(TextShard),
}

impl FileRows {
    /// Writes the file up to its publishing. With `old` layers, it is one more.
    pub(super) fn write(
        self,
        context: &Context,
        options: &Options,
        old: Option<OldLayers<'_>>,
        writer: &mut Writer,
    ) -> Result<Summary> {
        let (axes, rows): (_, Keyed<'_>) = match self {
            FileRows::Rows(rows) => (rows.schema.axes.len(), rows.begin(context, old, writer)?),
            FileRows::Text(shard) => (shard.axes(), shard.begin(context, writer)?),
        };
        let summary = Summary::of(&rows.schema, axes);
        let tuning = options.tuning_for(&rows.schema);
        let colors = layouts::write(context, &tuning, rows, writer)?.colors.into();
        match old {
            Some(_) => writer.require(LAYERS),
            None => options.settings().write(writer)?,
        }
        options.copy_permissions(writer);
        context.pass("syncing the file", 1)?;
        Ok(Summary { colors, ..summary })
    }
}

/// Writes a shard for each of `parts`, up to `workers` at a time, and publishes them together.
pub(super) fn write_folder(
    context: &Context,
    options: &Options,
    folder: &Path,
    parts: Vec<FileRows>,
    workers: usize,
    may_replace: &dyn Fn() -> io::Result<()>,
) -> Result<Summary> {
    let staging = Staging::new(folder)?;
    let names: Vec<_> = (0..parts.len()).map(|number| number.to_string()).collect();
    let jobs = parts.into_iter().zip(&names).collect();
    let each =
        context.side_by_side("writing the shards", workers, jobs, |context, (part, name)| {
            let mut writer = Writer::create(&staging.path().join(name))?;
            let summary = part.write(context, options, None, &mut writer)?;
            writer.publish()?;
            Ok(summary)
        })?;
    context.pass("publishing the shards", 1)?;
    let finish = |manifest: &mut Writer| {
        options.copy_permissions(manifest);
        Ok(())
    };
    Ok(Summary { bytes: staging.commit_if(&names, &finish, may_replace)?, ..sum(&each) })
}

/// The counts of some shards together.
pub(crate) fn sum(each: &[Summary]) -> Summary {
    let sum = |count: fn(&Summary) -> u64| each.iter().map(count).sum();
    Summary {
        points: sum(|it| it.points),
        colors: sum(|it| it.colors),
        missing_x: sum(|it| it.missing_x),
        missing_y: sum(|it| it.missing_y),
        missing_color: sum(|it| it.missing_color),
        ..Summary::default()
    }
}
