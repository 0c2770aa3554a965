//! What the targets that read tables share.

use std::io::Read;

use colordex_input::{Options, Reader};

/// A few bytes can stand for any number of rows.
const MAX_ROWS: usize = 5_000;

const TYPES: [&str; 8] =
    ["integer", "decimal", "float", "date", "timestamp", "time", "start", "epoch-ms"];

/// The x, y and color of plain tables, of points, of nested data and of logs.
const COLUMNS: [[&str; 3]; 4] =
    [["x", "y", "c"], ["g.x", "g.y", "c"], ["a.b", "a.0", "a.c"], ["time", "bytes", "agent"]];

/// Options from the first two bytes of an input. Zeros read the columns x, y and c.
pub fn options([flags, columns]: [u8; 2]) -> Options {
    let no_header = flags & 0x10 != 0;
    let named = COLUMNS[usize::from(columns) % COLUMNS.len()];
    let [x, y, color] = if no_header { ["1", "2", "3"] } else { named };
    let mut options = Options::new(x, (flags & 0x80 == 0).then_some(y), color);
    let x_type = usize::from(flags & 0x0f).checked_sub(1).and_then(|at| TYPES.get(at));
    options.x_type = x_type.map(|name| name.parse().unwrap());
    options.no_header = no_header;
    options.skip_rows = u64::from(flags & 0x40 != 0);
    options.skip_bad_rows = if flags & 0x20 == 0 { 0 } else { 100 };
    options.threads = 1;
    options
}

pub fn check_is_printable(message: &str) {
    assert!(!message.contains(char::is_control), "{message:?}");
}

/// The rows of `input`, and the error that ends them. No message may hold a control character.
pub fn read(options: Options, input: impl Read) -> (Vec<String>, Option<String>) {
    let mut rows = Vec::new();
    let mut reader = Reader::new(options).on_note(check_is_printable);
    let outcome = reader.read("table", input, |axes, _, color, _| {
        rows.push(format!("{axes:?} {color:?}"));
        if rows.len() < MAX_ROWS { Ok(()) } else { Err("enough rows") }
    });
    (rows, outcome.err().map(|error| error.to_string()).inspect(|text| check_is_printable(text)))
}
