//! A store that fails, and an index that changes under its reader.

use super::store::Fault::{self, *};
use super::{KD, Site, URL, table};
use crate::sorted_lines;

const OBJECT: &str = "/bucket/i.cdx";

#[test]
fn passing_faults_are_tried_again() {
    let site = Site::with(30_000, KD);
    let expected = site.folder.ok("points i.cdx");
    for fault in [Status(503), Status(429), CutBody, FlippedBits, Stall] {
        site.empty_cache();
        site.ok(&format!("count {URL}"));
        site.store.plan(move |number, _, _| (number == 1).then_some(fault));
        let timeout = if fault == Stall { "2" } else { "60" };
        let found = site.run_with(&format!("points {URL}"), &[("COLORDEX_TIMEOUT", timeout)]).ok();
        assert_eq!(sorted_lines(&found), sorted_lines(&expected), "{fault:?}");
        assert!(site.requests() > 2, "{fault:?}");
        site.store.behave();
    }
}

/// Each request from the first on fails, or each after the index was opened.
fn assert_fails(fault: Fault, firsts: &[usize], words: &str) {
    let site = Site::with(30_000, KD);
    for &first in firsts {
        let url = if first == 0 { URL.into() } else { site.signed() };
        site.store.behave();
        site.ok(&format!("count {url}"));
        site.store.plan(move |number, _, _| (number >= first).then_some(fault));
        let timeout = if fault == Stall { "1" } else { "60" };
        let outcome = site.run_with(&format!("verify {url}"), &[("COLORDEX_TIMEOUT", timeout)]);
        assert!(!outcome.err.contains("damaged"), "{outcome:?}");
        assert_eq!(outcome.fails(1, &["/i.cdx: cannot", words]), "");
        assert!(site.requests() < 40, "{fault:?} was tried {} times", site.requests());
    }
}

#[test]
fn refusals_and_missing_objects_and_whole_bodies_have_their_errors() {
    assert_fails(Status(403), &[0, 1], "refuses access (HTTP 403, Mock)");
    assert_fails(Status(404), &[0], "no such object");
    assert_fails(Status(404), &[1], "removed or replaced");
    assert_fails(IgnoresRanges, &[0, 1], "ignores requests for ranges");
    assert_fails(ChangedTag, &[1], "replaced while it was being read");
}

#[test]
fn a_busy_store_is_given_up() {
    assert_fails(Status(503), &[1], "keeps failing (HTTP 503");
}

#[test]
fn cut_bodies_are_given_up() {
    assert_fails(CutBody, &[1], "the transfer failed");
}

#[test]
fn a_silent_store_is_given_up() {
    assert_fails(Stall, &[1], "timed out");
}

#[test]
fn damage_in_the_store_is_called_so() {
    let site = Site::with(30_000, KD);
    let sound = site.folder.read("i.cdx");
    let flipped = |at: usize| {
        let mut bytes = sound.clone();
        bytes[at] ^= 1;
        bytes
    };
    for (bytes, words) in [
        (flipped(sound.len() / 2), "damaged in segment"),
        (flipped(sound.len() - 1), "damaged in segment"),
        (flipped(100), "damaged in the header"),
        (sound[..sound.len() / 2].into(), "truncated"),
        (Vec::new(), "the file is empty"),
        (b"<html>".into(), "not a colordex index"),
    ] {
        site.empty_cache();
        site.store.state().objects.insert(OBJECT.into(), bytes);
        site.run(&format!("verify {URL}")).fails(1, &[words]);
        site.run(&format!("copy {URL} back.cdx")).fails(1, &[]);
        assert!(!site.folder.path("back.cdx").exists());
        assert_ne!(site.run(&format!("inspect {URL}")).status, Some(101));
    }
}

#[test]
fn a_missing_shard_is_an_error_and_not_damage() {
    let site = Site::with(100, &format!("{KD} --shards 2"));
    site.store.state().objects.retain(|name, _| !name.contains("shard-0001"));
    let outcome = site.run(&format!("count {}", site.signed()));
    assert!(!outcome.err.contains("rebuild"), "{outcome:?}");
    outcome.fails(1, &["shard-0001", "no such object"]);
}

#[test]
fn an_index_that_is_replaced_at_any_request_is_never_mixed() {
    let site = Site::with(30_000, KD);
    site.folder.write("new.csv", table(30_000, 1));
    site.folder.ok(&format!("build new.csv -o new.cdx {KD}"));
    let [old, new] = ["i.cdx", "new.cdx"].map(|name| site.folder.read(name));
    assert_eq!(old.len(), new.len(), "only the checksums tell them apart");
    let answers = ["i.cdx", "new.cdx"].map(|name| site.folder.ok(&format!("points {name}")));
    let answers = answers.each_ref().map(|answer| sorted_lines(answer));
    for fault in [None, Some(NoTag)] {
        let mut errors = 0;
        for moment in 0.. {
            site.empty_cache();
            site.store.state().objects.insert(OBJECT.into(), old.clone());
            let new = new.clone();
            site.store.plan(move |number, _, objects| {
                if number == moment {
                    objects.insert(OBJECT.into(), new.clone());
                }
                fault
            });
            let outcome = site.run(&format!("points {URL}"));
            if outcome.status == Some(0) {
                assert!(answers.contains(&sorted_lines(&outcome.out)));
            } else {
                errors += 1;
                let rows = outcome.fails(1, &["replaced while it was being read"]);
                assert!(rows.lines().all(|row| answers[0].binary_search(&row).is_ok()));
                assert_eq!(sorted_lines(&site.ok(&format!("points {URL}"))), answers[1]);
            }
            if site.requests() <= moment {
                break;
            }
        }
        assert!(errors > 1);
    }
}
