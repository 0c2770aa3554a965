use std::io::{self, Write};

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

/// Print a script that completes idxtool's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(idxtool completions bash)
  idxtool completions fish > ~/.config/fish/completions/idxtool.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: Args) -> Result<()> {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "idxtool", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
