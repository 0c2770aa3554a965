//! Many queries, as arrays and as a table, answer as they do one by one.

use colordex::{Options, Value};
use colordex_parse::number::Marks;
use colordex_request::{Batch, Count, Datum, Field, Header, Notes, Origin};
use fastrand::Rng;

use crate::{Built, build, column, conditions};

fn header(built: &Built, names: &str, origin: Origin) -> Result<(Header, Vec<String>), String> {
    let names = Vec::from_iter(names.split(',').map(String::from));
    let notes = Notes::new();
    let header =
        Header::new(&built.catalog, &names, origin, &notes).map_err(|it| it.to_string())?;
    Ok((header, notes.take()))
}

fn of_axes(names: &[&str]) -> Built {
    let options = Options::default().columns(names[0], names.get(1).copied(), "c");
    let options = names.iter().skip(2).fold(options, |options, name| options.axis(name));
    build(options, &[], [(vec![1.into(); names.len()], Vec::new())])
}

#[test]
fn arrays_and_rows_answer_as_a_scan_does() {
    let mut rng = Rng::with_seed(1);
    let points = Vec::from_iter(
        (0..3000).map(|_| [rng.i32(0..100), rng.i32(0..100), rng.i32(0..100), rng.i32(0..4)]),
    );
    let rows = points
        .iter()
        .map(|it| (Vec::from_iter(it[..3].iter().map(|&it| it.into())), vec![it[3].into()]));
    let options = Options::default().columns("a", Some("b"), "c").axis("t").category("k").shards(2);
    let built = build(options, &[], rows);
    let catalog = &built.catalog;
    let notes = Notes::new();

    // The least a, the greatest t, and k.
    let mut maybe = |end| (rng.u8(..4) > 0).then(|| rng.i32(0..end));
    let queries = Vec::from_iter((0..200).map(|_| [maybe(100), maybe(100), maybe(5)]));
    let expected = queries.iter().map(|[a, t, k]| {
        let meets = |it: &&[i32; 4]| {
            a.is_none_or(|a| it[0] >= a)
                && it[1] <= 80
                && t.is_none_or(|t| it[2] <= t)
                && k.is_none_or(|k| it[3] == k)
        };
        points.iter().filter(meets).count() as u64
    });
    let expected = Vec::from_iter(expected);

    let each =
        |at: usize| Datum::Each(queries.iter().map(|it| Value::from(it[at]).into()).collect());
    let arrays = [
        ("x", Datum::pair(each(0), Datum::Null)),
        ("y", "..80".into()),
        column("t", Datum::pair(Datum::Null, each(1))),
        column("k", each(2)),
    ];
    let batch = Batch::new(conditions(arrays), catalog, &notes).unwrap();
    let select = |at| batch.filter(at, catalog, &notes)?.select(catalog);
    assert_eq!(
        Count::DISTINCT.run_all(queries.len(), Some(3), || false, select).unwrap(),
        expected
    );
    assert!(select(queries.len()).is_err());

    let (header, _) = header(&built, "x_min,T_max,k", Origin::File).unwrap();
    let common = conditions([("where", "b=..80".into())]).resolve(catalog, &notes).unwrap();
    let select = |at: usize| {
        let cells = queries[at].map(|cell| Value::from(cell).to_string());
        header.filter(|at| &cells[at], Marks::Point, &common, catalog, &notes)?.select(catalog)
    };
    assert_eq!(Count::POINTS.run_all(queries.len(), None, || false, select).unwrap(), expected);
    assert_eq!(notes.take(), [r#""k" has no value "4"; the nearest is "3""#]);
}

#[test]
fn a_letter_that_is_also_a_name_gets_a_note_on_which_was_taken() {
    let built = of_axes(&["t", "x", "y"]);
    for (origin, axis, taken) in
        [(Origin::File, 0, "\"t\", and not"), (Origin::Frame, 1, "\"x\", and not")]
    {
        let (header, notes) = header(&built, "x_min", origin).unwrap();
        assert!(
            matches!(header.fields().next(), Some((0, Field::Bound { axis: own, .. })) if own == axis)
        );
        assert!(notes[0].starts_with("x_min") && notes[0].contains(taken), "{notes:?}");
    }
    assert!(built.ask([("x", "1".into())]).unwrap().1[0].contains("first axis"));
    assert!(header(&of_axes(&["x", "y", "t"]), "x_min,y_max", Origin::File).unwrap().1.is_empty());
}

#[test]
fn a_frame_may_have_other_columns_and_a_file_may_not() {
    let built = of_axes(&["lon", "lat", "time"]);
    assert!(header(&built, "name,lon_min", Origin::Frame).unwrap().1.is_empty());
    assert!(header(&built, "lon_min,time", Origin::Frame).unwrap().1[0].contains("\"time\""));
    for (names, origin, fault) in [
        ("name,lon_min", Origin::File, "\"name\" is unknown"),
        ("name", Origin::Frame, "none of lon_min"),
        ("x_min,lon_max", Origin::Frame, "both x and \"lon\""),
        ("x_min,lon_min", Origin::Frame, "both x and \"lon\""),
    ] {
        assert!(header(&built, names, origin).err().unwrap().contains(fault), "{names}");
    }
    let plane = of_axes(&["lon", "lat"]);
    assert!(
        header(&plane, "x_min,x_max,y_min", Origin::Frame)
            .err()
            .unwrap()
            .ends_with("no column y_max")
    );
    assert_eq!(header(&plane, "lat_min", Origin::Frame).unwrap().0.fields().count(), 1);
}
