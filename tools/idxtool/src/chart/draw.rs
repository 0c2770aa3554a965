//! Lays bins out as a bar chart or a heat map. Every bucket gets the same room.

use colordex::Tally;
use indicatif::HumanCount;

use super::labels::{self, Dimension, Tick, count_ticks, name, ticks};
use super::picture::{
    self, Anchor, Area, HEIGHT, INK, Label, PAPER, Picture, Rgb, WIDTH, text_width,
};

const BAR: Rgb = [0x2b, 0x7b, 0xba];
const RULE: Rgb = [0xe0, 0xe3, 0xe7];
const NOTHING: Rgb = [0xf3, 0xf4, 0xf6];
/// From few colors to many. It darkens all the way, so it survives gray print and color blindness.
const RAMP: [Rgb; 5] = [
    [0xe4, 0xf4, 0xb5],
    [0x8f, 0xd3, 0xb8],
    [0x35, 0xa9, 0xc2],
    [0x22, 0x5e, 0xa8],
    [0x10, 0x22, 0x62],
];

const SMALL: f32 = 12.0;
const MARGIN: f32 = 20.0;
const LEGEND_WIDTH: f32 = 16.0;

/// `bins` are in order of x, then of y.
pub fn draw(bins: &[Tally], x: &Dimension, y: Option<&Dimension>, color: &str) -> Picture {
    let by = [Some(x), y].into_iter().flatten().map(|axis| name(&axis.name)).collect::<Vec<_>>();
    let mut picture = Picture::new(format!("Distinct {} by {}", name(color), by.join(" and ")));
    let Some(first) = bins.first() else {
        picture.label(Label::new("No values in this range", WIDTH / 2.0, HEIGHT / 2.0, 14.0));
        return picture;
    };
    let height = bins.iter().take_while(|bin| bin.buckets[0] == first.buckets[0]).count();
    let counts = format!("distinct {}", name(color));
    let plot = match y {
        Some(y) => heat_map(&mut picture, bins, height, y, counts),
        None => bar_chart(&mut picture, bins, counts),
    };

    let columns: Vec<_> = bins.iter().step_by(height).map(|bin| &bin.buckets[0]).collect();
    let room = |label: &str| (text_width(label, SMALL) + 18.0) / plot.width();
    for Tick { at, label } in ticks(&columns, x, room) {
        let across = plot.x(at);
        let half = text_width(&label, SMALL) / 2.0 + 2.0;
        picture.fill(Area::new(across - 0.5, plot.bottom, across + 0.5, plot.bottom + 5.0), INK);
        picture.label(Label::new(
            label,
            across.min(WIDTH - half).max(half),
            plot.bottom + 16.0,
            SMALL,
        ));
    }
    picture.fill(Area { top: plot.bottom, bottom: plot.bottom + 1.0, ..plot }, INK);
    picture.label(Label::new(labels::title(x, columns[0]), plot.x(0.5), HEIGHT - MARGIN, 13.0));
    picture
}

fn bar_chart(picture: &mut Picture, bins: &[Tally], title: String) -> Area {
    let (ticks, top) = count_ticks(bins.iter().map(|bin| bin.distinct).max().unwrap_or(0), true);
    let plot = left_axis(picture, &ticks, title, 3.0 * MARGIN);
    for &Tick { at, .. } in &ticks[1..] {
        picture.fill(Area { top: plot.y(at) - 0.5, bottom: plot.y(at) + 0.5, ..plot }, RULE);
    }
    for (column, bin) in bins.iter().enumerate().filter(|(_, bin)| bin.distinct > 0) {
        let slot = plot.cell((column, bins.len()), (0, 1));
        let gap = if slot.width() >= 4.0 { slot.width() * 0.08 } else { 0.0 };
        let top = plot.y(bin.distinct as f32 / top as f32);
        picture.fill(Area::new(slot.left + gap, top, slot.right - gap, slot.bottom), BAR);
    }
    plot
}

