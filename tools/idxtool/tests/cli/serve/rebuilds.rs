//! An index that is replaced while it is served.

use std::fs;
use std::io::{BufRead, BufReader};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use serde_json::json;

use super::Server;
use crate::{Folder, XYC};

#[test]
fn a_rebuild_is_taken_up_and_a_damaged_one_passed_over() {
    for flags in ["", "--shards 2"] {
        let folder = Folder::new();
        let build = |output: &str, rows: u64| {
            let csv: String = (0..rows).map(|at| format!("{at},0,{at}\n")).collect();
            folder
                .pipe(&format!("build - -o {output} {XYC} {flags}"), format!("x,y,c\n{csv}"))
                .ok();
        };
        build("i.cdx", 1);
        let server = Server::start(&folder, "");
        let is_done = AtomicBool::new(false);
        let count = || server.get("/distinct").ok()["distinct"].as_u64().unwrap();
        thread::scope(|scope| {
            let watcher = scope.spawn(|| {
                Vec::from_iter((0..).map_while(|_| (!is_done.load(Relaxed)).then(count)))
            });
            for rows in 2..=6 {
                build("i.cdx", rows);
            }
            is_done.store(true, Relaxed);
            assert!(watcher.join().unwrap().is_sorted());
        });
        while count() < 6 {}
        if !flags.is_empty() {
            continue;
        }

        build("new.cdx", 7);
        let sound = folder.read("new.cdx");
        let mut damaged = folder.read("new.cdx");
        damaged[sound.len() / 2] ^= 1;
        folder.write("new.cdx", &damaged);
        fs::rename(folder.path("new.cdx"), folder.path("i.cdx")).unwrap();
        let mut server = server;
        let mut notes = BufReader::new(server.child.stderr.take().unwrap()).lines();
        assert!(notes.any(|note| note.unwrap().contains("is not served")));
        assert_eq!(server.get("/distinct").ok(), json!({ "distinct": 6 }));

        // Bytes that change under the mapping are never trusted.
        build("i.cdx", 8);
        assert!(notes.any(|note| note.unwrap().contains("serving the new")));
        folder.write("i.cdx", &damaged);
        server.get("/distinct").fails(503, "overwritten in place");
        folder.write("i.cdx", &sound);
        assert_eq!(server.get("/distinct").ok(), json!({ "distinct": 7 }));
    }
}
