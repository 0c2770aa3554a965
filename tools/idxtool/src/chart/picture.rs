//! What a chart is made of: filled boxes, and labels above them. The unit is a CSS pixel.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont};

use crate::text::printable;

/// The size of a picture, unless its content needs another.
pub const WIDTH: f32 = 880.0;
pub const HEIGHT: f32 = 500.0;

pub type Rgb = [u8; 3];

pub const PAPER: Rgb = [0xff; 3];
pub const INK: Rgb = [0x24, 0x29, 0x2f];
pub const FAINT: Rgb = [0x5f, 0x68, 0x73];
pub const BAR: Rgb = [0x2b, 0x7b, 0xba];
pub const NOTHING: Rgb = [0xf3, 0xf4, 0xf6];
/// From few colors to many. It darkens all the way, so it survives gray print and color blindness.
const RAMP: [Rgb; 5] = [
    [0xe4, 0xf4, 0xb5],
    [0x8f, 0xd3, 0xb8],
    [0x35, 0xa9, 0xc2],
    [0x22, 0x5e, 0xa8],
    [0x10, 0x22, 0x62],
];

pub const SMALL: f32 = 12.0;
pub const MARGIN: f32 = 20.0;

pub struct Picture {
    pub title: String,
    pub width: f32,
    pub height: f32,
    pub boxes: Vec<(Area, Rgb)>,
    pub labels: Vec<Label>,
}

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

/// A line of text. Its anchor is at `x`, `y`, and halfway up its digits.
pub struct Label {
    pub text: String,
    pub x: f32,
    pub y: f32,
    pub size: f32,
    pub color: Rgb,
    pub anchor: Anchor,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Picture {
    pub fn new(title: String) -> Picture {
        let size = 17f32.min((WIDTH - 40.0) / text_width(&title, 1.0));
        let heading = Label::new(&title, WIDTH / 2.0, 28.0, size);
        Picture { title, width: WIDTH, height: HEIGHT, boxes: Vec::new(), labels: vec![heading] }
    }

    /// The picture of an answer without rows.
    pub fn without_values(mut self) -> Picture {
        self.label(Label::new("No values in this range", WIDTH / 2.0, HEIGHT / 2.0, 14.0));
        self
    }

    /// Makes it at least so wide, while it has only its title.
    pub fn widen(&mut self, width: f32) {
        self.width = self.width.max(width.ceil());
        self.labels[0].x = self.width / 2.0;
    }

    /// Writes `text` under the title, and returns where the room below it starts.
    pub fn explain(&mut self, text: &str) -> f32 {
        let mut y = 52.0;
        for line in wrapped(text, SMALL, self.width - 2.0 * MARGIN, 3) {
            self.label(Label { color: FAINT, ..Label::new(line, self.width / 2.0, y, SMALL) });
            y += 17.0;
        }
        y
    }

    /// Adds a box. Its sides move to half pixels, and none is too thin to see.
    pub fn fill(&mut self, area: Area, color: Rgb) {
        let [left, top, right, bottom] =
            [area.left, area.top, area.right, area.bottom].map(|side| (2.0 * side).round() / 2.0);
        self.boxes
            .push((Area::new(left, top.min(bottom - 1.0), right.max(left + 1.0), bottom), color));
    }

    pub fn label(&mut self, label: Label) {
        self.labels.push(label);
    }
}

impl Area {
    pub fn new(left: f32, top: f32, right: f32, bottom: f32) -> Area {
        Area { left, top, right, bottom }
    }

    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    /// The place `share` of the way from the left.
    pub fn x(self, share: f32) -> f32 {
        self.left + share * self.width()
    }

    /// The place `share` of the way from the bottom.
    pub fn y(self, share: f32) -> f32 {
        self.bottom - share * self.height()
    }

    /// One cell of a grid that fills the area.
    pub fn cell(self, (column, columns): (usize, usize), (row, rows): (usize, usize)) -> Area {
        let x = |column: usize| self.x(column as f32 / columns as f32);
        let y = |row: usize| self.y(row as f32 / rows as f32);
        Area::new(x(column), y(row + 1), x(column + 1), y(row))
    }
}

impl Label {
    pub fn new(text: impl ToString, x: f32, y: f32, size: f32) -> Label {
        Label {
            text: text.to_string(),
            x,
            y,
            size,
            color: INK,
            anchor: Anchor::Middle,
            upright: false,
        }
    }

    /// How far the baseline lies below the anchor.
    pub fn drop(&self) -> f32 {
        0.36 * self.size
    }
}

/// DejaVu Sans at `size` pixels to the em. It is part of the program, so no font need be installed.
pub fn font(size: f32) -> PxScaleFont<&'static FontRef<'static>> {
    static FONT: LazyLock<FontRef> =
        LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("a valid font"));
    FONT.as_scaled(size * FONT.height_unscaled() / FONT.units_per_em().expect("a valid font"))
}

pub fn text_width(text: &str, size: f32) -> f32 {
    let font = font(size);
    text.chars().map(|c| font.h_advance(font.glyph_id(c))).sum()
}

/// `text` in lines of at most `width`, safe to show. What is left after `most` lines is cut off.
pub fn wrapped(text: &str, size: f32, width: f32, most: usize) -> Vec<String> {
    let text = printable(text);
    let mut rest = &*text;
    let mut lines = Vec::new();
    while lines.len() < most {
        // An ellipsis is as wide as the size.
        let mut room = width - size;
        let overflows = |&(_, c): &(usize, char)| {
            room -= text_width(c.encode_utf8(&mut [0; 4]), size);
            room < 0.0
        };
        let Some((end, _)) = rest.char_indices().find(overflows) else {
            lines.push(rest.into());
            break;
        };
        let space = rest[..end].rfind(' ').filter(|&space| space > end / 2);
        let (line, after) = rest.split_at(space.unwrap_or(end));
        lines.push(if lines.len() + 1 == most { format!("{line}…") } else { line.into() });
        rest = after.trim_start();
    }
    lines
}

/// The color for a `shade` from 0 to 1.
pub fn ramp(shade: f32) -> Rgb {
    let position = shade * (RAMP.len() - 1) as f32;
    let stop = (position as usize).min(RAMP.len() - 2);
    mix(RAMP[stop], RAMP[stop + 1], position - stop as f32)
}

/// The color of text on that shade.
pub fn ink_on(shade: f32) -> Rgb {
    if shade > 0.55 { PAPER } else { INK }
}

/// The color `share` of the way between two.
pub fn mix(from: Rgb, to: Rgb, share: f32) -> Rgb {
    let channel = |at: usize| f32::from(from[at]) * (1.0 - share) + f32::from(to[at]) * share;
    [0, 1, 2].map(|at| channel(at).round() as u8)
}
