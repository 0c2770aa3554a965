//! Gives the rows of an old file of text to a builder, under their old numbers.

use super::replay::{spell, spelled};
use crate::builder::Builder;
use crate::dictionary::{Colors, Cursor};
use crate::error::{Result, ensure};
use crate::external::Progress;
use crate::layouts::contract::MISSING;
use crate::reader::{Conditions, Shard};
use crate::succinct::space::ColorId;
use crate::text::{StoredRow, Text};
use crate::values::{Color, Value};

const REPORT_EVERY: u64 = 64;

/// Returns the number of rows that do not meet the conditions to `keep`.
pub(super) fn replay_text(
    shard: &Shard,
    text: &Text,
    keep: &Conditions,
    builder: &mut Builder,
) -> Result<u64> {
    let schema = &shard.schema;
    let mut dropped = 0;
    let spelled = spelled(schema, builder.intake.schema());
    let dictionaries = shard.categories.iter().chain([&shard.colors]);
    let mut dictionaries: Vec<_> = dictionaries.map(|it| (it, Cursor::default())).collect();
    for (done, row) in (0..).zip(text.rows()) {
        let StoredRow { number, keys, text: bytes } = row?;
        if done % REPORT_EVERY == 0 {
            builder.options.report(Progress {
                pass: "reading the old rows",
                done,
                total: text.len().into(),
            })?;
        }
        let (keys, ids) = keys.split_at(schema.axes.len());
        let keys: Vec<_> = keys.iter().map(|&key| (key != MISSING).then_some(key)).collect();
        let labels =
            dictionaries.iter_mut().zip(ids).map(|((it, cursor), &id)| label(it, id, cursor));
        let mut labels = labels.collect::<Result<Vec<_>>>()?;
        let color = labels.pop().expect("a column of colors");
        if !keep.hold(&keys, &labels) {
            dropped += 1;
            continue;
        }
        labels.extend(color.parts().iter().cycle().take(schema.color_fields().len()).cloned());
        spell(&mut labels, &spelled);
        let values = schema
            .axes
            .iter()
            .zip(keys)
            .map(|(axis, key)| key.map(|key| axis.kind.value(key)).into());
        let axes: Vec<Value> = values.skip(schema.has_offsets().into()).collect();
        let (categories, color) = labels.split_at(schema.categories.len());
        builder.take_text(Some(number), &axes, categories, color, &bytes)?;
    }
    Ok(dropped)
}

/// The table of rows has an integer color itself, and else an id.
fn label(dictionary: &Colors, key: i128, cursor: &mut Cursor) -> Result<Color<'static>> {
    match dictionary {
        _ if key == MISSING => Ok(Color::Missing),
        Colors::Ints(_) => Ok(Color::Int(key)),
        Colors::Texts(..) => {
            ensure!(
                dictionary.segment(),
                (0..dictionary.len().into()).contains(&key),
                "it has no value {key}"
            );
            dictionary.get(ColorId(key as u32), cursor)
        }
    }
}
