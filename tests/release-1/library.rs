//! Uses every public item of release 1. Never adapt it to a later release.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Bound, ControlFlow, RangeInclusive};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use colordex::{
    Bin, Builder, Color, Error, ErrorKind, Explanation, Index, Layout, Options, Progress, Rect,
    Step, Summary, Value,
};

type Lines = Vec<String>;

/// Builds indexes in `folder`, and returns what they answer.
pub fn transcript(folder: &Path) -> Result<Lines, Error> {
    traits();
    let mut out = Lines::new();
    layouts(folder, &mut out)?;
    values(&folder.join("values.cdx"), &mut out)?;
    calendar(&folder.join("calendar.cdx"), &mut out)?;
    errors(folder, &mut out)?;
    Ok(out)
}

fn traits() {
    fn plain<T: Copy + Debug + PartialEq + Send + Sync + 'static>() {}
    fn equal<T: Eq>() {}
    fn default<T: Default + Clone + Debug + Send + Sync>() {}
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn sent<T: Debug + Send>() {}
    fn key<T: Clone + Ord + Hash + Display + Send + Sync>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    fn copied<T: Copy + Debug>() {}
    fn compared<T: Clone + Debug + PartialEq>() {}
    /// A color may stand in for one that lives less long.
    fn shorten<'a>(color: Color<'static>) -> Color<'a> {
        color
    }

    let _ = [plain::<Rect>, plain::<Value>, plain::<Layout>, plain::<Step>, plain::<Summary>];
    let _ = [equal::<Layout>, equal::<Step>, equal::<Summary>, equal::<ErrorKind>];
    let _ = [default::<Rect>, default::<Options>, default::<Layout>, default::<Summary>];
    let _ = [default::<Explanation>, plain::<ErrorKind>, shared::<Index>, sent::<Builder>];
    let _ = [key::<Color>, error::<Error>, copied::<Progress>, compared::<Bin>];
    let _ = (shorten, ErrorKind::Unsupported, ErrorKind::Limit);
}

fn rows() -> impl Iterator<Item = (Option<i64>, Option<f64>, Option<String>)> {
    (0..600).map(|at| {
        let x = (at % 41 != 0).then_some(at * 37 % 360 - 180);
        let y = (at % 53 != 0).then_some((at * 91 % 721) as f64 / 4.0 - 90.0);
        (x, y, (at % 29 != 0).then(|| format!("c{}", at * at % 97)))
    })
}

fn layouts(folder: &Path, out: &mut Lines) -> Result<(), Error> {
    let named = || Options::default().columns("lon", Some("lat"), "ship");
    let all = [
        ("default", Options::default()),
        ("grid", named().layout(Layout::Grid).block(64).memory(64 << 20).threads(2)),
        ("segment", named().layout(Layout::Segment).leaf(64).temp_dir(folder)),
        ("hybrid", named().layout(Layout::Hybrid).leaf(64)),
        ("interval", named().layout(Layout::Interval).leaf(64).fanout(3)),
        ("shards", named().shards(3)),
    ];
    let mut first = None;
    for (name, options) in all {
        let mut builder = Builder::new(folder.join(name), options)?;
        builder.extend(rows())?;
        out.push(format!("{name}: {}", summarize(builder.finish()?)));
        let answers = ask(&Index::open(folder.join(name))?)?;
        assert_eq!(&answers, first.get_or_insert_with(|| answers.clone()), "{name}");
    }
    out.extend(first.into_iter().flatten());
    for name in ["grid", "segment", "hybrid", "interval"] {
        out.push(format!("{0:>9} {0:?}", name.parse::<Layout>()?));
    }
    out.push(Layout::default().to_string());
    Ok(())
}

fn summarize(summary: Summary) -> String {
    let Summary { points, colors, missing_x, missing_y, missing_color, .. } = summary;
    assert!(summary.bytes > 0 && summary.spilled_bytes == 0);
    let counts: [u64; 5] = [points, colors, missing_x, missing_y, missing_color];
    format!("{counts:?}")
}

