//! The library's and the readers' errors as Python's exceptions.

use std::io;

use colordex::ErrorKind;
use colordex_request::{KINDS, Kind, Takes};
use pyo3::exceptions::{
    PyException, PyKeyboardInterrupt, PyRuntimeError, PyTypeError, PyValueError,
};
use pyo3::prelude::*;

pyo3::create_exception!(
    colordex,
    BadIndexError,
    PyException,
    "The file or folder is not an index, is damaged, or needs a later release."
);

/// The readers' messages name options as `idxtool` does. The first that fits is taken.
const FLAGS: &[(&str, &str)] = &[
    ("--skip-bad-rows N", "skip_bad_rows=N"),
    ("--skip-bad-rows", "skip_bad_rows"),
    ("--x-type", "x_type"),
    ("--y-type", "y_type"),
    ("--color-type", "color_type"),
    ("--type", "types"),
    ("--null", "nulls"),
    ("--delimiter", "delimiter"),
    ("--quote", "quote"),
    ("--escape", "escape"),
    ("--encoding", "encoding"),
    ("--decimal", "decimal"),
    ("--date-order", "date_order"),
    ("--no-header", "header=False"),
    ("--skip-rows", "skip_rows"),
    ("--input-format", "input_format"),
    ("--sheet", "sheet"),
    ("--temp-dir", "temp_dir"),
    ("--zone", "zone"),
    ("--normalize", "normalize=True"),
    ("--rename OLD=NEW", "rename={OLD: NEW}"),
    ("--rename", "rename"),
    ("--drop-colors", "drop_colors"),
    ("--drop-color", "drop_color"),
    ("--replace", "replace"),
    ("--appendable", "appendable=True"),
    ("--category", "category"),
    ("--text", "text"),
];

/// The names of parameters that Python reserves.
const PYTHONS_OWN: [&str; 2] = ["not", "return"];

pub type Result<T> = std::result::Result<T, Error>;

/// An exception that `?` makes from any error. It can be made without the GIL.
#[derive(Debug)]
pub struct Error(pub PyErr);

impl From<Error> for PyErr {
    fn from(error: Error) -> PyErr {
        error.0
    }
}

impl From<PyErr> for Error {
    fn from(error: PyErr) -> Error {
        Error(error)
    }
}

impl From<colordex::Error> for Error {
    fn from(error: colordex::Error) -> Error {
        Error::of_kind(error.kind(), error.to_string())
    }
}

impl From<colordex_input::Error> for Error {
    fn from(error: colordex_input::Error) -> Error {
        let of_sink = error.cause().downcast_ref().map(colordex::Error::kind);
        let of_system = error.cause().downcast_ref().map(io::Error::kind).map(ErrorKind::Io);
        let kind = of_sink.or(of_system).unwrap_or(ErrorKind::InvalidValue);
        Error::of_kind(kind, with_keywords(&error.to_string()))
    }
}

impl From<colordex_parse::Invalid> for Error {
    fn from(error: colordex_parse::Invalid) -> Error {
        Error::of_kind(ErrorKind::InvalidValue, with_keywords(&error.to_string()))
    }
}

impl From<colordex_request::Error> for Error {
    fn from(error: colordex_request::Error) -> Error {
        let message = with_keywords(&error.to_string());
        match error.is_misuse() {
            true => PyTypeError::new_err(message).into(),
            false => Error::of_kind(error.kind(), message),
        }
    }
}

impl Error {
    pub fn of_kind(kind: ErrorKind, message: String) -> Error {
        Error(match kind {
            ErrorKind::Io(kind) => io::Error::new(kind, message).into(),
            ErrorKind::NotAnIndex | ErrorKind::Unsupported | ErrorKind::Damaged => {
                BadIndexError::new_err(message)
            }
            ErrorKind::ReversedRange if message.contains("the x range") => PyValueError::new_err(
                format!("{message}; pass wrap=True if both outer parts are meant"),
            ),
            ErrorKind::Limit => PyRuntimeError::new_err(message),
            ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
            _ => PyValueError::new_err(message),
        })
    }
}

/// `--date-order dmy` as `date_order=dmy`, and so on.
pub fn with_keywords(message: &str) -> String {
    let message = FLAGS.iter().fold(with_types(message), |message, (flag, keyword)| {
        let takes_value =
            ["--x-type", "--y-type", "--color-type", "--decimal", "--date-order", "--zone"]
                .contains(flag);
        match takes_value {
            true => message.replace(&format!("{flag} "), &format!("{keyword}=")),
            false => message,
        }
        .replace(flag, keyword)
    });
    KINDS.iter().flat_map(Kind::parameters).fold(message, |message, parameter| {
        let value = if parameter.takes == Takes::Switch { "=True" } else { "" };
        let suffix = if PYTHONS_OWN.contains(&parameter.name) { "_" } else { value };
        let keyword = format!("{}{suffix}", parameter.name.replace('-', "_"));
        replace_flag(&message, &format!("--{}", parameter.name), &keyword)
    })
}

/// Replaces `flag` wherever it is not the start of a longer one.
fn replace_flag(message: &str, flag: &str, keyword: &str) -> String {
    let mut parts = message.split(flag);
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |message, rest| {
        let is_longer = rest.starts_with(|c: char| c == '-' || c.is_alphanumeric());
        message + if is_longer { flag } else { keyword } + rest
    })
}

/// `--type depth=float` as `types={"depth": "float"}`.
fn with_types(message: &str) -> String {
    let parts = message
        .split_once("--type ")
        .and_then(|(start, rest)| Some((start, rest.split_once('=')?)));
    let Some((start, (name, rest))) = parts else { return message.into() };
    let (kind, end) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_lowercase()).unwrap_or(rest.len()));
    format!("{start}types={{{name:?}: {kind:?}}}{}", with_types(end))
}
