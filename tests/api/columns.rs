//! The schema, the names and values in a query, and colors of several columns.

use colordex::{Bucket, By, Color, ErrorKind, Layout, Options, Query, Rect, Step, Type, Value};

use crate::oracle::{Built, build, sorted};

fn ships(options: Options) -> Built {
    let options = options.columns("Lon", Some("lat"), "ship").axis("day");
    Built::with(options.category("kind").category("crew").category("flag"), |builder| {
        for (lon, day, kind, crew, flag, ship) in [
            (Some(1.5), 10, Some("tanker"), 7, [0xab], Some("ann")),
            (Some(-3.0), 12, Some("7"), -300, [0x01], Some("bo")),
            (None, 11, None, 7, [0x01], None),
            (Some(f64::INFINITY), 11, Some("tanker"), 9, [0xab], Some("cy")),
        ] {
            let axes = [lon.into(), Value::Missing, Value::Date(day)];
            builder
                .push_row(&axes, &[kind.into(), crew.into(), flag[..].into()], &[ship.into()])
                .unwrap();
        }
    })
}

#[test]
fn the_schema_is_that_of_all_shards_together() {
    let schema = ships(Options::default()).index.schema().unwrap();
    assert_eq!(schema, ships(Options::default().shards(7)).index.schema().unwrap());
    assert_eq!((schema.layout, schema.points, schema.colors), (Some(Layout::Kd), 4, 3));
    let axes: Vec<_> =
        schema.axes.into_iter().map(|it| (it.name, it.kind, it.missing, it.extent)).collect();
    let expected = [
        ("Lon".into(), Type::Float, 1, Some(Value::Float(-3.0)..=Value::Float(f64::INFINITY))),
        ("lat".into(), Type::Empty, 4, None),
        ("day".into(), Type::Date, 0, Some(Value::Date(10)..=Value::Date(12))),
    ];
    assert_eq!(axes, expected);
    let others = schema.categories.into_iter().chain([schema.color]);
    let others: Vec<_> = others.map(|it| (it.kind, it.missing, it.extent.unwrap())).collect();
    let expected = [
        (Type::Text, 1, "7".into()..="tanker".into()),
        (Type::Integer, 0, (-300).into()..=9.into()),
        (Type::Bytes, 0, [0x01][..].into()..=[0xab][..].into()),
        (Type::Text, 1, "ann".into()..=Color::from("cy")),
    ];
    assert_eq!(others, expected);

    let cents = |units| Value::Decimal { units, scale: 2 };
    let rows = [(cents(150), Value::Missing, 1), (Value::Int(-2), Value::Missing, 1)];
    let line =
        build(Options::default().columns("price", None, "user"), rows).index.schema().unwrap();
    assert_eq!((line.layout, line.axes[0].kind), (None, Type::Decimal { scale: 2 }));
    assert_eq!(line.axes[0].extent, Some(cents(-200)..=cents(150)));
}

#[test]
fn a_value_is_found_by_its_spelling_and_a_stranger_matches_nothing() {
    let index = ships(Options::default().shards(3)).index;
    let count = |query: Query| index.select(&query).unwrap().count().unwrap();
    assert_eq!(count(Query::all().is("kind", 7)), 1);
    assert_eq!(count(Query::all().is("crew", "7").is("crew", -300)), 3);
    assert_eq!(count(Query::all().is("flag", "AB").is("kind", "tanker").range("lon", ..2)), 1);
    for (name, value) in [("kind", "tug"), ("kind", ""), ("crew", "seven"), ("flag", "a")] {
        assert_eq!(count(Query::all().is(name, value)), 0);
    }
    for (query, words) in [
        (Query::all().range("time", 1..), r#"it has "Lon", "lat", "day", "kind", "crew", "flag""#),
        (Query::all().range("kind", 1..), "is a category"),
        (Query::all().is("day", 1), "is an axis"),
        (Query::all().range("day", 1..), "which holds dates"),
        (Query::all().is("kind", Color::Missing), "must be an integer, text or bytes"),
    ] {
        let error = index.select(&query).unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidQuery && error.to_string().contains(words),
            "{error}"
        );
    }
    let backwards = Query::all().range("day", Value::Date(2)..=Value::Date(1)).wrap();
    assert_eq!(index.select(&backwards).unwrap_err().kind(), ErrorKind::ReversedRange);
}

#[test]
fn buckets_of_a_kd_tree_are_as_wide_as_the_finite_values() {
    let index = ships(Options::default()).index;
    let all = index.select(&Query::all()).unwrap();
    let first = all.bins(&[By::x(Step::Equal(3))]).unwrap().next().unwrap().unwrap();
    assert_eq!(
        first.buckets,
        [Bucket::Range(Value::Float(-3.0)..=Value::Float((-1.5f64).next_down()))]
    );
    for by in [&[][..], &[By::category("kind"), By::category("KIND")]] {
        assert_eq!(all.bins(by).err().map(|error| error.kind()), Some(ErrorKind::InvalidQuery));
    }
}

#[test]
fn a_color_of_several_columns_is_their_tuple() {
    let parts = [
        ("a", Some(12)),
        ("a1", Some(2)),
        ("a", Some(12)),
        ("a,1", Some(2)),
        ("a", None),
        ("", Some(0)),
    ];
    let one_axis = Options::default().columns("x", None, "");
    for (options, axes) in [
        (Options::default(), 2),
        (Options::default().shards(4).layout(Layout::Kd), 2),
        (one_axis, 1),
    ] {
        let built = Built::with(options.color_parts(&["user", "session"]), |builder| {
            for (x, (user, session)) in (0..).zip(parts) {
                builder
                    .push_row(&[Value::Int(x); 2][..axes], &[], &[user.into(), session.into()])
                    .unwrap();
            }
            let error =
                builder.push_row(&[Value::Int(0); 2][..axes], &[], &["a".into(), "12".into()]);
            assert!(error.unwrap_err().to_string().contains("\"session\""));
        });
        built.index.verify().unwrap();
        assert_eq!((built.summary.colors, built.summary.missing_color), (4, 1));
        let tuple =
            |user: &'static str, session: i32| Color::Tuple(vec![user.into(), session.into()]);
        let expected = [(tuple("a", 12), 2), (tuple("a,1", 2), 1), (tuple("a1", 2), 1)];
        assert_eq!(sorted(built.index.color_counts(&Rect::all().x(..5)).unwrap()), expected);
        let schema = built.index.schema().unwrap();
        assert_eq!((&*schema.color.name, schema.color.kind), ("user,session", Type::Tuple));
        assert_eq!(
            schema.color_parts,
            [("user".into(), Type::Text), ("session".into(), Type::Integer)]
        );
    }
}

#[test]
fn a_whole_number_means_the_same_on_floats_however_it_is_spelled() {
    let index =
        build(Options::default(), [16_777_216f32, 16_777_218.0, 1e30].map(|x| (x, 0, 0))).index;
    for (whole, below, at) in [(16_777_217, 1, 0), (16_777_216, 0, 1), (10i128.pow(30), 2, 1)] {
        let decimal = Value::Decimal { units: 10 * whole, scale: 1 };
        for bound in [Value::Int(whole), decimal, Value::Float(whole as f64)] {
            assert_eq!(index.count(&Rect::all().x(..bound)).unwrap(), below, "{bound:?}");
            assert_eq!(index.count(&Rect::all().x(bound..=bound)).unwrap(), at, "{bound:?}");
        }
    }
}
