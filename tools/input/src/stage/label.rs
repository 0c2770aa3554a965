//! The rules for a *label*: a category, or a part of the color.
//!
//! Labels are compared and never ordered, so the danger is that one value is spelled in two ways.
//! A column keeps one kind through all the parts of a table, and a likely twin gets a note.

use std::mem;

use colordex::{Color, Type, Value};
use colordex_parse::number::{self, Marks};
use colordex_parse::{Literal, printable, quoted};

use super::lookalikes::Lookalikes;
use crate::cell::decode;
use crate::error::{Error, Place, Result};
use crate::options::{ColumnType, Forced, Options};

/// What a part's labels are. Different kinds spell equal values differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorKind {
    /// Given as [`Color::Int`].
    Integer,
    Text,
    Bytes,
    /// Floats, given as their shortest text, that hold every integer of so many `bits`.
    Float {
        bits: u8,
    },
    /// Other values that are given as their canonical text, named in the plural.
    Spelled(&'static str),
}

impl ColorKind {
    pub const DOUBLES: Self = ColorKind::Float { bits: f64::MANTISSA_DIGITS as u8 };
    pub const SINGLES: Self = ColorKind::Float { bits: f32::MANTISSA_DIGITS as u8 };

    fn name(self) -> &'static str {
        match self {
            ColorKind::Integer => "integers",
            ColorKind::Text => "text",
            ColorKind::Bytes => "bytes",
            ColorKind::DOUBLES => "doubles",
            ColorKind::Float { .. } => "singles",
            ColorKind::Spelled(name) => name,
        }
    }
}

/// What is done to the labels of the part that is being read.
#[derive(Clone, Copy, Default)]
enum Conversion {
    #[default]
    None,
    /// Integers of more than `bits` are refused.
    ToText {
        bits: u8,
    },
    ToInteger {
        bits: u8,
    },
}

/// No limit on the size of an integer.
const ANY: u8 = 127;

/// One column of labels, through all the parts of a table.
pub(super) struct Label {
    name: String,
    forced: Forced,
    /// The kind of the column, and the part that set it.
    kind: Option<(ColorKind, String)>,
    /// What an index's texts spell, if that is none of the kinds that have a constant.
    spelling: Option<String>,
    /// An index has integers, and no part has come since.
    follows_integers: bool,
    conversion: Conversion,
    /// The part's labels are text that someone may have typed.
    is_text: bool,
    pub lookalikes: Lookalikes,
}

impl Label {
    pub fn new(name: &str, forced: Forced) -> Self {
        Label {
            name: name.into(),
            forced,
            kind: None,
            spelling: None,
            follows_integers: false,
            conversion: Conversion::None,
            is_text: false,
            lookalikes: Lookalikes::default(),
        }
    }

    /// Settles the kind by an index that the rows are added to.
    pub fn recall(&mut self, kind: Type, spelling: Option<&str>) {
        let floats = [ColorKind::DOUBLES, ColorKind::SINGLES];
        let kind = match (kind, spelling) {
            (Type::Integer, _) => ColorKind::Integer,
            (Type::Bytes, _) => ColorKind::Bytes,
            (Type::Text, None) => ColorKind::Text,
            (Type::Text, Some(name)) => {
                floats.into_iter().find(|it| it.name() == name).unwrap_or_else(|| {
                    self.spelling = Some(name.into());
                    ColorKind::Spelled("of another type")
                })
            }
            _ => return,
        };
        self.follows_integers = kind == ColorKind::Integer;
        self.kind = Some((kind, "the index".into()));
    }

    /// What the labels' text spells, unless it came as text or has a type that the user forced.
    pub fn spelling(&self) -> Option<&str> {
        let kind = self.kind.as_ref().filter(|_| self.forced.to.is_none())?.0;
        let is_spelled = matches!(kind, ColorKind::Float { .. } | ColorKind::Spelled(_));
        self.spelling.as_deref().or(is_spelled.then(|| kind.name()))
    }

    /// Settles the kind by a part that is yet to be read: text takes in integers, and integers
    /// take in whole floats.
    pub fn foresee(&mut self, kind: ColorKind, input: &str) {
        if let (None, ColorKind::Integer)
        | (None | Some((ColorKind::Integer, _)), ColorKind::Text) = (&self.kind, kind)
        {
            self.kind = Some((kind, printable(input)));
        }
    }

