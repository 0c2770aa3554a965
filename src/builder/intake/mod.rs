//! Turns rows into keys, and hands them to the spools of their shards.
//!
//! A row that does not fit the columns' [`types`] widens them. A category, and a color that is not
//! one integer, gets a provisional id.

mod integer_ids;
mod types;

use crate::dictionary::{Interner, Key};
use crate::error::{Error, ErrorKind, Result};
use crate::external::Context;
use crate::folder::shard_of;
use crate::layouts::contract::{MISSING, Rows, Spool};
use crate::values::{
    Color, ColorKind, FileSchema, MAX_COLOR_BYTES, MAX_COLUMNS, Value, Zone, push_part,
    push_text_key,
};
use integer_ids::IntegerIds;
use types::takes;

pub(crate) struct Intake {
    /// With the types so far, and no counts.
    schema: FileSchema,
    zone: Zone,
    shards: Vec<Shard>,
    /// The shard of the last point without a color.
    colorless: usize,
    /// The keys of the row at hand.
    row: [i128; MAX_COLUMNS + 1],
    /// Its color, if that has parts.
    tuple: Vec<u8>,
    scratch: Vec<u8>,
}

struct Shard {
    spool: Spool,
    /// One for each category, and one for the color.
    interners: Vec<Interner>,
    /// One for each category.
    integer_ids: Vec<IntegerIds>,
}

impl Intake {
    /// The columns start with the types in `schema`. Their texts may take `memory`.
    pub(crate) fn new(
        context: &Context,
        schema: FileSchema,
        zone: Zone,
        shards: usize,
        memory: usize,
    ) -> Intake {
        let texts = schema.categories.len() + 1;
        let interner = |_| Interner::new(memory / shards / texts);
        let shard = |_| {
            let mut spool = Spool::new(context, schema.axes.len() + texts, zone.clone(), shards);
            for (axis, field) in schema.axes.iter().enumerate() {
                spool.widen(axis, field.kind);
            }
            let integer_ids = vec![IntegerIds::default(); schema.categories.len()];
            Shard { spool, interners: (0..texts).map(interner).collect(), integer_ids }
        };
        let shards = (0..shards).map(shard).collect();
        let row = [MISSING; MAX_COLUMNS + 1];
        Intake { schema, zone, shards, colorless: 0, row, tuple: Vec::new(), scratch: Vec::new() }
    }

    pub(crate) fn schema(&self) -> &FileSchema {
        &self.schema
    }

