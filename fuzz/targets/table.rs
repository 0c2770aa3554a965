//! Any bytes as a table of text: CSV, JSON or a log, with its encoding, format, dialect and types
//! left to detection, and perhaps with points in its cells. Or as a batch of queries.
//!
//! The outcome does not depend on how the bytes arrive, and no message holds a control character.

#![no_main]

mod reading;

use std::io::{Cursor, Read};

use colordex_input::{Error, Records};
use libfuzzer_sys::Corpus;

use self::reading::{check_is_printable, options, read};

/// These have targets of their own, or go to other projects' decoders.
const BINARY: [&[u8]; 8] = [
    b"PAR1",
    b"ARROW1",
    b"\xff\xff\xff\xff",
    b"PK",
    b"\x1f\x8b",
    b"\x28\xb5\x2f\xfd",
    b"BZh",
    b"\xfd7zXZ",
];

fn read_queries(text: &[u8], is_live: bool) -> Result<(), Error> {
    let is_known = |name: &str| name.ends_with("_min") || name.ends_with("_max");
    let mut records = Records::open("queries", Cursor::new(text.to_vec()), is_live, &is_known)?;
    let (mut line, names) = records.header();
    let columns = 0..names.len();
    records.expect_bounds(columns.clone().collect(), None);
    while let Some(record) = records.read(true)? {
        assert!(record.line > line);
        line = record.line;
        for note in &record.notes {
            check_is_printable(note);
        }
        for column in columns.clone() {
            assert!(record.cell(column).len() <= 3 * text.len());
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| -> Corpus {
    let Some((&choice, text)) = data.split_first_chunk() else { return Corpus::Reject };
    let is_skippable_frame = matches!(text, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]);
    if is_skippable_frame || BINARY.iter().any(|magic| text.starts_with(magic)) {
        return Corpus::Reject;
    }
    if let [is_live, b'q'] = choice {
        if let Err(error) = read_queries(text, is_live % 2 == 1) {
            check_is_printable(&error.to_string());
        }
        return Corpus::Keep;
    }
    let whole = read(options(choice), text);
    if text.len() > 1024 {
        let (head, tail) = text.split_at(1025);
        assert_eq!(whole, read(options(choice), head.chain(tail)));
    }
    Corpus::Keep
});
