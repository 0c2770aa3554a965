//! Keeps a new index from replacing anything but an old one.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use colordex_format::MAGIC;
use same_file::Handle;

use crate::failure::WrongCall;

/// Refuses an `output` that is one of the `inputs`, or a file of another kind. The builder judges a
/// folder.
pub(super) fn protect(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let name = output.display();
    if output == "-" {
        bail!(WrongCall("an index cannot go to standard output; name a file with -o".into()));
    }
    if !output.is_file() {
        return Ok(());
    }
    let mut head = Vec::new();
    let existing = File::open(output)
        .and_then(|file| (&file).take(MAGIC.len() as u64).read_to_end(&mut head).and(Ok(file)))
        .and_then(Handle::from_file)
        .with_context(|| format!("{name}: cannot check the file that is there"))?;
    // Opening a named pipe would disturb its writer.
    let identity = |input: &PathBuf| match input {
        _ if input == "-" => Handle::stdin().ok(),
        _ if input.is_file() => Handle::from_path(input).ok(),
        _ => None,
    };
    if inputs.iter().filter_map(identity).any(|input| input == existing) {
        bail!(WrongCall(format!("{name}: the output is also an input; name another file with -o")));
    }
    if !MAGIC.starts_with(&head) {
        bail!(WrongCall(format!(
            "{name}: a file that is not an index is there; name another with -o, or remove it"
        )));
    }
    Ok(())
}
