use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use colordex::{Builder, Options, Summary};
use colordex_input::{Reader, Roles};

use crate::building::{Flags, report, report_text};
use crate::progress::Meter;

/// Build an index from CSV, JSON, logs, Excel, Parquet or Arrow
///
/// The index appears whole or not at all: after a failure, an earlier one is as it was.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool build earthquakes.csv -o quakes.cdx --x lon --y lat --axis time --category type --color network
  idxtool build logs/ -o visits.cdx --x time --color user --memory 512MiB
  idxtool build day-1.csv -o events.cdx --x time --category event --color user --appendable
  idxtool build ais.zip -o ships.cdx --x lon --y lat --axis time --category type --color mmsi
  idxtool build src/ -o src.cdx --input-format files --text text --color path")]
#[command(mut_arg("y_type", |flag| flag.requires("y")))]
pub struct Args {
    /// Files or folders, also zip, gzip, zstd, bzip2 or xz (- is standard input)
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    /// Where to write the index
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,

    /// The column of the first axis: numbers, dates or timestamps. Any COL may be
    /// a path, such as request.time or geometry.x. With --text it is optional,
    /// and @offset is the position in the text
    #[arg(long, value_name = "COL", required_unless_present = "text")]
    x: Option<String>,

    /// The column of the second axis, if there is one
    #[arg(long, value_name = "COL", requires = "x")]
    y: Option<String>,

    /// The column of one more axis; can be repeated
    #[arg(long, value_name = "COL")]
    axis: Vec<String>,

    /// A column that queries match by equality; can be repeated
    #[arg(long, value_name = "COL")]
    category: Vec<String>,

    /// The column whose different values are counted; repeat it to count combinations
    #[arg(long, value_name = "COL", required = true)]
    color: Vec<String>,

    /// A column of text to search with --contains; each of its bytes is a point
    #[arg(long, value_name = "COL")]
    text: Option<String>,

    /// Make that search caseless
    #[arg(long, requires = "text")]
    fold_case: bool,

    /// Make that search find accents however they are encoded: composed or combining
    #[arg(long, requires = "text")]
    normalize: bool,

    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: Args) -> Result<()> {
    let start = Instant::now();
    let input = args.input_options()?;
    args.flags.protect(&args.output, &args.inputs)?;
    let summary = build(&args, input)?;
    if args.text.is_some() {
        return report_text(&args.output, summary, start);
    }
    let more = !args.axis.is_empty() || !args.category.is_empty();
    report(&args.output, summary, 1 + usize::from(args.y.is_some()), more, start)
}

fn build(args: &Args, input: colordex_input::Options) -> Result<Summary> {
    let meter = Meter::start();
    let mut builder = Builder::new(&args.output, args.index_options().progress(meter.passes()))?;
    let mut rows = 0;
    let mut reader = Reader::new(input).on_note(|note| meter.note(note));
    reader.read_paths(&args.inputs, |axes, categories, color, text| {
        rows += 1;
        meter.rows_read(rows);
        match text {
            None => builder.push_row(axes, categories, color),
            Some(text) => builder.push_text(axes, categories, color, text),
        }
    })?;
    reader.record(&mut builder);
    reader.finish();
    Ok(builder.finish()?)
}

impl Args {
    fn roles(&self) -> Roles<'_> {
        Roles {
            x: self.x.as_deref(),
            y: self.y.as_deref(),
            axes: &self.axis,
            categories: &self.category,
            color: &self.color,
            text: self.text.as_deref(),
        }
    }

    fn index_options(&self) -> Options {
        let mut options = self.roles().for_builder(self.flags.index_options());
        if self.fold_case {
            options = options.fold_case();
        }
        if self.normalize {
            options = options.normalize();
        }
        options
    }

    fn input_options(&self) -> Result<colordex_input::Options> {
        let mut options = self.roles().for_reader();
        options.normalize = self.normalize;
        self.flags.input_options(options, &self.output)
    }
}
