//! Uses every public item that release 2 added. Never adapt it to a later release.

use std::fmt::{Debug, Display};
use std::ops::Bound::{Excluded, Unbounded};
use std::path::Path;

use colordex::{
    Addition, Bucket, Builder, By, Color, Column, Error, Index, Layout, Occurrence, Options, Point,
    Query, Rect, Schema, Selection, Shape, Step, Summary, Tally, TextColumn, Type, Value, Zone,
};

type Lines = Vec<String>;

/// 2024-03-31, on which the clocks of Paris went forward.
const EASTER: Value = Value::Date(19813);

/// Asks the `indexes` that release 2 wrote, builds others in `folder`, and returns the answers.
pub fn transcript(indexes: &Path, folder: &Path) -> Result<Lines, Error> {
    traits();
    let mut out = Lines::new();
    for name in ["kd.cdx", "kd-shards", "settings.cdx", "typed.cdx"] {
        describe(&indexes.join(name), &mut out)?;
    }
    for name in ["kd.cdx", "kd-shards"] {
        conditions(&Index::open(indexes.join(name))?, &mut out)?;
    }
    bins(&Index::open(indexes.join("kd-shards"))?, &mut out)?;
    text(&indexes.join("text-shards"), &mut out)?;
    builds(folder, &mut out)?;
    Ok(out)
}

fn traits() {
    fn value<T: Clone + Debug + PartialEq + Send + Sync + 'static>() {}
    fn shared<T: Clone + Debug + Send + Sync + 'static>() {}
    fn plain<T: Copy + Debug + Eq>() {}
    fn default<T: Default>() {}
    fn sent<T: Debug + Send>() {}

    let _ = [value::<Point>, value::<Tally>, value::<Bucket>, value::<Occurrence>, value::<Schema>];
    let _ = [value::<Column<Value>>, value::<TextColumn>, value::<By>, value::<Zone>];
    let _ = [shared::<Query>, shared::<Shape>, plain::<Type>];
    let _ = [default::<Query>, default::<Zone>, sent::<Addition>, sent::<Selection>];
}

/// The answer, or the kind of the error.
fn outcome<T: Debug>(result: Result<T, Error>) -> String {
    result.map_or_else(|error| format!("{:?}", error.kind()), |answer| format!("{answer:?}"))
}

fn sorted<T>(
    items: impl Iterator<Item = Result<T, Error>>,
    spell: impl Fn(T) -> String,
) -> Result<Lines, Error> {
    let mut lines = items.map(|item| item.map(&spell)).collect::<Result<Lines, _>>()?;
    lines.sort();
    Ok(lines)
}

fn point(it: Point) -> String {
    format!("{:?} {:?} {:?}", it.axes, it.categories, it.color.parts())
}

fn column<T: Display>(it: &Column<T>) -> String {
    let extent = it.extent.as_ref().map(|it| format!("{}..{}", it.start(), it.end()));
    format!("{} {:?} {} {} {extent:?}", it.name, it.kind, it.kind, it.missing)
}

fn summary(it: Summary) -> [u64; 6] {
    [it.points, it.colors, it.missing_x, it.missing_color, it.dropped, it.chosen_shards.into()]
}

fn describe(path: &Path, out: &mut Lines) -> Result<(), Error> {
    let index = Index::open(path)?;
    index.verify()?;
    let schema = index.schema()?;
    out.push(format!("# {:?} {} {}", schema.layout, schema.points, schema.colors));
    out.extend(schema.axes.iter().map(column));
    out.extend(schema.categories.iter().chain([&schema.color]).map(column));
    out.push(format!("{:?} {}", schema.color_parts, schema.text.is_some()));
    out.extend(sorted(index.select(&Query::all())?.points()?, point)?);
    Ok(())
}

fn conditions(index: &Index, out: &mut Lines) -> Result<(), Error> {
    let all = Query::all;
    let square = [[4.0, 51.9], [4.3, 51.9], [4.3, 52.0], [4.0, 52.0], [4.0, 51.9]];
    let triangle = [[8.0, 53.0], [10.0, 53.0], [10.0, 56.0], [8.0, 53.0]];
    let queries = [
        all(),
        all().x(4..=5).y(51.95..),
        all().x(4..5).x(9..),
        all().x(4.0..4.25),
        all().x(Value::Int(170)..=Value::Int(-170)).wrap(),
        all().x(Value::Int(170)..=Value::Int(-170)),
        Rect::all().y(..0).into(),
        all().range("speed", ..3).range("speed", 15..),
        all().range::<i32>("speed", (Excluded(9), Unbounded)),
        all().range::<i32>("speed", ..),
        all().range("speed", 3..3),
        all().range("SPEED", 9..=9),
        all().range("lon", 9..).x(..0),
        all().range("speed", f64::NAN..),
        all().range("speed", Value::Missing..),
        all().range("speed", EASTER..),
        all().range("type", 1..),
        all().range("nothing", 1..),
        all().range("time", EASTER..=EASTER),
        all().range("time", EASTER..=EASTER).zone("Europe/Paris".parse()?),
        all().zone("America/New_York".parse()?).range("time", ..EASTER),
        all().range("day", Value::Timestamp(1_711_843_200_000_000_001)..),
        all().is("type", "tanker").is("type", "tug boat").is("type", "tanker"),
        all().is("Type", "cargo").is("flag", "DE"),
        all().is("type", "Tanker"),
        all().is("type", 7),
        all().is("type", Color::Missing),
        all().is("speed", 9),
        all().contains("a"),
        all().inside(Shape::polygon([square])?),
        all().inside(Shape::polygons([[square.to_vec()], [triangle.to_vec()]])?).is("flag", "DE"),
        all().inside(Shape::polygon([square])?).inside(Shape::circle(180.0, -17.0, 1e5)?),
    ];
    for (at, query) in queries.iter().enumerate() {
        let answers = index.select(query).and_then(|it| {
            let counts = [it.distinct()?, it.count()?, it.distinct_up_to(2)?];
            assert_eq!(it.explain()?.distinct, counts[0]);
            assert!(it.distinct_within(0.5)?.contains(&counts[0]));
            let colors = sorted(it.colors()?, |color| color.to_string())?;
            let counted = sorted(it.color_counts()?, |(color, count)| format!("{color} {count}"))?;
            Ok((counts, colors, counted, it.top_colors(1)?))
        });
        out.push(format!("{at}: {}", outcome(answers)));
    }
    out.push(outcome(index.distinct_many(&queries[..5])));
    out.extend([&queries[..5], &queries[..6], &[]].map(|some| outcome(index.count_many(some))));
    out.push(outcome(Shape::circle(0.0, 99.0, 1.0).map(drop)));
    out.push(outcome(Shape::polygon([[[0.0, f64::NAN]; 4]]).map(drop)));
    let zones = ["UTC", "asia/tokyo", "Mars"];
    out.extend(zones.map(|name| outcome(name.parse::<Zone>().map(|zone| zone.to_string()))));
    Ok(())
}

