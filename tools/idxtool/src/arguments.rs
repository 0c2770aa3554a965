//! The parameters of a request as flags, and the flags that were given as a request.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, anyhow};
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use colordex::Index;
use colordex_input::ErrorKind;
use colordex_input::shapes::read_boundary;
use colordex_request::{Catalog, Datum, Kind, Parameter, Request, Takes};

use crate::failure::WrongCall;

pub fn flag(parameter: &'static Parameter) -> Arg {
    let flag = Arg::new(parameter.name).long(parameter.name).help(parameter.help);
    let action = match parameter.takes {
        Takes::Switch => return flag.action(ArgAction::SetTrue),
        _ if parameter.repeats() => ArgAction::Append,
        _ => ArgAction::Set,
    };
    let may_be_negative = !matches!(parameter.takes, Takes::Word | Takes::Columns | Takes::Polygon);
    flag.action(action)
        .value_name(parameter.value_name)
        .value_parser(value_parser!(OsString))
        .allow_hyphen_values(may_be_negative)
}

/// The request that the flags of a `kind` of query make. This reads the file of a polygon.
pub fn request(kind: &'static Kind, flags: &ArgMatches) -> Result<Request> {
    let mut request = Request::new(kind);
    for Parameter { name, takes, .. } in kind.parameters() {
        if *takes == Takes::Switch {
            request.add(name, Datum::Bool(flags.get_flag(name)))?;
            continue;
        }
        for value in flags.get_many::<OsString>(name).into_iter().flatten() {
            let value = match (takes, value.to_str()) {
                (Takes::Polygon, _) => {
                    Datum::Boundary(in_file(name, read_boundary(Path::new(value)))?)
                }
                (_, Some(text)) => text.into(),
                (Takes::Strings, None) => Datum::Bytes(value.as_encoded_bytes().into()),
                (_, None) => Err(WrongCall(format!("--{name}: the value is not UTF-8")))?,
            };
            request.add(name, value)?;
        }
    }
    Ok(request)
}

/// What was read from the argument of the flag `name`. A file that cannot be read is a failure, and
/// a bad shape a wrong call.
pub fn in_file<T>(name: &str, read: Result<T, colordex_input::Error>) -> Result<T> {
    read.map_err(|error| match error.kind() {
        ErrorKind::Io => anyhow!("--{name}: {error}"),
        _ => WrongCall(format!("--{name}: {error}")).into(),
    })
}

/// The advice for a flag such as `--lon`, if the command's index has a column of that name.
pub fn advise_on_column(flag: &str, command_line: &[OsString]) -> Option<String> {
    let [_, command, rest @ ..] = command_line else { return None };
    Kind::named(command.to_str()?)?;
    let mut paths = rest.iter().map(Path::new).filter(|path| path.is_file() || path.is_dir());
    let catalog = Catalog::new(paths.find_map(|path| Index::open(path).ok())?).ok()?;
    let condition = catalog.condition_like(flag.strip_prefix("--")?)?;
    Some(format!("there is no flag {flag}; to ask about that column, write --where {condition}"))
}
