//! The readers, through their public API.

mod archives;
mod arrow;
mod cells;
mod csv;
mod dialects;
mod encodings;
mod files;
mod ipc;
mod json;
mod jsonl;
mod large;
mod logs;
mod round_trip;
mod stage;
mod workbooks;

use std::io::Read;

use colordex::{Color, Value};
use colordex_input::{Error, Options, Reader};

/// Reads the columns x, y and c.
fn options() -> Options {
    Options::new("x", Some("y"), "c")
}

fn options_with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = options();
    change(&mut options);
    options
}

type Sink<'a> =
    &'a mut dyn FnMut(&[Value], &[Color<'_>], &[Color<'_>], Option<&[u8]>) -> Result<(), Error>;

/// All that a reader gave. A row is `x|y|color`, with `-` for a missing color and `#` before an
/// integer one.
#[derive(Debug, PartialEq)]
struct Outcome {
    rows: Vec<String>,
    notes: Vec<String>,
    error: Option<String>,
}

impl Outcome {
    fn of(
        options: Options,
        read: impl FnOnce(&mut Reader<'_>, Sink<'_>) -> Result<(), Error>,
    ) -> Self {
        let mut rows = Vec::new();
        let mut notes = Vec::new();
        let mut sink =
            |axes: &[Value], categories: &[Color<'_>], color: &[Color<'_>], text: Option<&[u8]>| {
                let mut cells: Vec<String> = axes.iter().map(Value::to_string).collect();
                cells.resize(cells.len().max(2), String::new());
                cells.extend(categories.iter().chain(color).map(|label| match label {
                    Color::Missing => "-".into(),
                    Color::Int(int) => format!("#{int}"),
                    label => label.to_string(),
                }));
                cells.extend(text.map(|text| text.escape_ascii().to_string()));
                rows.push(cells.join("|"));
                Ok(())
            };
        let result =
            read(&mut Reader::new(options).on_note(|note| notes.push(note.into())), &mut sink);
        Outcome { rows, notes, error: result.err().map(|error| error.to_string()) }
    }

    #[track_caller]
    fn gives(&self, rows: &[impl AsRef<str>]) -> &Self {
        assert_eq!(self.error, None);
        assert_eq!(self.rows, rows.iter().map(AsRef::as_ref).collect::<Vec<_>>());
        self
    }

    #[track_caller]
    fn notes(&self, part: &str) -> &Self {
        assert!(
            self.notes.iter().any(|note| note.contains(part)),
            "{:?} lack {part:?}",
            self.notes
        );
        self
    }

    #[track_caller]
    fn fails(&self, parts: &[&str]) {
        let error = self.error.as_deref().expect("an error");
        for part in parts {
            assert!(error.contains(part), "{error:?} lacks {part:?}");
        }
    }
}

fn read_stream(options: Options, input: impl Read) -> Outcome {
    Outcome::of(options, |reader, sink| reader.read("t", input, sink))
}

fn read_with(options: Options, bytes: impl AsRef<[u8]>) -> Outcome {
    read_stream(options, bytes.as_ref())
}

fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    read_with(options(), bytes)
}
