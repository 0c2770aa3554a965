//! Damage to an input that has checksums does not reach the index.

use std::fs;

use crate::site::{GRID, IDXTOOL, Site, Table, assert_failed};

/// Two rows of the color `gull`, written by pyarrow with `write_page_checksum` and no compression.
const PARQUET: &[u8] = include_bytes!("checksums.parquet");

#[test]
fn a_parquet_page_is_held_to_its_checksum() {
    let site = Site::new(GRID);
    let build = |bytes: &[u8]| {
        fs::write(site.path("birds.parquet"), bytes).unwrap();
        let arguments = "build birds.parquet -o out/index --x x --color color";
        site.command(IDXTOOL, arguments).output().unwrap()
    };
    let mut damaged = PARQUET.to_vec();
    damaged[PARQUET.windows(4).position(|word| word == b"gull").unwrap()] = b'h';
    assert_failed(&build(&damaged), "checksum");
    assert_eq!(site.state(), (Table::Old, vec![]));
    assert!(build(PARQUET).status.success());
}
