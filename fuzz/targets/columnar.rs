//! Any bytes as Parquet or Arrow IPC: footers and their hints, pages, messages and buffers.
//!
//! The parquet crate panics on some damaged files, and the reader makes that an error. So only a
//! panic that gets past the reader is a finding.

#![no_main]

mod reading;

use std::panic;

use libfuzzer_sys::Corpus;

use self::reading::{options, read};

const MAGIC: [&[u8]; 3] = [b"PAR1", b"ARROW1\0", b"\xff\xff\xff\xff"];

libfuzzer_sys::fuzz_target!(
    // libFuzzer's own hook would abort at every panic.
    init: panic::set_hook(Box::new(|panic| eprintln!("{panic}"))),
    |data: &[u8]| -> Corpus {
        let Some((&choice, bytes)) = data.split_first_chunk() else { return Corpus::Reject };
        if !MAGIC.iter().any(|magic| bytes.starts_with(magic)) {
            return Corpus::Reject;
        }
        read(options(choice), bytes);
        Corpus::Keep
    }
);