fn ask(index: &Index) -> Result<Lines, Error> {
    index.verify()?;
    let rects = [
        Rect::default(),
        Rect::all().x(-100..=20).y(-30.5..45.25),
        Rect::all().x(1.5..),
        Rect::all().y(..=-80),
        Rect::all().x(..-170).y::<i32>(..),
        Rect::all().x::<i32>((Bound::Excluded(5), Bound::Included(42))),
        Rect::all().x(RangeInclusive::new(170, -170)).wrap(),
        Rect::all().x(1000..),
    ];
    let mut out = Lines::new();
    for rect in &rects {
        let (distinct, count): (u64, u64) = (index.distinct(rect)?, index.count(rect)?);
        let bounds: RangeInclusive<u64> = index.distinct_within(rect, 0.25)?;
        assert!(bounds.contains(&distinct) && 4 * bounds.end() <= 5 * bounds.start());
        let work = index.explain(rect)?;
        let _: [u64; 5] =
            [work.lists, work.matrix_entries, work.points_read, work.bytes_read, work.probes];
        let _: &'static str = work.plan;
        out.push(format!(
            "{distinct} {count} {} {}",
            index.distinct_up_to(rect, 9)?,
            work.distinct
        ));
    }
    let small = Rect::all().x(-20..=5).y(0..);
    out.push(sorted(index.colors(&small)?, |color: Color<'static>| color.to_string())?);
    out.push(sorted(index.color_counts(&small)?, |it: (Color<'static>, u64)| format!("{it:?}"))?);
    out.push(sorted(index.points(&small)?, |it: (Value, Value, Color)| format!("{it:?}"))?);
    // A listing outlives its rectangle.
    let listing = index.colors(&Rect::all().x(..0))?;
    out.push(listing.count().to_string());
    out.push(bins(index, &Rect::all(), Step::Equal(4), None)?);
    out.push(bins(index, &rects[1], Step::Equal(2), Some(Step::Equal(2)))?);
    out.push(bins(index, &rects[6], Step::Equal(3), None)?);
    Ok(out)
}

fn sorted<T>(
    items: impl Iterator<Item = Result<T, Error>> + Send,
    show: impl Fn(T) -> String,
) -> Result<String, Error> {
    let mut items = items.map(|item| item.map(&show)).collect::<Result<Lines, _>>()?;
    items.sort();
    Ok(items.join(" "))
}

fn bins(index: &Index, rect: &Rect, x: Step, y: Option<Step>) -> Result<String, Error> {
    let ends = |range: RangeInclusive<Value>| format!("{}..{}", range.start(), range.end());
    let show = |Bin { x, y, distinct, .. }| format!("{} {:?} {distinct}", ends(x), y.map(ends));
    Ok(index.bins(rect, x, y)?.map(|bin| bin.map(show)).collect::<Result<Lines, _>>()?.join("; "))
}

fn values(path: &Path, out: &mut Lines) -> Result<(), Error> {
    let decimal = Value::Decimal { units: -1250, scale: 3 };
    let axes: [Vec<Value>; 6] = [
        vec![1i8.into(), 2i16.into(), 3i32.into(), 4i64.into(), Value::Missing],
        vec![5u8.into(), 6u16.into(), 7u32.into(), u64::MAX.into(), (-1i128 << 100).into()],
        vec![decimal, Value::Int(3), None::<i32>.into()],
        vec![Value::Float(0.1), 1e300.into(), f64::NAN.into()],
        vec![Value::Float32(0.1), 2.5f32.into()],
        vec![Value::Date(19_723), Value::Timestamp(-1_000_000)],
    ];
    let colors: [Vec<Color>; 6] = [
        vec![1i8.into(), 1i16.into(), 2i32.into(), 3i64.into(), Color::Int(1 << 100)],
        vec![1u8.into(), 2u16.into(), 3u32.into(), u64::MAX.into(), 1i128.into()],
        vec!["é".into(), String::from("").into(), Color::Text("a\"b".into())],
        vec![b"\x00\xff"[..].into(), Color::Bytes(vec![7].into()), Color::Missing],
        vec![Some("gull").into(), None::<&str>.into()],
        vec![Color::Missing, Color::Missing],
    ];
    for (xs, colors) in axes.into_iter().zip(colors) {
        let mut builder = Builder::new(path, Options::default().columns("x", None, "c"))?;
        for (x, color) in xs.into_iter().zip(colors) {
            builder.push(x, Value::Missing, color)?;
        }
        out.push(summarize(builder.finish()?));
        let show = |(x, y, color)| format!("{x:?}={x} {y:?} {color:?}={color};");
        out.push(sorted(Index::open(path)?.points(&Rect::all())?, show)?);
    }
    Ok(())
}

fn calendar(path: &Path, out: &mut Lines) -> Result<(), Error> {
    const HOUR: i128 = 3_600_000_000_000;
    let mut builder = Builder::new(path, Options::default())?;
    builder.extend((0..200).map(|at| {
        (Value::Timestamp((19_720 * 24 + at * at / 9) * HOUR), Value::Date(at as i32), at % 13)
    }))?;
    builder.finish()?;
    let index = Index::open(path)?;
    let days = |last| Rect::all().x(Value::Date(19_720)..=Value::Date(last));
    let hours = Rect::all().x(..Value::Timestamp((19_720 * 24 + 3) * HOUR));
    let steps = [
        ("hour", Step::Hour, hours),
        ("day", Step::Day, days(19_722)),
        ("week", Step::Week, days(19_740)),
        ("month", Step::Month, days(19_760)),
        ("year", Step::Year, Rect::all()),
        ("2", Step::Equal(2), Rect::all()),
    ];
    for (name, step, rect) in steps {
        assert_eq!(name.parse::<Step>()?, step);
        out.push(bins(&index, &rect, step, None)?);
    }
    out.push(bins(&index, &days(19_730), Step::Equal(1), Some(Step::Month))?);
    Ok(())
}

fn errors(folder: &Path, out: &mut Lines) -> Result<(), Error> {
    let (path, index) = (folder.join("errors.cdx"), Index::open(folder.join("grid"))?);
    let mut builder = Builder::new(&path, Options::default())?;
    builder.push(1, 1, "a")?;
    let bad_rows = [builder.push(Value::Date(1), 1, "a").err(), builder.push(1, 1, 7).err()];
    out.push(summarize(builder.finish()?));

    let bytes = std::fs::read(&path).unwrap();
    let open = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        Index::open(&path).err()
    };
    let start = |options: Options| Builder::new(&path, options).err();
    let was_called = Arc::new(AtomicBool::new(false));
    let called = Arc::clone(&was_called);
    let cancel = move |Progress { pass, done, total, .. }| {
        called.store(!pass.is_empty() && done <= total, Ordering::Relaxed);
        ControlFlow::Break(())
    };
    let mut cancelled = Builder::new(&path, Options::default().progress(cancel))?;
    cancelled.extend(rows())?;

    let others = [
        Index::open(folder.join("absent")).err(),
        open(&[b'x'; 5000]),
        open(&bytes[..bytes.len() - 1]),
        index.distinct(&Rect::all().x(Value::Date(1)..)).err(),
        index.count(&Rect::all().x(RangeInclusive::new(2, 1))).err(),
        index.count(&Rect::all().y(RangeInclusive::new(2, 1)).wrap()).err(),
        index.distinct_within(&Rect::all(), -1.0).err(),
        index.bins(&Rect::all(), Step::Day, None).err(),
        "fortnight".parse::<Step>().err(),
        "heap".parse::<Layout>().err(),
        start(Options::default().fanout(4)),
        start(Options::default().threads(0)),
        cancelled.finish().err(),
    ];
    assert!(was_called.load(Ordering::Relaxed));
    for error in bad_rows.into_iter().chain(others) {
        out.push(format!("{:?}", error.as_ref().map(Error::kind)));
    }
    let _: fn(std::io::ErrorKind) -> ErrorKind = ErrorKind::Io;
    Ok(())
}
