//! A URL answers as the path does.

use super::{KD, Site, URL};
use crate::sorted_lines;

impl Site {
    /// Each query starts from an empty cache.
    #[track_caller]
    pub(super) fn assert_same(&self, url: &str, queries: &[&str]) {
        for query in queries {
            self.empty_cache();
            let (command, flags) = query.split_once(' ').unwrap_or((query, ""));
            let remote = self.ok(&format!("{command} {url} {flags}"));
            let local = self.folder.ok(&format!("{command} i.cdx {flags}"));
            assert_eq!(sorted_lines(&remote), sorted_lines(&local), "{query}");
        }
    }
}

#[test]
fn every_kind_of_query_on_a_file_and_on_shards() {
    for flags in ["", "--shards 3 --zone Europe/Paris"] {
        let site = Site::with(30_000, &format!("{KD} {flags}"));
        site.folder.write("q.csv", "x_min,x_max\n0,1000\n500000,600000\n");
        site.folder.write("area.wkt", "POLYGON((0 0,900000 100,300000 200000,0 0))");
        site.assert_same(
            URL,
            &[
                "distinct --x 100000..400000 --y ..50000 --where kind=tug",
                "distinct --where t=2025-03-01..2025-03-09",
                "distinct --queries q.csv",
                "distinct --polygon area.wkt",
                "distinct --x ..100000 --never --x 900000..",
                "count --x 100000..400000 --where t=..2025-05-01",
                "colors --x ..9000 --counts",
                "points --y ..3000",
                "bins --by t=month --by kind",
                "retention --by t=month",
                "verify",
                "inspect --json",
            ],
        );
    }
}

#[test]
fn every_layout_and_text_and_tuples() {
    for (flags, query) in [
        ("--x x --y y --color c", "distinct --x 1000..700000 --y 5000..90000"),
        ("--x x --y y --color c --layout hybrid", "distinct --x 1000..700000 --y 5000..90000"),
        ("--x t --color c --color kind", "colors --x 2025-03-01..2025-03-02"),
        ("--x x --text note --color c", "points --contains 12345"),
    ] {
        Site::with(8000, flags).assert_same(URL, &[query, "verify"]);
    }
}

#[test]
fn every_scheme_and_every_name_of_a_folder() {
    let queries = ["distinct --x ..50000"];
    for flags in ["", "--shards 2"] {
        let site = Site::with(5000, &format!("{KD} {flags}"));
        for url in ["gs://bucket/i.cdx", "az://bucket/i.cdx", "s3a://bucket/i.cdx", &site.signed()]
        {
            site.assert_same(url, &queries);
        }
        if !flags.is_empty() {
            site.assert_same("s3://bucket/i.cdx/", &queries);
            site.assert_same("s3://bucket/i.cdx/colordex.manifest", &queries);
            site.assert_same(&site.signed(), &["inspect"]);
        }
    }
}

#[test]
fn mistakes_are_refused_before_any_request() {
    let site = Site::with(10, KD);
    for (line, words) in [
        (format!("build in.csv -o {URL} {KD}"), "idxtool copy"),
        (format!("build in.csv -o {URL} {KD} --shards 2"), "idxtool copy"),
        (format!("add {} in.csv", site.signed()), "idxtool copy"),
        (format!("add i.cdx in.csv -o {URL}"), "idxtool copy"),
        (format!("copy i.cdx {}", site.signed()), "only s3://, gs:// and az://"),
        ("count ftp://127.0.0.1/i.cdx".into(), "a URL starts with s3://"),
        (format!("count s3://id:{}@bucket/i.cdx", super::SECRET), "in the environment"),
        ("count s3://bucket/a//i.cdx".into(), "a part of the key is empty"),
    ] {
        site.run(&line).fails(2, &[words]);
    }
    for (name, value, status) in [
        ("COLORDEX_CACHE_SIZE", "lots", 2),
        ("COLORDEX_TIMEOUT", "5s", 2),
        ("AWS_ENDPOINT_URL", site.store.endpoint.trim_start_matches("http://"), 1),
        ("AWS_SESSION_TOKEN", "pasted with its line break\n", 1),
    ] {
        site.run_with(&format!("count {URL}"), &[(name, value)]).fails(status, &[name]);
    }
    assert_eq!(site.requests(), 0);
}
