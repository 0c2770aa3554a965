//! Further axes, categories, colors of several columns and zones, in every query.

use serde_json::{Value, json};

use crate::{Folder, sorted_lines};

const SHIPS: &str = "\
lon,lat,time,kind,a=b,ship,flag
1.5,50,2024-02-29T23:30:00Z,tanker,1,ann,no
2.5,51,2024-03-01T08:00:00Z,tanker,2,bo,no
3.5,52,2024-03-31T22:30:00Z,x=y,2,bo,dk
-179,53,2024-03-15T12:00:00Z,,3,cy,no
179,54,,tug,3,,no
";

/// The index `i.cdx` as one file, and then as shards.
fn indexes(color: &str) -> [Folder; 2] {
    ["", "--shards 3"].map(|shards| {
        let folder = Folder::new();
        folder.write("in.csv", SHIPS);
        let columns = "--x lon --y lat --axis time --axis a=b --category kind";
        folder.ok(&format!("build in.csv -o i.cdx {columns} {color} {shards}"));
        folder
    })
}

#[test]
fn conditions_join_by_or_on_one_column_and_by_and_across() {
    for folder in indexes("--color ship") {
        for (flags, distinct, count) in [
            ("", 3, 5),
            ("--where time=2024-03-01..2024-03-31", 2, 3),
            ("--where time=2024-03-01..2024-03-31 --zone Europe/Oslo", 3, 3),
            ("--where time=2024-03-01T00:30 --zone Europe/Oslo", 1, 1),
            ("--where time=2024-03-31T02:30 --zone Europe/Oslo", 0, 0),
            ("--where time=2024-03-01.. --where kind=tanker", 1, 1),
            ("--where kind=tanker --where kind=x=y --where kind=yacht", 2, 3),
            ("--where a=b=1 --where a=b=3..", 2, 3),
            ("--x ..2 --where LON=3..4", 3, 3),
            ("--where lon=170..-170 --wrap", 1, 2),
        ] {
            assert_eq!(
                folder.ok(&format!("distinct i.cdx {flags}")),
                format!("{distinct}\n"),
                "{flags}"
            );
            assert_eq!(folder.ok(&format!("count i.cdx {flags}")), format!("{count}\n"), "{flags}");
        }
        assert_eq!(folder.ok("distinct i.cdx --where a=b=..9 --threshold 1"), "2\n");
        assert!(folder.run("distinct i.cdx --y 51.. --explain").err.contains("nodes visited"));
        folder
            .run("count i.cdx --where type=tug")
            .fails(2, &["\"type\"", r#""time", "a=b", "kind""#]);
        folder.run("count i.cdx --where ship=bo").fails(2, &["To ask for one color"]);
        folder.run("count i.cdx --where kind").fails(2, &["NAME=VALUE"]);
        folder.run("count i.cdx --where time=soon").fails(2, &["--where time=soon"]);
        folder.run("count i.cdx --zone Mars").fails(2, &["IANA"]);
    }
}

#[test]
fn listings_have_every_column_and_each_part_of_the_color() {
    for folder in indexes("--color ship --color flag") {
        let colors = folder.ok("colors i.cdx --counts --where a=b=2..");
        assert_eq!(sorted_lines(&colors), ["bo,dk,1", "bo,no,1", "cy,no,1", "ship,flag,count"]);
        let points = folder.ok("points i.cdx --y 53..");
        let expected = [
            "-179,53,2024-03-15T12:00:00Z,3,,cy,no",
            "179,54,,3,tug,,",
            "lon,lat,time,a=b,kind,ship,flag",
        ];
        assert_eq!(sorted_lines(&points), expected);

        let about: Value = serde_json::from_str(&folder.ok("inspect i.cdx --json")).unwrap();
        let kind = json!([{ "name": "kind", "type": "text", "scale": 0, "missing": 1 }]);
        assert_eq!((&about["layout"], &about["categories"]), (&json!("kd"), &kind));
        assert_eq!(about["more_axes"][0]["type"], "timestamp");
        assert_eq!(about["color_parts"][1]["name"], "flag");
        assert_eq!(folder.ok("verify i.cdx"), "ok\n");
    }
}

#[test]
fn bins_are_by_any_columns_and_feed_back_as_queries() {
    for folder in indexes("--color ship") {
        assert_eq!(folder.ok("bins i.cdx --by kind"), "kind,distinct\ntanker,2\ntug,0\nx=y,1\n");
        let months = "bins i.cdx --by time=month --by kind --where kind=tanker --zone Europe/Oslo";
        let expected = "time_min,time_max,kind,distinct\n\
            2024-02-29T23:00:00Z,2024-03-31T21:59:59.999999999Z,tanker,2\n\
            2024-03-31T22:00:00Z,2024-04-30T21:59:59.999999999Z,tanker,0\n";
        assert_eq!(folder.ok(&format!("{months} --image m.svg")), expected);
        assert_eq!(folder.pipe("distinct i.cdx --queries -", expected).ok(), "2\n0\n");
        let image = String::from_utf8(folder.read("m.svg")).unwrap();
        assert!(
            ["time (Europe/Oslo), by month", ">2024-03<", ">tanker<"]
                .iter()
                .all(|it| image.contains(it))
        );

        folder.run("bins i.cdx --by kind=3").fails(2, &["is a category"]);
        folder.run("bins i.cdx --by lon --by lat --by kind").fails(2, &["two different"]);
    }
}

#[test]
fn every_segment_of_a_kd_index_decodes() {
    let [folder, _] = indexes("--color ship --color flag");
    let about: Value = serde_json::from_str(&folder.ok("inspect i.cdx --json")).unwrap();
    for segment in about["segments"].as_array().unwrap() {
        let text = folder.ok(&format!("inspect i.cdx --segment {}", segment["id"]));
        assert!(text.lines().count() > 2, "{segment}: {text}");
    }
}
