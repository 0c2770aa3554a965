use std::path::PathBuf;

use anyhow::Result;
use colordex::internals::{Copied, copy, shown};

use crate::text::say;

/// Copy an index between paths and URLs, and publish it in one step
///
/// Only the files that the target lacks are sent, and every byte of them is checked. Credentials
/// and endpoints come from the usual variables, such as AWS_ACCESS_KEY_ID and AWS_ENDPOINT_URL.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool copy quakes.cdx s3://bucket/quakes.cdx
  idxtool distinct s3://bucket/quakes.cdx --x -125..-114 --y 32..42")]
pub struct Args {
    /// The index: a file or a folder, at a path or a URL
    from: PathBuf,
    /// Its new name in full: a path, or a URL with s3://, gs:// or az://
    to: PathBuf,
}

pub fn run(Args { from, to }: Args) -> Result<()> {
    let Copied { sent, bytes, kept, removed } = copy(&from, &to)?;
    let files = if sent == 1 { "file" } else { "files" };
    let to = shown(&to);
    say(format_args!(
        "{}: sent {sent} {files} ({bytes} bytes), kept {kept}, removed {removed}",
        to.display()
    ));
    Ok(())
}
