use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use colordex::internals::describe;
use colordex::{Bucket, By, Index, Query, Step, Tally, Zone};

use crate::chart::{self, Dimension};
use crate::failure::WrongCall;
use crate::question::{Named, Question};
use crate::table::{Cell, Format, Output, Table};

const DEFAULT_STEP: &str = "20";

/// Count the different colors in each bucket of one or two columns
///
/// The buckets partition the rectangle, and each row has its bucket's first and last possible
/// value. An open side ends where the data does.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool bins visits.cdx --x 2024-01-01.. --x-bins week
  idxtool bins quakes.cdx --x -125..-114 --y 32..42 --x-bins 11 --y-bins 10 --image map.png
  idxtool bins ships.cdx --by time=month --by type --zone Europe/Oslo")]
pub struct Args {
    #[command(flatten)]
    question: Question,

    #[command(flatten)]
    cutting: Cutting,

    /// Also draw a chart, or of two columns a heat map, in a .svg or .png file
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,

    /// How to write the rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(clap::Args)]
pub struct Cutting {
    /// The number of equal buckets of x, or on a time axis hour, day, week, month or year
    #[arg(long, value_name = "N", default_value = DEFAULT_STEP)]
    x_bins: Step,

    /// The same for y [default: y is not cut]
    #[arg(long, value_name = "N")]
    y_bins: Option<Step>,

    /// Cut this axis (into 20, unless a step is given) or category instead; once or twice
    #[arg(long, value_name = "NAME[=STEP]", conflicts_with_all = ["x_bins", "y_bins"])]
    by: Vec<String>,
}

/// A column to cut.
pub struct Cut {
    by: By,
    /// What the header calls it.
    label: String,
    dimension: Dimension,
}

pub fn run(args: Args) -> Result<()> {
    let (index, query) = args.question.open()?;
    let cuts = args.cutting.cuts(&index, &args.question.conditions.zone)?;
    let bins = tally(&index, &query, &cuts)?;
    let output = Output::stdout(args.format);
    let Some(path) = &args.image else { return print(bins, &cuts, output) };

    let name = path.display();
    let encode = match path.extension().map(|it| it.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => chart::svg,
        Some(extension) if extension == "png" => chart::png,
        _ => bail!(WrongCall(format!("{name}: the name of an image must end in .svg or .png"))),
    };
    if path.is_file() && same_file::is_same_file(path, &args.question.index).unwrap_or(false) {
        bail!(WrongCall(format!("{name}: that is the index; name another file with --image")));
    }
    // The image comes first, so that a closed pipe does not cost it.
    let bins = bins.collect::<Result<Vec<_>, _>>()?;
    let x = &cuts[0].dimension;
    let y = cuts.get(1).map(|cut| &cut.dimension);
    fs::write(path, encode(&chart::draw(&bins, x, y, &describe(&index).color.name))?)
        .with_context(|| format!("{name}: cannot write the image"))?;
    print(bins.into_iter().map(Ok), &cuts, output)
}

impl Cutting {
    pub fn cuts(&self, index: &Index, zone: &Zone) -> Result<Vec<Cut>> {
        let cut = |by, label: &str, name: &str, step| Cut {
            by,
            label: label.into(),
            dimension: Dimension { name: name.into(), step, zone: zone.clone() },
        };
        if self.by.is_empty() {
            let axes = describe(index).axes;
            // The index refuses an axis that it lacks.
            let name = |axis: usize| axes.get(axis).map_or("", |it| &it.name);
            let x = cut(By::x(self.x_bins), "x", name(0), Some(self.x_bins));
            let y = self.y_bins.map(|step| cut(By::y(step), "y", name(1), Some(step)));
            return Ok([x].into_iter().chain(y).collect());
        }
        let named = |text: &String| match Named::parse(index, text)? {
            Named { name, is_axis: false, rest: None } => {
                Ok(cut(By::category(&name), &name, &name, None))
            }
            Named { name, rest, .. } => {
                let step = rest.unwrap_or(DEFAULT_STEP).parse()?;
                Ok(cut(By::axis(&name, step), &name, &name, Some(step)))
            }
        };
        self.by.iter().map(named).collect()
    }
}

/// The bins, which are counted as they are taken. Their number is known at once.
pub fn tally<'a>(
    index: &'a Index,
    query: &Query,
    cuts: &[Cut],
) -> Result<impl Iterator<Item = Result<Tally, colordex::Error>> + use<'a>> {
    Ok(index.select(query)?.bins(&Vec::from_iter(cuts.iter().map(|cut| cut.by.clone())))?)
}

pub fn print(
    bins: impl Iterator<Item = Result<Tally, colordex::Error>>,
    cuts: &[Cut],
    output: Output<'_>,
) -> Result<()> {
    let headings = |Cut { label, dimension, .. }: &Cut| match dimension.step {
        Some(_) => vec![format!("{label}_min"), format!("{label}_max")],
        None => vec![label.clone()],
    };
    let names: Vec<_> = cuts.iter().flat_map(headings).collect();
    let mut table = Table::new(output, names.iter().map(String::as_str).chain(["distinct"]))?;
    for bin in bins {
        let Tally { buckets, distinct, .. } = bin?;
        let cells = buckets.iter().flat_map(|bucket| match bucket {
            Bucket::Range(range) => [*range.start(), *range.end()].map(Cell::Value).map(Some),
            Bucket::Category(value) => [Some(Cell::Color(value)), None],
        });
        table.row(cells.flatten().chain([Cell::Count(distinct)]))?;
    }
    Ok(table.finish()?)
}
