//! The points of an index of text, each with its place.

use super::conditions::no_text;
use super::selection::{Point, Selection};
use super::shard::Decoder;
use crate::error::Result;
use crate::text::StoreCursor;

/// A position in a row's text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Occurrence {
    /// The row's values.
    pub point: Point,
    /// The row's number, from 1.
    pub row: u64,
    /// The bytes before it in the row's text, as that was written.
    pub offset: u64,
    /// The match and the text around it, if that was asked for.
    pub context: Option<Vec<u8>>,
}

impl<'a> Selection<'a> {
    /// Each point of an index of text with its place, in no set order.
    ///
    /// With a `context`, each has its match and up to so many bytes of its row on each side, in
    /// their own case. No UTF-8 character is cut.
    pub fn occurrences(
        &self,
        context: Option<usize>,
    ) -> Result<impl Iterator<Item = Result<Occurrence>> + Send + use<'a>> {
        self.schema.text.as_ref().ok_or_else(no_text)?;
        let patterns = self.conditions.patterns.clone();
        Ok(self.concatenate(move |shard, region| {
            let (text, patterns) = (shard.text.as_ref().ok_or_else(no_text)?, patterns.clone());
            let (mut decoder, mut cursor) = (Decoder::new(shard), StoreCursor::default());
            Ok(shard.structure.points(region)?.map(move |row| {
                decoder.row = row?;
                let place = text.place(decoder.row.keys[shard.schema.axes.len()])?;
                let context = context.map(|len| text.context(&place, &patterns, len, &mut cursor));
                Ok(Occurrence {
                    point: Point::decode(&mut decoder)?,
                    row: place.number,
                    offset: place.offset().into(),
                    context: context.transpose()?,
                })
            }))
        }))
    }
}
