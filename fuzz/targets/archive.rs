//! Any files in a zip archive, and so any workbook or Darwin Core archive.
//!
//! A checksum would stop most edits to a real archive, so an input lists its files: each is a form
//! feed, a line with its name, and its bytes. Any other input is taken for an archive as it is.

#![no_main]

mod reading;

use std::io::{Cursor, Write};

use libfuzzer_sys::Corpus;
use zip::CompressionMethod;
use zip::write::{SimpleFileOptions, ZipWriter};

use self::reading::{options, read};

const FORM_FEED: u8 = 0x0c;

fn pack(files: &[u8]) -> Option<Vec<u8>> {
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for file in files.split(|&byte| byte == FORM_FEED) {
        let mut parts = file.splitn(2, |&byte| byte == b'\n');
        writer.start_file(String::from_utf8_lossy(parts.next()?), stored).ok()?;
        writer.write_all(parts.next()?).ok()?;
    }
    Some(writer.finish().ok()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| -> Corpus {
    let Some((&choice, input)) = data.split_first_chunk() else { return Corpus::Reject };
    let archive = match input {
        [FORM_FEED, files @ ..] => pack(files),
        [b'P', b'K', ..] => Some(input.to_vec()),
        _ => None,
    };
    let Some(archive) = archive else { return Corpus::Reject };
    read(options(choice), &archive[..]);
    Corpus::Keep
});
