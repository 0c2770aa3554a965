//! Indexes at URLs, in a store that the test runs. The Python package is tested on a real one.
//!
//! Each command gets no environment but the store's endpoint and credentials, so no client looks
//! anywhere else.

mod answers;
mod cache;
mod copy;
mod faults;
mod serve;
mod store;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::{Folder, Outcome};
use store::Store;

/// It is part of every credential and signature.
const SECRET: &str = "0pen5esame";
const KD: &str = "--x x --y y --axis t --category kind --color c";
const URL: &str = "s3://bucket/i.cdx";

struct Site {
    folder: Folder,
    store: Store,
}

impl Site {
    /// A store whose `i.cdx` is a copy of the folder's, built with `flags`.
    fn with(rows: u32, flags: &str) -> Site {
        let site = Site { folder: Folder::new(), store: Store::start() };
        site.folder.write("in.csv", table(rows, 0));
        site.folder.ok(&format!("build in.csv -o i.cdx {flags}"));
        site.ok(&format!("copy i.cdx {URL}"));
        site.store.behave();
        site
    }

    /// The same index on the web, with a signature.
    fn signed(&self) -> String {
        format!("{}/bucket/i.cdx?signature={SECRET}", self.store.endpoint)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = self.folder.command(line);
        command.env_clear().env("COLORDEX_CACHE", self.folder.path("cache"));
        for endpoint in ["AWS_ENDPOINT_URL", "GOOGLE_BASE_URL", "AZURE_STORAGE_ENDPOINT"] {
            command.env(endpoint, &self.store.endpoint);
        }
        for credential in [
            "AWS_ACCESS_KEY_ID",
            "AWS_SECRET_ACCESS_KEY",
            "AWS_SESSION_TOKEN",
            "GOOGLE_BEARER_TOKEN",
            "AZURE_STORAGE_TOKEN",
        ] {
            command.env(credential, SECRET);
        }
        command.env("AZURE_STORAGE_ACCOUNT_NAME", "account").env("AWS_DISABLE_BULK_DELETE", "true");
        command
    }

    /// Whatever else happens, it must show no secret.
    fn run_with(&self, line: &str, variables: &[(&str, &str)]) -> Outcome {
        let outcome = Outcome::of(self.command(line).envs(variables.to_vec()).spawn().unwrap());
        assert!(!format!("{outcome:?} {:?}", self.cached()).contains(SECRET), "{outcome:?}");
        outcome
    }

    fn run(&self, line: &str) -> Outcome {
        self.run_with(line, &[])
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.run(line).ok()
    }

    fn cached(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.folder.path("cache")).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path()).collect()
    }

    fn empty_cache(&self) {
        let _ = fs::remove_dir_all(self.folder.path("cache"));
    }

    fn requests(&self) -> usize {
        self.store.state().log.len()
    }
}

/// Seeded rows. Another `shift` gives the same points other colors.
fn table(rows: u32, shift: u32) -> String {
    let mut rng = fastrand::Rng::with_seed(28);
    let row = |_| {
        let [x, y] = [rng.u32(..1_000_000), rng.u32(..1_000_000)];
        let t =
            format!("2025-{:02}-{:02}T{:02}:30:00Z", rng.u8(1..=12), rng.u8(1..=28), rng.u8(..24));
        let kind = rng.choice(["tug", "ferry", "tanker"]).unwrap();
        format!("{x},{y},{t},{kind},{},a {kind} at {x}\n", (rng.u32(..2000) + shift) % 2000)
    };
    format!("x,y,t,kind,c,note\n{}", String::from_iter((0..rows).map(row)))
}