    /// Admits a part whose labels are of `kind`, and returns what is to be said about it.
    pub fn admit(&mut self, kind: Option<ColorKind>, input: &str) -> Result<Option<String>> {
        use ColorKind::{Bytes, Float, Integer, Text};
        self.conversion = Conversion::None;
        self.is_text = kind == Some(Text);
        let Some(kind) = kind else { return Ok(None) };
        let (settled, there) = self.kind.get_or_insert_with(|| (kind, printable(input)));
        let name = quoted(&self.name);
        let flag = &self.forced.flag;
        let widens = mem::take(&mut self.follows_integers)
            && self.forced.to.is_none()
            && [kind, *settled].contains(&Text);
        if widens || self.spelling.as_deref() == Some(kind.name()) {
            *settled = if widens { Text } else { kind };
        }
        let (conversion, note) = match (self.forced.to, kind, *settled) {
            (Some(_), Bytes, _) => {
                let message = format!("bytes do not fit the type given by {}", self.forced.name());
                return Err(Error::invalid(message).in_column(&self.name));
            }
            (Some(ColumnType::Text), ..) => (Conversion::ToText { bits: ANY }, None),
            (Some(_), Float { bits }, _) => (Conversion::ToInteger { bits }, None),
            (Some(_), ..) => (Conversion::ToInteger { bits: ANY }, None),
            (None, here, there) if here == there => (Conversion::None, None),
            (None, Integer, Text) => (
                Conversion::ToText { bits: ANY },
                Some(format!("the integers of column {name} are read as text, like the others")),
            ),
            (None, Integer, Float { bits }) => (Conversion::ToText { bits }, None),
            (None, Float { bits }, Integer) => (
                Conversion::ToInteger { bits },
                Some(format!("the floats of column {name} are read as integers, like the others")),
            ),
            (None, here, settled) => {
                let message = format!(
                    "the values are {} here and {} in {there}; cast them to one type, or pass \
                     {flag}text or {flag}integer",
                    here.name(),
                    settled.name()
                );
                return Err(Error::invalid(message).in_column(&self.name));
            }
        };
        self.conversion = conversion;
        let widened = format!(
            "the index's integers in column {name} become text, like the new values, so that 7, 007 \
             and 7.0 differ; pass {flag}integer to keep integers"
        );
        Ok(widens.then_some(widened).or(note))
    }

    /// Applies the null tokens and the column's type.
    pub fn convert(
        &self,
        labels: &mut [Color<'_>],
        options: &Options,
        faults: &mut Vec<(usize, Error)>,
    ) {
        if options.nulls.is_empty() && matches!(self.conversion, Conversion::None) {
            return;
        }
        for (row, label) in labels.iter_mut().enumerate() {
            let is_null = match &*label {
                Color::Text(text) => options.is_null(text),
                other => !options.nulls.is_empty() && options.is_null(&other.to_string()),
            };
            let converted = match (self.conversion, &*label) {
                _ if is_null => Ok(Color::Missing),
                (Conversion::ToText { bits }, &Color::Int(int)) => {
                    self.exact(int, bits).map(|int| int.to_string().into())
                }
                (Conversion::ToInteger { bits }, Color::Text(text)) => self.integer(text, bits),
                _ => continue,
            };
            match converted {
                Ok(converted) => *label = converted,
                Err(error) => faults.push((row, error.in_column(&self.name))),
            }
        }
    }

    fn integer(&self, text: &str, bits: u8) -> Result<Color<'static>> {
        let value = number::parse_plain(text.as_bytes(), Marks::AssumedPoint).or_else(|| {
            match Literal::parse(decode(text.as_bytes()).trim(), Marks::AssumedPoint, None) {
                Ok(Literal::Missing) => Some(Value::Missing),
                Ok(Literal::Number(number)) => number.to_exact(),
                _ => None,
            }
        });
        match value {
            Some(Value::Int(int)) => self.exact(int, bits).map(Color::Int),
            Some(Value::Missing) => Ok(Color::Missing),
            _ => Err(Error::invalid(format!(
                "{} is not an integer, as the column's other values are; pass it to --null if it \
                 stands for a missing value, or pass {}text",
                quoted(text),
                self.forced.flag
            ))),
        }
    }

    fn exact(&self, int: i128, bits: u8) -> Result<i128> {
        if int.unsigned_abs() >> bits == 0 {
            return Ok(int);
        }
        Err(Error::invalid(format!(
            "{int} is too large for a float to tell it from its neighbours, and the column is \
             partly floats; write it as integers or text throughout"
        )))
    }

    /// What is to be said about labels that are counted, but may not be meant so.
    pub fn notes(&mut self, labels: &[Color<'_>], place: &dyn Fn(usize) -> Place) -> Vec<String> {
        match self.is_text || matches!(self.conversion, Conversion::ToText { .. }) {
            true => self.lookalikes.notes(&self.name, &self.forced, labels, place),
            false => Vec::new(),
        }
    }
}
