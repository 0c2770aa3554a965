//! Processes that read an index while others replace it.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use crate::site::{IDXTOOL, KINDS, Site, Table};

const READERS: usize = 8;
const REBUILDS: usize = 5;

/// Takes the right to write from all folders and files, or gives it back to the folders.
fn protect(site: &Site, read_only: bool) {
    for path in site.files().into_keys().chain([site.path("out")]) {
        // Only builds open the lock of a folder of shards.
        if !path.ends_with(".colordex-lock") {
            let folder = if read_only { 0o555 } else { 0o755 };
            let mode = if path.is_dir() { folder } else { 0o444 };
            fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
        }
    }
}

#[test]
fn eight_processes_get_the_old_answers_or_the_new() {
    let limits = (0..1000).step_by(25);
    let queries: String = limits.clone().map(|limit| format!(",{limit},,\n")).collect();
    let right = [Table::Old, Table::New].map(|table| {
        limits.clone().map(|limit| format!("{}\n", table.distinct(limit))).collect::<String>()
    });
    for site in KINDS.map(Site::new) {
        fs::write(site.path("queries.csv"), format!("x_min,x_max,y_min,y_max\n{queries}")).unwrap();
        let read = || {
            let arguments = "distinct out/index --queries queries.csv --threads 4";
            let output = site.command(IDXTOOL, arguments).output().unwrap();
            let table = right.iter().position(|right| right.as_bytes() == output.stdout);
            table.filter(|_| output.status.success()).unwrap_or_else(|| panic!("{output:?}"))
        };
        let done = AtomicBool::new(false);
        protect(&site, true);
        let mut seen = BTreeSet::from([read()]);
        thread::scope(|scope| {
            let reader = || {
                std::iter::repeat_with(read).take_while(|_| !done.load(SeqCst)).collect::<Vec<_>>()
            };
            let readers = [(); READERS].map(|()| scope.spawn(reader));
            let rebuilt = scope.spawn(|| {
                for table in [Table::New, Table::Old].into_iter().cycle().take(REBUILDS) {
                    protect(&site, false);
                    site.build(table);
                    protect(&site, true);
                }
            });
            let rebuilt = rebuilt.join();
            done.store(true, SeqCst);
            seen.extend(readers.into_iter().flat_map(|reader| reader.join().unwrap()));
            rebuilt.unwrap();
        });
        seen.insert(read());
        protect(&site, false);
        assert_eq!((seen.len(), site.state()), (2, (Table::New, vec![])));
    }
}

#[test]
fn two_builds_to_one_path_leave_one_whole_index() {
    for site in KINDS.map(Site::new) {
        for _ in 0..3 {
            let builds = [Table::New, Table::Old].map(|table| {
                let mut build = site.command(IDXTOOL, &site.build_arguments(table));
                build.stderr(Stdio::piped()).spawn().unwrap()
            });
            for output in builds.map(|build| build.wait_with_output().unwrap()) {
                assert!(output.status.success(), "{output:?}");
            }
            assert!(site.state().1.is_empty(), "{:?}", site.kind);
        }
    }
}
