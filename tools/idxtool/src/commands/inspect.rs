use std::io::{self, BufWriter, Write};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::Result;
use colordex::internals::{ColumnInfo, Inspection, decode_segment, inspect, shown};
use colordex::{Column, Index, TextColumn, Zone};
use colordex_format::Header;
use colordex_parse::quoted;
use indicatif::{HumanBytes, HumanCount};
use serde_json::{Map, Value, json};

use crate::failure::WrongCall;
use crate::text::{self, printable};

/// Show an index's header, columns, parameters and segments
///
/// Of a damaged file it shows what can still be read, and then fails. It shows each axis's range
/// and each category's first values, but does not check the segments' data: verify does.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool inspect quakes.cdx
  idxtool inspect quakes.cdx --segment colors | head")]
pub struct Args {
    /// The index: a file, a folder, or one of its shards or layers
    index: PathBuf,

    /// Write one JSON object
    #[arg(long)]
    json: bool,

    /// Decode one segment, given by its number or kind
    #[arg(long, value_name = "ID", conflicts_with = "json")]
    segment: Option<String>,
}

pub fn run(args: Args) -> Result<()> {
    let file = inspect(&args.index)?;
    let mut out = BufWriter::new(io::stdout().lock());
    match &args.segment {
        Some(id) => decode_segment(&args.index, find_segment(&file.header, id)?, &mut out)?,
        None if args.json => writeln!(out, "{}", text::json(&to_json(&file)))?,
        None => {
            // The values are in the segments' data, which may be damaged though the file opens.
            let contents = Contents::of(&args.index).ok().filter(|_| file.problem.is_none());
            write_summary(&file, contents.as_ref(), &mut out)?;
            match file.shards.is_empty() {
                true => write_segments(&file.header, &mut out)?,
                false if file.layers.is_empty() => write_shards(&file, &mut out)?,
                false => write_layers(&file, &mut out)?,
            }
        }
    }
    let flushed = out.flush();
    file.problem.map_or(Ok(()), Err)?;
    Ok(flushed?)
}

/// What a question can name, for people to read.
struct Contents {
    /// The range of each axis, and then the first values of each category.
    columns: Vec<String>,
    zone: Zone,
}

impl Contents {
    const FIRST_VALUES: usize = 8;

    fn of(path: &Path) -> Result<Contents> {
        let index = Index::open(path)?;
        let schema = index.schema()?;
        let mut columns = Vec::from_iter(schema.axes.iter().map(range));
        for category in &schema.categories {
            let mut values = index.category_values(&category.name)?;
            let first =
                values.by_ref().take(Self::FIRST_VALUES).map(|it| Ok(quoted(&it?.to_string())));
            let mut first = first.collect::<Result<Vec<_>>>()?;
            first.extend(values.next().map(|_| "...".into()));
            columns.push(first.join(", "));
        }
        Ok(Contents { columns, zone: schema.zone })
    }
}

fn find_segment<'a>(header: &'a Header, id: &str) -> Result<&'a str, WrongCall> {
    let kinds: Vec<_> = header.directory.iter().map(|entry| entry.name.as_str()).collect();
    let number = id.parse().ok().or_else(|| kinds.iter().position(|&kind| kind == id));
    number.and_then(|number| kinds.get(number).copied()).ok_or_else(|| {
        let kinds = kinds.join(", ");
        WrongCall(format!("no segment {id:?}; give a number from 0, or one of {kinds}"))
    })
}

fn write_summary(
    file: &Inspection,
    contents: Option<&Contents>,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut line = |name: &str, value: String| writeln!(out, "{name:<15} {}", printable(&value));
    let Header { version, required_features, fingerprint, .. } = file.header;
    let length = size(file);
    line("format version", version.to_string())?;
    line("features", format!("{required_features:#x}"))?;
    line("fingerprint", format!("{fingerprint:08x}"))?;
    line("size", format!("{} ({} bytes)", HumanBytes(length), HumanCount(length)))?;
    if let Some(index) = &file.description {
        line("layout", index.layout.clone())?;
        line("points", HumanCount(index.points).to_string())?;
        line("colors", index.colors.map_or("unknown".into(), |n| HumanCount(n).to_string()))?;
        if index.points > 0 {
            line("bytes a point", format!("{:.1}", length as f64 / index.points as f64))?;
        }
        let axes = ["x", "y"].into_iter().chain(iter::repeat("axis")).zip(&index.axes);
        let others =
            iter::repeat("category").zip(&index.categories).chain([("color", &index.color)]);
        let parts = iter::repeat("color part").zip(&index.parts);
        for (at, (role, column)) in axes.chain(others).chain(parts).enumerate() {
            let ColumnInfo { name, kind, scale, missing } = column;
            let places = if *scale > 0 { format!(" with scale {scale}") } else { String::new() };
            line(role, format!("{name}: {kind}{places}, {} missing", HumanCount(*missing)))?;
            if let Some(values) =
                contents.and_then(|it| it.columns.get(at)).filter(|it| !it.is_empty())
            {
                line("", values.clone())?;
            }
        }
        if let Some(Contents { zone, .. }) = contents {
            line("zone", zone.to_string())?;
        }
        if let Some(TextColumn { name, folds_case, normalizes, rows, .. }) = &index.text {
            let case = if *folds_case { "folded" } else { "kept" };
            let form = if *normalizes { ", normalized" } else { "" };
            line("text", format!("{name}: {}, case {case}{form}", text::counted(*rows, "row")))?;
        }
    }
    if !file.layers.is_empty() {
        let layers = text::counted(file.shards.len() as u64, "layer");
        let shards = text::counted(file.layers.len() as u64, "shard");
        line("appendable", format!("{layers} in {shards}"))?;
    }
    for (name, value) in &file.parameters {
        line(name, HumanCount(*value).to_string())?;
    }
    for (name, points) in &file.roll_ups {
        line("roll-up", format!("{name}: {}", text::counted(*points, "point")))?;
    }
    Ok(())
}