    /// The rows that a shard has so far.
    pub(crate) fn len(&self, shard: usize) -> u32 {
        self.shards[shard].spool.len()
    }

    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        context: &Context,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        let lens = [axes.len(), categories.len(), color.len()];
        if lens != self.lens() {
            return Err(self.wrong_lens(lens));
        }
        self.take(context, axes, categories, color)
    }

    /// The same for a row from a file whose axes have the same types.
    #[inline(always)]
    pub(crate) fn push_keys(
        &mut self,
        context: &Context,
        keys: &[i128],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        for (slot, &key) in self.row.iter_mut().zip(keys) {
            *slot = key;
        }
        self.take(context, &[], categories, color)
    }

    /// Whether it can take such rows [in bulk](Self::extend).
    pub(crate) fn takes_keys_alone(&self) -> bool {
        self.shards.len() == 1 && self.schema.categories.len() + self.schema.parts.len() == 0
    }

    /// What gives the keys of such rows' colors, if those are texts.
    pub(crate) fn color_interner(&mut self) -> &mut Interner {
        &mut self.shards[0].interners[0]
    }

    /// Takes rows of keys, one after another. The last key of each is its color.
    pub(crate) fn extend(&mut self, rows: &[i128]) -> Result<()> {
        let spool = &mut self.shards[0].spool;
        let width = self.schema.axes.len() + 1;
        if rows.len() / width > (u32::MAX - spool.len()) as usize {
            return Err(too_many_points());
        }
        if self.schema.color.kind == ColorKind::Empty
            && rows.chunks_exact(width).any(|row| row[width - 1] != MISSING)
        {
            self.schema.color.kind = ColorKind::Int;
        }
        spool.extend(rows)
    }

    /// Without `axes`, their keys are in the row already.
    #[inline(always)]
    fn take(
        &mut self,
        context: &Context,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        let is_colored = !color.iter().any(|part| matches!(part, Color::Missing));
        if color.len() > 1 && is_colored {
            self.tuple.clear();
            for part in color {
                push_part(part, &mut self.tuple);
            }
            if self.tuple.len() > MAX_COLOR_BYTES {
                return Err(invalid(
                    &self.schema.color.name,
                    "a color may have up to 1 MiB in all",
                ));
            }
        }
        let parts = if is_colored { color } else { &[] };
        let fits = self.set_keys(axes)
            && categories.iter().zip(&self.schema.categories).all(takes)
            && parts.iter().zip(self.schema.color_fields()).all(takes);
        if !fits {
            self.adapt(axes, categories, parts)?;
        }

        let number = if self.shards.len() == 1 { 0 } else { self.shard_of(parts) };
        let Shard { spool, interners, integer_ids } = &mut self.shards[number];
        if spool.len() == u32::MAX {
            return Err(too_many_points());
        }
        for (at, value) in categories.iter().enumerate() {
            let interner = &mut interners[at];
            let first_valid = interner.first_valid();
            let mut intern = || {
                self.scratch.clear();
                push_text_key(value, &mut self.scratch);
                interner.intern(context, &self.scratch)
            };
            self.row[self.schema.axes.len() + at] = match value {
                Color::Missing => MISSING,
                Color::Int(int) => integer_ids[at].get_or(*int, first_valid, intern)?.into(),
                _ => intern()?.into(),
            };
        }
        let last = self.schema.axes.len() + categories.len();
        self.row[last] = match parts {
            [] => MISSING,
            [Color::Int(int)] => *int,
            [text] => interners[categories.len()].intern(context, text.as_bytes())?.into(),
            _ => interners[categories.len()].intern(context, &self.tuple)?.into(),
        };
        spool.push(&self.row[..=last])
    }

    /// The rows of each shard.
    pub(crate) fn finish(mut self, context: &Context) -> Result<Vec<Rows>> {
        if self.schema.parts.first().is_some_and(|part| part.kind != ColorKind::Empty) {
            self.schema.color.kind = ColorKind::Bytes;
        }
        let rows = |Shard { mut spool, mut interners, .. }| {
            spool.flush()?;
            let mut schema = self.schema.clone();
            schema.set_counts(spool.len(), &spool.missing);
            interners.pop_if(|_| !schema.color.kind.is_text());
            let texts =
                interners.into_iter().map(|it| it.finish(context)).collect::<Result<_>>()?;
            Ok(Rows { schema, spool, texts })
        };
        self.shards.into_iter().map(rows).collect()
    }

    /// The types that the rows have settled, and the spool of an intake of one shard.
    pub(super) fn into_keys(mut self) -> Result<(FileSchema, Spool)> {
        let mut spool = self.shards.swap_remove(0).spool;
        spool.flush()?;
        Ok((self.schema, spool))
    }

    /// The number of axes, of categories, and of parts of the color.
    #[inline(always)]
    fn lens(&self) -> [usize; 3] {
        [self.schema.axes.len(), self.schema.categories.len(), self.schema.color_fields().len()]
    }

    #[cold]
    fn wrong_lens(&self, found: [usize; 3]) -> Error {
        let [expected, found] = [self.lens(), found].map(|[axes, categories, parts]| {
            format!("{axes} axes, {categories} categories and {parts} columns of color")
        });
        Error::new(
            ErrorKind::InvalidValue,
            format!("the index has {expected}, but a row has {found}"),
        )
    }

    /// Puts the keys of `values` in the row. False unless the axes hold them all as they are.
    #[inline(always)]
    fn set_keys(&mut self, values: &[Value]) -> bool {
        for ((&value, axis), slot) in values.iter().zip(&self.schema.axes).zip(&mut self.row) {
            let key =
                if value.is_missing() { Some(MISSING) } else { axis.kind.key(value, &self.zone) };
            let Some(key) = key else { return false };
            *slot = key;
        }
        true
    }

    /// All points of a color go to one shard.
    fn shard_of(&mut self, parts: &[Color<'_>]) -> usize {
        let color = match parts {
            [] => {
                self.colorless = (self.colorless + 1) % self.shards.len();
                return self.colorless;
            }
            [Color::Int(int)] => Key::Int(*int),
            [text] => Key::Text(text.as_bytes()),
            _ => Key::Text(&self.tuple),
        };
        shard_of(color, self.shards.len())
    }
}

#[cold]
pub(crate) fn too_many_points() -> Error {
    let message = format!("one shard holds at most {} points; build with more shards", u32::MAX);
    Error::new(ErrorKind::Limit, message)
}

#[cold]
fn invalid(column: &str, fault: &str) -> Error {
    Error::new(ErrorKind::InvalidValue, format_args!("column {column:?}: {fault}"))
}
