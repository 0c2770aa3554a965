//! How to build an index.

use std::fs::Metadata;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use colordex_format::Writer;

use super::roll_ups::RollUpNames;
use crate::error::{Error, ErrorKind, Result};
use crate::external::{Callback, Progress};
use crate::layouts::contract::Tuning;
use crate::layouts::{self, Layout};
use crate::values::{
    AxisKind, ColorKind, Field, FileSchema, MAX_COLUMNS, OFFSET_AXIS, Settings, TextField, Zone,
};

pub(super) const MAX_SHARDS: u32 = 4096;
const MAX_THREADS: usize = 1024;
const MAX_NAME_BYTES: usize = 65_535;

/// The settings of a [`Builder`](crate::Builder).
///
/// The memory budget, the threads and the temporary folder never change the bytes of the index, but
/// for the number of shards that a [`text`](Self::text) needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The name of x, and of y if there is one, unless they are the default.
    plane: Option<Vec<String>>,
    more_axes: Vec<String>,
    categories: Vec<String>,
    color: Vec<String>,
    text: Option<String>,
    folds_case: bool,
    normalizes: bool,
    layout: Option<Layout>,
    pub(crate) tuning: Tuning,
    /// Whether the block comes from an old index, which had fewer points.
    inherits_block: bool,
    roll_ups: RollUpNames,
    zone: Option<Zone>,
    /// How the tools read the rows.
    pub(crate) reading: Settings,
    pub(super) shards: Option<u32>,
    pub(super) is_appendable: bool,
    /// A file whose permissions the new ones are to have.
    pub(crate) permissions_of: Option<Metadata>,
    pub(super) memory: u64,
    pub(super) threads: Option<usize>,
    pub(super) temp_dir: Option<PathBuf>,
    pub(super) progress: Option<Callback>,
}

impl Default for Options {
    /// Two axes named `x` and `y`, the grid layout, 2 GiB of memory and every core.
    fn default() -> Self {
        Options {
            plane: None,
            more_axes: Vec::new(),
            categories: Vec::new(),
            color: vec!["color".into()],
            text: None,
            folds_case: false,
            normalizes: false,
            inherits_block: false,
            layout: None,
            tuning: Tuning::default(),
            roll_ups: RollUpNames::default(),
            zone: None,
            reading: Settings::default(),
            shards: None,
            is_appendable: false,
            permissions_of: None,
            memory: 2 << 30,
            threads: None,
            temp_dir: None,
            progress: None,
        }
    }
}

impl Options {
    /// Names the columns. Without a `y` the index has one axis, and every row's y must be missing.
    pub fn columns(self, x: &str, y: Option<&str>, color: &str) -> Self {
        let plane = Some([x].into_iter().chain(y).map(Into::into).collect());
        Options { plane, color: vec![color.into()], ..self }
    }

    /// Adds an axis after x and y. Rows then come by [`push_row`](crate::Builder::push_row).
    ///
    /// There can be 8 axes and categories together. More than x and y take [`Layout::Kd`].
    pub fn axis(mut self, name: &str) -> Self {
        self.more_axes.push(name.into());
        self
    }

    /// Adds a category: a column that is matched by equality, and has values as a color has.
    pub fn category(mut self, name: &str) -> Self {
        self.categories.push(name.into());
        self
    }

    /// Makes one color of several columns, in place of the one that [`columns`](Self::columns)
    /// named. It is missing if any part is.
    pub fn color_parts(self, names: &[impl AsRef<str>]) -> Self {
        Options { color: names.iter().map(|name| name.as_ref().into()).collect(), ..self }
    }

    /// Indexes a column of text, for [`Query::contains`](crate::Query::contains). A point is then a
    /// position in a row's text, and rows come by [`push_text`](crate::Builder::push_text).
    ///
    /// There is no x or y unless [`columns`](Self::columns) names them. An x called
    /// `@offset` is the position itself, in bytes from the start of its text. The text
    /// counts among the 8 columns.
    ///
    /// A text that is too large for the budget is split into shards,
    /// and the index is then a folder.
    pub fn text(self, name: &str) -> Self {
        Options { text: Some(name.into()), ..self }
    }

