//! `copy`.

use std::fs;

use super::store::Fault;
use super::{KD, Site, URL, table};

const MANIFEST: &str = "/bucket/i.cdx/colordex.manifest";

impl Site {
    /// What was written and removed, in order.
    fn changes(&self) -> Vec<String> {
        let state = self.store.state();
        let changes = state.log.iter().filter(|request| request.method != "GET");
        let kind = |path: &str| path.rsplit(['/']).next().unwrap()[..5].to_owned();
        changes.map(|request| format!("{} {}", request.method, kind(&request.path))).collect()
    }

    fn rebuild(&self, csv: String, flags: &str) {
        self.folder.write("in.csv", csv);
        self.folder.ok(&format!("build in.csv -o i.cdx {KD} {flags}"));
    }
}

#[test]
fn only_missing_files_are_sent_and_the_manifest_last() {
    let site = Site::with(500, &format!("{KD} --shards 3"));
    site.ok(&format!("copy i.cdx {URL}"));
    assert_eq!(site.changes(), [""; 0]);

    let foreign = "/bucket/i.cdx/shard-0000-00000000.cdx";
    site.store.state().objects.insert(foreign.into(), b"not an index".into());
    site.rebuild(table(500, 0) + "1,1,2025-01-01T00:00:00Z,tug,7,\n", "--shards 3");
    let outcome = site.run(&format!("copy i.cdx {URL}"));
    outcome.fails(0, &["sent 2 files", "kept 2, removed 1"]);
    assert_eq!(site.changes(), ["PUT shard", "PUT color", "DELETE shard"]);
    assert!(site.store.state().objects.contains_key(foreign));
    site.assert_same(URL, &["count", "verify"]);
}

#[test]
fn a_copy_that_fails_at_any_write_leaves_a_whole_index() {
    let site = Site::with(500, &format!("{KD} --shards 2"));
    let old = site.store.state().objects.clone();
    site.rebuild(table(600, 1), "--shards 2");
    for (allowed, count) in ["500\n", "500\n", "500\n", "600\n", "600\n"].into_iter().enumerate() {
        site.store.state().objects = old.clone();
        let mut writes = 0;
        site.store.plan(move |_, request, _| {
            writes += usize::from(request.method != "GET");
            (request.method != "GET" && writes > allowed).then_some(Fault::Status(403))
        });
        site.run(&format!("copy i.cdx {URL}")).fails(1, &["refuses access"]);
        assert_eq!(site.ok(&format!("count {URL}")), count);

        site.store.behave();
        site.ok(&format!("copy i.cdx {URL}"));
        assert_eq!(site.changes().len(), 5 - allowed, "it goes on where the last one ended");
        assert_eq!(site.store.state().objects.len(), 3);
    }
}

#[test]
fn a_manifest_that_another_writer_has_just_published_stays() {
    let site = Site::with(500, &format!("{KD} --shards 2"));
    site.rebuild(table(600, 1), "--shards 2");
    site.store.plan(|_, request, objects| {
        if request.method == "PUT" && request.path == MANIFEST {
            objects.insert(MANIFEST.into(), b"theirs".into());
        }
        None
    });
    site.run(&format!("copy i.cdx {URL}")).fails(1, &["another writer came first"]);
    assert_eq!(site.changes(), ["PUT shard", "PUT shard", "PUT color"]);
}

#[test]
fn paths_and_urls_in_every_pair() {
    for flags in ["", "--shards 2"] {
        let site = Site::with(3000, &format!("{KD} {flags}"));
        for _ in 0..2 {
            site.ok(&format!("copy i.cdx {URL}"));
            site.ok(&format!("copy {} gs://bucket/g.cdx", site.signed()));
            site.ok("copy gs://bucket/g.cdx down.cdx");
            site.ok("copy down.cdx near.cdx");
            assert_eq!(site.folder.ok("inspect near.cdx"), site.folder.ok("inspect i.cdx"));
            site.folder.ok("verify near.cdx");
            site.rebuild(table(2000, 1), flags);
        }
        if let Ok(files) = fs::read_dir(site.folder.path("near.cdx")) {
            assert_eq!(files.count(), 2 + 2, "the shards, the manifest and the lock");
        }
    }
}

#[test]
fn nothing_is_lost_to_a_mistake() {
    let site = Site::with(500, KD);
    site.folder.ok(&format!("build in.csv -o shards.cdx {KD} --shards 2"));
    site.ok("copy shards.cdx s3://bucket/shards.cdx");
    site.store.state().objects.insert("/bucket/in.csv".into(), b"x,y".into());
    let mut damaged = site.folder.read("i.cdx");
    damaged[5000] ^= 1;
    site.folder.write("damaged.cdx", damaged);
    site.store.behave();
    for (line, status, words) in [
        ("i.cdx s3://bucket/", 2, "name the file in full"),
        ("i.cdx s3://bucket/shards.cdx", 2, "this is a folder"),
        ("i.cdx shards.cdx", 2, "this is a folder"),
        ("shards.cdx s3://bucket/i.cdx", 2, "this is a file"),
        ("shards.cdx i.cdx", 2, "this is a file"),
        ("i.cdx s3://bucket/in.csv", 2, "not an index is there"),
        ("i.cdx in.csv", 2, "not an index is there"),
        ("in.csv s3://bucket/new.cdx", 1, "not a colordex index"),
        ("damaged.cdx s3://bucket/new.cdx", 1, "damaged"),
        ("s3://bucket/new.cdx i.cdx", 1, "no such object"),
    ] {
        site.run(&format!("copy {line}")).fails(status, &[words]);
    }
    assert_eq!(site.changes(), [""; 0]);

    // A damaged copy on a disk is replaced, though its header is the same.
    site.ok(&format!("copy {URL} damaged.cdx"));
    site.folder.ok("verify damaged.cdx");
}

#[test]
fn an_addition_to_layers_is_one_file_to_send_and_a_dropped_color_leaves_the_store() {
    let site = Site::with(20_000, &format!("{KD} --appendable"));
    let queries = [
        "distinct --x ..90000",
        "colors --y ..5000 --counts",
        "bins --by t=month",
        "verify",
        "inspect",
    ];
    site.folder.write("more.csv", table(300, 5));
    site.folder.ok("add i.cdx more.csv");
    site.ok(&format!("copy i.cdx {URL}"));
    assert_eq!(site.changes(), ["PUT layer", "PUT color"]);
    site.assert_same(&site.signed(), &queries);

    site.folder.ok("add i.cdx --drop-color 7");
    site.ok(&format!("copy i.cdx {URL}"));
    site.assert_same(URL, &queries);
    let is_local = |key: &String| site.folder.path(key.trim_start_matches("/bucket/")).exists();
    assert!(site.store.state().objects.keys().all(is_local));

    site.ok(&format!("copy {URL} back.cdx"));
    site.folder.ok("add back.cdx more.csv");
    site.folder.ok("verify back.cdx");
}
