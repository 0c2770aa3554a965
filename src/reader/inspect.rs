//! What a file says of itself, as far as it can be read.

use std::io::Write;
use std::path::{Path, PathBuf};

use colordex_format::Header;

use super::index::Index;
use super::schema::TextColumn;
use super::shard::Shard;
use crate::dictionary::Colors;
use crate::error::{Error, ErrorKind, Result, emit};
use crate::folder::{Manifest, place};
use crate::layouts::contract::Method;
use crate::layouts::read_schema;
use crate::values::{ColorKind, Field, FileSchema, Settings};

/// One column.
#[derive(Clone, Debug)]
pub struct ColumnInfo {
    /// Its name in the input.
    pub name: String,
    /// empty, integer, decimal, float, float32, date, timestamp, text, bytes or tuple.
    pub kind: String,
    /// The places after the point, for a decimal.
    pub scale: u8,
    /// The rows without a value.
    pub missing: u64,
}

/// The schema and the size of an index.
#[derive(Clone, Debug)]
pub struct Description {
    /// The layout's name; line for one axis.
    pub layout: String,
    /// The number of points.
    pub points: u64,
    /// The number of colors, unless their segment is damaged.
    pub colors: Option<u64>,
    /// The axes, x and y first.
    pub axes: Vec<ColumnInfo>,
    /// The categories.
    pub categories: Vec<ColumnInfo>,
    /// The colors.
    pub color: ColumnInfo,
    /// The parts of a color of several columns. Else none.
    pub parts: Vec<ColumnInfo>,
    /// The column of text, if there is one.
    pub text: Option<TextColumn>,
}

/// All that can be learned of a file or a folder without reading its data.
#[derive(Debug)]
pub struct Inspection {
    /// The header and the directory; of a folder, its manifest's.
    pub header: Header,
    /// Unless the schema is damaged.
    pub description: Option<Description>,
    /// The layout's parameters; none if the file does not open.
    pub parameters: Vec<(&'static str, u64)>,
    /// The names of each roll-up's columns, and the number of its points.
    pub roll_ups: Vec<(String, u64)>,
    /// Why the file does not open.
    pub problem: Option<Error>,
    /// The files that a folder lists, each with what can be read of it. A URL may hold a secret.
    pub shards: Vec<(PathBuf, Option<Inspection>)>,
    /// In an appendable index, how many of those are the layers of each shard.
    pub layers: Vec<usize>,
}

impl Description {
    /// The names and types of `schema`, with the sums of the counts in `shards`.
    fn new(schema: &FileSchema, shards: &[&FileSchema], colors: Option<u64>) -> Description {
        let sum =
            |count: &dyn Fn(&FileSchema) -> u32| shards.iter().map(|it| u64::from(count(it))).sum();
        let axis = |at: usize| {
            let Field { name, kind, .. } = &schema.axes[at];
            let missing = sum(&|it| it.axes[at].missing);
            ColumnInfo {
                name: name.clone(),
                kind: kind.to_string(),
                scale: kind.to_bytes()[1],
                missing,
            }
        };
        let other = |Field { name, kind, .. }: &Field<ColorKind>, missing| ColumnInfo {
            name: name.clone(),
            kind: kind.to_string(),
            scale: 0,
            missing,
        };
        let category =
            |at: usize| other(&schema.categories[at], sum(&|it| it.categories[at].missing));
        let mut color = other(&schema.color, sum(&|it| it.color.missing));
        if !schema.parts.is_empty() {
            color.kind = "tuple".into();
        }
        Description {
            layout: schema.full_layout(),
            text: TextColumn::of(schema),
            points: sum(&|it| it.points),
            colors,
            axes: (0..schema.axes.len()).map(axis).collect(),
            categories: (0..schema.categories.len()).map(category).collect(),
            parts: schema.parts.iter().map(|part| other(part, color.missing)).collect(),
            color,
        }
    }
}

/// Describes an open index, all its shards together.
fn describe(index: &Index) -> Description {
    let shards: Vec<_> = index.shards.iter().map(|shard| &shard.schema).collect();
    let colors = index.shards.iter().map(|shard| u64::from(shard.color_count())).sum();
    Description::new(&index.schema, &shards, Some(colors))
}

/// Looks at a file or a folder. It fails only if not even the header is there.
pub fn inspect(path: &Path) -> Result<Inspection> {
    place::folder_at(path)?.map_or_else(|| inspect_file(path), |folder| inspect_folder(&folder))
}

fn inspect_folder(folder: &Path) -> Result<Inspection> {
    let (index, header) = match (Index::open(folder), place::salvage(&Manifest::path(folder))) {
        (Err(problem), Err(_)) => return Err(problem),
        (index, manifest) => (index, manifest?.0.header().clone()),
    };
    let manifest = Manifest::read(folder).ok();
    let files =
        manifest.iter().flat_map(Manifest::files).map(|(name, _)| place::join(folder, &name));
    let layered = manifest.iter().flat_map(Manifest::layered_shards);
    Ok(Inspection {
        header,
        description: index.as_ref().ok().map(describe),
        parameters: Vec::new(),
        roll_ups: Vec::new(),
        problem: index.err(),
        shards: files.map(|path| (path.clone(), inspect_file(&path).ok())).collect(),
        layers: layered.map(|shard| shard.layers.len()).collect(),
    })
}

fn inspect_file(path: &Path) -> Result<Inspection> {
    let (container, problem) = place::salvage(path)?;
    let describe = |schema: FileSchema| {
        let colors = Colors::open(&container, &schema).ok().map(|it| it.len().into());
        Description::new(&schema, &[&schema], colors)
    };
    let header = container.header().clone();
    let description = read_schema(&container).ok().map(describe);
    let shard = Shard::open(container.into(), Method::default());
    let roll_ups = shard.iter().flat_map(|shard| shard.structure.roll_ups());
    Ok(Inspection {
        header,
        description,
        parameters: shard.iter().flat_map(Shard::parameters).collect(),
        roll_ups: roll_ups.map(|(name, points)| (name.into(), points)).collect(),
        problem: problem.or(shard.err()),
        shards: Vec::new(),
        layers: Vec::new(),
    })
}

/// Writes the contents of one of a file's segments as text, up to any damage in it.
pub fn decode_segment(path: &Path, segment: &str, out: &mut dyn Write) -> Result<()> {
    if let Some(folder) = place::folder_at(path)? {
        if [Settings::SEGMENT, Settings::HINTS].contains(&segment) {
            let manifest = place::open(&Manifest::path(&folder))?;
            if manifest.has(segment) {
                return Settings::read(&manifest)?.decode(segment, out);
            }
        }
        let manifest = Manifest::read(&folder)?;
        for (number, shard) in manifest.layered_shards().iter().enumerate() {
            emit!(out, "shard {number}: {} colors in {} layers", shard.colors, shard.layers.len());
        }
        for (name, pin) in manifest.files() {
            emit!(out, "{name}: {pin}");
        }
        return Ok(());
    }
    let (container, problem) = place::salvage(path)?;
    let decoded = Shard::open(container.into(), Method::default())
        .and_then(|shard| shard.decode(segment, out));
    match (problem, decoded) {
        (Some(problem), _) => Err(problem),
        (None, Ok(false)) => Err(Error::new(
            ErrorKind::Unsupported,
            format_args!("this release cannot decode the segment {segment:?}"),
        )),
        (None, decoded) => decoded.map(drop),
    }
}
