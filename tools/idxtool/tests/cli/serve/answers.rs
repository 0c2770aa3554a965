//! The routes and their parameters.

use serde_json::{Value, json};

use super::{CSV, Server};
use crate::{Folder, XYC};

#[test]
fn every_layout_answers_as_the_command_line_does() {
    let triangle = "POLYGON((0%200,9%200,0%209,0%200))";
    for flags in ["", "--layout hybrid", "--category kind", "--shards 2"] {
        let folder = Folder::new();
        folder.write("in.csv", CSV);
        folder.write("shape", triangle.replace("%20", " "));
        folder.ok(&format!("build in.csv -o i.cdx {XYC} {flags}"));
        let server = Server::start(&folder, "");
        for (parameters, flags) in [
            ("", ""),
            ("x=-5..3&y=2..", "--x -5..3 --y 2.."),
            ("x=9..1&wrap&where=y%3D1&where=y%3D9", "--x 9..1 --wrap --where y=1 --where y=9"),
            (&format!("polygon={triangle}&wrap=false"), "--polygon shape"),
            ("near=1,1&radius=300km", "--near 1,1 --radius 300km"),
        ] {
            for command in ["distinct", "count"] {
                let expected: u64 =
                    folder.ok(&format!("{command} i.cdx {flags}")).trim().parse().unwrap();
                assert_eq!(
                    server.get(&format!("/{command}?{parameters}")).ok(),
                    json!({ command: expected })
                );
            }
            for (command, own) in [("colors", "top=2"), ("points", "limit=3"), ("bins", "x-bins=3")]
            {
                let lines = folder.ok(&format!("{command} i.cdx {flags} --{own} --format jsonl"));
                let rows: Vec<Value> =
                    lines.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
                assert_eq!(
                    server.get(&format!("/{command}?{parameters}&{own}")).ok(),
                    json!({ "rows": rows })
                );
            }
        }
    }
}

#[test]
fn a_post_takes_the_same_as_json() {
    let folder = Folder::new();
    folder.pipe(&format!("build - -o i.cdx {XYC} --category kind"), CSV).ok();
    let server = Server::start(&folder, "");
    let post = |path: &str, body: &str| server.send(&format!("POST {path}"), "", body);
    let polygon = json!({ "type": "Polygon", "coordinates": [[[0, 0], [9, 0], [0, 9], [0, 0]]] });
    let body =
        json!({ "polygon": polygon, "where": ["kind=tug", "kind=a&b c"], "wrap": true, "y": null });
    assert_eq!(post("/count?x=2..", &body.to_string()).ok(), json!({ "count": 2 }));
    assert_eq!(server.get("/count?where=kind%3Da%26b+c").ok(), json!({ "count": 1 }));
    // A double would make this 1.
    assert_eq!(post("/count", r#"{"x": 1.0000000000000000001}"#).ok(), json!({ "count": 0 }));
    assert_eq!(post("/bins", r#"{"x_bins": 2}"#).ok()["rows"].as_array().unwrap().len(), 2);
    assert_eq!(post("/distinct", r#"{"threshold": 1}"#).ok(), json!({ "distinct": 2 }));
    assert_eq!(post("/distinct", r#"{"within": "0%"}"#).ok(), json!({ "low": 3, "high": 3 }));
    assert!(
        server.get("/distinct?explain").ok()["explain"][0].as_str().unwrap().starts_with("plan")
    );

    let schema = server.get("/schema").ok();
    assert_eq!(
        schema["axes"][1],
        json!({ "name": "y", "type": "integer", "missing": 0, "min": "1", "max": "9" })
    );
    assert_eq!(schema["categories"][0]["values"], json!(["a&b c", "ferry", "tug"]));

    post("/count", "[1]").fails(400, "not a JSON object");
    post("/count", r#"{"where": []}"#).fails(400, "is empty");
    server.get("/count?x=1...2").fails(400, "LO..HI");
    server.get("/count?x=1&x=2").fails(400, "one range");
    server.get("/count?where=sort%3D1").fails(400, "\"kind\"");
    server.get("/count?where=kind%3D%ff").fails(400, "UTF-8");
    server.get("/count?wrap=maybe").fails(400, "true or false");
    server.send("DELETE /count", "", "").fails(405, "only reads");
}

#[test]
fn no_request_names_a_file() {
    let folder = Folder::indexed(CSV);
    folder.write("shape", "POLYGON((0 0,9 0,0 9,0 0))");
    let server = Server::start(&folder, "");
    server.get("/count?polygon=shape").fails(400, "polygon");
    for path in [
        "/count?queries=in.csv",
        "/distinct?regions=shape",
        "/bins?image=out.png",
        "/count?index=i.cdx",
        "/count?help",
    ] {
        server.get(path).fails(400, "has no parameter");
    }
    for path in ["/in.csv", "/../in.csv", "/i.cdx"] {
        server.get(path).fails(404, "no such route");
    }
    let page = server.get("/");
    assert!(
        page.body.starts_with("<!doctype html>")
            && page.head.contains("content-security-policy: default-src 'none'")
    );
}

#[test]
fn an_answer_has_notes_only_where_there_are_some() {
    let folder = Folder::new();
    folder.write("in.csv", CSV);
    folder.ok(&format!("build in.csv -o i.cdx {XYC} --category kind"));
    let server = Server::start(&folder, "");
    let notes = json!([r#""kind" has no value "Tug"; the nearest is "tug""#]);
    assert_eq!(server.get("/count?where=kind%3DTug").ok(), json!({ "count": 0, "notes": notes }));
    assert_eq!(server.get("/points?where=kind%3DTug").ok(), json!({ "rows": [], "notes": notes }));
    assert_eq!(server.get("/count?where=kind%3Dtug").ok(), json!({ "count": 2 }));
    server.get("/count?kind=tug").fails(400, "where=kind=VALUE");
}

#[test]
fn no_part_of_a_json_body_is_dropped() {
    let folder = Folder::indexed(CSV);
    let server = Server::start(&folder, "");
    let post = |body: &str| server.send("POST /count", "", body);
    for range in [
        r#"{"x": [null, 3]}"#,
        r#"{"x": [3, null]}"#,
        r#"{"x": [1, 3]}"#,
        r#"{"x": "1", "x": "2"}"#,
    ] {
        post(range).fails(400, "one range");
    }
    assert_eq!(
        post(r#"{"where": "x=..3", "where": "y=2..", "x": null}"#).ok(),
        json!({ "count": 2 })
    );
    post(r#"{"zone": "UTC", "zone": "Asia/Tokyo"}"#).fails(400, "twice");
}

#[test]
fn a_roll_up_answers_and_is_explained() {
    let folder = crate::roll_ups::events("--roll-up time");
    let answer = Server::start(&folder, "").get("/distinct?x=2025-03-11&explain").ok();
    assert_eq!(answer["distinct"], 10);
    assert!(
        answer["explain"].as_array().unwrap().contains(&json!("roll-up: \"time\"")),
        "{answer}"
    );
}
