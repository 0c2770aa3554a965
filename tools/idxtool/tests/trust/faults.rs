//! An error, a full disk or a signal at each call by which a build changes the disk.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use crate::site::{GRID, IDXTOOL, KINDS, SHARDS, Site, Table, assert_failed};

/// Compiled by the `cc` that Rust links with.
static SABOTEUR: LazyLock<PathBuf> = LazyLock::new(|| {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/trust/saboteur.c");
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("saboteur");
    // Tests may run in several processes.
    let draft = program.with_extension(std::process::id().to_string());
    assert!(Command::new("cc").args([source, "-o"]).arg(&draft).status().unwrap().success());
    std::fs::rename(draft, &program).unwrap();
    program
});

/// Runs `idxtool` over the old index, with `fault` at the call with that `number`.
pub fn sabotage(site: &Site, number: usize, fault: &str, drafts: &str, arguments: &str) -> Output {
    site.reset();
    let mut command = site.command(&*SABOTEUR, &format!("{number} {fault} {drafts}"));
    command.arg(IDXTOOL).args(arguments.split_whitespace()).output().unwrap()
}

/// So little memory that every pass goes through the temporary file.
const SPILLING: &str = "--memory 32KiB";

/// A build of the new table.
struct Build<'a> {
    site: &'a Site,
    /// Whether drafts have names: `named` or `unnamed`.
    drafts: &'static str,
    options: String,
}

impl<'a> Build<'a> {
    fn new(site: &'a Site, drafts: &'static str, options: &str) -> Self {
        Build { site, drafts, options: format!("{} {options}", site.build_arguments(Table::New)) }
    }

    fn run(&self, number: usize, fault: &str) -> Output {
        sabotage(self.site, number, fault, self.drafts, &self.options)
    }

    /// The calls of a build that nothing disturbs.
    fn calls(&self) -> Vec<String> {
        let output = self.run(0, "EIO");
        assert!(output.status.success(), "{output:?}");
        assert_eq!(self.site.state(), (Table::New, vec![]));
        String::from_utf8(output.stdout).unwrap().lines().map(Into::into).collect()
    }

    /// Makes each call fail that `pick` likes, by its number. Returns how many there were.
    fn fail_each(&self, fault: &str, cause: &str, pick: impl Fn(usize) -> bool) -> usize {
        let calls = self.calls();
        let picked = (1..).zip(&calls).filter(|&(number, _)| pick(number));
        let check = |(number, call): (usize, &String)| {
            let output = self.run(number, fault);
            let (table, strays) = self.site.state();
            let what = format!("{}: {fault} at {call} {number}: {output:?}", self.options);
            if output.status.success() {
                // A draft that cannot be made without a name gets one.
                assert!(call == "create" && table == Table::New, "{what}");
            } else {
                assert_failed(&output, cause);
                // Only the last sync comes after the rename.
                assert_eq!(table == Table::New, number == calls.len(), "{what}");
            }
            // Until the new manifest is known to be on disk, the old shards may still be needed.
            let is_old_shard = |path| table == Table::New && self.site.old.contains_key(path);
            assert!(strays.iter().all(is_old_shard), "{what} leaves {strays:?}");
        };
        picked.map(check).count()
    }
}

#[test]
fn the_index_is_synced_before_it_has_a_name_and_its_folder_after() {
    let site = Site::new(GRID);
    let mut calls = Build::new(&site, "unnamed", "").calls();
    calls.dedup();
    assert_eq!(calls, ["create", "write", "sync", "link", "rename", "sync"]);
}

#[test]
fn an_error_at_any_call_leaves_the_old_index_and_nothing_else() {
    for site in KINDS.map(Site::new) {
        assert!(Build::new(&site, "unnamed", "").fail_each("EIO", "os error 5", |_| true) >= 8);
    }
    for site in [GRID, SHARDS].map(Site::new) {
        assert!(Build::new(&site, "named", "").fail_each("EIO", "os error 5", |_| true) >= 7);
    }
}

#[test]
fn so_does_a_disk_that_fills_up_during_any_spill() {
    for site in KINDS.map(Site::new) {
        let build = Build::new(&site, "unnamed", &format!("{SPILLING} --threads 1"));
        let stride = if site.kind == GRID { 1 } else { build.calls().len() / 24 + 1 };
        let failures = build.fail_each("ENOSPC", "os error 28", |number| number % stride == 0);
        assert!(failures >= 12, "{:?} does not spill", site.kind);
    }
}

#[test]
fn an_error_on_a_worker_thread_ends_the_build() {
    for site in KINDS.map(Site::new) {
        let build = Build::new(&site, "unnamed", &format!("{SPILLING} --threads 3"));
        let stride = build.calls().len() / 8;
        // The calls come in no set order, so only the early ones are sure to be made.
        for number in (1..7).map(|step| step * stride) {
            assert_failed(&build.run(number, "ENOSPC"), "os error 28");
            assert_eq!(site.state(), (Table::Old, vec![]));
        }
    }
}

#[test]
fn a_signal_at_any_pass_leaves_a_whole_index() {
    let signals = [("INT", 2), ("TERM", 15), ("KILL", 9)];
    for site in KINDS.map(Site::new) {
        let build = Build::new(&site, "unnamed", &format!("{SPILLING} --threads 1"));
        let calls = build.calls();
        let is_picked = |&(number, call): &(usize, &String)| {
            call != "write" || number % (calls.len() / 12) == 0
        };
        let picked = (1..).zip(&calls).filter(is_picked);
        for ((number, call), (signal, code)) in picked.zip(signals.into_iter().cycle()) {
            let output = build.run(number, signal);
            let (table, strays) = site.state();
            let what = format!("{:?}: SIG{signal} at {call} {number} leaves {strays:?}", site.kind);
            assert_eq!(output.status.code(), Some(128 + code), "{what}");
            assert_eq!(table == Table::New, number == calls.len(), "{what}");
            if site.kind != SHARDS {
                // Linux cannot link a file over another, so it has a second name for an instant.
                let drafts: Vec<_> =
                    strays.iter().map(|path| std::fs::read(path).unwrap()).collect();
                assert!(drafts.iter().eq(site.new.values().filter(|_| call == "rename")), "{what}");
            } else if !strays.is_empty() {
                site.build(Table::New);
                // The next build clears all but the manifest's draft, or staging that never began.
                let is_small = |path: &PathBuf| {
                    let is_blank = path.is_dir() || path.metadata().unwrap().len() == 0;
                    (is_blank && !calls[..number].contains(&"sync".into()))
                        || (call == "rename" && path.extension().is_some_and(|it| it == "tmp"))
                };
                let (table, left) = site.state();
                assert!(table == Table::New && left.iter().all(is_small), "{what}");
            }
        }
    }
}

#[test]
fn shards_are_published_where_the_file_system_has_no_locks() {
    let site = Site::new(SHARDS);
    let output = Build::new(&site, "unnamed", "").run(0, "ENOLCK");
    assert!(output.status.success(), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stdout).lines().any(|call| call == "lock"));
    assert_eq!(site.state(), (Table::New, vec![]));
}

#[test]
fn a_reader_opens_nothing_for_writing() {
    for site in KINDS.map(Site::new) {
        for query in ["verify out/index", "points out/index --x ..500"] {
            let mut command = site.command(&*SABOTEUR, "0 EIO unnamed");
            let output = command.arg(IDXTOOL).args(query.split(' ')).output().unwrap();
            let calls = String::from_utf8_lossy(&output.stdout);
            // Results may go through a copy of standard output.
            assert!(output.status.success() && calls.lines().all(|it| it == "write"), "{output:?}");
        }
    }
}
