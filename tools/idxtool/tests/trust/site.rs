//! A folder with two tables, and the index of the old one, which the tests try to replace.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

pub const IDXTOOL: &str = env!("CARGO_BIN_EXE_idxtool");

/// The options that choose each structure.
pub const GRID: &str = "--y y";
pub const SHARDS: &str = "--y y --shards 2";
pub const KINDS: [&str; 7] = [
    GRID,
    "--y y --layout segment --leaf 128",
    "--y y --layout hybrid --leaf 128",
    "--y y --layout interval --leaf 128",
    "--y y --layout kd --leaf 16",
    "",
    SHARDS,
];

/// The bytes of each file under a folder, by path. A folder has none.
pub type Files = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Table {
    Old,
    New,
}

impl Table {
    fn rows(self) -> Vec<[u32; 3]> {
        let mut rng = fastrand::Rng::with_seed(self as u64);
        (0..300 + 100 * self as u32).map(|_| [1000, 1000, 150].map(|end| rng.u32(..end))).collect()
    }

    /// The number of colors with an x up to `limit`.
    pub fn distinct(self, limit: u32) -> usize {
        let inside = self.rows().into_iter().filter(|row| row[0] <= limit);
        inside.map(|row| row[2]).collect::<BTreeSet<_>>().len()
    }
}

pub struct Site {
    root: TempDir,
    /// The options of its builds, or the whole command of its addition.
    pub kind: &'static str,
    /// What `out` holds after a build of the old table, and after one of the new.
    pub old: Files,
    pub new: Files,
}

impl Site {
    /// Without tables or an index.
    pub fn empty(kind: &'static str) -> Site {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("out")).unwrap();
        Site { root, kind, old: Files::new(), new: Files::new() }
    }

    pub fn new(kind: &'static str) -> Site {
        let mut site = Site::empty(kind);
        [site.new, site.old] = [Table::New, Table::Old].map(|table| {
            let rows: String =
                table.rows().iter().map(|[x, y, c]| format!("{x},{y},c{c}\n")).collect();
            fs::write(site.path(&format!("{table:?}.csv")), format!("x,y,color\n{rows}")).unwrap();
            site.build(table);
            site.files()
        });
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    /// A command that runs in the site. No argument has a space in it.
    pub fn command(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.root.path()).args(arguments.split_whitespace());
        command
    }

    pub fn build_arguments(&self, table: Table) -> String {
        format!("build {table:?}.csv -o out/index --x x --color color {}", self.kind)
    }

    pub fn build(&self, table: Table) {
        let output = self.command(IDXTOOL, &self.build_arguments(table)).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }

    /// Builds the new table in a shell that has run `setup`.
    pub fn build_after(&self, setup: &str, more: &str) -> Output {
        let script = format!("{setup}; exec \"$0\" {} {more}", self.build_arguments(Table::New));
        self.command("sh", "-c").args([&script, IDXTOOL]).output().unwrap()
    }

    pub fn files(&self) -> Files {
        let mut files = Files::new();
        let mut folders = vec![self.path("out")];
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let bytes = if path.is_dir() { Vec::new() } else { fs::read(&path).unwrap() };
                folders.extend(path.is_dir().then(|| path.clone()));
                files.insert(path, bytes);
            }
        }
        files
    }

    /// Which index is there, byte for byte, and the paths that are no part of it.
    #[track_caller]
    pub fn state(&self) -> (Table, Vec<PathBuf>) {
        let files = self.files();
        let (table, index) = [(Table::Old, &self.old), (Table::New, &self.new)]
            .into_iter()
            .find(|(_, index)| index.iter().all(|(path, bytes)| files.get(path) == Some(bytes)))
            .unwrap_or_else(|| panic!("no whole index with {:?}: {:?}", self.kind, files.keys()));
        (table, files.into_keys().filter(|path| !index.contains_key(path)).collect())
    }

    /// Puts the old index back, alone.
    pub fn reset(&self) {
        fs::remove_dir_all(self.path("out")).unwrap();
        fs::create_dir(self.path("out")).unwrap();
        for (path, bytes) in &self.old {
            let is_folder = self.old.keys().any(|other| other.parent() == Some(path));
            if is_folder { fs::create_dir(path) } else { fs::write(path, bytes) }.unwrap();
        }
    }
}

/// Checks that a command has failed in good order, for the system's reason `cause`.
#[track_caller]
pub fn assert_failed(output: &Output, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    let is_clear = message.contains(cause) && !message.contains("panicked");
    assert!(output.status.code() == Some(1) && is_clear, "{:?}: {message}", output.status);
}
