//! `--polygon`, `--near`, `--regions` and `--top`.

use crate::{Folder, Outcome, sorted_lines};

const ROWS: &str = "x,y,c\n0.1,0.3,gull\n0.1,0.8,gull\n0,0,tern\n0.3,0.3,auk\n179.99,0,skua\n-179.99,0,shag\n,1,auk\n";
const TRIANGLE: &str = "POLYGON((0 0, 0.3 0.9, 0 0.9, 0 0))";
const REGIONS: &str = r#"{"type": "FeatureCollection", "name": "zones", "features": [
  {"type": "Feature", "id": 12345678901234567890123, "properties": {"name": "=a, \"b\"\u202e", "area": 1.10},
   "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [0.3, 0.9], [0, 0.9], [0, 0]]]}},
  {"type": "Feature", "properties": {"distinct": [1,
     " x"], "name": ""}, "geometry": {"type": "MultiPolygon", "coordinates": [
     [[[179, -1, 5], [180, -1, 5], [180, 1, 5], [179, -1, 5]]], [[[0.2, 0], [1, 0], [0.2, 1], [0.2, 0]]]]}},
  {"type": "Feature", "properties": null, "geometry": null}]}"#;

fn with_polygon(folder: &Folder, line: &str, polygon: &str) -> Outcome {
    Outcome::of(folder.command(line).args(["--polygon", polygon]).spawn().unwrap())
}

#[test]
fn every_query_takes_a_polygon_as_text_or_in_a_file() {
    let folder = Folder::indexed(ROWS);
    folder.ok("build in.csv -o kd --x x --y y --color c --layout kd --shards 2");
    folder.write("t.wkt", format!("\u{feff}SRID=4326;{TRIANGLE}\n"));
    folder.write("all.geojson", REGIONS);
    folder.write("q.csv", "y_min,y_max\n0.5,\n,\n");
    for index in ["i.cdx", "kd"] {
        let ask =
            |line: &str| folder.ok(&line.replace("INDEX", &format!("{index} --polygon t.wkt")));
        assert_eq!(with_polygon(&folder, &format!("distinct {index}"), TRIANGLE).ok(), "2\n");
        assert_eq!(ask("count INDEX"), "3\n");
        assert_eq!(ask("count INDEX --where y=0.1.."), "2\n");
        assert_eq!(ask("count INDEX --queries q.csv"), "1\n3\n");
        assert_eq!(
            sorted_lines(&ask("points INDEX")),
            ["0,0,tern", "0.1,0.3,gull", "0.1,0.8,gull", "x,y,c"]
        );
        assert_eq!(ask("colors INDEX --top 5"), "c,count\ngull,2\ntern,1\n");
        assert_eq!(ask("bins INDEX --by y=2"), "y_min,y_max,distinct\n0,0.4,2\n0.5,0.9,1\n");
        assert_eq!(folder.ok(&format!("distinct {index} --polygon all.geojson")), "4\n");
        assert_eq!(
            folder.ok(&format!("colors {index} --top 3")),
            "c,count\nauk,2\ngull,2\nshag,1\n"
        );
        assert_eq!(folder.ok(&format!("distinct {index} --near -180,0 --radius 1.2km")), "2\n");
        assert_eq!(folder.ok(&format!("distinct {index} --near -180,0 --radius 0.6nmi")), "0\n");
    }
}

#[test]
fn regions_keep_their_properties_as_they_were_spelled() {
    let folder = Folder::indexed(ROWS);
    folder.write("r.json", REGIONS);
    assert_eq!(
        folder.ok("distinct i.cdx --regions r.json --threads 2"),
        "id,name,area,distinct,distinct_\n12345678901234567890123,\"=a, \"\"b\"\"\u{202e}\",1.10,,2\n\
         ,\"\",,\"[1,\"\" x\"\"]\",2\n,,,,0\n"
    );
    let lines = folder.pipe("count i.cdx --regions - --format jsonl --y 0.1..", REGIONS).ok();
    assert_eq!(
        lines.lines().nth(1),
        Some(r#"{"id":null,"name":"","area":null,"distinct":[1," x"],"count":1}"#)
    );
    assert!(folder.ok("count i.cdx --regions r.json --format excel").contains("\"'=a"));

    let text = folder.ok("count i.cdx --regions r.json --format geojson");
    let [mut map, given]: [serde_json::Value; 2] =
        [&*text, REGIONS].map(|it| serde_json::from_str(it).unwrap());
    for (feature, count) in map["features"].as_array_mut().unwrap().iter_mut().zip([3, 2, 0]) {
        assert_eq!(
            feature["properties"].as_object_mut().unwrap().remove("count"),
            Some(count.into())
        );
    }
    map["features"][2]["properties"].take();
    assert!(map == given && text.contains("1.10") && !text.contains('\u{202e}'), "{text}");
}

#[test]
fn bad_shapes_are_refused_with_their_reason() {
    let folder = Folder::indexed(ROWS);
    for (polygon, words) in [
        ("POLYGON((0 0, 4 4 4 0, 0 4, 0 0))", "expected 2 numbers"),
        ("POLYGON((0 0, 4 4, 0 0))", "only polygons"),
        ("CURVEPOLYGON((0 0, 4 4, 4 0, 0 0))", "CONVERT_TO_LINEAR"),
        ("POLYGON((0 0, 4 4, 4 0))", "does not end there"),
        ("POLYGON((0 0, 4 4, 4 0, 0 0)", "valid WKT"),
        (&format!("{TRIANGLE} {TRIANGLE}"), "more follows"),
        (
            &format!("{}POINT(0 0){}", "GEOMETRYCOLLECTION(".repeat(5000), ")".repeat(5000)),
            "too deeply",
        ),
        ("POLYGON EMPTY", "no polygon"),
        ("LINESTRING(0 0, 1 1)", "only polygons"),
        (r#"{"type": "Polygon", "coordinates": [[[0], [1, 1], [1, 0], [0]]]}"#, "feature 1"),
        (r#"{"type": "Polygon""#, "not valid JSON"),
    ] {
        assert_eq!(
            with_polygon(&folder, "distinct i.cdx", polygon).fails(2, &["--polygon", words]),
            ""
        );
    }
    folder.run("count i.cdx --polygon none.geojson").fails(1, &["none.geojson"]);
    folder.run("count i.cdx --near 1,2").fails(2, &["--radius"]);
    folder.run("count i.cdx --near 1,2 --radius 15").fails(2, &["such as 15km"]);
    folder.run("count i.cdx --near 37,-122 --radius 1km").fails(2, &["latitude from -90 to 90"]);
    folder.write("t.wkt", TRIANGLE);
    folder.run("count i.cdx --near 1,2 --radius 1km --polygon t.wkt").fails(2, &["go together"]);
    let open = REGIONS.replace("[0.2, 1], [0.2, 0]", "[0.2, 1]");
    assert_eq!(
        folder.pipe("distinct i.cdx --regions -", open).fails(2, &["feature 2", "does not end"]),
        ""
    );
    Folder::indexed("x,y,c\n200,0,a\n")
        .run("count i.cdx --near 1,2 --radius 1m")
        .fails(2, &["longitudes"]);
}
