//! Lays a funnel out: a bar for each step under its conditions, and its numbers beside it.

use colordex_request::Funnel;
use indicatif::HumanCount;

use super::labels::{name, percent};
use super::picture::{
    Anchor, Area, BAR, FAINT, INK, Label, MARGIN, NOTHING, Picture, Rgb, SMALL, WIDTH, wrapped,
};

/// Those that reached the step before, and not this one.
const LOST: Rgb = [0xc9, 0xde, 0xf0];

const TEXT: f32 = 13.0;
const LINE_HEIGHT: f32 = 18.0;
const BAR_HEIGHT: f32 = 28.0;
const LEFT: f32 = 1.5 * MARGIN;
const RIGHT: f32 = WIDTH - LEFT;
/// Where the columns of numbers end.
const COLUMNS: [f32; 3] = [RIGHT - 190.0, RIGHT - 100.0, RIGHT];
const BARS_END: f32 = COLUMNS[0] - 112.0;

/// `along` is the name of the axis, and `scope` describes the conditions of all steps.
pub fn draw(counts: &[u64], funnel: &Funnel, along: &str, color: &str, scope: &str) -> Picture {
    let mut picture = Picture::new(format!("Funnel of {} along {}", name(color), name(along)));
    let mut top = picture.explain(&explanation(funnel, scope)) + 16.0;
    let faint = |text, x, anchor| Label { color: FAINT, anchor, ..Label::new(text, x, top, SMALL) };
    picture.label(faint("Step", LEFT, Anchor::Start));
    for (heading, x) in ["Distinct", "Of first", "Of previous"].into_iter().zip(COLUMNS) {
        picture.label(faint(heading, x, Anchor::End));
    }
    picture.fill(Area::new(LEFT, top + 11.0, RIGHT, top + 12.0), INK);
    top += 32.0;

    let first = counts[0];
    for (at, (&count, step)) in counts.iter().zip(&funnel.steps).enumerate() {
        let step = if step.is_empty() { "any point" } else { step };
        for line in wrapped(&format!("{}. {step}", at + 1), TEXT, RIGHT - LEFT, 2) {
            picture.label(Label { anchor: Anchor::Start, ..Label::new(line, LEFT, top, TEXT) });
            top += LINE_HEIGHT;
        }
        let track = Area::new(LEFT, top - 5.0, BARS_END, top - 5.0 + BAR_HEIGHT);
        let before = counts[at.saturating_sub(1)];
        picture.fill(track, NOTHING);
        for (count, fill) in [(before, LOST), (count, BAR)].into_iter().filter(|it| it.0 > 0) {
            picture.fill(Area { right: track.x(count as f32 / first as f32), ..track }, fill);
        }
        let of_before = if at == 0 { String::new() } else { percent(count, before, true) };
        let numbers = [HumanCount(count).to_string(), percent(count, first, true), of_before];
        for (number, x) in numbers.into_iter().zip(COLUMNS).filter(|it| !it.0.is_empty()) {
            picture
                .label(Label { anchor: Anchor::End, ..Label::new(number, x, track.y(0.5), 14.0) });
        }
        top = track.bottom + 24.0;
    }
    picture.height = top + 4.0;
    picture
}

fn explanation(funnel: &Funnel, scope: &str) -> String {
    let order = if funnel.is_strict { "strictly in order" } else { "in order" };
    let window = match &funnel.window {
        Some(window) => format!("all within {window} of the first"),
        None => "without a window".into(),
    };
    let scope = if scope.is_empty() { String::new() } else { format!(" For all steps: {scope}.") };
    format!("Steps {order}, {window}.{scope}")
}
