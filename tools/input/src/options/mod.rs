//! What to read, and the settings that overrule detection.

mod hints;
mod values;

use std::path::PathBuf;

use colordex::Zone;
use colordex::internals::OFFSET_AXIS;
use colordex_parse::time::DateOrder;
use colordex_parse::{printable, quoted};

pub(crate) use self::hints::DialectHints;
pub use self::values::{ColumnType, DecimalMark, Delimiter, Encoding, Mark};
use crate::columns::{Columns, fold};
use crate::error::{Error, Result};
use crate::format::Format;

/// What to read and how. A setting left at `None` is detected for each file.
///
/// Messages name a setting by its `idxtool` flag, which each field's documentation gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `--x`, `--y`, `--axis`, `--category`, `--color`, `--text`: names or paths, or numbers from 1
    /// in a file without a header.
    pub columns: Columns,
    /// `--x-type`: the type that every x must have or is converted to.
    pub x_type: Option<ColumnType>,
    /// `--y-type`: the same for y.
    pub y_type: Option<ColumnType>,
    /// `--color-type`: `integer` or `text`, for every part of the color.
    pub color_type: Option<ColumnType>,
    /// `--type`: the types of any columns, by their names in `columns`.
    pub types: Vec<(String, ColumnType)>,
    /// `--zone`: where the clocks are that times without an offset were read from.
    pub zone: Zone,
    /// `--skip-bad-rows`: how many rows may be left out that would have stopped the reading.
    pub skip_bad_rows: u64,
    /// `--quote`: what encloses a field of a CSV file.
    pub quote: Option<Mark>,
    /// `--escape`: what takes the meaning from the next character of a CSV file.
    pub escape: Option<Mark>,
    /// `--sheet`: the sheet of a workbook, by name.
    pub sheet: Option<String>,
    /// `--null`: more spellings of a missing coordinate or color.
    pub nulls: Vec<String>,
    /// `--delimiter`: what separates the fields of a CSV file.
    pub delimiter: Option<Delimiter>,
    /// `--encoding`: the encoding of text files that have no byte-order mark.
    pub encoding: Option<Encoding>,
    /// `--decimal`: the decimal mark. The other mark then groups thousands.
    pub decimal: Option<DecimalMark>,
    /// `--date-order`: how to read 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// `--no-header`: the first row of a CSV file is data, and columns go by number.
    pub no_header: bool,
    /// `--skip-rows`: lines to ignore at the top of each text file.
    pub skip_rows: u64,
    /// `--input-format`: the format of every file, after decompression.
    pub format: Option<Format>,
    /// `--threads`: at most how many threads parse. 0 means one for each core.
    pub threads: usize,
    /// `--temp-dir`: where Parquet from a pipe is kept, since it is read from its end.
    pub temp_dir: Option<PathBuf>,
    /// `--memory`: the build's budget. A file that is one row is not read if it is too
    /// long for that.
    pub memory: u64,
    /// `--normalize`: the index normalizes its text, so no note is needed about its form.
    pub normalize: bool,
    /// `--appendable`, or an addition: the index is to know each input again. Other builds keep no
    /// digests, so that the same rows give the same bytes from any source.
    pub keeps_digests: bool,
    /// Which of the axes are x and y, and not an `--axis`.
    pub(crate) plane: [Option<usize>; 2],
    /// The types that an index's columns were built with, by their number in `columns`.
    pub(crate) recalled: Vec<(usize, ColumnType)>,
    /// The dialect that was named for an index's earlier files.
    pub(crate) hints: DialectHints,
    /// The columns that new files call otherwise: the index's name, and theirs.
    pub(crate) renamed: Vec<(String, String)>,
    /// The rows are colors to ask about, and so need no axis.
    is_list: bool,
}

/// The type that the user has forced on a column, if any, and the flag that does so.
pub(crate) struct Forced {
    pub to: Option<ColumnType>,
    /// Ready for a type's name to follow: `--x-type ` or `--type depth=`.
    pub flag: String,
}

impl Forced {
    pub fn name(&self) -> &str {
        self.flag.trim_end_matches([' ', '='])
    }
}

impl Options {
    /// Reads these columns and detects the rest. More can be pushed to `columns`.
    pub fn new(x: &str, y: Option<&str>, color: &str) -> Self {
        Options::with_text(None, Some(x), y, color)
    }

    /// The same with perhaps a column of `text`. An x is then optional, and `@offset` is no column.
    pub fn with_text(text: Option<&str>, x: Option<&str>, y: Option<&str>, color: &str) -> Self {
        let x = x.filter(|&x| text.is_none() || x != OFFSET_AXIS);
        Options {
            columns: Columns {
                axes: x.into_iter().chain(y).map(Into::into).collect(),
                categories: Vec::new(),
                color: vec![color.into()],
                text: text.map(Into::into),
            },
            plane: [x.map(|_| 0), y.map(|_| x.iter().len())],
            memory: u64::MAX,
            recalled: Vec::new(),
            hints: DialectHints::default(),
            renamed: Vec::new(),
            keeps_digests: false,
            is_list: false,
            normalize: false,
            color_type: None,
            types: Vec::new(),
            zone: Zone::default(),
            skip_bad_rows: 0,
            quote: None,
            escape: None,
            sheet: None,
            x_type: None,
            y_type: None,
            nulls: Vec::new(),
            delimiter: None,
            encoding: None,
            decimal: None,
            date_order: None,
            no_header: false,
            skip_rows: 0,
            format: None,
            threads: 0,
            temp_dir: None,
        }
    }

