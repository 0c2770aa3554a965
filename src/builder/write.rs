//! Writes the rows that a builder has taken in, as one file or as a folder of shards.

use std::io;
use std::path::Path;

use colordex_format::Writer;

use super::texts::TextShard;
use super::{Options, Summary};
use crate::error::Result;
use crate::external::Context;
use crate::folder::Staging;
use crate::layouts;
use crate::layouts::contract::{Keyed, Rows};
use crate::values::Field;

/// The rows of one file.
pub(super) enum FileRows {
    Rows(Rows),
    Text(TextShard),
}

impl FileRows {
    /// Writes the file up to its publishing.
    pub(super) fn write(
        self,
        context: &Context,
        options: &Options,
        writer: &mut Writer,
    ) -> Result<Summary> {
        let (axes, rows): (_, Keyed<'_>) = match self {
            FileRows::Rows(rows) => (rows.schema.axes.len(), rows.begin(context, writer)?),
            FileRows::Text(shard) => (shard.axes(), shard.begin(context, writer)?),
        };
        let missing =
            |axis| rows.schema.axes[..axes].get(axis).map_or(0, |it: &Field<_>| it.missing);
        let summary = Summary {
            points: rows.schema.points.into(),
            missing_x: missing(0).into(),
            missing_y: missing(1).into(),
            missing_color: rows.schema.color.missing.into(),
            ..Summary::default()
        };
        let tuning = options.tuning_for(&rows.schema);
        let colors = layouts::write(context, &tuning, rows, writer)?.colors.into();
        options.settings().write(writer)?;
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
            let summary = part.write(context, options, &mut writer)?;
            writer.publish()?;
            Ok(summary)
        })?;
    context.pass("publishing the shards", 1)?;
    let sum = |count: fn(&Summary) -> u64| each.iter().map(count).sum();
    Ok(Summary {
        points: sum(|it| it.points),
        colors: sum(|it| it.colors),
        missing_x: sum(|it| it.missing_x),
        missing_y: sum(|it| it.missing_y),
        missing_color: sum(|it| it.missing_color),
        bytes: staging.commit_if(&names, may_replace)?,
        ..Summary::default()
    })
}
