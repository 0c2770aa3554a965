//! Boundaries as people have them.

use std::fs;

use super::with_cases;
use crate::{Folder, Outcome};

const WEST: &str = "POLYGON((-74 40.74, -73.97 40.74, -73.97 40.77, -74 40.77, -74 40.74))";

/// Seven rides of five cabs: three cabs in the zone "west", and two in "east".
fn cabs(cases: &[&str]) -> Folder {
    let folder = with_cases(&[&["cabs.csv"], cases].concat());
    folder.ok("build cabs.csv -o i --x lon --y lat --color cab");
    folder
}

fn with_polygon(folder: &Folder, line: &str, polygon: &str) -> Outcome {
    Outcome::of(folder.command(line).args(["--polygon", polygon]).spawn().unwrap())
}

impl Outcome {
    /// Standard output, after a success without any note.
    #[track_caller]
    fn without_notes(self) -> String {
        assert_eq!(self.err, "");
        self.ok()
    }
}

#[test]
fn a_ring_with_a_knot_is_read_and_named() {
    let folder = cabs(&["zones-one-knot.geojson"]);
    let words = ["feature 2 (\"east\")", "even-odd"];
    let rows = folder.run("distinct i --regions zones-one-knot.geojson").notes(&words);
    assert_eq!(rows, "name,distinct\nwest,3\neast,2\n");
    assert_eq!(folder.run("distinct i --polygon zones-one-knot.geojson").notes(&words), "4\n");
}

#[test]
fn points_and_lines_are_passed_over_unless_there_is_nothing_else() {
    let folder = cabs(&["zones-made-valid.geojson", "zones-with-point.geojson"]);
    let outcome = folder.run("distinct i --polygon zones-made-valid.geojson");
    assert_eq!(outcome.notes(&["\"east\"", "passed over"]), "4\n");
    let outcome = folder.run("distinct i --regions zones-with-point.geojson");
    assert_eq!(outcome.notes(&["\"centre\""]), "name,distinct\nwest,3\ncentre,0\neast,2\n");
    let stops = "name,wkt\na,POINT(-73.99 40.75)\nb,POINT(0 0)\n";
    assert_eq!(folder.pipe("distinct i --regions -", stops).fails(2, &["only polygons"]), "");
}

#[test]
fn many_flawed_features_get_one_note_for_each_kind_of_flaw() {
    let row = |n| {
        let knot = "POLYGON((-75 40, -73 42, -73 40, -75 42, -75 40))";
        format!("zone \u{1b}{n}|GEOMETRYCOLLECTION({knot}, POINT(0 0))\n")
    };
    let table = format!("name|wkt\n{}", String::from_iter((0..500).map(row)));
    let outcome = cabs(&[]).pipe("count i --regions - --threads 2", table);
    assert_eq!(outcome.err.lines().count(), 2, "{}", outcome.err);
    assert!(!outcome.err.contains('\u{1b}'));
    assert_eq!(outcome.notes(&["feature 1 (\"zone", "and 492 more"]).lines().count(), 501);
}

#[test]
fn shapes_that_miss_the_data_get_the_likely_cause() {
    let folder = cabs(&["zones-2263.geojson"]);
    for flag in ["--regions", "--polygon"] {
        let line = format!("distinct i {flag} zones-2263.geojson");
        folder.run(&line).notes(&["miss all the data", "EPSG:2263", "ogr2ogr"]);
        folder.run(&format!("{line} --globe")).fails(2, &["in degrees", "EPSG:2263"]);
    }
    let swapped = "POLYGON((40.74 -74, 40.74 -73.97, 40.77 -73.97, 40.74 -74))";
    assert_eq!(with_polygon(&folder, "distinct i", swapped).notes(&["swapped"]), "0\n");
    let elsewhere = "POLYGON((8 47, 9 47, 9 48, 8 47))";
    with_polygon(&folder, "distinct i", elsewhere).notes(&["x 8..9", "x -73.99..-73.5"]);
    assert_eq!(with_polygon(&folder, "distinct i", WEST).without_notes(), "3\n");

    let in_feet = Folder::indexed("x,y,c\n990000,210000,a\n");
    with_polygon(&in_feet, "distinct i.cdx", WEST).notes(&["seem to be in degrees"]);
    let wide = "POLYGON((0 0, 1e6 0, 1e6 1e6, 0 0))";
    assert_eq!(with_polygon(&in_feet, "distinct i.cdx", wide).without_notes(), "1\n");
}