    /// Makes a search of the text caseless, by Unicode's full case folding.
    pub fn fold_case(self) -> Self {
        Options { folds_case: true, ..self }
    }

    /// Makes canonically equivalent text match, such as `é` and an `e` with a combining accent.
    /// Text and patterns are compared in Unicode's Normalization Form C.
    pub fn normalize(self) -> Self {
        Options { normalizes: true, ..self }
    }

    /// Sets the zone in which a date starts, on an axis that also has timestamps.
    pub fn zone(self, zone: Zone) -> Self {
        Options { zone: Some(zone), ..self }
    }

    /// Chooses the layout, in place of the one that suits the columns.
    pub fn layout(self, layout: Layout) -> Self {
        Options { layout: Some(layout), ..self }
    }

    /// Sets X: the length of an X-block in the tree layouts, the width of a slab in the grid.
    /// A smaller X buys faster queries with larger matrices.
    pub fn block(self, points: u32) -> Self {
        Options { tuning: Tuning { block: Some(points), ..self.tuning }, ..self }
    }

    /// Sets lambda, the degree of the dominance trees in [`Layout::Interval`].
    pub fn fanout(self, lambda: u32) -> Self {
        Options { tuning: Tuning { fanout: Some(lambda), ..self.tuning }, ..self }
    }

    /// Sets the number of points up to which a node of a tree layout, or of a k-d tree, is scanned.
    pub fn leaf(self, points: u32) -> Self {
        Options { tuning: Tuning { leaf: Some(points), ..self.tuning }, ..self }
    }

    /// Asks for a *roll-up* of some axes and categories: a smaller copy of the points, which makes
    /// distinct counts on just those columns faster. It takes [`Layout::Kd`], which also chooses
    /// some roll-ups by itself. No roll-up changes an answer.
    pub fn roll_up(mut self, columns: &[impl AsRef<str>]) -> Self {
        self.roll_ups.named.push(columns.iter().map(|name| name.as_ref().into()).collect());
        self
    }

    /// Keeps no roll-ups but those that [`roll_up`](Self::roll_up) names.
    pub fn no_roll_ups(mut self) -> Self {
        self.roll_ups.is_named_only = true;
        self
    }

    /// Writes a folder of `count` files that split the colors, in place of one file.
    pub fn shards(self, count: u32) -> Self {
        Options { shards: Some(count), ..self }
    }

    /// Writes a folder to which an [`Addition`](crate::Addition) adds rows in the time that those
    /// rows take, as one more *layer*. It takes [`Layout::Kd`], and has no text.
    pub fn appendable(self) -> Self {
        Options { is_appendable: true, ..self }
    }

    /// Sets the memory budget in bytes. What does not fit goes to temporary files.
    pub fn memory(self, bytes: u64) -> Self {
        Options { memory: bytes, ..self }
    }

    /// Sets the number of worker threads.
    pub fn threads(self, count: usize) -> Self {
        Options { threads: Some(count), ..self }
    }

