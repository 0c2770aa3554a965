//! Lays bins out as a bar chart, a heat map or a lifecycle. Every bucket gets the same room.

use colordex::{Measure, Step, Tally};
use colordex_request::Bins;
use indicatif::HumanCount;

use super::labels::{self, Dimension, Tick, count_ticks, name, step_noun, ticks};
use super::picture::{
    Anchor, Area, BAR, HEIGHT, INK, Label, MARGIN, NOTHING, Picture, Rgb, SMALL, WIDTH, ink_on,
    ramp, text_width,
};

const RULE: Rgb = [0xe0, 0xe3, 0xe7];
/// For the [`Bins::STAGES`]. They stay apart under color blindness.
const STAGES: [Rgb; 4] = [[0x1b, 0x9e, 0x77], BAR, [0xe6, 0xab, 0x02], [0xb0, 0x4a, 0x4a]];

pub const LEGEND_WIDTH: f32 = 16.0;

/// `bins` are in order of x, then of y.
pub fn draw(
    bins: &[Tally],
    measure: Measure,
    x: &Dimension,
    y: Option<&Dimension>,
    color: &str,
) -> Picture {
    let mut picture = Picture::new(title(measure, x, y, color));
    let Some(first) = bins.first() else { return picture.without_values() };
    let height = bins.iter().take_while(|bin| bin.buckets[0] == first.buckets[0]).count();
    let counts = format!("distinct {}", name(color));
    let plot = match y {
        Some(y) => heat_map(&mut picture, bins, height, y, counts),
        None if measure == Measure::Lifecycle => lifecycle(&mut picture, bins, counts),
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

fn title(measure: Measure, x: &Dimension, y: Option<&Dimension>, color: &str) -> String {
    let color = name(color);
    let column = |axis: &Dimension| match axis.step {
        Some(step) if step.is_cycle() => step_noun(axis.step),
        _ => name(&axis.name),
    };
    let by = Vec::from_iter([Some(x), y].into_iter().flatten().map(column)).join(" and ");
    match measure {
        Measure::Rolling(buckets @ 2..) => {
            format!("Distinct {color} by {by}, rolling over {buckets} {}s", step_noun(x.step))
        }
        Measure::Cumulative => format!("Cumulative distinct {color} by {by}"),
        Measure::Lifecycle => format!("Lifecycle of {color} by {by}"),
        _ => format!("Distinct {color} by {by}"),
    }
}

fn bar_chart(picture: &mut Picture, bins: &[Tally], title: String) -> Area {
    let (ticks, top) = count_ticks(bins.iter().map(|bin| bin.distinct).max().unwrap_or(0), true);
    let plot = left_axis(picture, &ticks, title, 3.0 * MARGIN);
    rules(picture, plot, &ticks[1..]);
    for (column, bin) in bins.iter().enumerate().filter(|(_, bin)| bin.distinct > 0) {
        let top = plot.y(bin.distinct as f32 / top as f32);
        picture.fill(Area { top, ..bar(plot, column, bins.len()) }, BAR);
    }
    plot
}

/// Those that are there are stacked above a line, and the dormant hang below it.
fn lifecycle(picture: &mut Picture, bins: &[Tally], title: String) -> Area {
    let stages = Vec::from_iter(bins.iter().filter_map(Bins::stages));
    let most_there = stages.iter().map(|it| it[..3].iter().sum()).max().unwrap_or(0);
    let most_dormant = stages.iter().map(|it| it[3]).max().unwrap_or(0);
    let step = labels::count_step(most_there + most_dormant);
    let below = most_dormant.next_multiple_of(step);
    let span = below + u64::max(most_there, 1).next_multiple_of(step);
    let share = |count: u64| count as f32 / span as f32;
    let tick = |at| Tick { at: share(at), label: HumanCount(below.abs_diff(at)).to_string() };
    let ticks = Vec::from_iter((0..=span / step).map(|at| tick(at * step)));
    let plot = left_axis(picture, &ticks, title, 7.5 * MARGIN);
    rules(picture, plot, &ticks[1..]);
    for (column, &[new, returning, resurrected, dormant]) in stages.iter().enumerate() {
        // The steadiest part lies at the line, where its trend can be read.
        let starts = [below + returning + resurrected, below, below + returning, below - dormant];
        let parts = [new, returning, resurrected, dormant].into_iter().zip(starts).zip(STAGES);
        for ((count, start), fill) in parts.filter(|((count, _), _)| *count > 0) {
            let top = plot.y(share(start + count));
            let bottom = plot.y(share(start));
            picture.fill(Area { top, bottom, ..bar(plot, column, stages.len()) }, fill);
        }
    }
    let zero = plot.y(share(below));
    picture.fill(Area { top: zero - 0.5, bottom: zero + 0.5, ..plot }, INK);
    for (line, stage) in [0, 2, 1, 3].into_iter().enumerate() {
        let left = plot.right + MARGIN;
        let top = plot.top + 24.0 * line as f32;
        picture.fill(Area::new(left, top, left + 14.0, top + 14.0), STAGES[stage]);
        let label = Label::new(Bins::STAGES[stage], left + 22.0, top + 7.0, SMALL);
        picture.label(Label { anchor: Anchor::Start, ..label });
    }
    plot
}

/// The room of one bar among so many `columns`, from the bottom of the plot to its top.
fn bar(plot: Area, column: usize, columns: usize) -> Area {
    let slot = plot.cell((column, columns), (0, 1));
    let gap = if slot.width() >= 4.0 { slot.width() * 0.08 } else { 0.0 };
    Area { left: slot.left + gap, right: slot.right - gap, ..slot }
}

fn rules(picture: &mut Picture, plot: Area, ticks: &[Tick]) {
    for &Tick { at, .. } in ticks {
        picture.fill(Area { top: plot.y(at) - 0.5, bottom: plot.y(at) + 0.5, ..plot }, RULE);
    }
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

    // A week reads from the top down.
    let row = |at: usize| if y.step == Some(Step::Weekday) { height - 1 - at } else { at };
    let rows: Vec<_> = (0..height).map(|at| &bins[row(at)].buckets[1]).collect();
    let greatest = HumanCount(most).to_string();
    let plot = left_axis(
        picture,
        &ticks(&rows, y, |_| if y.step.is_some() { 0.07 } else { 0.03 }),
        labels::title(y, rows[0]),
        3.0 * MARGIN + LEGEND_WIDTH + text_width(&greatest, SMALL) + 10.0,
    );
    picture.fill(plot, NOTHING);
    let place =
        |at: usize| plot.cell((at / height, bins.len() / height), (row(at % height), height));
    let has_room =
        place(0).width() > text_width(&greatest, SMALL) + 10.0 && place(0).height() > 18.0;
    for &(count, at) in &cells {
        let cell = place(at);
        picture.fill(cell, ramp(shade(count)));
        if has_room {
            let color = ink_on(shade(count));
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

pub fn legend(picture: &mut Picture, plot: Area, ticks: Vec<Tick>, title: String) {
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
