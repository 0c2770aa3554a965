//! The first segment: what the file holds, and how to read the other segments.

use std::fmt::Display;
use std::io::Write;

use colordex_format::{Container, Segment, SegmentWriter, Writer, padded_name};
use smallvec::SmallVec;
use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::key::{AxisKind, ColorKind};
use super::text_field::TextField;
use super::value::Value;
use crate::error::{Error, Result, emit, ensure};

/// The most axes and categories that an index has together.
pub(crate) const MAX_COLUMNS: usize = 8;

/// The name of an x that is the position in a row's text.
pub const OFFSET_AXIS: &str = "@offset";

/// What stands before the layout's name in a file with text.
const TEXT_PREFIX: &str = "text-";

/// A column of one file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field<K> {
    pub(crate) name: String,
    pub(crate) kind: K,
    pub(crate) missing: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FileSchema {
    pub(crate) layout: String,
    pub(crate) points: u32,
    /// At least one, unless there is text. The first two are x and y.
    pub(crate) axes: Vec<Field<AxisKind>>,
    pub(crate) categories: Vec<Field<ColorKind>>,
    pub(crate) color: Field<ColorKind>,
    /// Those of a color of several columns, which is stored as bytes. Else none.
    pub(crate) parts: Vec<Field<ColorKind>>,
    pub(crate) text: Option<TextField>,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Head {
    layout: [u8; 16],
    points: U32,
    axes: U32,
}

/// Followed by the name. The axes come first, then the color, then the categories.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct RawField {
    kind: [u8; 2],
    missing: U32,
    name_bytes: U16,
}

impl FileSchema {
    pub(crate) const SEGMENT: &str = "schema";
    pub(crate) const PARTS_SEGMENT: &str = "color.parts";
    pub(crate) const TEXT_SEGMENT: &str = TextField::SEGMENT;

    /// The layout's name as the file has it.
    pub(crate) fn full_layout(&self) -> String {
        format!("{}{}", if self.text.is_some() { TEXT_PREFIX } else { "" }, self.layout)
    }

    /// The axes that the layout has. Text is one more, after the others: the rank of a suffix.
    #[inline]
    pub(crate) fn layout_axes(&self) -> usize {
        self.axes.len() + usize::from(self.text.is_some())
    }

    /// The columns as the layout sees them.
    pub(crate) fn for_layout(&self) -> FileSchema {
        let mut schema = self.clone();
        let axis =
            |TextField { name, .. }| Field { name, kind: AxisKind::Exact { scale: 0 }, missing: 0 };
        schema.axes.extend(schema.text.take().map(axis));
        schema
    }

    /// Whether x is the position in a row's text, and so no value of the row.
    pub(crate) fn has_offsets(&self) -> bool {
        self.text.is_some() && self.axes.first().is_some_and(|x| x.name == OFFSET_AXIS)
    }

    /// The values of a row's axes, and before them its first offset if that is x.
    pub(crate) fn with_offset(&self, axes: &[Value]) -> SmallVec<[Value; MAX_COLUMNS]> {
        self.has_offsets()
            .then_some(Value::Int(0))
            .into_iter()
            .chain(axes.iter().copied())
            .collect()
    }

    /// Sets the points, and those that lack each axis, each category, and the color.
    pub(crate) fn set_counts(&mut self, points: u32, missing: &[u32]) {
        let others = self.categories.iter_mut().chain([&mut self.color]);
        let counts =
            self.axes.iter_mut().map(|it| &mut it.missing).chain(others.map(|it| &mut it.missing));
        for (count, &missing) in counts.zip(missing) {
            *count = missing;
        }
        for part in &mut self.parts {
            part.missing = self.color.missing;
        }
        self.points = points;
    }

    /// The number of points that have a color.
    pub(crate) fn colored(&self) -> u32 {
        self.points - self.color.missing
    }

