//! Does all that can be done with a file, whatever it holds. The fuzz target shares this module.

use std::collections::BTreeSet;
use std::path::Path;

use colordex::internals::{decode_segment, describe, inspect};
use colordex::testing::{Method, open_with};
use colordex::{By, Error, Index, Query, Rect, Shape, Step, Value};

/// Rectangles with corners at some points of a sound index.
pub fn rectangles(sound: &Index) -> Vec<Rect> {
    let points: Vec<_> = sound.points(&Rect::all()).unwrap().map(Result::unwrap).collect();
    let range = |a: Value, b: Value, set: fn(Rect, Value, Value) -> Rect, rect: Rect| {
        let mut both = [set(rect, a, b), set(rect, b, a)].into_iter();
        both.find(|rect| sound.count(rect).is_ok()).unwrap_or(rect)
    };
    let between = |(a, b): (usize, usize)| {
        let [a, b] = [a, b].map(|percent| points.get(percent * points.len() / 100));
        let (a, b) = a.zip(b)?;
        let rect = range(a.1, b.1, |rect, low, high| rect.y(low..=high), Rect::all());
        let wrapped = rect.x(a.0..=b.0).wrap();
        Some(if sound.count(&wrapped).is_ok() { wrapped } else { rect })
    };
    let corners = [(3, 80), (12, 67), (30, 88), (45, 52), (8, 41), (71, 22)];
    corners.into_iter().filter_map(between).chain([Rect::all()]).collect()
}

/// Errors and wrong answers are allowed. Returns `None` if the file does not pass verification, and
/// else whether its counts and listings agree with its points.
pub fn exercise(path: &Path, rectangles: &[Rect], decode: &[&str]) -> Option<bool> {
    let _ = inspect(path);
    for segment in decode {
        // A full buffer ends the decoding.
        let _ = decode_segment(path, segment, &mut &mut [0; 1 << 15][..]);
    }
    let index = Index::open(path).ok()?;
    let y = describe(&index).axes.get(1).map(|_| Step::Equal(2));
    let _ = index.bins(&Rect::all(), Step::Equal(2), y).map(Iterator::count);
    let _ = ask_each_column(&index);
    let _ = ask_shapes(&index);
    let _ = ask_text(&index);
    let others = [Method::Portable, Method::Scan].map(|method| open_with(path, method).unwrap());
    let agree = rectangles.iter().map(|rect| is_consistent(&index, &others, rect));
    // A forged type makes a bound an error.
    let disagreements = agree.filter(|agrees| matches!(agrees, Ok(false))).count();
    index.verify().ok().map(|()| disagreements == 0)
}

fn ask_each_column(index: &Index) -> Result<(), Error> {
    let schema = index.schema()?;
    let all = index.select(&Query::all())?;
    for axis in schema.axes.iter().skip(2) {
        let _ = all.bins(&[By::axis(&axis.name, Step::Equal(3))]).map(Iterator::count);
    }
    for category in &schema.categories {
        let _ = all.bins(&[By::category(&category.name)]).map(Iterator::count);
        let Some(values) = &category.extent else { continue };
        index.select(&Query::all().is(&category.name, values.end().clone()))?.points()?.count();
    }
    Ok(())
}

fn ask_shapes(index: &Index) -> Result<(), Error> {
    let wedge = Shape::polygon([[[-1e30, -3e3], [1e30, 3e3], [10.0, 1e9], [20.0, 9.0]]])?;
    let circle = Query::all().x(-180..=180).y(-90..=90).inside(Shape::circle(0.0, 10.0, 3e6)?);
    for query in [Query::all().inside(wedge), circle] {
        let selection = index.select(&query)?;
        let _ = (selection.distinct(), selection.count(), selection.top_colors(3));
    }
    Ok(())
}

fn ask_text(index: &Index) -> Result<(), Error> {
    for query in [Query::all().contains("ull").contains("K\u{df}"), Query::all().contains([0])] {
        let selection = index.select(&query)?;
        let _ = (selection.distinct(), selection.occurrences(Some(3))?.take(1000).count());
    }
    Ok(())
}

fn is_consistent(index: &Index, others: &[Index], rect: &Rect) -> Result<bool, Error> {
    // Every query runs, whichever of them fail.
    let distinct: Vec<_> = others.iter().chain([index]).map(|it| it.distinct(rect)).collect();
    let count = index.count(rect);
    let within = index.distinct_within(rect, 0.1);
    let up_to = index.distinct_up_to(rect, 5);
    let limit = 1000 * (describe(index).points as usize + 1);
    let points = index.points(rect).and_then(|points| finite(points, limit));
    let colors = index.colors(rect).and_then(|colors| finite(colors, limit));
    let counts = index.color_counts(rect).and_then(|counts| finite(counts, limit));

    let points = points?;
    if let Some((x, y, color)) = points.last() {
        assert!(!format!("{x},{y},{color}").is_empty());
    }
    let mut expected: BTreeSet<_> = points.iter().map(|point| &point.2).collect();
    expected.remove(&colordex::Color::Missing);
    let len = expected.len() as u64;
    Ok(distinct.iter().all(|found| found.as_ref().is_ok_and(|&found| found == len))
        && count? == points.len() as u64
        && within?.contains(&len)
        && up_to? == len.min(5)
        && colors?.iter().collect::<BTreeSet<_>>() == expected
        && counts?.len() == expected.len())
}

fn finite<T>(items: impl Iterator<Item = Result<T, Error>>, limit: usize) -> Result<Vec<T>, Error> {
    let items: Vec<_> = items.take(limit).collect();
    assert!(items.len() < limit, "a listing does not end");
    items.into_iter().collect()
}
