//! The first segment: what the file holds, and how to read the other segments.

use std::io::Write;

use colordex_format::{Container, Writer};
use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::axis::AxisKind;
use crate::error::{Result, emit, ensure};
use crate::layout::Layout;
use crate::value::Color;

/// The layout's name in an index of one axis.
const LINE: &str = "line";

/// Which variant of [`Color`] a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorKind {
    /// Every color is missing.
    Empty = 0,
    Int = 1,
    Text = 2,
    Bytes = 3,
}

impl ColorKind {
    #[inline]
    pub(crate) fn of(color: &Color<'_>) -> ColorKind {
        match color {
            Color::Missing => ColorKind::Empty,
            Color::Int(_) => ColorKind::Int,
            Color::Text(_) => ColorKind::Text,
            Color::Bytes(_) => ColorKind::Bytes,
        }
    }

    /// Whether the dictionary holds texts, and not keys.
    pub(crate) fn is_text(self) -> bool {
        matches!(self, ColorKind::Text | ColorKind::Bytes)
    }

    pub(crate) fn name(self) -> &'static str {
        ["empty", "integer", "text", "bytes"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column<K> {
    pub(crate) name: String,
    pub(crate) kind: K,
    pub(crate) missing: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Schema {
    pub(crate) points: u32,
    /// Unused without a `y`.
    pub(crate) layout: Layout,
    pub(crate) x: Column<AxisKind>,
    pub(crate) y: Option<Column<AxisKind>>,
    pub(crate) color: Column<ColorKind>,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Head {
    layout: [u8; 16],
    points: U32,
    axes: U32,
}

/// Followed by the name. The axes come first, then the color.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct RawColumn {
    kind: [u8; 2],
    missing: U32,
    name_bytes: U16,
}

impl Schema {
    pub(crate) const SEGMENT: &str = "schema";

    pub(crate) fn layout_name(&self) -> &'static str {
        if self.y.is_some() { self.layout.name() } else { LINE }
    }

    pub(crate) fn write(&self, writer: &mut Writer) -> Result<()> {
        let (mut layout, name) = ([0; 16], self.layout_name());
        layout[..name.len()].copy_from_slice(name.as_bytes());
        let mut segment = writer.segment(Self::SEGMENT);
        segment.write(&Head {
            layout,
            points: self.points.into(),
            axes: (1 + u32::from(self.y.is_some())).into(),
        })?;
        let axes = [&self.x]
            .into_iter()
            .chain(&self.y)
            .map(|axis| (&axis.name, axis.kind.to_bytes(), axis.missing));
        for (name, kind, missing) in
            axes.chain([(&self.color.name, [self.color.kind as u8, 0], self.color.missing)])
        {
            segment.write(&RawColumn {
                kind,
                missing: missing.into(),
                name_bytes: (name.len() as u16).into(),
            })?;
            segment.write(name.as_bytes())?;
        }
        Ok(())
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        emit!(out, "layout {}\npoints {}", self.layout_name(), self.points);
        for (role, Column { name, kind, missing }) in
            ["x", "y"].into_iter().zip([&self.x].into_iter().chain(&self.y))
        {
            emit!(out, "{role} {name:?}: {kind}, scale {}, {missing} missing", kind.to_bytes()[1]);
        }
        let Column { name, kind, missing } = &self.color;
        emit!(out, "color {name:?}: {}, {missing} missing", kind.name());
        Ok(())
    }

    pub(crate) fn read(container: &Container) -> Result<Schema> {
        let segment = container.segment(Self::SEGMENT)?;
        let head: &Head = segment.get(0, 0)?;
        let name = head
            .layout
            .split(|&byte| byte == 0)
            .next()
            .unwrap_or_default()
            .escape_ascii()
            .to_string();
        let (layout, axes) = match name.parse() {
            Ok(layout) => (layout, 2),
            Err(_) if name == LINE => (Layout::default(), 1),
            Err(_) => return Err(container.unknown(format!("the layout \"{name}\"")).into()),
        };
        ensure!(
            segment,
            head.axes.get() == axes,
            "the {name} layout has {axes} axes, not {}",
            head.axes
        );

        let mut offset = size_of::<Head>() as u64;
        let mut column = || -> Result<Column<[u8; 2]>> {
            let raw: &RawColumn = segment.get(offset, 0)?;
            let name = segment
                .bytes(offset + size_of::<RawColumn>() as u64, raw.name_bytes.get().into())?;
            offset += (size_of::<RawColumn>() + name.len()) as u64;
            ensure!(
                segment,
                raw.missing <= head.points,
                "more values are missing than there are points"
            );
            Ok(Column {
                name: String::from_utf8_lossy(name).into_owned(),
                kind: raw.kind,
                missing: raw.missing.get(),
            })
        };
        let mut axis = || -> Result<Column<AxisKind>> {
            let Column { name, kind, missing } = column()?;
            let kind = AxisKind::from_bytes(kind)
                .ok_or_else(|| container.unknown(format!("the axis type {kind:?}")))?;
            Ok(Column { name, kind, missing })
        };
        let (x, y) = (axis()?, (axes == 2).then(&mut axis).transpose()?);
        let Column { name, kind, missing } = column()?;
        let kinds = [ColorKind::Empty, ColorKind::Int, ColorKind::Text, ColorKind::Bytes];
        let known = kinds.into_iter().find(|&known| [known as u8, 0] == kind);
        let kind = known.ok_or_else(|| container.unknown(format!("the color type {kind:?}")))?;
        Ok(Schema {
            points: head.points.get(),
            layout,
            x,
            y,
            color: Column { name, kind, missing },
        })
    }
}
