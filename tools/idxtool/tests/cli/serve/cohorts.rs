//! Groups and lists of colors, in an address and in JSON.

use serde_json::json;

use super::Server;
use crate::Folder;
use crate::cohorts::events;

#[test]
fn a_group_follows_its_name_or_is_an_object() {
    let server = Server::start(&events(""), "");
    let expected = json!({ "distinct": 2 });
    let in_order = "where=event=view&also&where=event=buy&threshold=9&never=&where=event=refund";
    assert_eq!(server.get(&format!("/distinct?{in_order}")).ok(), expected);
    let as_values = "also=%7B%22where%22:%22event=buy%22%7D&not=user=bob&where=event=view";
    assert_eq!(server.get(&format!("/distinct?{as_values}")).ok(), expected);
    for body in [
        json!({ "also": { "where": "event=buy" }, "never": [{ "where": ["event=refund"] }] }),
        json!({ "also": [{ "where": "event=view" }, { "at_least": 3 }], "never": [] }),
        json!({ "also": { "where": "event=buy", "never": { "color": "ann" } } }),
        json!({ "among": ["ann", null, "cy"], "missing": null }),
        json!({ "zone": "Asia/Tokyo", "also": { "x": "2024-01-03", "wrap": false } }),
        json!({ "zone": "Asia/Tokyo", "also": { "zone": "UTC", "x": "..2024-01-02" } }),
    ] {
        assert_eq!(server.send("POST /distinct", "", &body.to_string()).ok(), expected, "{body}");
    }
    // The body does not continue the last group of the address.
    let both = server.send("POST /count?also&where=event=refund", "", r#"{"where": "event=view"}"#);
    assert_eq!(both.ok(), json!({ "count": 1 }));
}

#[test]
fn retention_and_funnels_are_routes() {
    let server = Server::start(&events(""), "--max-rows 10");
    let steps = json!({ "rows": [{ "step": 1, "distinct": 5 }, { "step": 2, "distinct": 1 }] });
    let path = "/funnel?step&where=event=view&step&where=event=buy&along=time&window=7d";
    assert_eq!(server.get(path).ok(), steps);
    let body = r#"{"along": "n", "window": 1,
                   "step": [{"where": "event=view"}, {"where": "event=buy"}]}"#;
    assert_eq!(server.send("POST /funnel", "", body).ok(), steps);

    let body = json!({
        "by": "time=week", "return": { "where": "event=buy" }, "zone": "Europe/Paris", "local_times": true
    });
    let rows = server.send("POST /retention", "", &body.to_string()).ok()["rows"].take();
    assert_eq!(rows[1]["time_min"], "2024-01-01T00:00:00+01:00");
    assert_eq!([&rows[1]["period"], &rows[1]["distinct"]], [1, 1]);
    assert_eq!(server.get("/bins?by=time=week&lifecycle").ok()["rows"][2]["resurrected"], 1);
    server.get("/retention?by=time=day").fails(422, "--max-rows");
}

#[test]
fn too_many_rows_are_refused_before_any_is_counted() {
    let folder = events("");
    let server = Server::start(&folder, "--max-rows 10");
    for flags in ["by=time=day", "by=time=day&periods=1", "by=time=day&periods=0&recurring"] {
        let printed = folder.ok(&format!("retention i.cdx --{}", flags.replace('&', " --")));
        let rows = printed.lines().count() - 1;
        server.get(&format!("/retention?{flags}")).fails(422, &format!("makes {rows} rows"));
    }
    // The library would refuse these itself, with another status, once it set out to count them.
    server.get("/retention?by=time=2000").fails(422, "makes 2001000 rows");
    server.get("/bins?by=time=900000&lifecycle").fails(422, "makes 900000 buckets");
    server.get("/retention?by=time=hour-of-day").fails(400, "not a category or a cycle");
}

#[test]
fn a_list_of_colors_is_never_a_file() {
    let folder = events("");
    folder.write("list.txt", "ann\n");
    let server = Server::start(&folder, "");
    let answer = server.get("/distinct?among=list.txt").ok();
    assert!(answer["distinct"] == 0 && answer["notes"][0].to_string().contains("list.txt"));
    let post = |body: serde_json::Value| server.send("POST /distinct", "", &body.to_string());
    assert_eq!(post(json!({ "among": vec!["ann"; 5000] })).ok()["distinct"], 1);
    assert_eq!(post(json!({ "among": [] })).ok()["distinct"], 0);
    post(json!({ "among": vec![0; 1_000_001] })).fails(400, "at most 1000000 colors");
}

#[test]
fn a_color_of_several_parts_is_an_array_or_an_object() {
    let folder = Folder::new();
    folder.pipe("build - -o i.cdx --x x --color a --color b", "x,a,b\n1,7,p\n2,7,q\n3,8,p\n").ok();
    let server = Server::start(&folder, "");
    let post = |body| server.send("POST /count", "", body);
    assert_eq!(post(r#"{"color": [[7, "p"], {"b": "q", "a": 7}, "8,p"]}"#).ok()["count"], 3);
    post(r#"{"color": [7, "p"]}"#).fails(400, "each of its parts");
}

#[test]
fn a_wrong_group_is_a_bad_request() {
    let server = Server::start(&events(""), "");
    let deep = format!("{}{{}}{}", r#"{"also":"#.repeat(5000), "}".repeat(5000));
    for (body, words) in [
        (r#"{"also": "event=buy"}"#, "an object of conditions"),
        (r#"{"also": true}"#, "an object of conditions"),
        (r#"{"also": {"event": "buy"}}"#, "where=event=VALUE"),
        (r#"{"also": {"where": {"event": "buy"}}}"#, "takes a string"),
        (r#"{"also": {"threshold": 1}}"#, "outside the groups"),
        (r#"{"never": {"y": [1, 2]}}"#, "one range"),
        (&deep, "at most"),
    ] {
        server.send("POST /distinct", "", body).fails(400, words);
    }
    server.get("/distinct?also=event=buy").fails(400, "an object of conditions");
    server.get("/funnel?along=time&step&image=out.png").fails(400, "no parameter");
}
