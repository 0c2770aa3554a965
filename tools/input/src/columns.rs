//! Finding the wanted columns among a table's names.

use crate::error::{Error, Result, quoted};

/// One thing for each column that is read; by default its name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Columns<T = String> {
    /// The first axis.
    pub x: T,
    /// The second axis, if there is one.
    pub y: Option<T>,
    /// What is counted.
    pub color: T,
}

impl<T> Columns<T> {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        [Some(&self.x), self.y.as_ref(), Some(&self.color)].into_iter().flatten()
    }

    pub(crate) fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Columns<U> {
        Columns { x: f(&self.x), y: self.y.as_ref().map(&mut f), color: f(&self.color) }
    }

    pub(crate) fn try_map<U>(&self, mut f: impl FnMut(&T) -> Result<U>) -> Result<Columns<U>> {
        let (x, y) = (f(&self.x)?, self.y.as_ref().map(&mut f).transpose()?);
        Ok(Columns { x, y, color: f(&self.color)? })
    }
}

impl Columns {
    /// The position of each column among `names`.
    pub(crate) fn find_in(&self, names: &[String]) -> Result<Columns<usize>> {
        self.try_map(|wanted| match matches(wanted, names)[..] {
            [position] => Ok(position),
            [] => Err(unknown(wanted, names)),
            [first, second, ..] => Err(Error::invalid(format!(
                "{} could be column {} ({}) or column {} ({}); rename one of them",
                quoted(wanted),
                first + 1,
                quoted(&names[first]),
                second + 1,
                quoted(&names[second]),
            ))),
        })
    }

    /// How many of the columns `names` has.
    pub(crate) fn count_in(&self, names: &[String]) -> usize {
        self.iter().filter(|wanted| !matches(wanted, names).is_empty()).count()
    }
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

fn unknown(wanted: &str, names: &[String]) -> Error {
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
    let (wanted, list) = (quoted(wanted), list.join(", "));
    Error::invalid(format!("there is no column {wanted}.{advice} The columns are {list}"))
}
