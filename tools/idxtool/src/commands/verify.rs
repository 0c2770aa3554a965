use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use colordex::Index;

/// Check every byte of an index against its checksum, and its structures against each other
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool verify quakes.cdx && cp quakes.cdx /srv/indexes/")]
pub struct Args {
    /// The index: a file, or a folder of shards or layers
    index: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    Index::open(args.index)?.verify()?;
    Ok(writeln!(io::stdout(), "ok")?)
}