    /// Sets the folder for temporary files. The default is the index's own.
    pub fn temp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Options { temp_dir: Some(folder.into()), ..self }
    }

    /// Sets a function that [`Builder::finish`](crate::Builder::finish) calls now and then, on the
    /// calling thread. Returning `Break` cancels the build.
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Options { progress: Some(Callback(Arc::new(callback))), ..self }
    }

    pub(crate) fn zone_or_utc(&self) -> Zone {
        self.zone.clone().unwrap_or_default()
    }

    pub(super) fn copy_permissions(&self, writer: &Writer) {
        if let Some(file) = &self.permissions_of {
            writer.copy_permissions(file);
        }
    }

    /// What a file keeps for later additions.
    pub(super) fn settings(&self) -> Settings {
        let zone = self.zone.iter().filter(|&zone| *zone != Zone::default());
        let zone = zone.map(|zone| (Settings::ZONE.into(), zone.to_string()));
        Settings(zone.chain(self.reading.0.iter().cloned()).collect())
    }

    /// The options with the columns of an old index, and whatever else of it they leave open.
    pub(crate) fn inherit(
        self,
        old: &FileSchema,
        tuning: Tuning,
        shards: Option<u32>,
        is_appendable: bool,
        mut settings: Settings,
    ) -> Result<Options> {
        fn names<K>(fields: &[Field<K>]) -> Vec<String> {
            fields.iter().map(|field| field.name.clone()).collect()
        }
        let (plane, more_axes) = old.axes.split_at(old.axes.len().min(2));
        let layout = self.layout.or(self.is_appendable.then_some(Layout::Kd)).or(Layout::of(old));
        let own = self.tuning.clone();
        let kept = if layout == Layout::of(old) { tuning } else { Tuning::default() };
        let zone = settings.0.extract_if(.., |(name, _)| name == Settings::ZONE).last();
        Ok(Options {
            plane: Some(names(plane)),
            more_axes: names(more_axes),
            categories: names(&old.categories),
            color: names(old.color_fields()),
            text: old.text.as_ref().map(|text| text.name.clone()),
            folds_case: old.text.as_ref().is_some_and(|text| text.folds_case),
            normalizes: self.normalizes || old.text.as_ref().is_some_and(|text| text.normalizes),
            layout,
            roll_ups: self.roll_ups.clone().or_those_of(&kept, old),
            inherits_block: own.block.is_none(),
            tuning: Tuning {
                block: own.block.or(kept.block),
                fanout: own.fanout.or(kept.fanout),
                leaf: own.leaf.or(kept.leaf),
                ..own
            },
            zone: self.zone.map(Ok).or(zone.map(|(_, name)| name.parse())).transpose()?,
            reading: settings,
            shards: self.shards.or(shards),
            is_appendable: self.is_appendable || is_appendable && layout == Some(Layout::Kd),
            ..self
        })
    }

    /// The tuning for one file, given the columns as its layout sees them. A grid that has outgrown
    /// an inherited block takes the default: the least block that fits would give it the largest
    /// matrix that there can be.
    pub(super) fn tuning_for(&self, schema: &FileSchema) -> Tuning {
        let is_inherited = self.inherits_block && Layout::of(schema) == Some(Layout::Grid);
        let least = if is_inherited { schema.points.div_ceil(layouts::MAX_SLABS) } else { 0 };
        let block = self.tuning.block.filter(|&block| block >= least);
        self.roll_ups.tune(Tuning { block, ..self.tuning.clone() }, schema, self.text.is_some())
    }

    /// Whether new layers can join those of an index with so many `shards`, built with `tuning`.
    pub(crate) fn can_append(&self, schema: &FileSchema, shards: usize, tuning: &Tuning) -> bool {
        let own = self.tuning_for(schema);
        self.is_appendable
            && self.shards == Some(shards as u32)
            && own.leaf == tuning.leaf
            && own.roll_ups == tuning.roll_ups
            && own.not_rolled_up == tuning.not_rolled_up
    }

    /// Tells the callback of work outside the passes. Fails if it cancels the build.
    pub(crate) fn report(&self, progress: Progress) -> Result<()> {
        self.progress.iter().try_for_each(|callback| callback.report(progress))
    }

    /// The schema of an index without rows, if the options go together.
    pub(super) fn schema(&self) -> Result<FileSchema> {
        fn fields<K: Copy>(names: &[String], kind: K) -> Vec<Field<K>> {
            names.iter().map(|name| Field { name: name.clone(), kind, missing: 0 }).collect()
        }
        layouts::check_compiled(self.layout)?;
        let invalid = |fault| Error::new(ErrorKind::InvalidOptions, fault);
        let axes = fields(&[self.plane(), self.more_axes.clone()].concat(), AxisKind::Empty);
        let ordered = axes.len() + usize::from(self.text.is_some());
        self.check(ordered).map_err(invalid)?;
        let is_general = self.is_appendable
            || !self.categories.is_empty()
            || !self.roll_ups.named.is_empty()
            || if self.text.is_some() { ordered > 2 } else { !self.more_axes.is_empty() };
        let asked = self.layout.or(is_general.then_some(Layout::GENERAL));
        let layout = layouts::choose(asked, ordered, self.categories.len(), &self.tuning);
        let text = |name| TextField {
            name,
            folds_case: self.folds_case,
            normalizes: self.normalizes,
            rows: 0,
        };
        let schema = FileSchema {
            layout: layout.map_err(invalid)?.into(),
            points: 0,
            axes,
            categories: fields(&self.categories, ColorKind::Empty),
            color: Field { name: self.color.join(","), kind: ColorKind::Empty, missing: 0 },
            parts: fields(if self.color.len() > 1 { &self.color } else { &[] }, ColorKind::Empty),
            text: self.text.clone().map(text),
        };
        self.roll_ups.check(&schema).map_err(invalid)?;
        Ok(schema)
    }

    fn plane(&self) -> Vec<String> {
        let default: &[&str] = if self.text.is_some() { &[] } else { &["x", "y"] };
        self.plane.clone().unwrap_or_else(|| default.iter().map(|&name| name.into()).collect())
    }

    fn check(&self, axes: usize) -> std::result::Result<(), String> {
        let Tuning { block, fanout, leaf, .. } = self.tuning;
        let color = self.color.join(",");
        let plane = self.plane();
        let names: Vec<_> = plane.iter().chain(&self.more_axes).chain(&self.categories).collect();
        // A query names its columns. Only x and y, which it can tell apart, may share a name.
        let repeated = (plane.len()..names.len()).find(|&at| names[..at].contains(&names[at]));
        Err(if axes + self.categories.len() > MAX_COLUMNS {
            let categories = self.categories.len();
            format!(
                "an index has at most {MAX_COLUMNS} axes and categories, not {axes} and {categories}"
            )
        } else if let Some(at) = repeated {
            format!("the column {:?} is given twice as an axis or category", names[at])
        } else if self.folds_case && self.text.is_none() {
            "only a column of text has a case to fold".into()
        } else if self.normalizes && self.text.is_none() {
            "only a column of text can be normalized".into()
        } else if self.text.is_some()
            && names.iter().skip(axes.min(2) - 1).any(|it| *it == OFFSET_AXIS)
        {
            format!("only x can be {OFFSET_AXIS}")
        } else if self.is_appendable && self.text.is_some() {
            "an index of text cannot be appendable; without that, rows are added by a rewrite"
                .into()
        } else if self.is_appendable && self.layout.is_some_and(|it| it != Layout::Kd) {
            "an appendable index needs the kd layout".into()
        } else if self.color.is_empty() {
            "the color needs at least one column".into()
        } else if block == Some(0) || leaf == Some(0) || self.memory == 0 {
            "block, leaf and memory must be at least 1".into()
        } else if fanout.is_some_and(|lambda| lambda < 2) {
            "fanout must be at least 2".into()
        } else if self.threads.is_some_and(|count| !(1..=MAX_THREADS).contains(&count)) {
            format!("threads must be from 1 to {MAX_THREADS}")
        } else if self.shards.is_some_and(|count| !(1..=MAX_SHARDS).contains(&count)) {
            format!("shards must be from 1 to {MAX_SHARDS}")
        } else if names
            .into_iter()
            .chain([&color])
            .chain(&self.text)
            .any(|name| name.len() > MAX_NAME_BYTES)
        {
            format!("a column's name may have at most {MAX_NAME_BYTES} bytes")
        } else if let Some(folder) = self.temp_dir.as_ref().filter(|folder| !folder.is_dir()) {
            format!("{}: there is no such folder for temporary files", folder.display())
        } else {
            return Ok(());
        })
    }
}
