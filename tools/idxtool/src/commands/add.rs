use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use colordex::{Addition, Schema, Summary};
use colordex_input::{Columns, Options, Reader};
use colordex_request::Notes;

use crate::building::{ChangeFlags, Flags, report, report_text};
use crate::failure::WrongCall;
use crate::progress::Meter;
use crate::text::{counted, say, say_notes};

/// Add rows to an index, replace some, or erase a color
///
/// An appendable index gets a new layer, and any other is rewritten. The columns, the structure and
/// the flags that gave values their meaning come from the index. With nothing to add or drop, it is
/// only rewritten, which merges all layers. After a failure it is as it was, and two adds take
/// turns.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool add visits.cdx logs/2024-04-01.csv
  idxtool add ships.cdx today.parquet --keep time=2024-03-02..
  idxtool add events.cdx --appendable
  idxtool add events.cdx corrected.csv --replace time=2024-03-02
  idxtool add events.cdx --drop-color u17
  idxtool add ships.cdx 2025.csv --x longitude --y latitude --rename MMSI=vessel
  idxtool add quakes.cdx -o small.cdx --layout kd")]
pub struct Args {
    /// The index: a file, or a folder
    index: PathBuf,

    /// Files or folders with the new rows (- is standard input)
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Where to write the new index [default: in place of the old]
    #[arg(short, long, value_name = "NEW")]
    output: Option<PathBuf>,

    /// What the new files call the column of x. The index keeps its names
    #[arg(long, value_name = "COL")]
    x: Option<String>,

    /// What they call the column of y
    #[arg(long, value_name = "COL")]
    y: Option<String>,

    /// What they call any column of the index; can be repeated
    #[arg(long, value_name = "OLD=NEW")]
    rename: Vec<String>,

    /// Make the search of a text find accents however they are encoded, in the old rows too
    #[arg(long)]
    normalize: bool,

    #[command(flatten)]
    changes: ChangeFlags,

    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: Args) -> Result<()> {
    let start = Instant::now();
    let output = args.output.as_ref().unwrap_or(&args.index);
    args.changes.check(&args.inputs)?;
    if args.output.is_some() {
        args.flags.protect(output, &args.inputs)?;
    }
    let (summary, rows, axes) = add(&args, output)?;
    match axes {
        Some(axes) => report(output, summary, axes.min(2), true, start)?,
        None => report_text(output, summary, start)?,
    }
    let mut clauses = vec![format!("read {}", counted(rows, "new row"))];
    clauses.extend(args.changes.report(&summary));
    if summary.layers > 0 && summary.rewritten > 0 {
        clauses.push(format!("wrote {} again", counted(summary.rewritten, "old row")));
    }
    say(clauses.join("; "));
    Ok(())
}

/// Also returns the number of rows that were read, and of axes unless the index has text.
fn add(args: &Args, output: &Path) -> Result<(Summary, u64, Option<usize>)> {
    let meter = Meter::start();
    let options = args.flags.index_options().progress(meter.passes());
    let options = if args.normalize { options.normalize() } else { options };
    let addition = Addition::new(&args.index, output, options)?;
    let changes = args.changes.read(addition.index())?;
    let mut addition = changes.apply(addition, !args.inputs.is_empty())?;
    let input = args.input_options(&addition.index().schema()?, output)?;
    let axes = input.columns.text.is_none().then_some(input.columns.axes.len());
    let mut rows = 0;
    let mut reader = Reader::new(input).on_note(|note| meter.note(note)).resume(&mut addition)?;
    if !args.inputs.is_empty() {
        reader.read_paths(&args.inputs, |axes, categories, color, text| {
            let pushed = match text {
                None => addition.push_row(axes, categories, color),
                Some(text) => addition.push_text(axes, categories, color, text),
            };
            pushed.inspect(|()| {
                rows += 1;
                meter.rows_read(rows);
            })
        })?;
    }
    reader.record_addition(&mut addition);
    let repeats = reader.repeats();
    reader.finish();
    let notes = Notes::new();
    changes.note_rows(&addition, &notes)?;
    for note in notes.take() {
        meter.note(&note);
    }
    let summary = addition.finish()?;
    drop(meter);
    changes.note_outcome(&summary, repeats, &notes);
    say_notes(&notes);
    Ok((summary, rows, axes))
}

impl Args {
    fn input_options(&self, schema: &Schema, output: &Path) -> Result<Options> {
        let mut options = Options::of_schema(schema);
        options.normalize |= self.normalize;
        let renames = self.rename.iter().map(|rename| split_rename(rename, &options));
        let renames = renames.collect::<Result<Vec<_>>>()?;
        let plane = [self.x.as_deref(), self.y.as_deref()];
        options.rename(plane, &renames).map_err(|error| WrongCall(error.to_string()))?;
        self.flags.input_options(options, output)
    }
}

/// The parts of `OLD=NEW`. The old name ends at the first `=`, unless a column's name has that.
fn split_rename(rename: &str, options: &Options) -> Result<(String, String)> {
    let Columns { axes, categories, color, text, .. } = &options.columns;
    let mut names = axes.iter().chain(categories).chain(color).chain(text);
    let known =
        names.find_map(|old| Some((old.as_str(), rename.strip_prefix(old)?.strip_prefix('=')?)));
    let (old, new) = (known.or(rename.split_once('=')).filter(|(_, new)| !new.is_empty()))
        .ok_or_else(|| WrongCall(format!("--rename {rename}: write OLD=NEW")))?;
    Ok((old.into(), new.into()))
}
