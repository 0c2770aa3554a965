//! Builds under the limits of a process, and outputs that would destroy an input.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::site::{GRID, IDXTOOL, KINDS, SHARDS, Site, Table, assert_failed};

#[test]
fn a_write_that_stops_halfway_leaves_the_old_index() {
    for site in KINDS.map(Site::new) {
        for (blocks, options) in [(1, ""), (9, ""), (9, "--memory 32KiB")] {
            let output = site.build_after(&format!("trap '' XFSZ; ulimit -f {blocks}"), options);
            assert_failed(&output, "File too large");
            assert_eq!(site.state(), (Table::Old, vec![]), "{:?}", site.kind);
        }
    }
}

#[test]
fn ten_open_files_are_enough_and_fewer_lose_nothing() {
    for site in KINDS.map(Site::new) {
        let succeeds = |limit: &u32| {
            // Whatever runs the tests may have left descriptors open.
            let setup = format!("exec 3>&- 4>&- 5>&- 6>&- 7>&- 8>&- 9>&-; ulimit -n {limit}");
            let output = site.build_after(&setup, "--memory 32KiB");
            if !output.status.success() {
                assert_failed(&output, "Too many open files");
                assert_eq!(site.state(), (Table::Old, vec![]), "{:?}, {limit} files", site.kind);
            }
            output.status.success()
        };
        assert!(matches!((4..=10).find(succeeds), Some(5..)), "{:?}", site.kind);
        assert_eq!(site.state(), (Table::New, vec![]));
    }
}

#[test]
fn the_mode_follows_the_umask() {
    for site in [GRID, SHARDS].map(Site::new) {
        for umask in [0o022, 0o077, 0o002] {
            fs::remove_dir_all(site.path("out")).and(fs::create_dir(site.path("out"))).unwrap();
            assert!(site.build_after(&format!("umask {umask:o}"), "").status.success());
            for path in site.files().keys() {
                let expected = !umask & if path.is_dir() { 0o777 } else { 0o666 };
                assert_eq!(
                    path.metadata().unwrap().permissions().mode() & 0o777,
                    expected,
                    "{path:?}"
                );
            }
        }
    }
}

#[test]
fn an_output_that_is_an_input_is_refused_under_any_name() {
    let site = Site::new(GRID);
    let table = fs::read(site.path("New.csv")).unwrap();
    fs::hard_link(site.path("New.csv"), site.path("hard")).unwrap();
    symlink("New.csv", site.path("soft")).unwrap();
    let paths = ["New.csv -o New.csv", "New.csv -o out/../New.csv", "New.csv -o hard"];
    for paths in paths.into_iter().chain(["New.csv -o soft", "soft -o New.csv", "- -o New.csv"]) {
        let mut build = site.command(IDXTOOL, &format!("build {paths} --x x --color color"));
        let output = build.stdin(fs::File::open(site.path("New.csv")).unwrap()).output().unwrap();
        let is_refused = String::from_utf8_lossy(&output.stderr).contains("also an input");
        assert!(output.status.code() == Some(2) && is_refused, "{paths}: {output:?}");
        assert_eq!(fs::read(site.path("New.csv")).unwrap(), table);
    }
}
