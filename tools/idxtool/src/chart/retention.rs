//! Lays retention out as a triangle: a row for each cohort, and a column for each later period.

use colordex::Retained;
use colordex_request::Retention;
use indicatif::HumanCount;

use super::draw::{LEGEND_WIDTH, legend};
use super::labels::{self, Dimension, Tick, bucket_names, name, percent, step_noun};
use super::picture::{
    Anchor, Area, FAINT, INK, Label, MARGIN, NOTHING, Picture, SMALL, WIDTH, ink_on, ramp,
    text_width,
};

/// Beyond so many cohorts or periods, the cells are too small for numbers.
const MOST_NUMBERED: usize = 60;
const ROW_HEIGHT: f32 = 26.0;
/// The room of all cells together, if they have no numbers.
const DENSE_HEIGHT: f32 = 560.0;
const GAP: f32 = 14.0;

/// `rows` are in order of cohort, then of period. `scope` describes the conditions.
pub fn draw(
    rows: &[Retained],
    retention: &Retention,
    axis: &Dimension,
    color: &str,
    scope: &str,
) -> Picture {
    let unit = step_noun(axis.step);
    let mut picture = Picture::new(format!("Retention of {} by {unit}", name(color)));
    let cohorts = Vec::from_iter(rows.chunk_by(|_, next| next.period > 0));
    if cohorts.is_empty() {
        return picture.without_values();
    }
    let names = bucket_names(&Vec::from_iter(cohorts.iter().map(|it| &it[0].bucket)), axis);
    let periods = cohorts.iter().map(|cohort| cohort.len() - 1).max().unwrap_or(0);
    let is_numbered = cohorts.len().max(periods) <= MOST_NUMBERED;
    let total: u64 = cohorts.iter().map(|cohort| cohort[0].distinct).sum();

    let widest = names.iter().map(|name| text_width(name, SMALL)).fold(70.0, f32::max);
    let total_width = text_width(&HumanCount(total).to_string(), SMALL).max(28.0);
    let left = (MARGIN + widest + GAP + total_width + GAP).round();
    let cell_width = match is_numbered {
        true => ((WIDTH - MARGIN - left) / periods.max(1) as f32).max(40.0).floor(),
        false => (WIDTH - 4.0 * MARGIN - LEGEND_WIDTH - 20.0 - left) / periods.max(1) as f32,
    };
    let right = left + cell_width * periods as f32;
    picture.widen(right + MARGIN);
    let head = picture.explain(&explanation(retention, &unit, scope)) + 14.0;
    let top = head + 36.0 + if is_numbered { ROW_HEIGHT + 6.0 } else { 0.0 };
    let height = if is_numbered { ROW_HEIGHT * cohorts.len() as f32 } else { DENSE_HEIGHT };
    picture.height = top + height + 2.0 * MARGIN + 4.0;

    let later = cohorts.iter().flat_map(|it| it[1..].iter().map(|row| share(row, &it[0])));
    let mut table = Triangle {
        picture,
        plot: Area::new(left, top, right, top + height),
        periods,
        most: later.fold(0.0, f64::max).max(1e-9),
        is_numbered,
    };
    table.header(head, &unit);
    if is_numbered {
        let row = Area::new(left, top - ROW_HEIGHT - 6.0, right, top - 6.0);
        table.name_row(row, "All cohorts", total);
        table.cells(row, &averages(&cohorts, periods));
    }
    let stride = (18.0 * cohorts.len() as f32 / height).ceil() as usize;
    for (at, (cohort, name)) in cohorts.iter().zip(&names).enumerate() {
        let row = table.plot.cell((0, 1), (cohorts.len() - 1 - at, cohorts.len()));
        if at.is_multiple_of(stride) {
            table.name_row(row, name, cohort[0].distinct);
        }
        let size = cohort[0].distinct;
        table.cells(row, &Vec::from_iter(cohort[1..].iter().map(|it| (it.distinct, size))));
    }
    table.finish(&labels::title(axis, &rows[0].bucket))
}

struct Triangle {
    picture: Picture,
    /// The cells of all cohorts.
    plot: Area,
    periods: usize,
    /// The greatest share, which has the darkest shade.
    most: f64,
    is_numbered: bool,
}

