//! From an error to its message and the exit status.

use std::process::ExitCode;
use std::{env, fmt, io};

use colordex::ErrorKind;

use crate::text::{printable, say};

const WRONG_CALL: u8 = 2;

/// Arguments that parse, and still make no sense.
#[derive(Debug)]
pub struct WrongCall(pub String);

impl fmt::Display for WrongCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

/// Tells the user of `error`, unless it is only that the reader of our output has left.
pub fn report(error: &anyhow::Error) -> ExitCode {
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        return report_usage(usage);
    }
    let status = match kind(error) {
        Some(ErrorKind::Io(io::ErrorKind::BrokenPipe)) => return ExitCode::SUCCESS,
        _ if is_wrong_call(error) => WRONG_CALL.into(),
        _ => ExitCode::FAILURE,
    };
    say(format_args!("error: {}", message(error)));
    status
}

pub fn is_wrong_call(error: &anyhow::Error) -> bool {
    use ErrorKind::{InvalidOptions, InvalidQuery, ReversedRange};
    error.is::<WrongCall>()
        || matches!(kind(error), Some(InvalidOptions | InvalidQuery | ReversedRange))
}

/// The error with its context, and with the remedy where that is a flag.
pub fn message(error: &anyhow::Error) -> String {
    let remedy = match kind(error) {
        Some(ErrorKind::ReversedRange) => {
            "; swap its ends, or pass --wrap if an x range means both outer parts"
        }
        _ => "",
    };
    format!("{error:#}{remedy}")
}

fn kind(error: &anyhow::Error) -> Option<ErrorKind> {
    let of_system = || Some(ErrorKind::Io(error.downcast_ref::<io::Error>()?.kind()));
    let of_request = || error.downcast_ref().map(colordex_request::Error::kind);
    error.downcast_ref().map(colordex::Error::kind).or_else(of_request).or_else(of_system)
}

/// Help, the version, or a mistake in the arguments. clap quotes an argument as it is.
fn report_usage(usage: &clap::Error) -> ExitCode {
    let is_plain = |argument: &str| printable(argument) == argument;
    if !usage.use_stderr() || env::args_os().all(|it| is_plain(&it.to_string_lossy())) {
        usage.exit();
    }
    for line in usage.to_string().lines() {
        say(line);
    }
    WRONG_CALL.into()
}
