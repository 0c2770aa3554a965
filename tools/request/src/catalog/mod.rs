//! An open index, with what requests must know of its columns.

mod colors;
mod meaning;
mod nearest;
mod source;
mod subject;
mod values;

use std::borrow::Borrow;

use colordex::{Index, Schema};
use colordex_parse::quoted;
use once_cell::race::OnceBox;

use crate::error::{Error, Result};
pub(crate) use nearest::{LACKS, describe_lack};
pub(crate) use subject::Subject;
pub(crate) use values::Values;

/// What every index calls its first two axes, beside their own names.
pub(crate) const LETTERS: [&str; 2] = ["x", "y"];

/// What people write in place of `=`, longest first.
const OPERATORS: [&str; 7] = [">=", "<=", "!=", "<>", "==", ">", "<"];

/// An index and its columns. Make it once for each open index, and ask it any number of requests.
pub struct Catalog<'a> {
    index: Box<dyn Borrow<Index> + Send + Sync + 'a>,
    schema: Schema,
    /// How each category, and then each part of the color, spells its values. No lock guards it,
    /// so a `fork` cannot inherit one.
    values: OnceBox<Vec<Values>>,
    /// Categories with the spelling of a value that needs no note, though the index lacks it.
    pub(crate) explained: Vec<(String, String)>,
}

impl<'a> Catalog<'a> {
    /// Reads the columns of an index, which it owns, shares or borrows.
    pub fn new(index: impl Borrow<Index> + Send + Sync + 'a) -> Result<Self> {
        let schema = index.borrow().schema()?;
        Ok(Catalog {
            index: Box::new(index),
            schema,
            values: OnceBox::new(),
            explained: Vec::new(),
        })
    }

    /// The index.
    pub fn index(&self) -> &Index {
        (*self.index).borrow()
    }

    /// Its columns.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Whether the column with this number, as [`Index::column`] gives it, is an axis.
    pub fn is_axis(&self, column: usize) -> bool {
        column < self.schema.axes.len()
    }

    /// The name of the column with this number.
    pub fn name(&self, column: usize) -> &str {
        match column.checked_sub(self.schema.axes.len()) {
            None => &self.schema.axes[column].name,
            Some(category) => &self.schema.categories[category].name,
        }
    }

    /// `lon=LO..HI` or `type=VALUE`, if somebody has taken the name of that column for a parameter.
    pub fn condition_like(&self, parameter: &str) -> Option<String> {
        let spellings =
            [parameter.into(), parameter.replace('-', "_"), parameter.replace('_', "-")];
        let column = spellings.iter().find_map(|name| self.index().column(name).ok())?;
        Some(format!(
            "{}={}",
            self.name(column),
            if self.is_axis(column) { "LO..HI" } else { "VALUE" }
        ))
    }

    /// The other column whose name is the letter of this axis, if there is one.
    pub(crate) fn namesake(&self, axis: usize) -> Option<usize> {
        let is_namesake = |column: &usize| self.name(*column).eq_ignore_ascii_case(LETTERS[axis]);
        let mut columns = 0..self.columns();
        columns.find(is_namesake).filter(|_| !is_namesake(&axis))
    }

    /// The number of axes and categories.
    fn columns(&self) -> usize {
        self.schema.axes.len() + self.schema.categories.len()
    }

    /// The values of a category. The parts of the color are numbered on after the columns.
    pub(crate) fn values(&self, column: usize) -> Result<&Values> {
        let all =
            self.values.get_or_try_init(|| Values::of(self.index(), &self.schema).map(Box::new))?;
        Ok(&all[column - self.schema.axes.len()])
    }

    /// The column and the rest of `NAME` or `NAME=REST`. The name ends at the first `=` before
    /// which a column's name stands.
    pub(crate) fn split<'t>(&self, text: &'t str) -> Result<(usize, Option<&'t str>)> {
        self.split_by(text, |name| Ok(self.index().column(name)?))
    }

    fn split_by<'t, T>(
        &self,
        text: &'t str,
        find: impl Fn(&str) -> Result<T>,
    ) -> Result<(T, Option<&'t str>)> {
        let ends = text.match_indices('=').map(|(at, _)| at).chain([text.len()]);
        let mut first_error = None;
        for end in ends {
            match find(&text[..end]) {
                Ok(column) => return Ok((column, text[end..].strip_prefix('='))),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(self.respell(text).unwrap_or_else(|| first_error.expect("one end at least")))
    }

    /// The error for a comparison such as `time>=2024-01-01`, with the right spelling.
    fn respell(&self, text: &str) -> Option<Error> {
        let (name, rest) = text.split_at(text.find(['<', '>', '!'])?);
        let column = self.index().column(name.trim()).ok()?;
        respell_comparison(&format!("{}=", self.name(column)), rest, self.is_axis(column))
    }
}

/// The error for a condition such as `>=5`, with what to write after `prefix` instead.
pub(crate) fn respell_comparison(prefix: &str, text: &str, is_axis: bool) -> Option<Error> {
    let text = text.trim();
    let operator = OPERATORS.into_iter().chain(["="]).find(|it| text.starts_with(it))?;
    let value = text[operator.len()..].trim();
    let write = |range: String| format!("write {}", quoted(&format!("{prefix}{range}")));
    let advice = match operator {
        "=" | "==" => write(value.into()),
        "!=" | "<>" => {
            let name = if prefix.is_empty() { "NAME=" } else { prefix };
            let otherwise = match is_axis {
                true => format!(
                    "ask for the two ranges around it, as in {prefix}..LOWER and {prefix}HIGHER.."
                ),
                false => format!("name each value to keep, as in {prefix}A and {prefix}B"),
            };
            format!("in a query, pass --not {}; or {otherwise}", quoted(&format!("{name}{value}")))
        }
        _ if !is_axis => format!("a category has no order, so name each value, as in {prefix}A"),
        ">=" => write(format!("{value}..")),
        "<=" => write(format!("..{value}")),
        ">" => write(format!("{value}..")) + ", but from the next value: a range includes its ends",
        _ => write(format!("..{value}")) + ", but to the value before: a range includes its ends",
    };
    Some(Error::wrong(format_args!("there is no operator {operator}; {advice}")))
}
