//! A picture as SVG. Its labels stay text.

use std::io::Write;

use anyhow::Result;

use super::picture::{Anchor, Area, Label, PAPER, Picture, Rgb};

pub fn svg(picture: &Picture) -> Result<Vec<u8>> {
    let Picture { width, height, .. } = *picture;
    let paper = (Area::new(0.0, 0.0, width, height), PAPER);
    let mut out = Vec::new();
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" shape-rendering="crispEdges" role="img">"#
    )?;
    writeln!(out, "<title>{}</title>", escaped(&picture.title))?;
    for &(area, color) in [&paper].into_iter().chain(&picture.boxes) {
        let x = area.left;
        let y = area.top;
        let width = area.width();
        let height = area.height();
        let fill = hex(color);
        writeln!(
            out,
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{fill}"/>"#
        )?;
    }
    for label @ Label { x, y, size, .. } in &picture.labels {
        let anchor = match label.anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let turn = if label.upright {
            format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#)
        } else {
            String::new()
        };
        let baseline = y + label.drop();
        let fill = hex(label.color);
        let text = escaped(&label.text);
        writeln!(
            out,
            r#"<text x="{x:.1}" y="{baseline:.1}" font-size="{size}" text-anchor="{anchor}" fill="{fill}"{turn}>{text}</text>"#
        )?;
    }
    writeln!(out, "</svg>")?;
    Ok(out)
}

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Labels hold no control characters. XML forbids two more.
fn escaped(text: &str) -> String {
    let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