fn bins(index: &Index, out: &mut Lines) -> Result<(), Error> {
    let easter = Query::all().range("time", EASTER..=Value::Date(19814)).zone("CET".parse()?);
    let cuts = [
        (Query::all().x(4..=10), vec![By::x(Step::Equal(2)), By::y(Step::Equal(2))]),
        (Query::all(), vec![By::category("flag"), By::axis("day", Step::Year)]),
        (Query::all().is("type", "ferry").is("type", "yacht"), vec![By::category("type")]),
        (easter, vec![By::axis("time", Step::Day)]),
        (Query::all(), vec![By::axis("type", Step::Day)]),
        (Query::all(), vec![By::category("speed")]),
        (Query::all(), vec![By::axis("day", Step::Hour)]),
    ];
    let bucket = |it: &Bucket| match it {
        Bucket::Range(range) => format!("{}..{}", range.start(), range.end()),
        Bucket::Category(value) => value.to_string(),
        #[allow(unreachable_patterns, reason = "a later release may have more")]
        _ => String::new(),
    };
    let tally = |it: Tally| (it.buckets.iter().map(bucket).collect::<Lines>(), it.distinct);
    for (query, by) in cuts {
        let tallies = index.select(&query)?.bins(&by);
        out.push(outcome(
            tallies.and_then(|all| all.map(|it| it.map(tally)).collect::<Result<Vec<_>, _>>()),
        ));
    }
    Ok(())
}

fn text(path: &Path, out: &mut Lines) -> Result<(), Error> {
    let index = Index::open(path)?;
    let column = index.schema()?.text.map(|it| (it.name, it.folds_case, it.rows));
    out.push(format!("# {column:?}"));
    let spell = |it: Occurrence| {
        let context = it.context.map(String::from_utf8);
        format!("{} {} {} {context:?}", point(it.point), it.row, it.offset)
    };
    for (pattern, context) in [("gull", None), ("STRASSE", Some(2)), ("aa", Some(0))] {
        let selection = index.select(&Query::all().contains(pattern).contains(b"tern"))?;
        out.push(format!("{pattern}: {} {}", selection.distinct()?, selection.count()?));
        out.extend(sorted(selection.occurrences(context)?, spell)?);
    }
    out.push(outcome(index.select(&Query::all().contains("")).map(drop)));
    Ok(())
}

fn builds(folder: &Path, out: &mut Lines) -> Result<(), Error> {
    let path = folder.join("visits");
    let options = Options::default().columns("time", None, "user").axis("price").category("shop");
    let options = options.color_parts(&["site", "user"]).zone("Asia/Tokyo".parse()?);
    let mut builder = Builder::new(&path, options.layout("kd".parse()?).shards(2))?;
    for at in 0..4 {
        let axes = [Value::Timestamp(at * 50_000_000_000_000), Value::Int(at)];
        builder.push_row(&axes, &[Color::Int(at % 2)], &["a".into(), Color::Int(at % 3)])?;
    }
    out.push(outcome(builder.push_row(&[], &[], &[])));
    out.push(outcome(builder.finish().map(summary)));

    let recent = Query::all().range("price", 1..);
    let mut addition = Addition::new(&path, &path, Options::default())?.keep(&recent)?;
    let axes = [EASTER, Value::Decimal { units: 25, scale: 1 }];
    addition.push_row(&axes, &[Color::Missing], &["b".into(), 9.into()])?;
    out.push(outcome(addition.finish().map(summary)));
    describe(&path, out)?;
    out.push(outcome(Addition::new(folder.join("absent"), &path, Options::default()).map(drop)));
    let in_a_grid = Options::default().category("shop").layout(Layout::Grid);
    out.push(outcome(Builder::new(folder.join("grid.cdx"), in_a_grid).map(drop)));
    out.push(Layout::Kd.to_string());

    let path = folder.join("posts.cdx");
    let options = Options::default().text("post").fold_case().color_parts(&["author"]);
    let mut builder = Builder::new(&path, options)?;
    builder.push_text(&[], &[], &["ann".into()], "Gulls, gulls")?;
    out.push(outcome(builder.finish().map(summary)));
    let longer = folder.join("longer.cdx");
    let mut addition = Addition::new(&path, &longer, Options::default())?;
    addition.push_text(&[], &[], &["bo".into()], b"a tern")?;
    out.push(outcome(addition.finish().map(summary)));
    text(&longer, out)
}
