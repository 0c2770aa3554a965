//! Any bytes as a text table, with its encoding, format, dialect and types left to detection.
//! The outcome does not depend on how the bytes arrive, and no message holds a control character.

#![no_main]

use std::io::Read;

use colordex_input::{Error, Options, Reader};
use libfuzzer_sys::Corpus;

/// Parquet, zip, gzip and zstd go to other projects' parsers.
const FOREIGN: [&[u8]; 4] = [b"PAR1", b"PK", b"\x1f\x8b", b"\x28\xb5\x2f\xfd"];
const TYPES: [&str; 8] =
    ["integer", "decimal", "float", "date", "timestamp", "time", "start", "epoch-ms"];

fn options(choice: u8) -> Options {
    let no_header = choice & 0x10 != 0;
    let [x, y, color] = if no_header { ["1", "2", "3"] } else { ["x", "y", "c"] };
    let mut options = Options::new(x, (choice & 0x80 == 0).then_some(y), color);
    options.x_type = TYPES.get(usize::from(choice & 0x0f)).map(|name| name.parse().unwrap());
    options.no_header = no_header;
    options.skip_rows = u64::from(choice & 0x40 != 0);
    options.skip_bad_rows = if choice & 0x20 == 0 { 0 } else { 100 };
    options.threads = 1;
    options
}

fn read(options: Options, input: impl Read) -> (Vec<String>, Option<String>) {
    let is_printable = |text: &str| assert!(!text.contains(char::is_control), "{text:?}");
    let mut rows = Vec::new();
    let outcome =
        Reader::new(options).on_note(is_printable).read("table", input, |axes, _, color, _| {
            rows.push(format!("{axes:?} {color:?}"));
            Ok::<_, Error>(())
        });
    (rows, outcome.err().map(|error| error.to_string()).inspect(|text| is_printable(text)))
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| -> Corpus {
    let Some((&choice, text)) = data.split_first() else { return Corpus::Reject };
    let is_skippable_frame = matches!(text, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]);
    if is_skippable_frame || FOREIGN.iter().any(|magic| text.starts_with(magic)) {
        return Corpus::Reject;
    }
    let whole = read(options(choice), text);
    if text.len() > 1024 {
        let (head, tail) = text.split_at(1025);
        assert_eq!(whole, read(options(choice), head.chain(tail)));
    }
    Corpus::Keep
});
