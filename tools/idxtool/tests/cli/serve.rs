//! `serve`, through a client that is nothing but a socket. tests/page has the tests in a browser.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::{Folder, XYC};

const CSV: &str = "x,y,kind,c\n1,1,tug,a\n2,5,tug,b\n3,2,a&b c,a\n9,9,ferry,<c>\n";

struct Server {
    child: Child,
    port: u16,
}

#[derive(Debug)]
struct Reply {
    status: u16,
    /// In lower case.
    head: String,
    body: String,
}

impl Server {
    fn start(folder: &Folder, flags: &str) -> Server {
        let mut child = folder.spawn(&format!("serve i.cdx --port 0 {flags}"));
        let mut url = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut url).unwrap();
        let port = url.strip_prefix("http://127.0.0.1:").and_then(|it| it.strip_suffix("/\n"));
        Server { child, port: port.expect(&url).parse().unwrap() }
    }

    fn connect(&self) -> TcpStream {
        TcpStream::connect(("127.0.0.1", self.port)).unwrap()
    }

    /// `start` is a method and a path, and `headers` are whole lines.
    fn begin(&self, start: &str, headers: &str, body: &str) -> TcpStream {
        let host = if headers.contains("Host:") { "" } else { "Host: localhost\r\n" };
        let length = if headers.contains("Length:") {
            String::new()
        } else {
            format!("Content-Length: {}\r\n", body.len())
        };
        let mut stream = self.connect();
        let request =
            format!("{start} HTTP/1.1\r\nConnection: close\r\n{host}{length}{headers}\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    fn send(&self, start: &str, headers: &str, body: &str) -> Reply {
        Reply::of(self.begin(start, headers, body))
    }

    fn get(&self, path: &str) -> Reply {
        self.send(&format!("GET {path}"), "", "")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

impl Reply {
    fn of(mut stream: TcpStream) -> Reply {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Reply { status: head[9..12].parse().unwrap(), head: head.to_lowercase(), body: body.into() }
    }

    #[track_caller]
    fn ok(self) -> Value {
        assert_eq!(self.status, 200, "{self:?}");
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    fn fails(self, status: u16, words: &str) {
        let error: Value = serde_json::from_str(&self.body).unwrap();
        assert!(
            self.status == status && error["error"].as_str().unwrap().contains(words),
            "{self:?}"
        );
    }
}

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
    server.get("/count?x=1&x=2").fails(400, "multiple times");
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
fn hosts_origins_and_tokens_are_checked() {
    let folder = Folder::indexed(CSV);
    let server = Server::start(&folder, "");
    let from =
        |server: &Server, headers: &str| server.send("GET /count", &format!("{headers}\r\n"), "");
    for host in [
        "example.org",
        "localhost.example.org",
        "192.0.2.1",
        "a@localhost",
        "localhost\r\nHost: example.org",
    ] {
        from(&server, &format!("Host: {host}")).fails(403, "--allow-host");
    }
    for host in ["LOCALHOST:1", "127.0.0.1", "[::1]:80"] {
        from(&server, &format!("Host: {host}")).ok();
    }
    assert!(!from(&server, "Origin: https://example.org").head.contains("access-control"));
    folder.run("serve i.cdx --port 0 --host 0.0.0.0").fails(2, &["--token"]);
    folder.run(&format!("serve i.cdx --port {}", server.port)).fails(1, &["--port"]);

    let server = Server::start(
        &folder,
        "--token s3cret --allow-origin https://example.org/ --allow-host maps.test",
    );
    for path in ["/", "/schema", "/count", "/count?token=s3cre", "/count?token=s3cret1"] {
        server.get(path).fails(401, "token");
    }
    server.get("/count?token=s3cret").ok();
    from(&server, "Authorization: Bearer s3cret\r\nHost: maps.test").ok();
    for (origin, is_allowed) in [("https://example.org", true), ("https://example.org.test", false)]
    {
        let reply = server.send("OPTIONS /count", &format!("Origin: {origin}\r\n"), "");
        assert_eq!(
            (reply.status, reply.head.contains(&format!("allow-origin: {origin}"))),
            (200, is_allowed)
        );
    }
}

/// An index on which a million bins take seconds.
fn crowded() -> Folder {
    let rows: String =
        (0..20_000).map(|at| format!("{at},{},{at}\n", at * 7919 % 20_000)).collect();
    Folder::indexed(&format!("x,y,c\n{rows}"))
}

#[test]
fn each_limit_has_its_refusal() {
    let folder = crowded();
    let server = Server::start(&folder, "--max-rows 5");
    server.get("/points").fails(422, "over 5 rows");
    assert_eq!(server.get("/points?limit=5").ok()["rows"].as_array().unwrap().len(), 5);
    server.get("/bins?x-bins=6").fails(422, "6 buckets");
    server.get(&format!("/count?{}", "where=x%3D1&".repeat(257))).fails(400, "256 parameters");
    server.send("POST /count", "Content-Length: 9000000\r\n", "").fails(413, "8 MiB");

    let server = Server::start(&folder, "--max-rows 1000000 --timeout 0.01");
    server.send("GET /bins?x-bins=900&y-bins=900", "", "").fails(504, "--timeout");
}

#[test]
fn a_full_queue_refuses_and_a_client_that_leaves_frees_its_thread() {
    let folder = crowded();
    let server = Server::start(&folder, "--max-rows 1000000 --threads 1 --queue 0 --timeout 600");
    // A long query has the only place, unless the short one came first.
    let waiting = loop {
        let waiting = server.begin("GET /bins?x-bins=1000&y-bins=1000", "", "");
        thread::sleep(Duration::from_millis(20));
        if server.get("/count").status == 503 {
            break waiting;
        }
    };
    server.get("/count").fails(503, "--queue");
    drop(waiting);
    while server.get("/count").status == 503 {
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn silent_clients_keep_nobody_out_and_are_dropped() {
    let folder = Folder::indexed(CSV);
    let server = Server::start(&folder, "--threads 1 --queue 1 --timeout 1");
    let stalled = server.begin("POST /count", "Content-Length: 9\r\n", "{");
    let silent: Vec<_> = (0..600).map(|_| server.connect()).collect();
    assert_eq!(server.get("/count").ok(), json!({ "count": 4 }));
    for mut stream in silent.into_iter().chain([stalled]) {
        assert!(matches!(stream.read(&mut [0]), Ok(0) | Err(_)));
    }
}

#[test]
fn a_rebuild_is_taken_up_and_a_damaged_one_passed_over() {
    for flags in ["", "--shards 2"] {
        let folder = Folder::new();
        let build = |output: &str, rows: u64| {
            let csv: String = (0..rows).map(|at| format!("{at},0,{at}\n")).collect();
            folder
                .pipe(&format!("build - -o {output} {XYC} {flags}"), format!("x,y,c\n{csv}"))
                .ok();
        };
        build("i.cdx", 1);
        let server = Server::start(&folder, "");
        let is_done = AtomicBool::new(false);
        let count = || server.get("/distinct").ok()["distinct"].as_u64().unwrap();
        thread::scope(|scope| {
            let watcher = scope.spawn(|| {
                Vec::from_iter((0..).map_while(|_| (!is_done.load(Relaxed)).then(count)))
            });
            (2..=6).for_each(|rows| build("i.cdx", rows));
            is_done.store(true, Relaxed);
            assert!(watcher.join().unwrap().is_sorted());
        });
        while count() < 6 {}
        if !flags.is_empty() {
            continue;
        }

        build("new.cdx", 7);
        let sound = folder.read("new.cdx");
        let mut damaged = folder.read("new.cdx");
        damaged[sound.len() / 2] ^= 1;
        folder.write("new.cdx", &damaged);
        fs::rename(folder.path("new.cdx"), folder.path("i.cdx")).unwrap();
        let mut server = server;
        let mut notes = BufReader::new(server.child.stderr.take().unwrap()).lines();
        assert!(notes.any(|note| note.unwrap().contains("is not served")));
        assert_eq!(server.get("/distinct").ok(), json!({ "distinct": 6 }));

        // Bytes that change under the mapping are never trusted.
        build("i.cdx", 8);
        assert!(notes.any(|note| note.unwrap().contains("serving the new")));
        folder.write("i.cdx", &damaged);
        server.get("/distinct").fails(503, "overwritten in place");
        folder.write("i.cdx", &sound);
        assert_eq!(server.get("/distinct").ok(), json!({ "distinct": 7 }));
    }
}