fn write_segments(header: &Header, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "\nid  kind                     offset         length        size   share")?;
    for (id, entry) in header.directory.iter().enumerate() {
        let kind = &entry.name;
        let offset = entry.offset;
        let length = entry.length;
        let size = HumanBytes(length).to_string();
        let percent = 100.0 * share(length, header);
        writeln!(out, "{id:>2}  {kind:<16} {offset:>14} {length:>14} {size:>11} {percent:>6.1}%")?;
    }
    Ok(())
}

fn write_shards(folder: &Inspection, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "\nshard                            points         colors        size")?;
    for (path, file) in &folder.shards {
        writeln!(out, "{:<24} {}", file_name(path), figures(file.as_ref()))?;
    }
    Ok(())
}

/// Shard by shard, oldest first. A layer's range of x shows what an addition would rewrite.
fn write_layers(folder: &Inspection, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "\n{:<30} {:>14} {:>14} {:>11}  x", "layer", "points", "colors", "size")?;
    for (path, file) in &folder.shards {
        let schema = Index::open(path).and_then(|layer| layer.schema()).ok();
        let range = schema.and_then(|schema| Some(range(schema.axes.first()?))).unwrap_or_default();
        let row = format!("{:<30} {}  {range}", file_name(path), figures(file.as_ref()));
        writeln!(out, "{}", row.trim_end())?;
    }
    Ok(())
}

/// The points, the colors and the size of one of a folder's files.
fn figures(file: Option<&Inspection>) -> String {
    let index = file.and_then(|file| file.description.as_ref());
    let [points, colors] = [index.map(|it| it.points), index.and_then(|it| it.colors)]
        .map(|count| count.map_or("unknown".into(), |count| HumanCount(count).to_string()));
    let size = file.map_or("unreadable".into(), |it| HumanBytes(size(it)).to_string());
    format!("{points:>14} {colors:>14} {size:>11}")
}

fn range(axis: &Column<colordex::Value>) -> String {
    axis.extent.as_ref().map(|it| format!("{}..{}", it.start(), it.end())).unwrap_or_default()
}

/// The bytes of a file, or of a manifest and its shards.
fn size(file: &Inspection) -> u64 {
    let shards = file.shards.iter().filter_map(|(_, shard)| shard.as_ref());
    shards.map(size).fold(file.header.length, u64::saturating_add)
}

fn file_name(path: &Path) -> String {
    shown(path).file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn share(length: u64, header: &Header) -> f64 {
    length as f64 / header.length.max(1) as f64
}

/// What cannot be read is null.
fn to_json(file: &Inspection) -> Value {
    let header = &file.header;
    let index = file.description.as_ref();
    let column = |it: &ColumnInfo| json!({ "name": it.name, "type": it.kind, "scale": it.scale, "missing": it.missing });
    let parameters = file.parameters.iter().map(|&(name, value)| (name.into(), value.into()));
    let segments = header.directory.iter().enumerate().map(|(id, entry)| {
        json!({
            "id": id,
            "kind": entry.name,
            "offset": entry.offset,
            "length": entry.length,
            "share": share(entry.length, header),
        })
    });
    let shards = file.shards.iter().map(|(path, shard)| {
        let mut about = shard.as_ref().map_or(json!({ "problem": "it cannot be read" }), to_json);
        about["file"] = file_name(path).into();
        about
    });
    let mut about = json!({
        "format_version": header.version,
        "required_features": header.required_features,
        "fingerprint": format!("{:08x}", header.fingerprint),
        "length": size(file),
        "layout": index.map(|index| &index.layout),
        "points": index.map(|index| index.points),
        "colors": index.and_then(|index| index.colors),
        "x": index.and_then(|index| index.axes.first()).map(column),
        "y": index.and_then(|index| index.axes.get(1)).map(column),
        "color": index.map(|index| column(&index.color)),
        "parameters": parameters.collect::<Map<_, _>>(),
        "segments": segments.collect::<Value>(),
        "shards": shards.collect::<Value>(),
        "problem": file.problem.as_ref().map(ToString::to_string),
    });
    if !file.layers.is_empty() {
        about["layers"] = file.layers.clone().into();
    }
    // An index of x, y and one color has none of these keys.
    if !file.roll_ups.is_empty() {
        let roll_up = |(name, points): &(String, u64)| json!({ "name": name, "points": points });
        about["roll_ups"] = file.roll_ups.iter().map(roll_up).collect();
    }
    if let Some(index) = index {
        let more_axes = index.axes.get(2..).unwrap_or_default();
        let lists = [
            ("more_axes", more_axes),
            ("categories", &index.categories),
            ("color_parts", &index.parts),
        ];
        for (key, columns) in lists.into_iter().filter(|(_, columns)| !columns.is_empty()) {
            about[key] = columns.iter().map(column).collect();
        }
        if let Some(TextColumn { name, folds_case, normalizes, rows, .. }) = &index.text {
            about["text"] = json!({ "name": name, "fold_case": folds_case, "rows": rows });
            if *normalizes {
                about["text"]["normalize"] = true.into();
            }
        }
    }
    about
}
