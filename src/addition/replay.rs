//! Gives the points of an old file to a builder as rows.
//!
//! Points come in no order of color, so the dictionaries are decoded into tables
//! first. If the colors do not fit one, the points of the later ones wait in *partitions*,
//! each for a table of its own.

use super::removal::{OldFile, Outcome};
use crate::builder::Intake;
use crate::dictionary::{ColorTable, Cursor, Joined};
use crate::error::{Result, ensure};
use crate::external::{Context, Pass};
use crate::layouts::contract::MISSING;
use crate::reader::Shard;
use crate::region::Region;
use crate::succinct::space::ColorId;
use crate::values::{Color, ColorKind, FileSchema, MAX_COLUMNS, Value};

/// In place of a provisional id.
const NONE: u32 = u32::MAX;

const MAX_PARTITIONS: u32 = 256;

/// So many rows' colors are asked of the cache before the first is read.
const AHEAD: usize = 16;

/// Turns old points into rows: ids become values, and so do keys if an axis has widened.
struct Replayer<'a> {
    shard: &'a Shard,
    context: &'a Context,
    intake: &'a mut Intake,
    /// What of each category fits. Its other values are looked up one by one.
    categories: Vec<(ColorTable, Cursor)>,
    spelled: Vec<usize>,
    has_same_axes: bool,
    pass: Pass<'a>,
    pushed: u64,
}

/// Gives `intake` all the points of a file that stay.
pub(super) fn replay(old: &OldFile, context: &Context, intake: &mut Intake) -> Result<Outcome> {
    let outcome = match old.staying {
        0 => Outcome { replaced: old.kept, ..Outcome::default() },
        _ => replay_part(old, &old.keep, context, intake)?,
    };
    Ok(Outcome { dropped: old.dropped(), ..outcome })
}

/// The same for those in a `region` of the ones that are kept.
pub(super) fn replay_part(
    old: &OldFile,
    region: &Region,
    context: &Context,
    intake: &mut Intake,
) -> Result<Outcome> {
    let shard = &old.file;
    let dictionary = shard.colors.only();
    let mut outcome = Outcome::default();
    let expected = shard.structure.count(region)?;
    let mut replayer = Replayer::new(shard, context, intake, expected)?;
    let memory = context.memory / 4;
    let width = shard.schema.names().count() + 1;
    let id = |row: &[i128]| row[width - 1] as u32;

    let colors = ColorTable::new(dictionary, 0, memory)?;
    let later = colors.ids.end..dictionary.len();
    let step = later.start.max((later.len() as u32).div_ceil(MAX_PARTITIONS)).max(1);
    let firsts = later.clone().step_by(step as usize);
    let mut partitions: Vec<_> =
        firsts.clone().map(|_| context.stream(MAX_PARTITIONS as usize)).collect();
    let is_plain = later.is_empty()
        && replayer.has_same_axes
        && replayer.spelled.is_empty()
        && replayer.intake.takes_keys_alone();
    let mut interned =
        vec![NONE; if is_plain && colors.keys().is_none() { colors.ids.len() } else { 0 }];
    let mut passing = dictionary.segment().passing();
    shard.structure.scan(region, memory, &mut |rows| {
        passing.advance();
        let rows = old.retain(rows, &mut outcome);
        if is_plain {
            return replayer.push_in_bulk(rows, &colors, &mut interned);
        }
        for row in rows.chunks_exact(width).filter(|row| later.contains(&id(row))) {
            partitions[((id(row) - later.start) / step) as usize].extend(row)?;
        }
        replayer.push(rows, &colors, |id| !later.contains(&id))
    })?;
    drop(colors);

    for (partition, mut first) in partitions.into_iter().zip(firsts) {
        let partition = partition.finish()?;
        let end = later.end.min(first.saturating_add(step));
        while first < end && !partition.is_empty() {
            let colors = ColorTable::new(dictionary, first, memory)?;
            partition.scan(|rows| replayer.push(rows, &colors, |id| colors.ids.contains(&id)))?;
            first = colors.ids.end;
        }
    }
    outcome.rewritten = replayer.pushed;
    let read = outcome.rewritten + outcome.replaced + outcome.erased;
    ensure!(dictionary.segment(), read == expected, "{read} points were read, not {expected}");
    Ok(outcome)
}

/// Among the categories and the color's parts, those whose integers become text.
pub(super) fn spelled(old: &FileSchema, now: &FileSchema) -> Vec<usize> {
    let labels = old.categories.iter().chain(old.color_fields());
    let labels = labels.zip(now.categories.iter().chain(now.color_fields())).enumerate();
    let spelled =
        labels.filter(|(_, (old, now))| [old.kind, now.kind] == [ColorKind::Int, ColorKind::Text]);
    spelled.map(|(at, _)| at).collect()
}

