//! Does all that can be done with a file, whatever it holds. The fuzz target shares this module.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use colordex::internals::{decode_segment, inspect};
use colordex::testing::{Method, open_with};
use colordex::{
    By, Color, Column, Error, ErrorKind, Funnel, Index, Measure, Query, Rect, Retention, Shape,
    Step, Value,
};

/// Rectangles with corners at some points of a sound index.
pub fn rectangles(sound: &Index) -> Vec<Rect> {
    let points: Vec<_> = sound.points(&Rect::all()).unwrap().map(Result::unwrap).collect();
    let fits = |rect: &Rect| match sound.count(rect) {
        Ok(_) => true,
        Err(error) if is_misfit(&error) => false,
        Err(error) => panic!("{error}"),
    };
    let range = |a: Value, b: Value, set: fn(Rect, Value, Value) -> Rect, rect: Rect| {
        let mut both = [set(rect, a, b), set(rect, b, a)].into_iter();
        both.find(fits).unwrap_or(rect)
    };
    let between = |(a, b): (usize, usize)| {
        let [a, b] = [a, b].map(|percent| points.get(percent * points.len() / 100));
        let (a, b) = a.zip(b)?;
        let rect = range(a.1, b.1, |rect, low, high| rect.y(low..=high), Rect::all());
        let wrapped = rect.x(a.0..=b.0).wrap();
        Some(if fits(&wrapped) { wrapped } else { rect })
    };
    let corners = [(3, 80), (12, 67), (30, 88), (45, 52), (8, 41), (71, 22)];
    corners.into_iter().filter_map(between).chain([Rect::all()]).collect()
}

/// Whether an error says that a question does not fit the columns, and not that the file is bad.
fn is_misfit(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::InvalidQuery | ErrorKind::ReversedRange)
}

/// Errors and wrong answers are allowed. Returns `None` if the file does not pass verification, and
/// else whether it answers every question, with counts and listings that agree with its points.
pub fn exercise(path: &Path, rectangles: &[Rect], decode: &[&str]) -> Option<bool> {
    let _ = inspect(path);
    for segment in decode {
        // A full buffer ends the decoding.
        let _ = decode_segment(path, segment, &mut &mut [0; 1 << 15][..]);
    }
    let index = Index::open(path).ok()?;
    let outcomes = ask_everything(path, &index, rectangles);
    index.verify().ok()?;
    // Forged types or names can be sound in themselves, and no longer fit the questions.
    Some(outcomes.iter().all(|outcome| outcome.as_ref().map_or_else(is_misfit, |&agrees| agrees)))
}

/// For each kind of question, whether its answers agree. On a sound file all are `Ok(true)`.
pub fn ask_everything(path: &Path, index: &Index, rectangles: &[Rect]) -> Vec<Result<bool, Error>> {
    let others = [Method::Portable, Method::Scan].map(|method| open_with(path, method).unwrap());
    let mut outcomes = vec![ask_bins(index, &others[1]), ask_categories(index), ask_text(index)];
    outcomes.extend([ask_colors(index, rectangles), ask_cohorts(index)]);
    outcomes.extend(shapes(index).iter().map(|query| ask_shape(index, query)));
    outcomes.extend(rectangles.iter().map(|&rect| is_consistent(index, &others, &rect.into())));
    // A range of y alone is what a fixture's roll-up is for.
    let strips = rectangles.iter().take(2).map(|rect| rect.x::<Value>(..));
    outcomes.extend(strips.map(|rect| is_consistent(index, &others, &rect.into())));
    outcomes
}

/// Whether the bins are those of a `scan`, which takes a query for each.
fn ask_bins(index: &Index, scan: &Index) -> Result<bool, Error> {
    let schema = index.schema()?;
    let by_axis = |axis: &Column<Value>| By::axis(&axis.name, Step::Equal(2));
    let mut ways = vec![Vec::from_iter(schema.axes.iter().take(2).map(by_axis))];
    ways.extend(schema.axes.iter().skip(2).map(|axis| vec![by_axis(axis)]));
    ways.extend(schema.categories.iter().map(|category| vec![By::category(&category.name)]));
    let mut agrees = true;
    for by in ways.iter().filter(|by| !by.is_empty()) {
        let bins =
            |index: &Index| index.select(&Query::all())?.bins(by)?.collect::<Result<Vec<_>, _>>();
        agrees &= bins(index)? == bins(scan)?;
    }
    Ok(agrees)
}

/// Whether the greatest value of each category has as many points as are listed.
fn ask_categories(index: &Index) -> Result<bool, Error> {
    let mut agrees = true;
    for category in &index.schema()?.categories {
        let Some(values) = &category.extent else { continue };
        let selection = index.select(&Query::all().is(&category.name, values.end().clone()))?;
        agrees &= finite(selection.points()?, index)?.len() as u64 == selection.count()?;
    }
    Ok(agrees)
}

/// Whether a group and its opposite share out the points, and a color has those that are counted.
fn ask_colors(index: &Index, rectangles: &[Rect]) -> Result<bool, Error> {
    let group = Query::from(rectangles[0]).at_least(2);
    let count = |query: Query| index.select(&query)?.count();
    let colored = count(Query::all().never(Query::all().among([0; 0])))?;
    let parts = [count(Query::all().also(group.clone()))?, count(Query::all().never(group))?];
    let mut agrees = parts[0] + parts[1] == colored;
    for (color, points) in index.select(&Query::all())?.top_colors(1)? {
        agrees &= count(Query::all().color(color))? == points;
    }
    Ok(agrees)
}

