use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use colordex::internals::describe;
use colordex::{Bin, Step};

use crate::chart::{self, Dimension};
use crate::failure::WrongCall;
use crate::rect::Selection;
use crate::table::{Cell, Format, Table};

/// Count the different colors in each bucket of x, or of x and y
///
/// The buckets partition the rectangle, and each row has its bucket's first and last possible
/// value. An open side ends where the data does.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool bins visits.cdx --x 2024-01-01.. --x-bins week
  idxtool bins quakes.cdx --x -125..-114 --y 32..42 --x-bins 11 --y-bins 10 --image map.png")]
pub struct Args {
    #[command(flatten)]
    selection: Selection,

    /// The number of equal buckets of x, or on a time axis hour, day, week, month or year
    #[arg(long, value_name = "N", default_value = "20")]
    x_bins: Step,

    /// The same for y [default: y is not cut]
    #[arg(long, value_name = "N")]
    y_bins: Option<Step>,

    /// Also draw a chart, or with --y-bins a heat map, in a .svg or .png file
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,

    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Result<()> {
    let index = args.selection.open()?;
    let bins = index.bins(&args.selection.rect(), args.x_bins, args.y_bins)?;
    let Some(path) = &args.image else { return print(bins, &args) };

    let name = path.display();
    let encode = match path.extension().map(|it| it.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => chart::svg,
        Some(extension) if extension == "png" => chart::png,
        _ => bail!(WrongCall(format!("{name}: the name of an image must end in .svg or .png"))),
    };
    if path.is_file() && same_file::is_same_file(path, &args.selection.index).unwrap_or(false) {
        bail!(WrongCall(format!("{name}: that is the index; name another file with --image")));
    }
    // The image comes first, so that a closed pipe does not cost it.
    let (bins, columns) = (bins.collect::<Result<Vec<_>, _>>()?, describe(&index));
    let x = Dimension { name: &columns.x.name, step: args.x_bins };
    let y = columns.y.as_ref().zip(args.y_bins).map(|(y, step)| Dimension { name: &y.name, step });
    fs::write(path, encode(&chart::draw(&bins, x, y, &columns.color.name))?)
        .with_context(|| format!("{name}: cannot write the image"))?;
    print(bins.into_iter().map(Ok), &args)
}

fn print(bins: impl Iterator<Item = Result<Bin, colordex::Error>>, args: &Args) -> Result<()> {
    let y = args.y_bins.into_iter().flat_map(|_| ["y_min", "y_max"]);
    let names = ["x_min", "x_max"].into_iter().chain(y).chain(["distinct"]);
    let mut table = Table::new(args.format, names)?;
    for bin in bins {
        let Bin { x, y, distinct, .. } = bin?;
        let ends = [x].into_iter().chain(y).flat_map(|range| [*range.start(), *range.end()]);
        table.row(ends.map(Cell::Value).chain([Cell::Count(distinct)]))?;
    }
    Ok(table.finish()?)
}
