//! DuckDB's rules for external access, applied to an index.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use colordex::internals::{is_url, published_file, shown};

use crate::ffi::Context;

/// The place of the index that a statement calls `path`, if DuckDB's settings let it read that.
pub fn allowed(context: &Context, path: &str) -> Result<PathBuf> {
    if !is_url(Path::new(path)) {
        let file = context.expand_home(path);
        context.check_readable(&published_file(&file).to_string_lossy())?;
        return Ok(file);
    }
    // DuckDB would have to load httpfs and find credentials of its own to open a URL.
    let is_allowed = context.setting(c"enable_external_access").is_some_and(|it| it == "true")
        || context.list_setting(c"allowed_paths").iter().any(|allowed| allowed == path)
        || context.list_setting(c"allowed_directories").iter().any(|it| is_under(path, it));
    ensure!(
        is_allowed,
        "cannot access {}: file system operations are disabled by configuration",
        shown(Path::new(path)).display()
    );
    Ok(path.into())
}

/// Whether `url` is in `folder`, which ends with a slash, and no server could read it otherwise.
fn is_under(url: &str, folder: &str) -> bool {
    let Some(rest) = url.strip_prefix(folder).filter(|_| folder.ends_with('/')) else {
        return false;
    };
    let rest = rest.split(['?', '#']).next().unwrap_or_default().to_ascii_lowercase();
    let ways_out = ["..", "\\", "%2e", "%2f", "%5c", "%25"];
    !rest.contains(char::is_control) && !ways_out.iter().any(|way| rest.contains(way))
}