impl Triangle {
    fn header(&mut self, top: f32, unit: &str) {
        let plot = self.plot;
        let line = top + 20.0;
        self.write("Cohort", MARGIN, line, Anchor::Start);
        self.write("Size", plot.left - GAP, line, Anchor::End);
        if self.periods > 0 {
            let title = format!("{unit}s later");
            self.picture
                .label(Label { color: FAINT, ..Label::new(title, plot.x(0.5), top, SMALL) });
        }
        let room = text_width(&self.periods.to_string(), SMALL) + GAP;
        let least = (room * self.periods as f32 / plot.width().max(1.0)).ceil() as u64;
        let stride = labels::round_steps().find(|&step| step >= least).unwrap_or(least) as usize;
        for period in (stride..=self.periods).step_by(stride) {
            let column = plot.cell((period - 1, self.periods), (0, 1));
            self.write(period, column.x(0.5), line, Anchor::Middle);
        }
        self.picture.fill(Area::new(MARGIN, line + 11.0, plot.right, line + 12.0), INK);
    }

    fn name_row(&mut self, row: Area, name: &str, size: u64) {
        self.write(name, MARGIN, row.y(0.5), Anchor::Start);
        self.write(HumanCount(size), row.left - GAP, row.y(0.5), Anchor::End);
    }

    /// For each period from 1, the colors that came back and those that could have.
    fn cells(&mut self, row: Area, periods: &[(u64, u64)]) {
        let gap = if self.is_numbered { 1.0 } else { 0.0 };
        for (at, &(back, size)) in periods.iter().enumerate() {
            let cell = row.cell((at, self.periods), (0, 1));
            let shade = (back as f64 / size.max(1) as f64 / self.most) as f32;
            let fill = if back == 0 { NOTHING } else { ramp(shade) };
            let inner = Area { right: cell.right - gap, bottom: cell.bottom - gap, ..cell };
            self.picture.fill(inner, fill);
            if self.is_numbered {
                let text = percent(back, size, cell.width() >= 52.0);
                let color = if back == 0 { FAINT } else { ink_on(shade) };
                let label = Label::new(text, inner.x(0.5), inner.y(0.5), SMALL);
                self.picture.label(Label { color, ..label });
            }
        }
    }

    fn finish(mut self, axis: &str) -> Picture {
        let note = format!(
            "Cohorts of {axis}. A cell is the share that came back. The latest period may be \
             incomplete."
        );
        let label = Label::new(note, MARGIN, self.picture.height - MARGIN, SMALL);
        self.picture.label(Label { color: FAINT, anchor: Anchor::Start, ..label });
        if !self.is_numbered && self.periods > 0 {
            // The ticks are round in hundredths of a percent.
            let most = (self.most * 1e4).max(1.0);
            let step = labels::round_steps().find(|&step| most / (step as f64) < 7.0).unwrap_or(1);
            let tick = |at: u64| Tick {
                at: (at as f64 / most) as f32,
                label: format!("{}%", at as f64 / 100.0),
            };
            let ticks = (step..=most as u64).step_by(step as usize).map(tick).collect();
            legend(&mut self.picture, self.plot, ticks, "share of the cohort".into());
        }
        self.picture
    }

    fn write(&mut self, text: impl ToString, x: f32, y: f32, anchor: Anchor) {
        self.picture.label(Label { anchor, ..Label::new(text, x, y, SMALL) });
    }
}

fn explanation(retention: &Retention, unit: &str, scope: &str) -> String {
    let who = if retention.is_recurring { "all that are seen" } else { "those first seen" };
    let with = if scope.is_empty() { String::new() } else { format!(" with {scope}") };
    let back = match retention.returning.as_deref() {
        Some("") => "any point",
        Some(conditions) => conditions,
        None if scope.is_empty() => "any point",
        None => "the same conditions",
    };
    format!("Cohort: {who} in each {unit}{with}. Return: {back}.")
}

fn share(row: &Retained, cohort: &Retained) -> f64 {
    row.distinct as f64 / cohort.distinct.max(1) as f64
}

/// For each period from 1, the returns and the sizes of the cohorts that reach it.
fn averages(cohorts: &[&[Retained]], periods: usize) -> Vec<(u64, u64)> {
    let mut sums = vec![(0, 0); periods];
    for cohort in cohorts {
        for ((back, size), row) in sums.iter_mut().zip(&cohort[1..]) {
            *back += row.distinct;
            *size += cohort[0].distinct;
        }
    }
    sums
}
