//! The rows that a layout is built from, and the writing of the dictionaries that all
//! layouts share.

use colordex_format::Writer;

use super::shared_ids::{OldLayers, SharedIds};
use super::spool::{Extent, MISSING, Spool};
use crate::dictionary::{Colors, Key, KeysWriter, Renumbering, TextRuns};
use crate::error::Result;
use crate::external::Context;
use crate::succinct::space::ColorId;
use crate::values::FileSchema;

/// The rows of one file, as they were taken in.
pub(crate) struct Rows {
    pub(crate) schema: FileSchema,
    pub(crate) spool: Spool,
    /// For each category, and for the color if that is text: what the spool's provisional ids mean.
    pub(crate) texts: Vec<TextRuns>,
}

/// The same, once every text has its final id.
pub(crate) struct Keyed<'a> {
    context: &'a Context,
    pub(crate) schema: FileSchema,
    pub(crate) spool: Spool,
    /// If the file is a layer.
    pub(crate) shared_ids: Option<SharedIds<'a>>,
    renumberings: Vec<Renumbering>,
}

impl Rows {
    /// Writes the schema and the dictionaries of texts. With `old` layers, the file is to be one
    /// more.
    pub(crate) fn begin<'a>(
        self,
        context: &'a Context,
        old: Option<OldLayers<'a>>,
        writer: &mut Writer,
    ) -> Result<Keyed<'a>> {
        let Rows { schema, mut spool, texts } = self;
        schema.write(writer)?;
        let mut shared_ids = old.map(SharedIds::new);
        let mut renumberings = Vec::new();
        let among = texts.len();
        for (number, runs) in texts.into_iter().enumerate() {
            let is_color = number == schema.categories.len();
            let name =
                if is_color { Colors::SEGMENT.into() } else { Colors::category_segment(number) };
            let segment = writer.segment(&name);
            let renumbering = match shared_ids.as_mut().filter(|_| is_color) {
                None => runs.write(context, among, segment, |_| Ok(()))?,
                Some(shared_ids) => {
                    let mut records = context.stream(64);
                    let look_up = |text: &[u8]| records.push(shared_ids.record(Key::Text(text))?);
                    let renumbering = runs.write(context, among, segment, look_up)?;
                    shared_ids.of_texts = Some(records.finish()?.into_reader());
                    renumbering
                }
            };
            spool.extents[schema.axes.len() + number] = Extent::below(renumbering.len);
            renumberings.push(renumbering);
        }
        Ok(Keyed { context, schema, spool, shared_ids, renumberings })
    }
}

impl<'a> Keyed<'a> {
    /// Rows that were spooled with their final ids.
    pub(crate) fn new(context: &'a Context, schema: FileSchema, spool: Spool) -> Self {
        Keyed { context, schema, spool, shared_ids: None, renumberings: Vec::new() }
    }

    /// What gives the colors their ids, once the rows are in order of color.
    pub(crate) fn color_ids(&self) -> ColorIds {
        ColorIds {
            extent: *self.spool.extents.last().expect("a column of colors"),
            dictionary: (!self.schema.color.kind.is_text()).then(|| KeysWriter::new(self.context)),
            last: None,
            colors: 0,
        }
    }

    /// Shows `visit` each row in order: the keys of its axes, the ids of its categories, and the
    /// key of its color.
    #[inline]
    pub(crate) fn drain(mut self, mut visit: impl FnMut(&[i128]) -> Result<()>) -> Result<()> {
        let axes = self.schema.axes.len();
        let columns = self.spool.extents.len();
        let mut pass = self.context.pass("sorting the rows", self.schema.points.into())?;
        self.spool.drain(|keys| {
            for row in keys.chunks_exact_mut(columns) {
                for (key, renumbering) in row[axes..].iter_mut().zip(&mut self.renumberings) {
                    if *key != MISSING {
                        *key = renumbering.get(*key as u32)?.into();
                    }
                }
                visit(row)?;
            }
            pass.advance((keys.len() / columns) as u64)
        })
    }
}

/// Numbers the colors as they pass in ascending order.
pub(crate) struct ColorIds {
    extent: Extent,
    /// For integer colors. The dictionary of texts is written before they are sorted.
    dictionary: Option<KeysWriter>,
    last: Option<(u128, ColorId)>,
    colors: u32,
}

impl ColorIds {
    /// The id of the color with this [code](Extent::code).
    #[inline]
    pub(crate) fn of(&mut self, code: u128) -> Result<ColorId> {
        match self.last {
            Some((last, id)) if last == code => Ok(id),
            _ => self.start_color(code),
        }
    }

    fn start_color(&mut self, code: u128) -> Result<ColorId> {
        let id = ColorId(self.colors);
        self.last = Some((code, id));
        if code != self.extent.absent() {
            self.colors += 1;
            if let Some(dictionary) = &mut self.dictionary {
                dictionary.push(self.extent.min.wrapping_add_unsigned(code))?;
            }
        }
        Ok(id)
    }

    /// Writes the dictionary, if it is still to write, and returns the number of colors.
    pub(crate) fn finish(self, writer: &mut Writer) -> Result<u32> {
        if let Some(dictionary) = self.dictionary {
            dictionary.finish(writer.segment(Colors::SEGMENT))?;
        }
        Ok(self.colors)
    }
}
