//! What a front end must know to offer a condition or an option.

use crate::error::{Error, Result};

/// A condition, or an option of one kind of query.
#[derive(Debug)]
pub struct Parameter {
    /// The flag without its dashes. It is also the keyword, the field and the key in JSON.
    pub name: &'static str,
    /// What sort of value it takes.
    pub takes: Takes,
    /// What the help calls that value.
    pub value_name: &'static str,
    /// One sentence, for the command line's help.
    pub help: &'static str,
}

/// The sorts of values. A front end converts by these, and need not know any one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// True or false. As a flag it has no value.
    Switch,
    /// A name or a word.
    Word,
    /// A number, or text such as `15km`.
    Quantity,
    /// A range of the axis with this number.
    Range(usize),
    /// Columns by name, each with a value. It may be repeated.
    Columns,
    /// Strings or bytes, of which one will do. It may be repeated.
    Strings,
    /// Polygons, as text or from a file.
    Polygon,
    /// A longitude and a latitude.
    Place,
    /// The name of a column, or a list of them. It may be repeated.
    Names,
    /// A color, or a list of them. It may be repeated.
    Colors,
    /// The same, from a file or an array that the front end has read.
    ColorList,
    /// Conditions as fields by their names, or a list of such groups. It may be repeated. As a flag
    /// it has no value, and takes the conditions that follow it.
    Group,
}

impl Parameter {
    /// Whether it may be given more than once.
    pub fn repeats(&self) -> bool {
        use Takes::{ColorList, Colors, Columns, Group, Names, Strings};
        matches!(self.takes, Columns | Strings | Names | Colors | ColorList | Group)
    }

    /// Whether this is its name, in which `_` may stand for `-`.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        name.bytes().map(|byte| if byte == b'_' { b'-' } else { byte }).eq(self.name.bytes())
    }

    /// Fails if it `is_given` already, and may not be repeated.
    pub(crate) fn check_repeat(&self, is_given: bool) -> Result<()> {
        if is_given && !self.repeats() {
            return Err(Error::misuse(format_args!("--{} cannot be given twice", self.name)));
        }
        Ok(())
    }

    pub(crate) const fn new(
        name: &'static str,
        takes: Takes,
        value_name: &'static str,
        help: &'static str,
    ) -> Parameter {
        Parameter { name, takes, value_name, help }
    }

    pub(crate) const fn switch(name: &'static str, help: &'static str) -> Parameter {
        Parameter::new(name, Takes::Switch, "", help)
    }

    pub(crate) const fn group(name: &'static str, help: &'static str) -> Parameter {
        Parameter::new(name, Takes::Group, "", help)
    }
}
