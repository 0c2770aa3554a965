//! Finding the wanted columns among a table's names.

use colordex_parse::quoted;

use crate::error::{Error, Result};

const UNKNOWN: &str = "there is no column";

/// One thing for each column that is read; by default its name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Columns<T = String> {
    /// x, then y if there is one, then the other axes.
    pub axes: Vec<T>,
    /// The columns that are matched by equality.
    pub categories: Vec<T>,
    /// The parts of what is counted.
    pub color: Vec<T>,
    /// The column that is searched.
    pub text: Option<T>,
}

impl<T> Columns<T> {
    /// The axes, then the labels.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.axes.iter().chain(self.labels())
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.axes
            .iter_mut()
            .chain(&mut self.categories)
            .chain(&mut self.color)
            .chain(&mut self.text)
    }

    /// The categories, then the parts of the color, then the text.
    pub(crate) fn labels(&self) -> impl Iterator<Item = &T> + Clone {
        self.categories.iter().chain(&self.color).chain(&self.text)
    }

    /// Whether the label at this position is the text.
    #[inline]
    pub(crate) fn is_text(&self, label: usize) -> bool {
        label == self.categories.len() + self.color.len()
    }

    pub(crate) fn map<'a, U>(&'a self, mut f: impl FnMut(&'a T) -> U) -> Columns<U> {
        let mut all = |list: &'a [T]| list.iter().map(&mut f).collect();
        Columns {
            axes: all(&self.axes),
            categories: all(&self.categories),
            color: all(&self.color),
            text: self.text.as_ref().map(f),
        }
    }

    pub(crate) fn try_map<'a, U>(
        &'a self,
        mut f: impl FnMut(&'a T) -> Result<U>,
    ) -> Result<Columns<U>> {
        let mut all = |list: &'a [T]| list.iter().map(&mut f).collect::<Result<_>>();
        Ok(Columns {
            axes: all(&self.axes)?,
            categories: all(&self.categories)?,
            color: all(&self.color)?,
            text: self.text.as_ref().map(f).transpose()?,
        })
    }
}

/// Where a wanted name leads among the names of one level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found<'a> {
    pub position: usize,
    /// What is left of a path, to be looked up inside that column: `b.c` of `a.b.c`.
    pub rest: Option<&'a str>,
}

/// Finds `wanted` among `names`. The very name wins, then the longest start of it as a path.
pub(crate) fn find<'a>(wanted: &'a str, names: &[String]) -> Result<Found<'a>> {
    match lead(wanted, names) {
        None => Err(unknown(wanted, names)),
        Some((positions, rest)) => match positions[..] {
            [first, second, ..] => Err(Error::invalid(format!(
                "{} could be column {} ({}) or column {} ({}); rename one of them",
                quoted(wanted),
                first + 1,
                quoted(&names[first]),
                second + 1,
                quoted(&names[second]),
            ))),
            _ => Ok(Found { position: positions[0], rest }),
        },
    }
}

/// The positions of the names that `wanted` may mean, if any, and the rest of its path.
pub(crate) fn lead<'a>(wanted: &'a str, names: &[String]) -> Option<(Vec<usize>, Option<&'a str>)> {
    let starts = wanted.rmatch_indices('.').map(|(at, _)| (&wanted[..at], Some(&wanted[at + 1..])));
    let readings = [(wanted, None)].into_iter().chain(starts);
    readings.map(|(name, rest)| (matches(name, names), rest)).find(|(found, _)| !found.is_empty())
}

/// A name without its case and the spaces around it.
pub(crate) fn fold(name: &str) -> String {
    name.trim().to_lowercase()
}

/// The positions of the names that match most strictly.
fn matches(wanted: &str, names: &[String]) -> Vec<usize> {
    let folded = fold(wanted);
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == wanted, &|name| name.trim() == wanted.trim(), &|name| {
            fold(name) == folded
        }];
    let passing = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&position| test(&names[position])).collect()
    };
    tests.into_iter().map(passing).find(|found| !found.is_empty()).unwrap_or_default()
}

/// The error for a name that leads nowhere, with the names that would.
pub(crate) fn unknown(wanted: &str, names: &[String]) -> Error {
    const LISTED: usize = 50;
    let mut list: Vec<String> = names.iter().take(LISTED).map(|name| quoted(name)).collect();
    if names.len() > LISTED {
        list.push(format!("and {} more", names.len() - LISTED));
    }
    let folded = fold(wanted);
    let likeness =
        names.iter().rev().map(|name| (strsim::jaro_winkler(&folded, &fold(name)), name));
    let advice = match likeness.max_by(|a, b| a.0.total_cmp(&b.0)) {
        _ if wanted.parse::<usize>().is_ok() => {
            " Columns go by number only in a CSV file read with --no-header.".into()
        }
        Some((likeness, name)) if likeness > 0.7 => format!(" Did you mean {}?", quoted(name)),
        _ => String::new(),
    };
    let wanted = quoted(wanted);
    let list = list.join(", ");
    Error::no_table(format!("{UNKNOWN} {wanted}.{advice} The columns are {list}"))
}

/// Whether `error` came from [`unknown`].
pub(crate) fn is_unknown(error: &Error) -> bool {
    error.is_no_table() && error.cause().to_string().starts_with(UNKNOWN)
}
