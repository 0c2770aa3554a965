//! What a file says of itself, as far as it can be read.

use std::io::Write;
use std::path::{Path, PathBuf};

use colordex_format::{Container, Header};

use crate::Index;
use crate::error::{Error, ErrorKind, Result, emit};
use crate::folder::{self, Manifest};
use crate::grid::Method;
use crate::palette::Palette;
use crate::schema::{Column, Schema};
use crate::shard::Shard;

/// One of the three columns.
#[derive(Clone, Debug)]
pub struct ColumnInfo {
    /// Its name in the input.
    pub name: String,
    /// empty, integer, decimal, float, float32, date, timestamp, text or bytes.
    pub kind: String,
    /// The places after the point, for a decimal.
    pub scale: u8,
    /// The rows without a value.
    pub missing: u64,
}

/// The schema and the size of an index.
#[derive(Clone, Debug)]
pub struct Description {
    /// grid, segment, hybrid or interval; line for one axis.
    pub layout: &'static str,
    /// The number of points.
    pub points: u64,
    /// The number of colors, unless their segment is damaged.
    pub colors: Option<u64>,
    /// The x-axis.
    pub x: ColumnInfo,
    /// The y-axis.
    pub y: Option<ColumnInfo>,
    /// The colors.
    pub color: ColumnInfo,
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
    /// Why the file does not open.
    pub problem: Option<Error>,
    /// The files that a folder lists, each with what can be read of it.
    pub shards: Vec<(PathBuf, Option<Inspection>)>,
}

impl Description {
    fn new(schema: &Schema, colors: Option<u32>) -> Description {
        fn info<K>(column: &Column<K>, kind: String, scale: u8) -> ColumnInfo {
            ColumnInfo { name: column.name.clone(), kind, scale, missing: column.missing.into() }
        }
        let axis = |axis: &Column<crate::axis::AxisKind>| {
            info(axis, axis.kind.to_string(), axis.kind.to_bytes()[1])
        };
        Description {
            layout: schema.layout_name(),
            points: schema.points.into(),
            colors: colors.map(u64::from),
            x: axis(&schema.x),
            y: schema.y.as_ref().map(axis),
            color: info(&schema.color, schema.color.kind.name().into(), 0),
        }
    }

    /// This and another shard. One that has no value in a column does not know the column's type.
    fn with(self, other: Description) -> Description {
        let both = |own: ColumnInfo, other: ColumnInfo| ColumnInfo {
            missing: own.missing + other.missing,
            ..if own.kind == "empty" { other } else { own }
        };
        Description {
            layout: self.layout,
            points: self.points + other.points,
            colors: self.colors.zip(other.colors).map(|(own, other)| own + other),
            x: both(self.x, other.x),
            y: self.y.zip(other.y).map(|(own, other)| both(own, other)),
            color: both(self.color, other.color),
        }
    }
}

/// Describes an open index, all its shards together.
pub fn describe(index: &Index) -> Description {
    let shards =
        index.shards.iter().map(|shard| Description::new(&shard.schema, Some(shard.counts.colors)));
    shards.reduce(Description::with).expect("an index has a shard")
}

/// Looks at a file or a folder. It fails only if not even the header is there.
pub fn inspect(path: &Path) -> Result<Inspection> {
    folder::named_by(path).map_or_else(|| inspect_file(path), inspect_folder)
}

fn inspect_folder(folder: &Path) -> Result<Inspection> {
    let (index, header) = match (Index::open(folder), Container::salvage(&Manifest::path(folder))) {
        (Err(problem), Err(_)) => return Err(problem),
        (index, manifest) => (index, manifest?.0.header().clone()),
    };
    let files = folder::shard_files(folder).unwrap_or_default().into_iter().flatten();
    Ok(Inspection {
        header,
        description: index.as_ref().ok().map(describe),
        parameters: Vec::new(),
        problem: index.err(),
        shards: files.map(|path| (path.clone(), inspect_file(&path).ok())).collect(),
    })
}

fn inspect_file(path: &Path) -> Result<Inspection> {
    let (container, problem) = Container::salvage(path)?;
    let describe = |schema: Schema| {
        Description::new(
            &schema,
            Palette::open(&container, schema.color.kind).ok().map(|it| it.len()),
        )
    };
    let (header, description) =
        (container.header().clone(), Schema::read(&container).ok().map(describe));
    let (parameters, unopened) = match Shard::open(container, Method::default()) {
        Ok(shard) => (shard.structure.parameters(), None),
        Err(error) => (Vec::new(), Some(error)),
    };
    Ok(Inspection {
        header,
        description,
        parameters,
        problem: problem.map(Error::from).or(unopened),
        shards: Vec::new(),
    })
}

/// Writes the contents of one of a file's segments as text, up to any damage in it.
pub fn decode_segment(path: &Path, segment: &str, out: &mut dyn Write) -> Result<()> {
    if let Some(folder) = folder::named_by(path) {
        for (name, pin) in Manifest::read(folder)?.files() {
            emit!(out, "{name}: {pin}");
        }
        return Ok(());
    }
    let (container, problem) = Container::salvage(path)?;
    let decoded =
        Shard::open(container, Method::default()).and_then(|shard| shard.decode(segment, out));
    match (problem, decoded) {
        (Some(problem), _) => Err(problem.into()),
        (None, Ok(false)) => Err(Error::new(
            ErrorKind::Unsupported,
            format_args!("this release cannot decode the segment {segment:?}"),
        )),
        (None, decoded) => decoded.map(drop),
    }
}
