//! Finds the records of a JSON file, by its head.

use std::borrow::Cow;
use std::io::Read;

use colordex_parse::json::members;
use colordex_parse::quoted;

use super::keys::{Keys, Level};
use super::object;
use super::split::{self, Splitter};
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::partition::Partition;
use crate::stage::Stage;
use crate::text::batch::Wanted;
use crate::text::head::{HEAD_BYTES, Head};

/// Where the records of a JSON file are.
pub(in crate::text) enum Framing {
    Lines,
    /// They are its outermost objects or in its outermost arrays, or else in the array under this
    /// key of its outermost objects, as GeoJSON's are under `features`.
    Document(Option<Vec<u8>>),
}

/// A framing whose records have the wanted keys.
pub(super) struct Found {
    pub framing: Framing,
    pub wanted: Columns<Wanted>,
    pub keys: Keys,
    /// The first records.
    pub objects: Vec<String>,
}

/// Tries each framing until one gives objects with the wanted keys.
pub(super) fn choose(
    head: Head<'_>,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<Found> {
    let options = stage.options;
    let outermost = if is_in_lines(head) { Framing::Lines } else { Framing::Document(None) };
    let is_single = matches!(outermost, Framing::Document(_)) || head.lines().nth(1).is_none();
    let holders = split::holders(head.text).into_iter().map(|key| Framing::Document(Some(key)));
    let mut framings = [outermost].into_iter().chain(holders);
    let mut failure = None;
    while let Some(framing) = framings.next() {
        let text = match framing.lines(head) {
            Ok(text) => text,
            Err(error) => {
                failure.get_or_insert(error);
                continue;
            }
        };
        match framing.try_on(Head { text: &text, ..head }, partitions, options) {
            Ok(found) => {
                stage.note(found.framing.describe());
                let is_under_key = matches!(found.framing, Framing::Document(Some(_)));
                for other in framings.filter(|_| is_under_key) {
                    if let Some(key) = other.key()
                        && let Ok(text) = other.lines(head)
                        && other.try_on(Head { text: &text, ..head }, partitions, options).is_ok()
                    {
                        stage.note(format!(
                            "skipped the objects under {key}, which have the columns too"
                        ));
                    }
                }
                return Ok(found);
            }
            // Of a single object, the records that it holds are the likelier table.
            Err(error) if is_single || failure.is_none() => failure = Some(error),
            Err(_) => (),
        }
    }
    Err(failure.unwrap_or_else(no_object))
}

impl Framing {
    /// The records of `head`, one a line.
    fn lines<'a>(&self, head: Head<'a>) -> Result<Cow<'a, [u8]>> {
        let Framing::Document(holder) = self else { return Ok(head.text.into()) };
        let mut lines = Vec::new();
        match Splitter::new(head.text, holder.clone()).read_to_end(&mut lines) {
            // A fault below the first record is reported when its turn comes.
            Err(error) if head.is_all && !lines.contains(&b'\n') => {
                Err(Error::invalid(error.to_string()))
            }
            _ => Ok(lines.into()),
        }
    }

    fn try_on(self, lines: Head<'_>, partitions: &[Partition], options: &Options) -> Result<Found> {
        let objects = sample(lines, &self)?;
        let (wanted, keys) = locate(&objects, partitions, options)?;
        Ok(Found { framing: self, wanted, keys, objects })
    }

    /// The key that holds the records, for a message.
    fn key(&self) -> Option<String> {
        let Framing::Document(Some(key)) = self else { return None };
        Some(quoted(&String::from_utf8_lossy(key)))
    }

    fn describe(&self) -> String {
        match (self, self.key()) {
            (Framing::Lines, _) => "JSON Lines".into(),
            (_, None) => "JSON, an object for each row".into(),
            (_, Some(key)) => format!("JSON, an object for each row under {key}"),
        }
    }
}

/// The object on `line`, if it is valid or can be made so.
fn valid_object(line: &[u8]) -> Result<Cow<'_, str>> {
    let object = object::on_line(line)?;
    let object = object::with_quoted_floats(object).map_or(object.into(), Cow::from);
    members(&object, |_, _| ())?;
    Ok(object)
}

/// Whether the first line is a whole object, or a damaged one above a whole one.
fn is_in_lines(head: Head<'_>) -> bool {
    let mut filled = head.lines().filter(|line| !line.trim_ascii().is_empty());
    let Some(first) = filled.next() else { return false };
    let goes_on = matches!(first.trim_ascii(), [b'[', ..] | [.., b'[' | b'{' | b':']);
    valid_object(first).is_ok()
        || !goes_on && filled.next().is_some_and(|it| valid_object(it).is_ok())
}

/// The valid objects of `head` as far as 1 MiB beyond its first line, or what is wrong with that
/// line if there are none.
fn sample(head: Head<'_>, framing: &Framing) -> Result<Vec<String>> {
    let mut filled =
        (head.first_line..).zip(head.lines()).filter(|it| !it.1.trim_ascii().is_empty());
    let mut objects = Vec::new();
    let mut bytes = 0;
    for (at, (_, line)) in filled.clone().enumerate() {
        objects.extend(valid_object(line).map(Cow::into_owned));
        bytes += if at == 0 { 0 } else { line.len() };
        if bytes >= HEAD_BYTES {
            break;
        }
    }
    match filled.next().map(|(number, line)| (number, valid_object(line))) {
        Some((number, Err(error))) if objects.is_empty() => Err(match framing {
            Framing::Lines => error.at_line(number),
            Framing::Document(_) => Error::no_table(format!("{error}; each row must be one")),
        }),
        _ => Ok(objects),
    }
}

fn locate(
    objects: &[String],
    partitions: &[Partition],
    options: &Options,
) -> Result<(Columns<Wanted>, Keys)> {
    let top = Level::of(objects.iter().map(AsRef::as_ref));
    if top.names.is_empty() {
        return Err(no_object());
    }
    let mut keys = Keys::default();
    let mut cells = 0..;
    let wanted = options
        .columns
        .try_map(|name| keys.add(name, cells.next().unwrap_or(0), &top, partitions))?;
    wanted.labels().try_for_each(Wanted::check_is_no_ordinate)?;
    Ok((wanted, keys))
}

fn no_object() -> Error {
    Error::no_table("no object with a key is within the first 16 MiB, the limit of a row")
}
