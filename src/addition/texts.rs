//! Gives the rows of an old file of text to a builder, under their old numbers.

use super::removal::{Outcome, Removal};
use super::replay::{spell, spelled};
use crate::builder::Builder;
use crate::dictionary::{Colors, Cursor};
use crate::error::{Result, ensure};
use crate::external::Progress;
use crate::layouts::contract::MISSING;
use crate::reader::Shard;
use crate::succinct::space::ColorId;
use crate::text::{StoredRow, Text};
use crate::values::{Color, Value};

const REPORT_EVERY: u64 = 64;

pub(super) fn replay_text(
    shard: &Shard,
    text: &Text,
    removal: &Removal,
    builder: &mut Builder,
) -> Result<Outcome> {
    let schema = &shard.schema;
    let mut outcome = Outcome::default();
    let spelled = spelled(schema, builder.intake.schema());
    let dictionaries = shard.categories.iter().chain([&shard.colors]);
    let mut dictionaries: Vec<_> = dictionaries.map(|it| (it.only(), Cursor::default())).collect();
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
        if !removal.keep.hold(&keys, &labels) {
            outcome.dropped += 1;
            continue;
        } else if removal.replace.as_ref().is_some_and(|it| it.hold(&keys, &labels)) {
            outcome.replaced += 1;
            continue;
        } else if removal.colors.binary_search(&color).is_ok() {
            outcome.erased += 1;
            continue;
        }
        outcome.rewritten += 1;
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
    Ok(outcome)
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
