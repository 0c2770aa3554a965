//! The listings as columns, a few thousand rows at a time: gathered into a table, or streamed.

use std::iter;
use std::ops::RangeInclusive;
use std::time::Instant;

use arrow_array::RecordBatch;
use colordex::{Bucket, By, Color, Occurrence, Page, Schema, Selection, Tally, Type, Value, Zone};

use crate::arrays::{Cells, Heading, batch};
use crate::error::Result;
use crate::interrupt::{Interrupt, PERIOD};

/// The most rows of a chunk, where the library gives them one by one.
const ROWS: usize = 2048;

/// What to list.
pub enum Form {
    Colors,
    /// With their counts: all, or so many with the most points.
    Counts(Option<usize>),
    /// With so much context.
    Points(Option<usize>),
    /// With the headings of the buckets.
    Bins(Vec<By>, Vec<(String, Type)>),
}

pub struct Listing<'a> {
    pub selection: Selection<'a>,
    pub schema: &'a Schema,
    pub zone: &'a Zone,
    pub form: &'a Form,
    pub limit: Option<usize>,
}

type Chunks<'a> = Box<dyn Iterator<Item = Result<Vec<Cells>>> + 'a>;

impl<'a> Listing<'a> {
    /// All the rows, in batches of one schema. A column has the best type for the values listed.
    pub fn gather(&self) -> Result<Vec<RecordBatch>> {
        let interrupt = Interrupt::new();
        let headings = self.headings(false);
        let chunks = || Result::Ok(self.chunks()?.take_while(|_| !interrupt.is_raised()));
        let batches = chunks()?.map(|chunk| batch(&headings, &chunk?)).collect::<Result<Vec<_>>>();
        let batches = interrupt.or(batches)?;
        if batches
            .first()
            .is_some_and(|first| batches.iter().all(|it| it.schema() == first.schema()))
        {
            return Ok(batches);
        }
        // Some values need a wider type than others, or there are none.
        let mut all = nothing(&headings);
        for chunk in chunks()? {
            all.iter_mut().zip(chunk?).for_each(|(column, more)| column.append(more));
        }
        interrupt.or(batch(&headings, &all).map(|all| vec![all]))
    }

    /// A batch without rows, and then the others. A column has the best type for all its values.
    pub fn stream(&self) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<'a>> {
        let headings = self.headings(true);
        let chunks = iter::once(Ok(nothing(&headings))).chain(self.chunks()?);
        Ok(chunks.map(move |chunk| batch(&headings, &chunk?)))
    }

    fn headings(&self, are_settled: bool) -> Vec<Heading> {
        let Schema { axes, categories, color, color_parts, .. } = self.schema;
        let heading = |name: &str, kind, ends: Cells| {
            let mut heading = Heading::new(name, kind, self.zone);
            if are_settled {
                heading.settle(&ends);
            }
            heading
        };
        let plain = |name: &str, kind| heading(name, kind, Cells::Values(Vec::new()));
        // Nothing tells how far the parts of a tuple go, so its integers are taken for int64.
        let own_ends = || if color_parts.len() == 1 { ends(&color.extent) } else { Vec::new() };
        let colors =
            color_parts.iter().map(|(name, kind)| heading(name, *kind, Cells::Labels(own_ends())));
        let values = (axes
            .iter()
            .map(|it| heading(&it.name, it.kind, Cells::Values(ends(&it.extent)))))
        .chain(
            categories.iter().map(|it| heading(&it.name, it.kind, Cells::Labels(ends(&it.extent)))),
        );
        match self.form {
            Form::Colors => colors.collect(),
            Form::Counts(_) => colors.chain([plain("count", Type::Integer)]).collect(),
            Form::Points(None) if self.schema.text.is_none() => values.chain(colors).collect(),
            Form::Points(context) => {
                let mut headings: Vec<_> = colors.chain(values).collect();
                let places = [("row", Type::Integer), ("offset", Type::Integer)];
                for (name, kind) in
                    places.into_iter().chain(context.map(|_| ("context", Type::Text)))
                {
                    let mut name = name.to_owned();
                    while headings.iter().any(|heading| heading.name == name) {
                        name.push('_');
                    }
                    headings.push(plain(&name, kind));
                }
                headings
            }
            Form::Bins(_, buckets) => (buckets.iter().map(|(name, kind)| plain(name, *kind)))
                .chain([plain("distinct", Type::Integer)])
                .collect(),
        }
    }

    /// The first `limit` rows.
    fn chunks(&self) -> Result<Chunks<'a>> {
        let mut all = self.all_chunks()?;
        let mut left = self.limit.unwrap_or(usize::MAX);
        Ok(Box::new(iter::from_fn(move || {
            let chunk = if left > 0 { all.next()? } else { return None };
            Some(chunk.map(|mut columns| {
                columns.iter_mut().for_each(|column| column.truncate(left));
                left -= columns[0].len();
                columns
            }))
        })))
    }

    fn all_chunks(&self) -> Result<Chunks<'a>> {
        let selection = &self.selection;
        let parts = self.schema.color_parts.len();
        let counted = move |colors, counts: Vec<u64>| {
            let counts = Cells::Values(counts.into_iter().map(Value::from).collect());
            split(colors, parts).into_iter().chain([counts]).collect()
        };
        Ok(match *self.form {
            Form::Colors => boxed(selection.color_pages(false, move |it| split(it.colors, parts))),
            Form::Counts(None) => {
                boxed(selection.color_pages(true, move |it| counted(it.colors, it.counts)))
            }
            Form::Counts(Some(top)) => {
                let (colors, counts) = selection.top_colors(top)?.into_iter().unzip();
                Box::new(iter::once(Ok(counted(colors, counts))))
            }
            Form::Points(None) if self.schema.text.is_none() => {
                let pages = selection.pages(move |Page { axes, categories, colors, .. }| {
                    let values = axes.into_iter().map(Cells::Values);
                    values
                        .chain(categories.into_iter().map(Cells::Labels))
                        .chain(split(colors, parts))
                        .collect()
                });
                boxed(pages)
            }
            Form::Points(context) => self
                .in_chunks(selection.occurrences(context)?, move |found| {
                    of_occurrences(&found, parts)
                }),
            Form::Bins(ref cuts, _) => self.in_chunks(selection.bins(cuts)?, |bins| of_bins(&bins)),
        })
    }

    /// A chunk of slow rows ends early, so that it keeps no interrupt waiting. None is empty.
    fn in_chunks<T>(
        &self,
        rows: impl Iterator<Item = std::result::Result<T, colordex::Error>> + 'a,
        columns: impl Fn(Vec<T>) -> Vec<Cells> + 'a,
    ) -> Chunks<'a> {
        let mut rows = rows.take(self.limit.unwrap_or(usize::MAX)).fuse();
        Box::new(iter::from_fn(move || {
            let start = Instant::now();
            let mut chunk = Vec::new();
            while chunk.len() < ROWS && (chunk.len() % 64 < 63 || start.elapsed() < PERIOD) {
                match rows.next() {
                    Some(Ok(row)) => chunk.push(row),
                    Some(Err(error)) => return Some(Err(error.into())),
                    None => return (!chunk.is_empty()).then(|| Ok(columns(chunk))),
                }
            }
            Some(Ok(columns(chunk)))
        }))
    }
}