    /// The names of the axes, and then of the categories.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        let axes = self.axes.iter().map(|axis| axis.name.as_str());
        axes.chain(self.categories.iter().map(|category| category.name.as_str()))
    }

    /// The number of missing values in each of those.
    pub(crate) fn missing(&self) -> impl Iterator<Item = u32> {
        let axes = self.axes.iter().map(|axis| axis.missing);
        axes.chain(self.categories.iter().map(|category| category.missing))
    }

    /// The column that has this name, or else the only one that has it in another case.
    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        if let Some(column) = self.names().position(|own| own == name) {
            return Ok(column);
        }
        let folded = name.to_lowercase();
        let mut alike = self.names().enumerate().filter(|(_, own)| own.to_lowercase() == folded);
        if let (Some((column, _)), None) = (alike.next(), alike.next()) {
            return Ok(column);
        }
        let names = self.names().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ");
        let names = if names.is_empty() { "none" } else { &names };
        let is_color = self.color_fields().iter().any(|it| it.name.to_lowercase() == folded);
        let hint =
            if is_color { ". To ask for one color, use the condition \"color\"" } else { "" };
        Err(Error::invalid_query(format_args!(
            "the index has no axis or category {name:?}; it has {names}{hint}"
        )))
    }

    /// The columns that the color is made of: itself, or its parts.
    #[inline]
    pub(crate) fn color_fields(&self) -> &[Field<ColorKind>] {
        if self.parts.is_empty() { std::slice::from_ref(&self.color) } else { &self.parts }
    }

    /// The names and types that some shards have together, or what keeps them from being one index.
    /// A shard without a value in some column does not know its type, and goes with any. The counts
    /// are the first shard's.
    pub(crate) fn of_shards<'a>(
        shards: impl IntoIterator<Item = &'a FileSchema>,
    ) -> std::result::Result<FileSchema, String> {
        let mut shards = shards.into_iter();
        let mut all = shards.next().ok_or("an index needs at least one shard")?.clone();
        shards.try_for_each(|shard| all.learn(shard))?;
        Ok(all)
    }

    /// Takes in the types and the counts of one more layer, unless it does not go with these.
    pub(crate) fn add_layer(&mut self, layer: &FileSchema) -> std::result::Result<(), String> {
        self.learn(layer)?;
        let points =
            self.points.checked_add(layer.points).ok_or("the layers have too many points")?;
        let [own, other] = [&*self, layer].map(|it| it.missing().chain([it.color.missing]));
        let missing = Vec::from_iter(own.zip(other).map(|(own, other)| own + other));
        self.set_counts(points, &missing);
        Ok(())
    }

    fn learn(&mut self, other: &FileSchema) -> std::result::Result<(), String> {
        let own_colors = self.unordered();
        let other_colors = other.unordered();
        if (&self.layout, self.axes.len(), &self.text)
            != (&other.layout, other.axes.len(), &other.text)
            || !self.names().eq(other.names())
            || !own_colors.map(|it| &it.name).eq(other_colors.clone().map(|it| &it.name))
        {
            return Err("the shards differ in their layouts or the names of their columns".into());
        }
        for (own, other) in self.axes.iter_mut().zip(&other.axes) {
            own.learn(other.kind, AxisKind::Empty)?;
        }
        let own_colors = self.categories.iter_mut().chain([&mut self.color]).chain(&mut self.parts);
        own_colors
            .zip(other_colors)
            .try_for_each(|(own, other)| own.learn(other.kind, ColorKind::Empty))
    }

    /// The categories, the color, and its parts.
    pub(crate) fn unordered(&self) -> impl Iterator<Item = &Field<ColorKind>> + Clone {
        self.categories.iter().chain([&self.color]).chain(&self.parts)
    }

    pub(crate) fn write(&self, writer: &mut Writer) -> Result<()> {
        let mut layout = [0; 16];
        let name = self.full_layout();
        layout[..name.len()].copy_from_slice(name.as_bytes());
        let points = self.points.into();
        let axes = (self.axes.len() as u32).into();
        let mut segment = writer.segment(Self::SEGMENT);
        segment.write(&Head { layout, points, axes })?;
        for axis in &self.axes {
            axis.write(axis.kind.to_bytes(), &mut segment)?;
        }
        for field in [&self.color].into_iter().chain(&self.categories) {
            field.write(field.kind.to_bytes(), &mut segment)?;
        }
        if !self.parts.is_empty() {
            let mut segment = writer.segment(Self::PARTS_SEGMENT);
            self.parts
                .iter()
                .try_for_each(|part| part.write(part.kind.to_bytes(), &mut segment))?;
        }
        self.text.iter().try_for_each(|text| text.write(writer.segment(Self::TEXT_SEGMENT)))
    }

    /// It can be read only if its layout `is_known`.
    pub(crate) fn read(container: &Container, is_known: fn(&str) -> bool) -> Result<FileSchema> {
        let segment = container.segment(Self::SEGMENT)?;
        let head: &Head = segment.get(0, 0)?;
        let name = padded_name(&head.layout);
        let layout = name.strip_prefix(TEXT_PREFIX).unwrap_or(&name);
        if !is_known(layout) {
            return Err(container.unknown(format!("the layout \"{name}\"")).into());
        }
        let points = head.points.get();
        let offset = size_of::<Head>() as u64;
        let mut fields = Fields { container, segment: &segment, offset, points };
        let axes = (0..head.axes.get())
            .map(|_| fields.next("axis", AxisKind::from_bytes))
            .collect::<Result<_>>()?;
        let color = fields.next("color", ColorKind::from_bytes)?;
        let categories = fields.rest("category")?;
        let mut parts = Vec::new();
        if container.has(Self::PARTS_SEGMENT) {
            let segment = &container.segment(Self::PARTS_SEGMENT)?;
            parts = Fields { container, segment, offset: 0, points }.rest("color")?;
            let is_bytes = matches!(color.kind, ColorKind::Bytes | ColorKind::Empty);
            ensure!(segment, parts.len() > 1 && is_bytes, "the color has no such parts");
        }
        let text = (layout != name).then(|| TextField::read(container)).transpose()?;
        Ok(FileSchema { layout: layout.into(), points, axes, categories, color, parts, text })
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        emit!(out, "layout {}\npoints {}", self.full_layout(), self.points);
        for (at, Field { name, kind, missing }) in self.axes.iter().enumerate() {
            let role = ["x", "y"].get(at).unwrap_or(&"axis");
            emit!(out, "{role} {name:?}: {kind}, scale {}, {missing} missing", kind.to_bytes()[1]);
        }
        let categories = self.categories.iter().map(|field| ("category", field));
        let parts = self.parts.iter().map(|field| ("part", field));
        for (role, Field { name, kind, missing }) in
            categories.chain([("color", &self.color)]).chain(parts)
        {
            emit!(out, "{role} {name:?}: {kind}, {missing} missing");
        }
        if let Some(TextField { name, folds_case, normalizes, rows }) = &self.text {
            let case = if *folds_case { "folded" } else { "kept" };
            let form = if *normalizes { ", normalized" } else { "" };
            emit!(out, "text {name:?}: {rows} rows, case {case}{form}");
        }
        Ok(())
    }
}

