//! The rows of an index of text.
//!
//! The builder's intake settles their types, and keeps their keys. They wait here, whole, until the
//! [`plan`] tells how many shards they need. Each shard's rows then pass an intake of their own,
//! and become a point for each byte.

mod plan;
mod record;

pub use plan::check_text_fits;

use std::hash::BuildHasher;

use colordex_format::Writer;
use foldhash::quality::FixedState;

use super::intake::Intake;
use crate::error::Result;
use crate::external::{Context, Stream, StreamWriter};
use crate::layouts::contract::{Keyed, MISSING};
use crate::text::{Folding, TextWriter, memory_for};
use crate::values::{Color, FileSchema, Zone};
use plan::{BUCKETS, Plan, check_weight};
use record::Record;

pub(crate) struct Texts {
    /// The rows that have been numbered.
    pub(crate) rows: u64,
    folding: Folding<'static>,
    columns: usize,
    records: StreamWriter<u8>,
    /// For each bucket of colors, the memory that its rows will need.
    weights: Vec<u64>,
    record: Record,
}

/// The rows of one shard.
pub(super) struct TextShard {
    schema: FileSchema,
    records: Stream<u8>,
    /// Those of each row's axes.
    keys: Stream<i128>,
}

impl Texts {
    /// Nothing if the index has no text.
    pub(super) fn new(context: &Context, schema: &FileSchema) -> Option<Texts> {
        schema.text.as_ref().map(|text| Texts {
            rows: text.rows,
            folding: Folding::new(text),
            columns: schema.names().count() + 1,
            records: context.stream(8),
            weights: vec![0; BUCKETS],
            record: Record::default(),
        })
    }

    /// Adds a row that the intake has taken.
    pub(super) fn push(
        &mut self,
        number: u64,
        categories: &[Color<'_>],
        color: &[Color<'_>],
        text: &[u8],
    ) -> Result<()> {
        let record = &mut self.record;
        let is_colored = !color.contains(&Color::Missing);
        record.labels.clear();
        for label in categories {
            record.push_label(label);
        }
        let start = record.labels.len();
        for part in color {
            record.push_label(if is_colored { part } else { &Color::Missing });
        }
        // A row without a color may go to any shard.
        let hash = FixedState::default()
            .hash_one((&record.labels[start..], if is_colored { 0 } else { number }));
        let bucket = hash as usize % BUCKETS;
        record.head.number = number;
        record.head.bucket = bucket as u32;

        let mut len = 0;
        let mut pieces = 0;
        self.folding.run(text, |piece, bytes| {
            len += bytes.len() as u64;
            pieces += u64::from(piece.is_some());
        });
        self.weights[bucket] += memory_for(len, pieces, self.columns);
        record.write(text, &mut self.records)
    }

    /// The rows of at least `least` shards, and how many of those fit the budget at once.
    pub(super) fn split(
        self,
        context: &Context,
        intake: Intake,
        least: usize,
    ) -> Result<(Vec<TextShard>, usize)> {
        let (mut schema, spool) = intake.into_keys()?;
        if let Some(text) = &mut schema.text {
            text.rows = self.rows;
        }
        let mut records = self.records.finish()?.into_reader();
        let mut record = self.record;
        let (heaviest, &weight) = (0..).zip(&self.weights).max_by_key(|it| it.1).expect("buckets");
        check_weight(weight, context.budget, || {
            let mut longest = 0;
            let mut color = Vec::new();
            while record.read(&mut records)? {
                if record.head.bucket == heaviest && record.text.len() > longest {
                    longest = record.text.len();
                    color = record.read_labels(&schema).split_off(schema.categories.len());
                }
            }
            Ok(format!("the text of the color {:?}", Color::Tuple(color).to_string()))
        })?;

        let Plan { shard_of, shards, at_once } = Plan::new(&self.weights, context.budget, least)?;
        let mut streams: Vec<_> =
            (0..shards).map(|_| (context.stream(shards), context.stream(shards))).collect();
        let width = spool.extents.len();
        let mut pass = context.pass("dealing the rows", spool.len().into())?;
        spool.drain(|rows| {
            for row in rows.chunks_exact(width) {
                record.read(&mut records)?;
                let (own, keys) = &mut streams[usize::from(shard_of[record.head.bucket as usize])];
                record.write(&record.text, own)?;
                keys.push_all(&row[..schema.axes.len()])?;
                pass.advance(1)?;
            }
            Ok(())
        })?;
        let shard = |(records, keys): (StreamWriter<_>, StreamWriter<_>)| {
            Ok(TextShard {
                schema: schema.clone(),
                records: records.finish()?,
                keys: keys.finish()?,
            })
        };
        Ok((streams.into_iter().map(shard).collect::<Result<_>>()?, at_once))
    }
}

impl TextShard {
    pub(super) fn axes(&self) -> usize {
        self.schema.axes.len()
    }

    /// Writes the schema, the dictionaries and the text, and returns the points for the layout.
    pub(super) fn begin<'a>(self, context: &'a Context, writer: &mut Writer) -> Result<Keyed<'a>> {
        let TextShard { schema, records, keys } = self;
        let folding = Folding::new(schema.text.as_ref().expect("an index of text"));
        let mut texts = TextWriter::new(context, folding);
        let mut intake =
            Intake::new(context, schema.clone(), Zone::default(), 1, context.memory / 8);
        let mut records = records.into_reader();
        let mut keys = keys.into_reader();
        let mut record = Record::default();
        let mut own_keys = Vec::new();
        // The points, and those that lack each axis, each category, and the color.
        let mut points = 0;
        let mut missing = vec![0; schema.names().count() + 1];
        while record.read(&mut records)? {
            keys.take(schema.axes.len(), &mut own_keys)?;
            let labels = record.read_labels(&schema);
            let (categories, color) = labels.split_at(schema.categories.len());
            intake.push_keys(context, &own_keys, categories, color)?;
            let len = texts.push(record.head.number, &record.text)?;
            let lacks = own_keys.iter().map(|&key| key == MISSING);
            let lacks = lacks.chain(labels.iter().map(|label| *label == Color::Missing));
            for (count, lacks) in missing.iter_mut().zip(lacks) {
                *count += len * u32::from(lacks);
            }
            points += len;
        }
        drop(record);
        let mut rows = intake.finish(context)?.remove(0);
        rows.schema.set_counts(points, &missing);
        texts.finish(context, rows.begin(context, None, writer)?, writer)
    }
}
