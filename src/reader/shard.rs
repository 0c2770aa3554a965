//! One open shard: its layout, and the dictionaries that take the layout's answers back to values.
//! It is one file, or several layers.

use std::io::Write;

use colordex_format::Container;

use crate::dictionary::{Colors, Joined};
use crate::error::{Result, ensure};
use crate::folder::{Layer, LayeredShard, ShardFiles};
use crate::layouts;
use crate::layouts::contract::{File, Method, Structure};
use crate::succinct::space::{ColorId, Counts};
use crate::succinct::{ColorSet, ColorSets};
use crate::text::Text;
use crate::values::{Color, FileSchema, Settings, Zone};

pub(crate) struct Shard {
    /// The oldest first.
    pub(crate) files: Vec<Container>,
    /// In an appendable index: the manifest, and what it says of this shard.
    pub(crate) listed: Option<(Container, LayeredShard)>,
    /// With the counts of all its files.
    pub(crate) schema: FileSchema,
    pub(crate) structure: Box<dyn Structure>,
    pub(crate) colors: Joined,
    pub(crate) categories: Vec<Joined>,
    pub(crate) text: Option<Text>,
    /// The bytes that one thread may take for a table of colors, and again for a run of points.
    pub(super) room: usize,
}

/// What a file has beside its layout.
struct Columns {
    schema: FileSchema,
    colors: Colors,
    categories: Vec<Colors>,
}

impl Columns {
    fn open(container: &Container) -> Result<Columns> {
        let schema = layouts::read_schema(container)?;
        let colors = Colors::open(container, &schema)?;
        let is_possible = colors.len() <= schema.colored();
        ensure!(colors.segment(), is_possible, "it has more colors than there are points");
        let categories = (schema.categories.iter().enumerate())
            .map(|(number, field)| Colors::open_category(container, number, field.kind))
            .collect::<Result<_>>()?;
        Ok(Columns { schema, colors, categories })
    }
}

impl Shard {
    pub(crate) fn open(ShardFiles { files, listed }: ShardFiles, method: Method) -> Result<Shard> {
        let columns: Vec<_> = files.iter().map(Columns::open).collect::<Result<_>>()?;
        let mut schema = columns[0].schema.clone();
        for (file, own) in files.iter().zip(&columns).skip(1) {
            let segment = file.segment(FileSchema::SEGMENT)?;
            schema.add_layer(&own.schema).map_err(|fault| segment.damaged(fault))?;
        }

        let schemas = Vec::from_iter(columns.iter().map(|own| own.schema.for_layout()));
        let for_layout =
            files.iter().zip(&columns).zip(&schemas).map(|((container, own), schema)| {
                let counts = Counts { points: schema.points, colors: own.colors.len() };
                File { container, schema, counts, categories: &own.categories, method }
            });
        let structure = layouts::open(&Vec::from_iter(for_layout))?;
        let text = Text::open(&files[0], &schema)?;

        let mut colors = Vec::new();
        let mut categories = Vec::from_iter(schema.categories.iter().map(|_| Vec::new()));
        for own in columns {
            colors.push(own.colors);
            for (parts, part) in categories.iter_mut().zip(own.categories) {
                parts.push(part);
            }
        }
        let colors = Joined::new(colors)?;
        let categories = categories.into_iter().map(Joined::new).collect::<Result<_>>()?;
        let room = method.room();
        Ok(Shard { files, listed, schema, structure, colors, categories, text, room })
    }

    /// Each of its files as a shard of its own.
    pub(crate) fn layers(&self) -> impl Iterator<Item = Result<Shard>> {
        self.files.iter().map(|file| Shard::open(file.clone().into(), Method::default()))
    }

    /// What the manifest calls its files, if they are layers.
    pub(crate) fn listed_layers(&self) -> &[Layer] {
        self.listed.as_ref().map_or(&[], |(_, listed)| &listed.layers)
    }

    /// The number of different colors.
    pub(crate) fn color_count(&self) -> u32 {
        self.listed.as_ref().map_or(self.colors.len(), |(_, listed)| listed.colors)
    }

    pub(crate) fn settings(&self) -> Result<Settings> {
        Settings::read(self.listed.as_ref().map_or(&self.files[0], |(manifest, _)| manifest))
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
        let Settings(settings) = self.settings()?;
        let zone = settings.iter().find(|(name, _)| name == Settings::ZONE);
        zone.map_or(Ok(Zone::default()), |(_, name)| name.parse())
    }

    pub(super) fn parameters(&self) -> Vec<(&'static str, u64)> {
        let of_text = self.text.iter().flat_map(Text::parameters);
        self.structure.parameters().into_iter().chain(of_text).collect()
    }

    /// Writes the contents of a segment of its one file as text. False if this release does not
    /// know the segment.
    pub(super) fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        let category =
            (0..self.categories.len()).find(|&at| Colors::category_segment(at) == segment);
        match (segment, category) {
            (FileSchema::SEGMENT | FileSchema::PARTS_SEGMENT, _) => self.schema.decode(out)?,
            (FileSchema::TEXT_SEGMENT, _) if self.text.is_some() => self.schema.decode(out)?,
            (Settings::SEGMENT | Settings::HINTS, _) => self.settings()?.decode(segment, out)?,
            (Colors::SEGMENT, _) => self.colors.only().decode(out)?,
            (_, Some(number)) => self.categories[number].only().decode(out)?,
            _ if self.structure.decode(segment, out)? => {}
            _ => return self.text.as_ref().map_or(Ok(false), |text| text.decode(segment, out)),
        }
        Ok(true)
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
