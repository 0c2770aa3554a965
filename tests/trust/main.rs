//! A query gives the right answer or an error, whatever has happened to the file.

#[allow(dead_code, reason = "shared with the writer of the fixtures")]
#[path = "../fixtures/cases.rs"]
mod cases;
#[allow(dead_code, reason = "shared with the tests of the API")]
#[path = "../api/oracle.rs"]
mod oracle;
#[allow(dead_code, reason = "shared with the tests of the API")]
#[path = "../api/workloads.rs"]
mod workloads;

mod damage;
mod exercise;
mod forge;
mod forged_folder;
mod forgeries;
mod meaning;
mod threads;
mod versions;

use std::path::PathBuf;

use tempfile::TempDir;

/// A path in a folder that is removed with it.
struct Scratch {
    path: PathBuf,
    _folder: TempDir,
}

impl Scratch {
    fn new() -> Scratch {
        let folder = tempfile::tempdir().unwrap();
        Scratch { path: folder.path().join("index.cdx"), _folder: folder }
    }

    /// Makes the file hold `bytes`. Truncating it first would make ext4 wait for the disk.
    fn set(&self, bytes: &[u8]) -> &std::path::Path {
        let mut options = std::fs::File::options();
        let mut file = options.write(true).create(true).truncate(false).open(&self.path).unwrap();
        std::io::Write::write_all(&mut file, bytes).unwrap();
        file.set_len(bytes.len() as u64).unwrap();
        &self.path
    }
}

/// The fixture called `name`, ready to be changed.
fn forgery_of(name: &str) -> forge::Forgery {
    forge::Forgery::of(std::fs::read(cases::fixture(name)).unwrap())
}
