//! What a chart is made of: filled boxes, and labels above them. The unit is a CSS pixel.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont};

pub const WIDTH: f32 = 880.0;
pub const HEIGHT: f32 = 500.0;

pub type Rgb = [u8; 3];

pub const PAPER: Rgb = [0xff; 3];
pub const INK: Rgb = [0x24, 0x29, 0x2f];

pub struct Picture {
    pub title: String,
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
        let paper = (Area::new(0.0, 0.0, WIDTH, HEIGHT), PAPER);
        Picture { title, boxes: vec![paper], labels: vec![heading] }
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

/// The color `share` of the way between two.
pub fn mix(from: Rgb, to: Rgb, share: f32) -> Rgb {
    let channel = |at: usize| f32::from(from[at]) * (1.0 - share) + f32::from(to[at]) * share;
    [0, 1, 2].map(|at| channel(at).round() as u8)
}
