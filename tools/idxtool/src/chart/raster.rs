//! A picture as PNG, at twice its size so that it is sharp on any screen.

use ab_glyph::{ScaleFont, point};
use anyhow::Result;

use super::picture::{Anchor, Label, PAPER, Picture, Rgb, font, mix, text_width};

const ZOOM: f32 = 2.0;

pub fn png(picture: &Picture) -> Result<Vec<u8>> {
    let columns = (picture.width * ZOOM) as usize;
    let rows = (picture.height * ZOOM) as usize;
    let mut pixels = vec![PAPER; columns * rows];
    for &(area, color) in &picture.boxes {
        let [left, right] = [area.left, area.right].map(|x| ((x * ZOOM) as usize).min(columns));
        let [top, bottom] = [area.top, area.bottom].map(|y| ((y * ZOOM) as usize).min(rows));
        for row in top..bottom {
            pixels[row * columns..][left..right].fill(color);
        }
    }
    for label in &picture.labels {
        paint(label, &mut pixels, columns);
    }

    let mut out = Vec::new();
    let mut encoder = png::Encoder::new(&mut out, columns as u32, rows as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.as_flattened())?;
    writer.finish()?;
    Ok(out)
}

fn paint(label: &Label, pixels: &mut [Rgb], columns: usize) {
    let rows = pixels.len() / columns;
    let font = font(label.size * ZOOM);
    let width = text_width(&label.text, label.size * ZOOM);
    let mut pen = match label.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -width / 2.0,
        Anchor::End => -width,
    };
    for c in label.text.chars() {
        let mut glyph = font.scaled_glyph(c);
        glyph.position = point(pen, (label.drop() * ZOOM).round());
        pen += font.h_advance(glyph.id);
        let Some(outline) = font.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|x, y, coverage| {
            let along = corner.x + x as f32;
            let down = corner.y + y as f32;
            let (x, y) = if label.upright { (down, -along) } else { (along, down) };
            let (x, y) = ((label.x * ZOOM).round() + x, (label.y * ZOOM).round() + y);
            if (0.0..columns as f32).contains(&x) && (0.0..rows as f32).contains(&y) {
                let pixel = &mut pixels[y as usize * columns + x as usize];
                *pixel = mix(*pixel, label.color, coverage.min(1.0));
            }
        });
    }
}
