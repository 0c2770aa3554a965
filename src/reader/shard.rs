//! One open file: its layout, and the dictionaries that take the layout's answers back to values.

use std::io::Write;

use colordex_format::Container;

use crate::dictionary::{Colors, Cursor};
use crate::error::{Result, ensure};
use crate::layouts;
use crate::layouts::contract::{File, MISSING, Method, Row, Structure};
use crate::succinct::space::{ColorId, Counts};
use crate::text::Text;
use crate::values::{Color, FileSchema, Settings, Value};

pub(crate) struct Shard {
    pub(crate) container: Container,
    pub(crate) schema: FileSchema,
    pub(crate) structure: Box<dyn Structure>,
    pub(crate) colors: Colors,
    pub(crate) categories: Vec<Colors>,
    pub(crate) text: Option<Text>,
}

impl Shard {
    pub(super) fn open(container: Container, method: Method) -> Result<Shard> {
        let schema = layouts::read_schema(&container)?;
        let colors = Colors::open(&container, &schema)?;
        let counts = Counts { points: schema.points, colors: colors.len() };
        ensure!(
            colors.segment(),
            counts.colors <= schema.colored(),
            "it has more colors than there are points"
        );
        let categories: Vec<_> = (schema.categories.iter().enumerate())
            .map(|(number, field)| Colors::open_category(&container, number, field.kind))
            .collect::<Result<_>>()?;
        let structure = layouts::open(File {
            container: &container,
            schema: &schema.for_layout(),
            counts,
            categories: &categories,
            method,
        })?;
        let text = Text::open(&container, &schema)?;
        Ok(Shard { container, schema, structure, colors, categories, text })
    }

    pub(super) fn parameters(&self) -> Vec<(&'static str, u64)> {
        let of_text = self.text.iter().flat_map(Text::parameters);
        self.structure.parameters().into_iter().chain(of_text).collect()
    }

    /// Writes a segment's contents as text. False if this release does not know the segment.
    pub(super) fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        let category =
            (0..self.categories.len()).find(|&at| Colors::category_segment(at) == segment);
        match (segment, category) {
            (FileSchema::SEGMENT | FileSchema::PARTS_SEGMENT, _) => self.schema.decode(out)?,
            (FileSchema::TEXT_SEGMENT, _) if self.text.is_some() => self.schema.decode(out)?,
            (Settings::SEGMENT, _) => Settings::read(&self.container)?.decode(out)?,
            (Colors::SEGMENT, _) => self.colors.decode(out)?,
            (_, Some(number)) => self.categories[number].decode(out)?,
            _ if self.structure.decode(segment, out)? => {}
            _ => return self.text.as_ref().map_or(Ok(false), |text| text.decode(segment, out)),
        }
        Ok(true)
    }

    /// Checks every checksum, and the meaning of every segment.
    pub(super) fn verify(&self) -> Result<()> {
        self.container.verify_with(|| {
            self.categories.iter().chain([&self.colors]).try_for_each(Colors::verify)?;
            Settings::read(&self.container)?;
            self.structure.verify()?;
            self.text
                .iter()
                .try_for_each(|text| text.verify(&self.schema, &*self.structure, &self.colors))
        })
    }
}

/// The least and the greatest key of an axis in all `shards`, if it has any.
pub(super) fn extent(shards: &[Shard], axis: usize) -> Result<Option<[i128; 2]>> {
    let extents = shards.iter().map(|shard| shard.structure.extent(axis));
    Ok(widest(extents.collect::<Result<_>>()?))
}

/// The least and the greatest end of some extents.
pub(super) fn widest<T: Ord>(extents: Vec<Option<[T; 2]>>) -> Option<[T; 2]> {
    extents
        .into_iter()
        .flatten()
        .reduce(|[low, high], [least, greatest]| [low.min(least), high.max(greatest)])
}

/// The values of one listed point after another.
pub(super) struct Decoder<'a> {
    shard: &'a Shard,
    pub(super) row: Row,
    color: Cursor,
    categories: Vec<Cursor>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(shard: &'a Shard) -> Self {
        let categories = shard.categories.iter().map(|_| Cursor::default()).collect();
        Decoder { shard, row: Row::new(ColorId(0)), color: Cursor::default(), categories }
    }

    /// It is missing on an axis that the index lacks.
    pub(super) fn axis(&self, number: usize) -> Value {
        match (self.shard.schema.axes.get(number), self.row.keys[number]) {
            (None, _) | (_, MISSING) => Value::Missing,
            (Some(axis), key) => axis.kind.value(key),
        }
    }

    pub(super) fn axes(&self) -> Vec<Value> {
        (0..self.shard.schema.axes.len()).map(|number| self.axis(number)).collect()
    }

    pub(super) fn categories(&mut self) -> Result<Vec<Color<'static>>> {
        let ids = &self.row.keys[self.shard.schema.layout_axes()..];
        let value = |((dictionary, cursor), &id): ((&Colors, _), _)| match id {
            MISSING => Ok(Color::Missing),
            id => dictionary.get(ColorId(id as u32), cursor),
        };
        self.shard.categories.iter().zip(&mut self.categories).zip(ids).map(value).collect()
    }

    pub(super) fn color(&mut self) -> Result<Color<'static>> {
        self.shard.colors.get(self.row.color, &mut self.color)
    }
}
