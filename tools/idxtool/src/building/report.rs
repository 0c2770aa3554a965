//! The summary after a build or an addition.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use colordex::{Index, Schema, Summary};
use indicatif::{HumanBytes, HumanCount};

use crate::text::{counted, say};

/// Tells what was written since `start`. The first `plane` axes are called x and y.
pub fn report(
    output: &Path,
    summary: Summary,
    plane: usize,
    more: bool,
    start: Instant,
) -> Result<()> {
    let Summary { points, colors, missing_x, missing_y, missing_color, bytes, .. } = summary;
    let layers = match summary.layers {
        0 => String::new(),
        layers => format!(" in {}", counted(layers, "layer")),
    };
    say(format_args!(
        "{}: {}, {}, {}{layers}, built in {:.1} s",
        output.display(),
        counted(points, "point"),
        counted(colors, "color"),
        HumanBytes(bytes),
        start.elapsed().as_secs_f64()
    ));
    let [x, y, color] = [missing_x, missing_y, missing_color].map(HumanCount);
    let y = if plane > 1 { format!(" {y} y,") } else { String::new() };
    let mut others = String::new();
    if more {
        let schema = Index::open(output)?.schema()?;
        for (name, missing) in missing_values(&schema).skip(plane) {
            others += &format!(" {} {name},", HumanCount(missing));
        }
    }
    say(format_args!("missing values: {x} x,{y}{others} {color} color"));
    Ok(())
}

/// The same for an index of text.
pub fn report_text(output: &Path, summary: Summary, start: Instant) -> Result<()> {
    let schema = Index::open(output)?.schema()?;
    let name = output.display();
    if summary.chosen_shards > 0 {
        say(format_args!(
            "note: to sort the text within --memory, {name} is a folder of {} shards",
            summary.chosen_shards
        ));
    }
    say(format_args!(
        "{name}: {} of text from {}, {}, {}, built in {:.1} s",
        HumanBytes(summary.points),
        counted(schema.text.as_ref().map_or(0, |text| text.rows), "row"),
        counted(summary.colors, "color"),
        HumanBytes(summary.bytes),
        start.elapsed().as_secs_f64()
    ));
    let color = (schema.color.name.as_str(), schema.color.missing);
    for (name, missing) in missing_values(&schema).chain([color]).filter(|it| it.1 > 0) {
        say(format_args!("missing values: {} of the text lack {name}", HumanBytes(missing)));
    }
    Ok(())
}

/// The name of each axis and category, and the number of points that lack a value there.
fn missing_values(schema: &Schema) -> impl Iterator<Item = (&str, u64)> {
    let axes = schema.axes.iter().map(|it| (it.name.as_str(), it.missing));
    axes.chain(schema.categories.iter().map(|it| (it.name.as_str(), it.missing)))
}