#[test]
fn a_zone_across_the_antimeridian_needs_the_globe_and_says_so() {
    let folder = with_cases(&["ships.csv", "eez-uncut.geojson", "eez-past-180.geojson"]);
    folder.write("from-0.csv", "lon,lat,mmsi\n178.5,-17,1\n180.5,-17,3\n181.8,-18,5\n210,-17,7\n");
    for (name, options) in [("grid", ""), ("kd", " --layout kd --shards 2")] {
        folder.ok(&format!("build ships.csv -o {name} --x lon --y lat --color mmsi{options}"));
        for zone in ["eez-uncut.geojson", "eez-past-180.geojson"] {
            let ask = |line: &str| folder.run(&line.replace("ZONE", zone).replace("INDEX", name));
            assert_eq!(ask("distinct INDEX --polygon ZONE").notes(&["--globe", "\"eez\""]), "2\n");
            ask("distinct INDEX --regions ZONE").notes(&["--globe"]);
            assert_eq!(ask("distinct INDEX --polygon ZONE --globe").without_notes(), "5\n");
            assert_eq!(ask("count INDEX --regions ZONE --globe").ok(), "name,count\neez,5\n");
            assert_eq!(
                ask("bins INDEX --polygon ZONE --globe --by lon=2").ok(),
                "lon_min,lon_max,distinct\n177,180,2\n-180,-177,3\n"
            );
        }
    }
    folder.ok("build from-0.csv -o i --x lon --y lat --color mmsi");
    assert_eq!(folder.run("distinct i --polygon eez-past-180.geojson").without_notes(), "3\n");
    assert_eq!(folder.run("distinct i --polygon eez-uncut.geojson --globe").without_notes(), "3\n");
    let samoa = "POLYGON((-151 -18, -149 -18, -150 -16, -151 -18))";
    assert_eq!(with_polygon(&folder, "distinct i", samoa).notes(&["--globe"]), "0\n");
    assert_eq!(with_polygon(&folder, "distinct i --globe", samoa).without_notes(), "1\n");
    let world = "POLYGON((-180 -60, 180 -60, 180 60, -180 60, -180 -60))";
    for line in ["distinct grid", "distinct grid --globe"] {
        assert_eq!(with_polygon(&folder, line, world).without_notes(), "7\n");
    }
}

