//! The parameters of a request as flags, and the flags that were given as a request.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::{Result, anyhow};
use clap::{Arg, ArgAction, ArgMatches, value_parser};
use colordex::Index;
use colordex_input::shapes::read_boundary;
use colordex_input::{ErrorKind, read_colors};
use colordex_request::{Catalog, Condition, Datum, Kind, Parameter, Request, Takes};

use crate::failure::WrongCall;
use crate::groups::Sequence;
use crate::text::say;

/// Every flag may be repeated here, since each group has its own. The request refuses a surplus.
pub fn flag(parameter: &'static Parameter) -> Arg {
    let is_condition = Condition::named(parameter.name).is_some();
    let flag = Arg::new(parameter.name)
        .long(parameter.name)
        .help(parameter.help)
        .help_heading(is_condition.then_some("Conditions"))
        .action(ArgAction::Append)
        .value_parser(value_parser!(OsString));
    let with_value = |flag: Arg| flag.value_name(parameter.value_name);
    match parameter.takes {
        // Only a value has its place on the command line recorded.
        Takes::Switch | Takes::Group => flag.num_args(0).default_missing_value("true"),
        Takes::Colors => with_value(flag).allow_negative_numbers(true),
        Takes::Quantity | Takes::Range(_) | Takes::Strings | Takes::Place => {
            with_value(flag).allow_hyphen_values(true)
        }
        _ => with_value(flag),
    }
}

/// The request that the flags of a `kind` of query make. This reads the files that they name.
pub fn request(kind: &'static Kind, flags: &ArgMatches, catalog: &Catalog<'_>) -> Result<Request> {
    let mut given = Vec::new();
    for parameter in kind.parameters() {
        let places = flags.indices_of(parameter.name).into_iter().flatten();
        let values = flags.get_many::<OsString>(parameter.name).into_iter().flatten();
        given.extend(places.zip(values).map(|(place, value)| (place, parameter, value)));
    }
    given.sort_by_key(|(place, ..)| *place);
    let mut request = Request::new(kind);
    let mut sequence = Sequence::new(&mut request);
    for (_, parameter, value) in given {
        match parameter.takes {
            Takes::Group => sequence.start(parameter)?,
            _ => sequence.add(parameter, datum(parameter, value, catalog)?)?,
        }
    }
    sequence.end()?;
    Ok(request)
}

fn datum(parameter: &Parameter, value: &OsStr, catalog: &Catalog<'_>) -> Result<Datum> {
    let name = parameter.name;
    let path = Path::new(value);
    Ok(match (parameter.takes, value.to_str()) {
        (Takes::Switch, _) => Datum::Bool(true),
        (Takes::Polygon, _) => Datum::Boundary(in_file(name, read_boundary(path))?),
        (Takes::ColorList, _) => Datum::List(colors_in_file(name, path, catalog)?),
        (_, Some(text)) => text.into(),
        (Takes::Strings, None) => Datum::Bytes(value.as_encoded_bytes().into()),
        (_, None) => Err(WrongCall(format!("--{name}: the value is not UTF-8")))?,
    })
}

/// The colors in the file that the flag `name` was given.
pub fn colors_in_file(name: &str, path: &Path, catalog: &Catalog<'_>) -> Result<Vec<Datum>> {
    let is_color = |text: &str| catalog.is_color(text);
    let mut on_note = |note: &str| say(format_args!("note: {note}"));
    let colors = read_colors(path, catalog.schema(), &is_color, &mut on_note);
    Ok(in_file(name, colors)?.into_iter().map(Datum::from).collect())
}

/// What was read from the argument of the flag `name`. A file that cannot be read is a failure, and
/// bad contents are a wrong call.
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
    let name = flag.strip_prefix("--")?;
    let right = match catalog.condition_like(name) {
        Some(condition) => format!("--where {condition}"),
        None if name.eq_ignore_ascii_case(&catalog.schema().color.name) => "--color VALUE".into(),
        None => return None,
    };
    Some(format!("there is no flag {flag}; to ask about that column, write {right}"))
}

/// The advice for a stray argument, if it follows a flag that starts a group.
pub fn advise_on_group(stray: &str, command_line: &[OsString]) -> Option<String> {
    let kind = Kind::named(command_line.get(1)?.to_str()?)?;
    let [before, _] = command_line.array_windows().find(|[_, argument]| argument == stray)?;
    let parameter = kind.parameter(before.to_str()?.strip_prefix("--")?)?;
    let name = parameter.name;
    let condition = if stray.contains('=') { stray } else { "NAME=VALUE" };
    (parameter.takes == Takes::Group && !stray.starts_with('-')).then(|| {
        format!(
            "--{name} takes no value, and its conditions follow it: --{name} --where {condition}"
        )
    })
}
