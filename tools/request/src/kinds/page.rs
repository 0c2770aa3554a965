//! The shape of a result: its headings, and its rows a page at a time.

use std::mem;

use colordex::{Color, Type, Value};

/// A column of a result.
#[derive(Clone, Debug)]
pub struct Heading {
    /// Its name. Two columns of an index may have one name, and then so do their headings.
    pub name: String,
    /// The type of its values.
    pub kind: Type,
    /// The least and the greatest value that it can have, by which a front end chooses a type of
    /// its own. Counts have none, and are small. Of a part of a color they are not known.
    pub ends: Option<Column>,
}

/// Some values of one column.
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Of an axis.
    Values(Vec<Value>),
    /// Of a category, a part of the color, or any other text.
    Labels(Vec<Color<'static>>),
    /// Numbers of points, colors, rows or bytes.
    Counts(Vec<u64>),
}

/// Some rows of a result: a column for each heading, all of one length.
#[derive(Clone, Debug, PartialEq)]
pub struct Page(pub Vec<Column>);

/// What a front end makes of a [`Page`]. A limit may end a listing within one.
pub trait Rows: Send {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// Drops all rows but the first `len`.
    fn truncate(&mut self, len: usize);
}

impl Heading {
    pub(super) fn of_counts(name: &str) -> Heading {
        Heading { name: name.into(), kind: Type::Integer, ends: Some(Column::Counts(Vec::new())) }
    }

    pub(super) fn of_axis(axis: &colordex::Column<Value>) -> Heading {
        Heading { name: axis.name.clone(), kind: axis.kind, ends: Some(Column::Values(ends(axis))) }
    }

    pub(super) fn of_labels(column: &colordex::Column<Color<'static>>) -> Heading {
        Heading {
            name: column.name.clone(),
            kind: column.kind,
            ends: Some(Column::Labels(ends(column))),
        }
    }
}

fn ends<T: Clone>(column: &colordex::Column<T>) -> Vec<T> {
    column.extent.iter().flat_map(|it| [it.start().clone(), it.end().clone()]).collect()
}

impl Column {
    /// A column for each of so many `parts` of the colors. A missing color is missing in all.
    pub(super) fn of_colors(mut colors: Vec<Color<'static>>, parts: usize) -> Vec<Column> {
        if parts == 1 {
            return vec![Column::Labels(colors)];
        }
        let take = |color: &mut Color<'static>, part: usize| match color {
            Color::Tuple(parts) => mem::replace(&mut parts[part], Color::Missing),
            _ => Color::Missing,
        };
        (0..parts)
            .map(|part| Column::Labels(colors.iter_mut().map(|it| take(it, part)).collect()))
            .collect()
    }
}

impl Page {
    /// Its rows in order, in pages of at most `most_rows`.
    pub fn into_chunks(mut self, most_rows: usize) -> Vec<Page> {
        let mut chunks = Vec::new();
        while self.rows() > most_rows {
            let start = (self.rows() - 1) / most_rows * most_rows;
            let tail = |column: &mut Column| match column {
                Column::Values(values) => Column::Values(values.split_off(start)),
                Column::Labels(labels) => Column::Labels(labels.split_off(start)),
                Column::Counts(counts) => Column::Counts(counts.split_off(start)),
            };
            chunks.push(Page(self.0.iter_mut().map(tail).collect()));
        }
        chunks.push(self);
        chunks.reverse();
        chunks
    }
}

impl Rows for Column {
    fn rows(&self) -> usize {
        match self {
            Column::Values(values) => values.len(),
            Column::Labels(labels) => labels.len(),
            Column::Counts(counts) => counts.len(),
        }
    }

    fn truncate(&mut self, len: usize) {
        match self {
            Column::Values(values) => values.truncate(len),
            Column::Labels(labels) => labels.truncate(len),
            Column::Counts(counts) => counts.truncate(len),
        }
    }
}

impl Rows for Page {
    fn rows(&self) -> usize {
        self.0.first().map_or(0, Column::rows)
    }

    fn truncate(&mut self, len: usize) {
        for column in &mut self.0 {
            column.truncate(len);
        }
    }
}
