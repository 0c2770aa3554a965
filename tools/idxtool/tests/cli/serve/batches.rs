//! Many counts in one request.

use serde_json::{Value, json};

use super::{CSV, Server};
use crate::cohorts::events;
use crate::{Folder, XYC};

const AS_CSV: &str = "Content-Type: text/csv\r\n";

#[test]
fn each_query_is_answered_as_if_it_stood_beside_the_common_conditions() {
    let queries = [
        json!({}),
        json!({ "x": "2024-01-03.." }),
        json!({ "where": "event=buy", "color": "bob" }),
        json!({ "never": { "where": "event=refund" } }),
        json!({ "zone": "Asia/Tokyo" }),
    ];
    for flags in ["", "--shards 2"] {
        let server = Server::start(&events(flags), "");
        let post = |path: &str, body: &Value| server.send(path, "", &body.to_string()).ok();
        for common in
            ["", "where=time=..2024-01-02", "at-least=2", "color=ann", "also&where=event=buy"]
        {
            for route in ["distinct", "count"] {
                let path = format!("POST /{route}?{common}");
                let alone = Value::from_iter(queries.iter().map(|query| post(&path, query)));
                assert_eq!(post(&path, &json!({ "queries": queries }))["rows"], alone, "{path}");
            }
        }
    }
}

#[test]
fn a_body_in_csv_is_a_file_of_queries() {
    let folder = Folder::new();
    folder.pipe(&format!("build - -o i.cdx {XYC} --category kind"), CSV).ok();
    let server = Server::start(&folder, "--max-rows 3");
    let queries = "x_min;x_max;kind\n1;2,5;\n;;tug\n2;;Tug\n";
    let printed = folder.pipe("distinct i.cdx --queries - --where y=2..", queries).out;
    let reply = server.send("POST /distinct.csv?where=y=2..", AS_CSV, queries);
    assert_eq!(reply.body, format!("distinct\n{printed}"));
    assert!(reply.head.contains("the nearest is"), "{reply:?}");
    assert_eq!(server.send("POST /count", AS_CSV, "x_min,x_max\n").ok(), json!({ "rows": [] }));

    server.send("POST /count", "", queries).fails(400, "Content-Type: text/csv");
    server.send("POST /count", AS_CSV, "x_min,x_max\n1,2\n1,b\n").fails(400, "line 3");
    server.send("POST /count", AS_CSV, "x_min,xmax_\n1,2\n").fails(400, "line 1");
    server.send("POST /count?x=1", AS_CSV, queries).fails(400, "use where");
    server.send("POST /count", AS_CSV, &format!("{queries}1;;\n")).fails(422, "over 3 queries");
}

#[test]
fn a_wrong_batch_is_refused_whole() {
    let server = Server::start(&Folder::indexed(CSV), "--max-rows 3");
    let post = |path: &str, body: &str| server.send(&format!("POST {path}"), "", body);
    assert_eq!(post("/count", r#"{"queries": []}"#).ok(), json!({ "rows": [] }));
    post("/count", r#"[{"x": 1}]"#).fails(400, "a list under \"queries\"");
    post("/count", r#"{"queries": {"x": 1}}"#).fails(400, "takes a list");
    post("/count", r#"{"queries": [{}, {"x": "a"}]}"#).fails(400, "queries[1]");
    post("/count", r#"{"queries": [{"threshold": 1}]}"#).fails(400, "an option stands outside");
    post("/count", r#"{"x": 1, "queries": [{"x": 2}]}"#).fails(400, "twice");
    post("/count", r#"{"queries": [], "queries": []}"#).fails(400, "twice");
    post("/count", r#"{"queries": [{}, {}, {}, {}]}"#).fails(422, "--max-rows");
    post("/distinct", r#"{"queries": [{}], "within": "5%"}"#).fails(400, "within");
    post("/bins", r#"{"queries": [{}]}"#).fails(400, "only /distinct and /count");
}
