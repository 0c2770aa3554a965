//! The points of an index of text, each with its place.

use super::names::no_text;
use super::page::{self, Page, Point};
use super::selection::Selection;
use crate::batches::flatten;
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
            let text = shard.text.as_ref().ok_or_else(no_text)?;
            let patterns = patterns.clone();
            let locate = move |mut page: Page| {
                let places =
                    std::mem::take(&mut page.suffixes).into_iter().map(|it| text.place(it));
                page.into_points().zip(places).map(|(point, place)| Ok((point, place?))).collect()
            };
            let mut cursor = StoreCursor::default();
            Ok(flatten(page::of_points(shard, region, locate)?).map(move |found| {
                let (point, place) = found?;
                let context = context.map(|len| text.context(&place, &patterns, len, &mut cursor));
                Ok(Occurrence {
                    point,
                    row: place.number,
                    offset: place.offset().into(),
                    context: context.transpose()?,
                })
            }))
        }))
    }
}