fn heat_map(
    picture: &mut Picture,
    bins: &[Tally],
    height: usize,
    y: &Dimension,
    title: String,
) -> Area {
    // Where cells share a pixel, the greatest count is drawn last.
    let mut cells: Vec<_> =
        bins.iter().map(|bin| bin.distinct).zip(0..).filter(|it| it.0 > 0).collect();
    cells.sort_unstable();
    let count = |at: usize| cells.get(at).map_or(1, |cell| cell.0);
    let most = count(cells.len().wrapping_sub(1));
    let median = count(cells.len() / 2);
    let is_skewed = most > 30 * median;
    let shade = |count: u64| match is_skewed {
        true => (count as f32).ln() / (most as f32).ln(),
        false => count as f32 / most as f32,
    };

    let rows: Vec<_> = bins[..height].iter().map(|bin| &bin.buckets[1]).collect();
    let greatest = HumanCount(most).to_string();
    let plot = left_axis(
        picture,
        &ticks(&rows, y, |_| if y.step.is_some() { 0.07 } else { 0.03 }),
        labels::title(y, rows[0]),
        3.0 * MARGIN + LEGEND_WIDTH + text_width(&greatest, SMALL) + 10.0,
    );
    picture.fill(plot, NOTHING);
    let place = |at: usize| plot.cell((at / height, bins.len() / height), (at % height, height));
    let has_room =
        place(0).width() > text_width(&greatest, SMALL) + 10.0 && place(0).height() > 18.0;
    for &(count, at) in &cells {
        let cell = place(at);
        picture.fill(cell, ramp(shade(count)));
        if has_room {
            let color = if shade(count) > 0.55 { PAPER } else { INK };
            picture.label(Label {
                color,
                ..Label::new(HumanCount(count), cell.x(0.5), cell.y(0.5), SMALL)
            });
        }
    }

    if is_skewed {
        let powers = (0..=most.ilog10()).map(|power| 10u64.pow(power));
        let ticks =
            powers.map(|count| Tick { at: shade(count), label: HumanCount(count).to_string() });
        legend(picture, plot, ticks.collect(), format!("{title} (log scale)"));
    } else {
        // No cell has the shade for 0.
        legend(picture, plot, count_ticks(most, false).0.split_off(1), title);
    }
    plot
}

fn legend(picture: &mut Picture, plot: Area, ticks: Vec<Tick>, title: String) {
    const SHADES: usize = 64;
    let bar = Area { left: plot.right + MARGIN, right: plot.right + MARGIN + LEGEND_WIDTH, ..plot };
    for shade in 0..SHADES {
        picture.fill(bar.cell((0, 1), (shade, SHADES)), ramp(shade as f32 / (SHADES - 1) as f32));
    }
    for Tick { at, label } in ticks {
        picture.fill(Area::new(bar.right, bar.y(at) - 0.5, bar.right + 4.0, bar.y(at) + 0.5), INK);
        picture.label(Label {
            anchor: Anchor::Start,
            ..Label::new(label, bar.right + 8.0, bar.y(at), SMALL)
        });
    }
    picture.label(Label { upright: true, ..Label::new(title, WIDTH - MARGIN, plot.y(0.5), 13.0) });
}

/// Draws the ticks and the title on the left, and returns the room that is left for the plot.
fn left_axis(picture: &mut Picture, ticks: &[Tick], title: String, right_margin: f32) -> Area {
    let widest = ticks.iter().map(|tick| text_width(&tick.label, SMALL)).fold(0.0, f32::max);
    let left = (2.0 * MARGIN + widest + 10.0).round();
    let plot = Area::new(left, 56.0, (WIDTH - right_margin).round(), HEIGHT - 60.0);
    for Tick { at, label } in ticks {
        let up = plot.y(*at);
        picture.fill(Area::new(left - 5.0, up - 0.5, left, up + 0.5), INK);
        picture.label(Label { anchor: Anchor::End, ..Label::new(label, left - 9.0, up, SMALL) });
    }
    picture.label(Label { upright: true, ..Label::new(title, MARGIN, plot.y(0.5), 13.0) });
    plot
}

/// The color for a `shade` from 0 to 1.
fn ramp(shade: f32) -> Rgb {
    let position = shade * (RAMP.len() - 1) as f32;
    let stop = (position as usize).min(RAMP.len() - 2);
    picture::mix(RAMP[stop], RAMP[stop + 1], position - stop as f32)
}
