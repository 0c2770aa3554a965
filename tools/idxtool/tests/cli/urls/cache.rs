//! What is fetched, and what is kept.

use std::fs;

use super::{KD, Site, URL};
use crate::{Outcome, sorted_lines};

#[test]
fn a_query_fetches_a_part_and_then_only_checks_for_a_new_version() {
    let site = Site::with(200_000, KD);
    let query = format!("distinct {URL} --x ..9000 --y ..9000");
    let answer = site.ok(&query);
    assert!(site.store.state().sent < site.folder.read("i.cdx").len() / 2);
    site.store.behave();
    assert_eq!(site.ok(&query), answer);
    assert_eq!(site.requests(), 1);

    // The file and the manifest are looked for, and no shard.
    let site = Site::with(5000, &format!("{KD} --shards 3"));
    let answer = site.ok(&query);
    site.store.behave();
    assert_eq!(site.ok(&query), answer);
    assert_eq!(site.requests(), 2);
}

#[test]
fn processes_share_it_and_a_spoilt_copy_is_fetched_again() {
    let site = Site::with(30_000, KD);
    let expected = site.folder.ok("points i.cdx");
    let children = [(); 4].map(|()| site.command(&format!("points {URL}")).spawn().unwrap());
    for child in children {
        assert_eq!(sorted_lines(&Outcome::of(child).ok()), sorted_lines(&expected));
    }
    let [entry] = &site.cached()[..] else { panic!("{:?}", site.cached()) };
    site.ok(&format!("verify {URL}"));

    // The header, a page, the checksums, the marks and the trailer.
    let length = site.folder.read("i.cdx").len();
    let marks = length.next_multiple_of(4096);
    for at in [100, length / 3, length - 9, marks + 20, marks + length.div_ceil(4096) + 9] {
        let mut bytes = fs::read(entry).unwrap();
        bytes[at] ^= 1;
        fs::write(entry, bytes).unwrap();
        assert_eq!(site.ok(&format!("verify {URL}")), "ok\n", "{at}");
    }
    fs::write(entry, "").unwrap();
    site.assert_same(URL, &["count --x ..5000"]);
}

#[cfg(unix)]
#[test]
fn it_stays_within_its_limit_and_removes_nothing_else() {
    use std::os::unix::fs::MetadataExt;
    let site = Site::with(30_000, KD);
    let length = site.folder.read("i.cdx").len() as u64;
    let taken =
        || site.cached().iter().map(|it| 512 * it.metadata().unwrap().blocks()).sum::<u64>();
    let verify = |name: &str, limit: u64| {
        site.store.behave();
        let limit = limit.to_string();
        site.run_with(&format!("verify s3://bucket/{name}"), &[("COLORDEX_CACHE_SIZE", &limit)])
            .ok();
        site.requests()
    };
    let limit = 5 * length / 2;
    for name in ["a", "b", "c"] {
        site.ok(&format!("copy i.cdx s3://bucket/{name}"));
        verify(name, limit);
        assert!(taken() <= limit);
    }
    assert_eq!([verify("b", limit), verify("c", limit)], [1, 1]);
    assert!(verify("a", limit) > 1);

    // A query may read more than the limit.
    site.folder.write("cache/notes.txt", "");
    verify("i.cdx", length / 4);
    assert!(taken() <= length / 4 && site.folder.path("cache/notes.txt").exists());
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    let site = Site::with(10, KD);
    let outcome = site.run_with(&format!("count {URL}"), &[("COLORDEX_CACHE", "in.csv/cache")]);
    outcome.fails(1, &["cannot write to the cache in", "in.csv/cache", "COLORDEX_CACHE"]);
}
