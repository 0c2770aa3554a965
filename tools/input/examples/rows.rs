//! Prints the rows that colordex would read: `rows X Y COLOR INPUT...`.

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use colordex_input::{Options, Reader};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [x, y, color, inputs @ ..] = &arguments[..] else {
        eprintln!("usage: rows X Y COLOR INPUT...");
        return ExitCode::from(2);
    };
    let mut output = BufWriter::new(io::stdout().lock());
    let read = Reader::new(Options::new(x, Some(y), color))
        .on_note(|note| eprintln!("note: {note}"))
        .read_paths(inputs, |axes, _, color, _| {
            writeln!(output, "{}\t{}\t{:?}", axes[0], axes[1], color[0].to_string())
        });
    match read {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
