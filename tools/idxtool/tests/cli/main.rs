//! Tests that run the real binary, each in a folder of its own.

mod add;
mod answers;
mod build;
mod cases;
mod cohorts;
mod columns;
mod downloads;
mod images;
mod inspect;
mod layers;
mod mistakes;
mod output;
mod queries;
mod roll_ups;
mod serve;
mod shapes;
mod text;
mod urls;
mod usage;

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread;

use tempfile::TempDir;

const XYC: &str = "--x x --y y --color c";

struct Folder(TempDir);

#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// A folder with `in.csv`, whose columns are x, y and c, and its index `i.cdx`.
    fn indexed(csv: &str) -> Folder {
        let folder = Folder::new();
        folder.write("in.csv", csv);
        folder.ok(&format!("build in.csv -o i.cdx {XYC}"));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// `line` has the arguments, with spaces between them.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_idxtool"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn spawn(&self, line: &str) -> Child {
        self.command(line).spawn().unwrap()
    }

    fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Outcome {
        let mut child = self.spawn(line);
        let input = input.as_ref();
        let mut stdin = child.stdin.take().unwrap();
        thread::scope(|scope| {
            // A command that fails need not read all its input.
            scope.spawn(move || stdin.write_all(input).ok());
            Outcome::of(child)
        })
    }

    fn run(&self, line: &str) -> Outcome {
        self.pipe(line, "")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.run(line).ok()
    }
}

impl Outcome {
    fn of(child: Child) -> Outcome {
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Outcome { status: output.status.code(), out, err }
    }

    /// Standard output, after a success.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        self.out
    }

    /// Standard output, after an exit with `status` and a message that has all of `words`.
    #[track_caller]
    fn fails(self, status: i32, words: &[&str]) -> String {
        assert_eq!(self.status, Some(status), "{self:?}");
        assert!(words.iter().all(|word| self.err.contains(word)), "{words:?} in {self:?}");
        self.out
    }
}

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines
}