impl<K: Copy + PartialEq + Display> Field<K> {
    fn learn(&mut self, other: K, empty: K) -> std::result::Result<(), String> {
        if self.kind == empty {
            self.kind = other;
        } else if ![self.kind, empty].contains(&other) {
            let Field { name, kind, .. } = self;
            return Err(format!(
                "column {name:?} has type {kind:#} in one shard and {other:#} in another"
            ));
        }
        Ok(())
    }

    fn write(&self, kind: [u8; 2], segment: &mut SegmentWriter<'_>) -> Result<()> {
        let missing = self.missing.into();
        let name_bytes = (self.name.len() as u16).into();
        segment.write(&RawField { kind, missing, name_bytes })?;
        Ok(segment.write(self.name.as_bytes())?)
    }
}

/// Reads one field after another.
struct Fields<'a> {
    container: &'a Container,
    segment: &'a Segment,
    offset: u64,
    points: u32,
}

impl Fields<'_> {
    fn next<K>(&mut self, role: &str, kind_of: fn([u8; 2]) -> Option<K>) -> Result<Field<K>> {
        let RawField { kind, missing, name_bytes } = self.segment.get(self.offset, 0)?;
        self.offset += size_of::<RawField>() as u64;
        let name = self.segment.bytes(self.offset, name_bytes.get().into())?;
        self.offset += name.len() as u64;
        ensure!(
            self.segment,
            *missing <= self.points,
            "more values are missing than there are points"
        );
        let unknown = || self.container.unknown(format!("the {role} type {kind:?}"));
        let kind = kind_of(*kind).ok_or_else(unknown)?;
        Ok(Field { name: String::from_utf8_lossy(name).into_owned(), kind, missing: missing.get() })
    }

    fn rest(mut self, role: &str) -> Result<Vec<Field<ColorKind>>> {
        let mut fields = Vec::new();
        while self.offset < self.segment.len() {
            fields.push(self.next(role, ColorKind::from_bytes)?);
        }
        Ok(fields)
    }
}
