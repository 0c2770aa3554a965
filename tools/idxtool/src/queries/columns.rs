//! What the header of `--queries` says, and so the query of each row.

use std::ops::Bound::Unbounded;

use anyhow::{Context, Result, bail, ensure};
use colordex::internals::describe;
use colordex::{Index, Query, Zone};
use colordex_input::Record;

const SUFFIXES: [&str; 2] = ["_min", "_max"];
/// What every index calls its first two axes, beside their own names.
const LETTERS: [&str; 2] = ["x", "y"];
/// The answers that `bins` prints beside the bounds.
const ANSWERS: [&str; 2] = ["distinct", "count"];

/// What every index of text calls its patterns, beside the text's own name.
const CONTAINS: &str = "contains";

/// The columns of an index that a header can name.
pub struct Names {
    axes: Vec<String>,
    categories: Vec<String>,
    /// The two names of the text, if there is one.
    text: Vec<String>,
}

pub struct Columns {
    names: Names,
    header: Vec<String>,
    /// For each axis, the fields of its lower and upper bound. There is always a y.
    bounds: Vec<[Option<usize>; 2]>,
    /// The field of each category.
    values: Vec<Option<usize>>,
    /// The field of the pattern.
    pattern: Option<usize>,
}

impl Names {
    pub fn of(index: &Index) -> Names {
        let about = describe(index);
        let [axes, categories] =
            [about.axes, about.categories].map(|all| all.into_iter().map(|it| it.name).collect());
        let text = about.text.into_iter().flat_map(|text| [CONTAINS.into(), text.name]).collect();
        Names { axes, categories, text }
    }

    /// Whether a row with this cell is the header.
    pub fn has(&self, cell: &str) -> bool {
        let axes = LETTERS.into_iter().chain(self.axes.iter().map(String::as_str));
        let bounds = axes.flat_map(|axis| SUFFIXES.map(|suffix| format!("{axis}{suffix}")));
        bounds
            .chain(self.categories.clone())
            .chain(self.text.clone())
            .any(|name| fold(&name) == fold(cell))
    }
}

impl Columns {
    pub fn new(names: Names, header: &[String]) -> Result<Columns> {
        let bounds = vec![[None; 2]; names.axes.len().max(2)];
        let values = vec![None; names.categories.len()];
        let mut columns = Columns { names, header: header.into(), bounds, values, pattern: None };
        // The letters go first, so that x_min is the first axis whatever the others are called.
        let own_names = columns.names.axes.clone();
        for (axis, name) in
            LETTERS.into_iter().enumerate().chain(own_names.iter().map(String::as_str).enumerate())
        {
            for (side, suffix) in SUFFIXES.into_iter().enumerate() {
                if columns.bounds[axis][side].is_none() {
                    columns.bounds[axis][side] = columns.claim(&format!("{name}{suffix}"))?;
                }
            }
        }
        for category in 0..columns.values.len() {
            columns.values[category] = columns.claim(&columns.names.categories[category])?;
        }
        for name in columns.names.text.clone() {
            columns.pattern = columns.pattern.or(columns.claim(&name)?);
        }
        columns.check()?;
        Ok(columns)
    }

    /// The field of this name that no other column has. An exact match wins.
    fn claim(&self, name: &str) -> Result<Option<usize>> {
        let mut fields: Vec<_> =
            self.spare().filter(|&at| fold(&self.header[at]) == fold(name)).collect();
        if !self.has_all_names_apart() && fields.iter().any(|&at| self.header[at].trim() == name) {
            fields.retain(|&at| self.header[at].trim() == name);
        }
        ensure!(fields.len() < 2, "the header has {name:?} twice");
        Ok(fields.pop())
    }

    /// Whether the index's names differ by more than their case.
    fn has_all_names_apart(&self) -> bool {
        let all = || self.names.axes.iter().chain(&self.names.categories);
        all().all(|name| all().filter(|other| fold(other) == fold(name)).count() == 1)
    }