#[test]
fn every_format_gives_the_same_counts_and_names() {
    let files = ["zones-shp.zip", "zones.parquet", "zones-wkt.csv", "zones.topojson"];
    let folder = cabs(&files);
    for file in files {
        assert_eq!(folder.run(&format!("distinct i --polygon {file}")).without_notes(), "4\n");
        let rows = folder.pipe("distinct i --regions -", folder.read(file)).without_notes();
        assert!(rows.contains("west,3\n") && rows.ends_with("east,2\n"), "{file}: {rows}");

        let map = folder.ok(&format!("count i --regions {file} --format geojson"));
        let again = folder.pipe("distinct i --regions -", &map).ok();
        assert!(again.contains("west,4,3\n") && again.ends_with("east,2,2\n"), "{file}: {again}");
        let features = map.lines().filter(|line| line.starts_with(r#"{"type":"Feature","#));
        let lines = Vec::from_iter(features.map(|line| line.trim_end_matches(',')));
        for text in [lines.join("\n"), format!("\u{1e}{}\n", lines.join("\n\u{1e}"))] {
            assert_eq!(folder.pipe("distinct i --regions -", text).ok(), again);
        }
    }
    assert_eq!(folder.ok("distinct i --polygon zones-shp.zip/zones.shp"), "4\n");
    let lines = format!("{WEST}\r\n\r\nPOLYGON EMPTY\r\n{WEST}\r\n");
    assert_eq!(folder.pipe("distinct i --regions -", lines).ok(), "distinct\n3\n0\n3\n");
    let with_heights = format!("SRID=4326;{}", WEST.replace(',', " 1,").replace("))", " 1))"));
    assert_eq!(with_polygon(&folder, "distinct i", &with_heights).ok(), "3\n");
}

#[test]
fn other_formats_are_refused_with_a_command_that_converts_them() {
    let folder = cabs(&["zones.kml"]);
    folder.write("a.gpkg", b"SQLite format 3\0\x10\0");
    folder.write("a.fgb", b"fgb\x03fgb\0");
    folder.write("a.json", r#"{"geometryType": "esriGeometryPolygon", "features": []}"#);
    for (file, name) in [
        ("zones.kml", "KML"),
        ("a.gpkg", "GeoPackage"),
        ("a.fgb", "FlatGeobuf"),
        ("a.json", "Esri"),
    ] {
        folder.run(&format!("distinct i --regions {file}")).fails(2, &[file, name, "ogr2ogr"]);
    }
    folder.run("distinct i --polygon cabs.csv").fails(2, &["a column of geometries"]);
}

#[test]
fn a_table_keeps_its_cells_and_says_which_column_it_took() {
    let folder = cabs(&[]);
    let table =
        format!("zip,area,centre,old,geometry\n007,1.50,POINT(0 0),,\"{WEST}\"\n8,,,\"{WEST}\",\n");
    assert_eq!(
        folder.pipe("distinct i --regions - --format jsonl", table).notes(&["in \"geometry\""]),
        format!(
            "{{\"zip\":\"007\",\"area\":1.50,\"centre\":\"POINT(0 0)\",\"old\":null,\"distinct\":3}}\n\
             {{\"zip\":\"8\",\"area\":null,\"centre\":null,\"old\":\"{WEST}\",\"distinct\":0}}\n"
        )
    );
    let json = format!(r#"{{"name": "west", "shape": "{WEST}"}}"#);
    assert_eq!(folder.pipe("distinct i --regions -", json).ok(), "name,distinct\nwest,3\n");
    folder.pipe("distinct i --regions -", format!("name,wkt\nwest,{WEST}\n")).fails(2, &["quotes"]);
    folder.pipe("distinct i --regions -", format!("west;{WEST}\nb;{WEST}\n")).fails(2, &["names"]);
}

#[test]
fn topojson_of_several_objects_is_read_whole_or_by_name() {
    let folder = cabs(&[]);
    folder.write(
        "t.json",
        r#"{"type": "Topology", "arcs": [[[-74, 40], [-73.9, 40], [-73.9, 41]], [[-74, 40], [-74, 41], [-73.9, 41]]],
            "objects": {"zones": {"type": "Polygon", "arcs": [[0, -2]]}, "roads": {"type": "LineString", "arcs": [1]}}}"#,
    );
    let rows = folder.run("distinct i --regions t.json").notes(&["FILE/zones"]);
    assert_eq!(rows, "@object,distinct\nzones,3\nroads,0\n");
    assert_eq!(folder.run("distinct i --polygon t.json/zones").without_notes(), "3\n");
    folder.run("distinct i --polygon t.json/zone").fails(2, &["\"zones\", \"roads\""]);
}

#[test]
fn a_short_text_cannot_stand_for_a_huge_one() {
    let folder = cabs(&[]);
    let [arc, uses] = ["[0,0],", "0,"].map(|it| it.repeat(2000));
    let topology = format!(
        r#"{{"type": "Topology", "arcs": [[{arc}[0,0]]], "objects": {{"a": {{"type": "Polygon", "arcs": [[{uses}0]]}}}}}}"#
    );
    folder.pipe("count i --polygon -", topology).fails(2, &["too often"]);
    let table = format!("{};wkt\na;{WEST}\n{}", "n".repeat(9000), ";\n".repeat(9000));
    folder.pipe("count i --polygon -", table).fails(2, &["a column of geometries"]);
}

/// A `.shp` of polygons with heights, each of which is some squares: left, bottom and size. One
/// of a negative size runs counterclockwise, as a hole does.
fn shp(records: &[&[[f64; 3]]]) -> Vec<u8> {
    let mut file = [&9994u32.to_be_bytes()[..], &[0; 96]].concat();
    for squares in records {
        let parts = squares.len() as u32;
        let numbers = [15].into_iter().chain([0; 8]).chain([parts, 5 * parts]);
        let numbers = numbers.chain((0..parts).map(|part| 5 * part));
        let mut content = Vec::from_iter(numbers.flat_map(u32::to_le_bytes));
        for &[x, y, size] in *squares {
            let far = size.abs();
            let mut ring = [[x, y], [x, y + far], [x + far, y + far], [x + far, y], [x, y]];
            if size < 0.0 {
                ring.reverse();
            }
            content.extend(ring.as_flattened().iter().flat_map(|it| it.to_le_bytes()));
        }
        content.resize(content.len() + 16 + 40 * squares.len(), 0);
        file.extend([0, content.len() as u32 / 2].map(u32::to_be_bytes).as_flattened());
        file.extend(content);
    }
    file
}

/// A `.dbf` with a name of 8 bytes, a number of 6 and a date.
fn dbf(rows: &[&[u8; 23]]) -> Vec<u8> {
    let mut file = vec![3, 0, 0, 0, rows.len() as u8, 0, 0, 0, 129, 0, 23];
    for (name, kind, width) in [("name", b'C', 8), ("area", b'N', 6), ("day", b'D', 8)] {
        let start = file.len().next_multiple_of(32);
        file.resize(start + 32, 0);
        file[start..][..name.len()].copy_from_slice(name.as_bytes());
        file[start + 11] = kind;
        file[start + 16] = width;
    }
    file.push(b'\r');
    file.extend(rows.iter().copied().flatten());
    file
}

#[test]
fn a_shapefile_is_read_with_the_files_beside_it() {
    let folder = Folder::indexed("x,y,c\n1,1,shore\n3,3,lake\n5,5,island\n21,1,other\n");
    // The hole comes before its outer ring, and after that of the island in it.
    let nested = [[4.0, 4.0, 2.0], [2.0, 2.0, -6.0], [0.0, 0.0, 10.0], [20.0, 0.0, 2.0]];
    let backwards = [[0.0, 0.0, -10.0], [2.0, 2.0, -6.0]];
    let shapes = shp(&[&nested, &[[0.0, 0.0, 99.0]], &backwards]);
    let rows = [
        b" \xcc\xee\xf1\xea\xe2\xe0   1.50020240131",
        b"*deleted               ",
        b" b       ******        ",
    ];
    fs::create_dir(folder.path("map")).unwrap();
    folder.write("map/a.shp", &shapes);
    assert_eq!(folder.run("count i.cdx --regions map").notes(&["no .dbf"]), "count\n3\n4\n1\n");

    folder.write("map/a.DBF", dbf(&rows));
    folder.run("count i.cdx --regions map/a.shp").notes(&["the .dbf is read as"]);
    folder.write("map/a.cpg", "1251\r\n");
    assert_eq!(
        folder.run("count i.cdx --regions map/a.shp").without_notes(),
        "name,area,day,count\nМосква,1.5,2024-01-31,3\nb,,,1\n"
    );
    folder.run("count i.cdx --polygon map/a.DBF").fails(2, &["name its .shp"]);
    folder.write("map/b.shp", &shapes[..shapes.len() - 9]);
    folder.run("count i.cdx --polygon map").fails(2, &["\"a.shp\", \"b.shp\""]);
    folder.run("count i.cdx --polygon map/b.shp").fails(2, &["cut short"]);
    folder.write("map/a.DBF", dbf(&rows[..2]));
    folder.run("count i.cdx --polygon map/a.shp").fails(2, &["3 records, and the .dbf 2"]);
}