    /// Reads only the `parts` of a color.
    pub(crate) fn of_colors(parts: &[String]) -> Self {
        let mut options = Options { is_list: true, ..Options::with_text(None, None, None, "") };
        options.columns.color = parts.into();
        options
    }

    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, Into::into),
            threads => threads,
        }
    }

    pub(crate) fn is_null(&self, text: &str) -> bool {
        self.nulls.iter().any(|null| null == text)
    }

    /// The type of the axis at this position.
    pub(crate) fn axis_type(&self, axis: usize) -> Forced {
        let own = match self.plane.iter().position(|&it| it == Some(axis)) {
            Some(0) => Some((self.x_type, "--x-type ")),
            Some(_) => Some((self.y_type, "--y-type ")),
            None => None,
        };
        self.or_recalled(axis, self.forced(&self.columns.axes[axis], own))
    }

    /// The type of the label at this position: the categories, the color's parts, and the text.
    pub(crate) fn label_type(&self, label: usize) -> Forced {
        let Columns { categories, color, .. } = &self.columns;
        let forced = match label.checked_sub(categories.len()) {
            None => self.forced(&categories[label], None),
            Some(_) if self.columns.is_text(label) => Forced { to: None, flag: String::new() },
            Some(part) if color.len() > 1 && self.color_type.is_none() => {
                self.forced(&color[part], None)
            }
            Some(part) => self.forced(&color[part], Some((self.color_type, "--color-type "))),
        };
        self.or_recalled(self.columns.axes.len() + label, forced)
    }

    /// The type of the column at this position: the axes come first, then the labels.
    pub(crate) fn column_type(&self, column: usize) -> Forced {
        let label = column.checked_sub(self.columns.axes.len());
        label.map_or_else(|| self.axis_type(column), |label| self.label_type(label))
    }

    fn or_recalled(&self, column: usize, forced: Forced) -> Forced {
        let recalled = self.recalled.iter().find(|it| it.0 == column).map(|it| it.1);
        Forced { to: forced.to.or(recalled), ..forced }
    }

    /// A column's `own` flag wins over `--type`, so that it can be an axis and a label at once.
    fn forced(&self, name: &str, own: Option<(Option<ColumnType>, &str)>) -> Forced {
        let named =
            self.types.iter().rfind(|(typed, _)| self.is_called(name, typed)).map(|it| it.1);
        match own {
            Some((to, flag)) if to.is_some() || named.is_none() => Forced { to, flag: flag.into() },
            _ => Forced { to: named, flag: format!("--type {}=", printable(name)) },
        }
    }

    /// Whether `typed` names the `column`. A renamed one also goes by its name in the index.
    fn is_called(&self, column: &str, typed: &str) -> bool {
        let is_taken = || self.columns.iter().any(|name| fold(name) == fold(typed));
        let is_old_name = |(old, new): &(String, String)| new == column && fold(old) == fold(typed);
        fold(column) == fold(typed) || self.renamed.iter().any(is_old_name) && !is_taken()
    }

    /// Refuses settings that contradict each other. Every reading starts with this.
    pub fn check(&self) -> Result<()> {
        let refuse = |message: String| Err(Error::invalid(message));
        if self.columns.axes.is_empty() && self.columns.text.is_none() && !self.is_list {
            return refuse("there is no axis; name one with --x".into());
        }
        if self.x_type.is_some() && self.plane[0].is_none() {
            return refuse("--x-type needs a column for --x".into());
        }
        for (typed, _) in &self.types {
            if self.columns.iter().all(|name| !self.is_called(name, typed)) {
                let names: Vec<_> = self.columns.iter().map(|name| quoted(name)).collect();
                let typed = quoted(typed);
                let names = names.join(", ");
                return refuse(format!("--type names {typed}, and the columns read are {names}"));
            }
        }
        for forced in (0..self.columns.axes.len()).map(|axis| self.axis_type(axis)) {
            if forced.to == Some(ColumnType::Text) {
                return refuse(format!("{}text: an axis holds numbers or times", forced.flag));
            }
        }
        for forced in (0..self.columns.labels().count()).map(|label| self.label_type(label)) {
            if !matches!(forced.to, None | Some(ColumnType::Integer | ColumnType::Text)) {
                return refuse(format!("{} takes integer or text", forced.name()));
            }
        }
        let marks = [self.quote, self.escape].map(|mark| mark.and_then(|mark| mark.0));
        if self.delimiter.is_some_and(|delimiter| marks.contains(&Some(delimiter.0))) {
            return refuse("--delimiter must differ from --quote and --escape".into());
        }
        Ok(())
    }
}