    /// Other columns may stand only beside all four bounds of x and y, and must not look like a
    /// bound, a further axis or a category that the header lacks. With text there may be none.
    fn check(&self) -> Result<()> {
        let Names { axes, categories, text } = &self.names;
        let is_whole = |axes: &[[Option<usize>; 2]]| axes.iter().flatten().all(Option::is_some);
        let is_suspect = |name: &str| {
            let squeeze = |name: &str| fold(name).replace(|c: char| !c.is_alphanumeric(), "");
            let mut lacking = self.fields(LETTERS.len()).filter(|it| it.1.is_none());
            let is_like_bound = ["min", "max"].iter().any(|end| squeeze(name).ends_with(end));
            (!is_whole(&self.bounds[..2]) || !text.is_empty()) && !ANSWERS.contains(&&*fold(name))
                || !is_whole(&self.bounds[2..]) && is_like_bound
                || lacking.any(|(column, _)| squeeze(column) == squeeze(name))
        };
        let suspect = self.spare().map(|at| &self.header[at]).find(|name| is_suspect(name));
        let fault = match suspect {
            Some(name) => format!("the column {name:?} is unknown"),
            None if self.header.is_empty() => "there is no header".into(),
            None => return Ok(()),
        };
        let bounds = axes.iter().flat_map(|axis| SUFFIXES.map(|suffix| format!("{axis}{suffix}")));
        let own: Vec<_> = bounds.chain(categories.clone()).chain(text.first().cloned()).collect();
        let example = if text.is_empty() { "x_min,x_max,y_min,y_max" } else { CONTAINS };
        bail!(
            "{fault}; the queries must start with a header such as {example}, with any of {}",
            own.join(",")
        )
    }

    /// The fields that are neither a bound, a category nor the pattern.
    fn spare(&self) -> impl Iterator<Item = usize> {
        let is_taken = |at| {
            self.bounds
                .iter()
                .flatten()
                .chain(&self.values)
                .chain([&self.pattern])
                .any(|&it| it == Some(at))
        };
        (0..self.header.len()).filter(move |&at| !is_taken(at))
    }

    /// The note on the columns that are ignored, if one of them could be meant as a condition.
    pub fn ignored(&self) -> Option<String> {
        let is_whole = self.bounds[2..].iter().flatten().chain(&self.values).all(Option::is_some);
        let names =
            self.spare().map(|at| &self.header[at]).filter(|it| !ANSWERS.contains(&&*fold(it)));
        let names: Vec<_> = names.map(|name| format!("{name:?}")).collect();
        (!is_whole && !names.is_empty())
            .then(|| format!("ignored, as neither a bound nor a category: {}", names.join(", ")))
    }

    /// Whether the rows put conditions on the index's column of this name.
    pub fn has(&self, name: &str) -> bool {
        self.fields(0).any(|(column, field)| column == name && field.is_some())
    }

    /// The axes from `first_axis` on and the categories, each with a field of its own, if any.
    fn fields(&self, first_axis: usize) -> impl Iterator<Item = (&String, Option<usize>)> {
        let axes =
            self.names.axes.iter().zip(&self.bounds).map(|(name, it)| (name, it[0].or(it[1])));
        let categories = self.names.categories.iter().zip(self.values.iter().copied());
        axes.skip(first_axis).chain(categories)
    }

    pub fn has_pattern(&self) -> bool {
        self.pattern.is_some()
    }

    pub fn fields_of_bounds(&self) -> Vec<usize> {
        self.bounds.iter().flatten().flatten().copied().collect()
    }

    /// `query` with the conditions of `row`. An empty cell is no condition,
    /// but an empty pattern an error.
    pub fn query(&self, row: &Record, mut query: Query, zone: &Zone) -> Result<Query> {
        for (axis, fields) in self.bounds.iter().enumerate() {
            let bound = |side: usize| {
                let Some(field) = fields[side] else { return Ok(Unbounded) };
                [Record::lower_bound, Record::upper_bound][side](row, field, zone)
                    .with_context(|| format!("column {:?}", self.header[field].trim()))
            };
            query = match (axis, (bound(0)?, bound(1)?)) {
                (_, (Unbounded, Unbounded)) => query,
                (0, range) => query.x(range),
                (1, range) => query.y(range),
                (_, range) => query.range(&self.names.axes[axis], range),
            };
        }
        for (name, field) in self.names.categories.iter().zip(&self.values) {
            if let Some(value) = field.map(|field| row.cell(field)).filter(|it| !it.is_empty()) {
                query = query.is(name, value);
            }
        }
        Ok(self.pattern.iter().map(|&field| row.cell(field)).fold(query, Query::contains))
    }
}

fn fold(name: &str) -> String {
    name.trim().to_lowercase()
}