#[inline(always)]
pub(super) fn spell(labels: &mut [Color<'_>], spelled: &[usize]) {
    for &at in spelled {
        if let Color::Int(int) = labels[at] {
            labels[at] = int.to_string().into();
        }
    }
}

impl<'a> Replayer<'a> {
    fn new(
        shard: &'a Shard,
        context: &'a Context,
        intake: &'a mut Intake,
        points: u64,
    ) -> Result<Self> {
        let old = &shard.schema;
        let now = intake.schema();
        let table = |dictionary: &Joined| {
            let memory = context.memory / 8 / old.categories.len();
            Ok((ColorTable::new(dictionary.only(), 0, memory)?, Cursor::default()))
        };
        Ok(Replayer {
            spelled: spelled(old, now),
            has_same_axes: old.axes.iter().zip(&now.axes).all(|(old, now)| old.kind == now.kind),
            categories: shard.categories.iter().map(table).collect::<Result<_>>()?,
            pass: context.pass("reading the old points", points)?,
            pushed: 0,
            shard,
            context,
            intake,
        })
    }

    /// Rows for one file that have no label but their color need no more than its key. `interned`
    /// keeps the provisional id of each text, so that it is hashed once.
    fn push_in_bulk(
        &mut self,
        rows: &mut [i128],
        colors: &ColorTable,
        interned: &mut [u32],
    ) -> Result<()> {
        let width = self.shard.schema.axes.len() + 1;
        let mut text = [Color::Missing];
        let interner = self.intake.color_interner();
        for color in rows.chunks_exact_mut(width).map(|row| &mut row[width - 1]) {
            let id = *color as u32;
            *color = match (colors.keys(), interned.get_mut(id as usize)) {
                (Some(keys), _) if id < colors.ids.end => keys.get(id),
                (_, Some(own)) => {
                    if !(interner.first_valid()..NONE).contains(own) {
                        colors.get(id, &mut text);
                        *own = interner.intern(self.context, text[0].as_bytes())?;
                    }
                    (*own).into()
                }
                _ => MISSING,
            };
        }
        self.intake.extend(rows)?;
        self.pushed += (rows.len() / width) as u64;
        self.pass.advance((rows.len() / width) as u64)
    }

    /// Takes those of `rows` whose color's id `is_due`. One that `colors` lacks is no color.
    #[inline(always)]
    fn push(
        &mut self,
        rows: &[i128],
        colors: &ColorTable,
        is_due: impl Fn(u32) -> bool,
    ) -> Result<()> {
        let Replayer { shard, context, intake, .. } = self;
        let axes = shard.schema.axes.len();
        let categories = self.categories.len();
        let width = axes + categories + 1;
        let mut pushed = 0;
        let mut values = [Value::Missing; MAX_COLUMNS];
        let mut labels = Vec::new();
        let (tables, mut cursors): (Vec<_>, Vec<_>) =
            self.categories.iter_mut().map(|it| (&it.0, &mut it.1)).unzip();
        labels.resize(categories + shard.schema.color_fields().len(), Color::Missing);
        for (at, row) in rows.chunks_exact(width).enumerate() {
            if let Some(&later_color) = rows.get((at + AHEAD + 1) * width - 1) {
                colors.prefetch(later_color as u32);
            }
            let keys = &row[..axes];
            let ids = &row[axes..width - 1];
            let color = row[width - 1] as u32;
            if !is_due(color) {
                continue;
            }
            for (at, &id) in ids.iter().enumerate() {
                match id as u32 {
                    _ if id == MISSING => labels[at] = Color::Missing,
                    id if tables[at].ids.contains(&id) => tables[at].get(id, &mut labels[at..]),
                    id => labels[at] = shard.categories[at].get(ColorId(id), cursors[at])?,
                }
            }
            match colors.ids.contains(&color) {
                true => colors.get(color, &mut labels[categories..]),
                false => labels[categories..].fill(Color::Missing),
            }
            spell(&mut labels, &self.spelled);
            let (categories, color) = labels.split_at(categories);
            if self.has_same_axes {
                intake.push_keys(context, keys, categories, color)?;
            } else {
                for ((value, field), &key) in values.iter_mut().zip(&shard.schema.axes).zip(keys) {
                    *value = if key == MISSING { Value::Missing } else { field.kind.value(key) };
                }
                intake.push(context, &values[..axes], categories, color)?;
            }
            pushed += 1;
        }
        self.pushed += pushed;
        self.pass.advance(pushed)
    }
}