/// Whether a series, retention and a funnel each find all the colors that have an x.
fn ask_cohorts(index: &Index) -> Result<bool, Error> {
    let schema = index.schema()?;
    let Some(Column { name, .. }) = schema.axes.first() else { return Ok(true) };
    let selection = index.select(&Query::all().present(name))?;
    let by = By::x(Step::Equal(9));
    // Every query runs, whichever of them fail.
    let series = selection.series(std::slice::from_ref(&by), Measure::Cumulative, true);
    let last = series.and_then(|series| series.last().transpose());
    let cohorts = selection.retention(&Retention::by(by).periods(0));
    let funnel = Funnel::along(name).step(Query::all()).step(Query::all()).strict();
    let funnel = match selection.funnel(&funnel.clone().window(1)) {
        Err(error) if is_misfit(&error) => {
            selection.funnel(&funnel.duration(Duration::from_secs(1)))
        }
        counts => counts,
    };
    let (distinct, count) = last?.map_or((0, Some(0)), |last| (last.distinct, last.count));
    let new: u64 = cohorts?.iter().map(|cohort| cohort.distinct).sum();
    Ok([new, funnel?[0], selection.distinct()?] == [distinct; 3]
        && count == Some(selection.count()?))
}

/// A polygon and a circle, where the index can be asked for them.
fn shapes(index: &Index) -> Vec<Query> {
    let wedge = Shape::polygon([[[-1e30, -3e3], [1e30, 3e3], [10.0, 1e9], [20.0, 9.0]]]).unwrap();
    let circle = Shape::circle(0.0, 10.0, 3e6).unwrap();
    let mut queries =
        vec![Query::all().inside(wedge), Query::all().x(-180..=180).y(-90..=90).inside(circle)];
    queries.retain(|query| !index.select(query).is_err_and(|error| is_misfit(&error)));
    queries
}

/// Whether a shape's points can have its colors.
fn ask_shape(index: &Index, query: &Query) -> Result<bool, Error> {
    let selection = index.select(query)?;
    // Every query runs, whichever of them fail.
    let distinct = selection.distinct();
    let count = selection.count();
    let top = selection.top_colors(3)?;
    let in_top: u64 = top.iter().map(|(_, points)| points).sum();
    Ok(top.len() as u64 == distinct?.min(3) && in_top <= count?)
}

/// Whether each pattern has as many places as points.
fn ask_text(index: &Index) -> Result<bool, Error> {
    if index.schema()?.text.is_none() {
        return Ok(true);
    }
    let mut agrees = true;
    for query in [Query::all().contains("ull").contains("K\u{df}"), Query::all().contains([0])] {
        let selection = index.select(&query)?;
        let distinct = selection.distinct();
        let places = finite(selection.occurrences(Some(3))?.take(1000), index)?.len() as u64;
        let count = selection.count()?;
        agrees &= places == count.min(1000) && distinct? <= count;
    }
    Ok(agrees)
}

fn is_consistent(index: &Index, others: &[Index], query: &Query) -> Result<bool, Error> {
    let selection = index.select(query)?;
    // Every query runs, whichever of them fail.
    let distinct = others.iter().chain([index]).map(|it| it.select(query)?.distinct());
    let distinct = Vec::from_iter(distinct);
    let count = selection.count();
    let within = selection.distinct_within(0.1);
    let up_to = selection.distinct_up_to(5);
    let points = selection.points().and_then(|points| finite(points, index));
    let colors = selection.colors().and_then(|colors| finite(colors, index));
    let counts = selection.color_counts().and_then(|counts| finite(counts, index));

    let points = points?;
    // Spelling a forged value must not panic.
    if let Some(point) = points.last() {
        let axes = point.axes.iter().map(Value::to_string);
        std::hint::black_box((Vec::from_iter(axes), point.color.to_string()));
    }
    let mut expected = BTreeMap::new();
    for point in points.iter().filter(|point| point.color != Color::Missing) {
        *expected.entry(&point.color).or_insert(0) += 1;
    }
    let len = expected.len() as u64;
    let mut colors = colors?;
    let mut counts = counts?;
    colors.sort();
    counts.sort();
    Ok(distinct.into_iter().collect::<Result<Vec<_>, _>>()?.iter().all(|&found| found == len)
        && count? == points.len() as u64
        && within?.contains(&len)
        && up_to? == len.min(5)
        && colors.iter().eq(expected.keys().copied())
        && counts.iter().map(|(color, points)| (color, *points)).eq(expected))
}

fn finite<T>(
    items: impl Iterator<Item = Result<T, Error>>,
    index: &Index,
) -> Result<Vec<T>, Error> {
    // No fixture has more points than this, and a damaged one may not tell its own.
    let points = index.schema().map_or(10_000, |schema| schema.points);
    let limit = 1000 * (points as usize + 1);
    let items: Vec<_> = items.take(limit).collect();
    assert!(items.len() < limit, "a listing does not end");
    items.into_iter().collect()
}