fn boxed<'a>(
    pages: impl Iterator<Item = std::result::Result<Vec<Cells>, colordex::Error>> + 'a,
) -> Chunks<'a> {
    Box::new(pages.map(|page| Ok(page?)))
}

fn nothing(headings: &[Heading]) -> Vec<Cells> {
    headings.iter().map(|_| Cells::Values(Vec::new())).collect()
}

fn ends<T: Clone>(extent: &Option<RangeInclusive<T>>) -> Vec<T> {
    extent.iter().flat_map(|it| [it.start().clone(), it.end().clone()]).collect()
}

/// A column for each part. A missing color is missing in all.
fn split(colors: Vec<Color<'static>>, parts: usize) -> Vec<Cells> {
    if parts == 1 {
        return vec![Cells::Labels(colors)];
    }
    let part =
        |at| colors.iter().map(|color| color.parts().get(at).unwrap_or(color).clone()).collect();
    (0..parts).map(part).map(Cells::Labels).collect()
}

fn of_occurrences(found: &[Occurrence], parts: usize) -> Vec<Cells> {
    let values = |of: &dyn Fn(&Occurrence) -> Value| Cells::Values(found.iter().map(of).collect());
    let labels =
        |of: &dyn Fn(&Occurrence) -> Color<'static>| Cells::Labels(found.iter().map(of).collect());
    let context = |it: &Occurrence| {
        String::from_utf8_lossy(it.context.as_deref().unwrap_or_default()).into_owned().into()
    };
    let first = &found[0];
    let colors = found.iter().map(|it| it.point.color.clone()).collect();
    let mut columns = split(colors, parts);
    columns.extend((0..first.point.axes.len()).map(|at| values(&|it| it.point.axes[at])));
    columns.extend(
        (0..first.point.categories.len()).map(|at| labels(&|it| it.point.categories[at].clone())),
    );
    columns.extend([values(&|it| it.row.into()), values(&|it| it.offset.into())]);
    columns.extend(first.context.is_some().then(|| labels(&context)));
    columns
}

fn of_bins(bins: &[Tally]) -> Vec<Cells> {
    let mut columns = Vec::new();
    for at in 0..bins[0].buckets.len() {
        let mut firsts = Vec::new();
        let mut lasts = Vec::new();
        let mut labels = Vec::new();
        for bin in bins {
            match &bin.buckets[at] {
                Bucket::Range(range) => {
                    firsts.push(*range.start());
                    lasts.push(*range.end());
                }
                Bucket::Category(value) => labels.push(value.clone()),
            }
        }
        let own = [Cells::Values(firsts), Cells::Values(lasts), Cells::Labels(labels)];
        columns.extend(own.into_iter().filter(|cells| cells.len() > 0));
    }
    columns.push(Cells::Values(bins.iter().map(|bin| bin.distinct.into()).collect()));
    columns
}
