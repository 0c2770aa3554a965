//! Rows from JSON. Any document is first made JSON Lines, by the [`Splitter`].

mod keys;
mod object;
mod split;

use std::borrow::Cow;
use std::io::Read;

use colordex_parse::json::{members, unquote};
use colordex_parse::number::Marks;
use colordex_parse::quoted;

use self::keys::{Keys, Level};

pub(super) use self::split::Splitter;
use super::batch::{Batch, Source, Syntax, Wanted};
use super::head::{Head, lines};
use crate::cell::{Axis, Evidence};
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::partition::Partition;
use crate::stage::Stage;

/// Where the records of a JSON file are.
pub(super) enum Framing {
    Lines,
    /// They are its outermost objects or in its outermost arrays, or else in the array under this
    /// key of its outermost objects, as GeoJSON's are under `features`.
    Document(Option<Vec<u8>>),
}

pub(super) struct Json<'a> {
    wanted: Columns<Wanted>,
    keys: Keys,
    axes: Vec<Axis<'a>>,
}

impl<'a> Json<'a> {
    /// Tries each framing until one gives objects with the wanted keys.
    pub fn detect(
        head: Head<'_>,
        partitions: &[Partition],
        stage: &mut Stage<'a>,
    ) -> Result<(Self, Framing)> {
        let outermost = if is_in_lines(head) { Framing::Lines } else { Framing::Document(None) };
        let is_single = matches!(outermost, Framing::Document(_)) || head.lines().nth(1).is_none();
        let holders = split::holders(head.text).into_iter().map(|key| Framing::Document(Some(key)));
        let mut failure = None;
        for framing in [outermost].into_iter().chain(holders) {
            let mut text = Cow::from(head.text);
            if let Framing::Document(holder) = &framing {
                let mut lines = Vec::new();
                let split = Splitter::new(head.text, holder.clone()).read_to_end(&mut lines);
                if let (Err(error), true, false) = (split, head.is_all, lines.contains(&b'\n')) {
                    failure.get_or_insert(Error::invalid(error.to_string()));
                    continue;
                }
                text = lines.into();
            }
            let objects = sample(Head { text: &text, ..head }, &framing);
            match objects.and_then(|it| Ok((locate(&it, partitions, stage.options)?, it))) {
                Ok(((wanted, keys), objects)) => {
                    stage.note(framing.describe());
                    return Ok((Json::new(wanted, keys, &objects, stage), framing));
                }
                // Of a single object, the records that it holds are the likelier table.
                Err(error) if is_single || failure.is_none() => failure = Some(error),
                Err(_) => (),
            }
        }
        Err(failure.unwrap_or_else(no_object))
    }

    fn new(
        wanted: Columns<Wanted>,
        keys: Keys,
        objects: &[Cow<'_, str>],
        stage: &mut Stage<'a>,
    ) -> Self {
        let mut evidence: Vec<Evidence> = wanted.axes.iter().map(Wanted::evidence).collect();
        for object in objects.iter().take(Evidence::ENOUGH) {
            let mut cells = vec![""; wanted.iter().count()];
            _ = keys.fill(object, &mut cells);
            for (evidence, cell) in
                evidence.iter_mut().zip(cells).filter(|it| it.1.starts_with('"'))
            {
                evidence.add(unquote(cell).unwrap_or_default().as_bytes());
            }
        }
        let names = wanted.map(|column| column.name.clone()).axes;
        let mut axes =
            Axis::all(stage.options, &names, &evidence, Marks::AssumedPoint, |it| stage.note(it));
        axes.iter_mut().zip(&wanted.axes).for_each(|(axis, wanted)| wanted.prepare(axis));
        Json { wanted, keys, axes }
    }

    fn push_line<'t>(
        &self,
        line: &'t [u8],
        cells: &mut [&'t str],
        batch: &mut Batch,
    ) -> Result<()> {
        let object = object::on_line(line)?;
        cells.fill("");
        let Err(error) = self.keys.fill(object, cells) else { return self.push(cells, batch) };
        let object = object::with_quoted_floats(object).ok_or(error)?;
        let mut cells = vec![""; cells.len()];
        self.keys.fill(&object, &mut cells)?;
        self.push(&cells, batch)
    }

    fn push(&self, cells: &[&str], batch: &mut Batch) -> Result<()> {
        for ((axis, wanted), column) in self.axes.iter().zip(&self.wanted.axes).zip(&mut batch.axes)
        {
            match wanted.source {
                Source::Folder(ref text) => {
                    axis.push(text.as_deref().unwrap_or_default().as_bytes(), column)
                }
                Source::Stored(at) if cells[at].starts_with('"') => {
                    axis.push(unquote(cells[at])?.as_bytes(), column)
                }
                Source::Stored(at) => axis.push_with(cells[at].as_bytes(), Marks::Point, column),
            }
        }
        for (label, wanted) in self.wanted.labels().enumerate() {
            let text = match wanted.source {
                Source::Folder(ref text) => text.as_deref().map(Cow::from),
                Source::Stored(at) if matches!(cells[at], "" | "null") => None,
                Source::Stored(at) if cells[at].starts_with(['{', '[']) => {
                    let message = format!(
                        "{} is an object or array, not a color; name a key inside it, as in a.b",
                        quoted(cells[at])
                    );
                    return Err(Error::invalid(message).in_column(&wanted.name));
                }
                Source::Stored(at) => Some(unquote(cells[at])?),
            };
            batch.push_label(label, text.as_deref().map(str::as_bytes), wanted);
        }
        batch.end_row();
        Ok(())
    }
}

impl Syntax for Json<'_> {
    fn wanted(&self) -> &Columns<Wanted> {
        &self.wanted
    }

    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()> {
        let mut cells = vec![""; self.wanted.iter().count()];
        for line in lines(text, is_last) {
            if !line.trim_ascii().is_empty() {
                self.push_line(line, &mut cells, batch).unwrap_or_else(|error| batch.reject(error));
            }
            batch.bytes += line.len();
            batch.lines += 1;
        }
        Ok(())
    }
}

impl Framing {
    fn describe(&self) -> String {
        match self {
            Framing::Lines => "JSON Lines".into(),
            Framing::Document(None) => "JSON, an object for each row".into(),
            Framing::Document(Some(key)) => {
                format!(
                    "JSON, an object for each row under {}",
                    quoted(&String::from_utf8_lossy(key))
                )
            }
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

/// The valid objects of `head`, or what is wrong with the first line if there are none.
fn sample<'a>(head: Head<'a>, framing: &Framing) -> Result<Vec<Cow<'a, str>>> {
    let mut filled =
        (head.first_line..).zip(head.lines()).filter(|it| !it.1.trim_ascii().is_empty());
    let objects: Vec<_> = filled.clone().filter_map(|(_, line)| valid_object(line).ok()).collect();
    match filled.next().map(|(number, line)| (number, valid_object(line))) {
        Some((number, Err(error))) if objects.is_empty() => Err(match framing {
            Framing::Lines => error.at_line(number),
            Framing::Document(_) => Error::no_table(format!("{error}; each row must be one")),
        }),
        _ => Ok(objects),
    }
}

fn locate(
    objects: &[Cow<'_, str>],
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
    Error::no_table("no object with a key is within the first 1 MiB")
}
