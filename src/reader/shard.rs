//! One open file: its layout, and the dictionaries that take the layout's answers back to values.

use std::io::Write;

use colordex_format::Container;

use crate::dictionary::Colors;
use crate::error::{Result, ensure};
use crate::layouts;
use crate::layouts::contract::{File, Method, Structure};
use crate::succinct::space::{ColorId, Counts};
use crate::succinct::{ColorSet, ColorSets};
use crate::text::Text;
use crate::values::{Color, FileSchema, Settings, Zone};

pub(crate) struct Shard {
    pub(crate) container: Container,
    pub(crate) schema: FileSchema,
    pub(crate) structure: Box<dyn Structure>,
    pub(crate) colors: Colors,
    pub(crate) categories: Vec<Colors>,
    pub(crate) text: Option<Text>,
    /// The bytes that one thread may take for a table of colors, and again for a run of points.
    pub(super) room: usize,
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
        Ok(Shard { container, schema, structure, colors, categories, text, room: method.room() })
    }

    /// Those of `colors` that it has, as a set for each partition.
    pub(super) fn color_sets(&self, colors: &[Color<'_>]) -> Result<Vec<ColorSet<'_>>> {
        let mut sets = Vec::from_iter(self.structure.partitions().into_iter().map(ColorSets::take));
        for color in colors {
            if let Some(id) = self.colors.find(color)? {
                let (partition, id) = self.structure.locate(id)?;
                sets[partition].insert(ColorId(id));
            }
        }
        Ok(sets)
    }

    /// The zone of the build.
    pub(super) fn zone(&self) -> Result<Zone> {
        let Settings(settings) = Settings::read(&self.container)?;
        let zone = settings.iter().find(|(name, _)| name == Settings::ZONE);
        zone.map_or(Ok(Zone::default()), |(_, name)| name.parse())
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
            (Settings::SEGMENT | Settings::HINTS, _) => {
                Settings::read(&self.container)?.decode(segment, out)?
            }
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
