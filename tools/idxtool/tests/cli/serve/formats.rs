//! Answers as tables.

use super::{CSV, Server};
use crate::cohorts::events;
use crate::{Folder, XYC};

#[test]
fn an_ending_gives_what_the_command_line_prints() {
    let folder = events("--shards 2");
    let server = Server::start(&folder, "");
    for (command, parameters) in [
        ("colors", "top=3"),
        ("points", "color=ann&limit=0"),
        ("bins", "by=time=week&by=event&zone=Asia/Tokyo&local-times"),
        ("retention", "by=time=week"),
        ("funnel", "along=time&step&where=event=view&step&where=event=buy"),
    ] {
        for format in ["csv", "excel", "jsonl"] {
            let flags = parameters.replace('&', " --");
            let printed = folder.ok(&format!("{command} i.cdx --{flags} --format {format}"));
            let reply = server.get(&format!("/{command}.{format}?{parameters}"));
            assert_eq!((reply.status, reply.body), (200, printed));
        }
    }
}

#[test]
fn a_number_is_a_table_of_one_row_and_its_notes_are_in_a_header() {
    let folder = Folder::new();
    folder.pipe(&format!("build - -o i.cdx {XYC} --category kind"), CSV).ok();
    let server = Server::start(&folder, "");
    assert_eq!(server.get("/distinct.csv?within=0%25").body, "low,high\n3,3\n");
    let reply = server.get("/count.csv?where=kind=t%C3%BCg");
    assert_eq!(reply.body, "count\n0\n");
    assert!(reply.head.contains("content-type: text/csv"), "{reply:?}");
    assert!(reply.head.contains(r#"colordex-notes: ["\"kind\" has no value \"t\u00fcg\""#));
    assert!(reply.head.contains("server-timing: query;dur="), "{reply:?}");

    for (accept, body) in [
        ("text/csv", "count\n4\n"),
        ("application/json;q=0.5, Text/CSV", "count\n4\n"),
        ("application/json, text/csv", "{\"count\":4}\n"),
        ("text/csv;q=0, */*", "{\"count\":4}\n"),
    ] {
        assert_eq!(server.send("GET /count", &format!("Accept: {accept}\r\n"), "").body, body);
    }
    server.get("/count?format=csv").fails(400, "/count.csv");
    server.get("/count.xml").fails(404, "no such route");
    server.get("/distinct.csv?explain").fails(400, "ask for JSON");
    Server::start(&folder, "--max-rows 3").get("/points.csv").fails(422, "over 3 rows");
}
