//! Limits, clients that leave or send slowly, and the end of the server.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;
use std::time::Duration;

use serde_json::json;

use super::{CSV, Reply, Server};
use crate::Folder;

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
fn a_client_that_closes_its_sending_half_gets_its_answer() {
    let folder = crowded();
    let server = Server::start(&folder, "--timeout 600");
    let ask = |start: &str, headers: &str, body: &str| {
        let stream = server.begin(start, headers, body);
        stream.shutdown(Shutdown::Write).unwrap();
        Reply::of(stream)
    };
    for _ in 0..20 {
        assert_eq!(ask("POST /count", "", r#"{"x": "..9"}"#).ok(), json!({ "count": 10 }));
    }
    // This takes long enough for the server to look whether the client is still there.
    let slow = ask("GET /bins?x-bins=100&y-bins=100", "", "");
    assert!(slow.head.starts_with("http/1.1 200 ok\r\n"), "{}", slow.head);
    assert_eq!(slow.ok()["rows"].as_array().unwrap().len(), 10_000);
    ask("POST /count", "Content-Length: 9\r\n", "{").fails(400, "cut short");
}

/// Starts a request, and returns once the server waits for its body.
fn await_body(server: &Server, headers: &str) -> TcpStream {
    let mut stream = server.begin("POST /count", &format!("Expect: 100-continue\r\n{headers}"), "");
    let mut interim = [0; 25];
    stream.read_exact(&mut interim).unwrap();
    assert_eq!(str::from_utf8(&interim), Ok("HTTP/1.1 100 Continue\r\n\r\n"));
    stream
}

const CHUNKED: &str = "Transfer-Encoding: chunked\r\n";

#[test]
fn a_body_in_chunks_takes_only_the_memory_that_it_needs() {
    let folder = Folder::indexed(CSV);
    let server = Server::start(&folder, "--timeout 600");
    let chunk = |text: &str| format!("{:x}\r\n{text}\r\n", text.len());
    let small: Vec<_> = (0..40).map(|_| await_body(&server, CHUNKED)).collect();
    for mut stream in small {
        let body = [r#"{"x": "#, r#""..2"}"#, ""].map(chunk).concat();
        stream.write_all(body.as_bytes()).unwrap();
        assert_eq!(Reply::of(stream).ok(), json!({ "count": 2 }));
    }

    let padded = |len: usize| ["{", &" ".repeat(len - 2), "}", ""].map(chunk).concat();
    server.send("POST /count", CHUNKED, &padded(1 << 20)).ok();
    // These two end with the byte that is too much, so the server leaves nothing unread.
    let unfinished = |len: usize| format!("{len:x}\r\n{}", " ".repeat(len));
    server.send("POST /count", CHUNKED, &unfinished((8 << 20) + 1)).fails(413, "8 MiB");
    let largest = format!("Content-Length: {}\r\n", 8 << 20);
    let _all_memory: Vec<_> = (0..32).map(|_| await_body(&server, &largest)).collect();
    server.send("POST /count", CHUNKED, &unfinished((64 << 10) + 1)).fails(503, "large requests");
    server.send("POST /count", CHUNKED, &padded(1000)).ok();
}

/// Sends a signal, and returns once the server has closed a connection that was idle.
#[cfg(unix)]
fn stop(server: &Server, signal: &str) {
    let mut idle = server.connect();
    server.get("/count").ok();
    send_signal(server, signal);
    assert!(matches!(idle.read(&mut [0]), Ok(0) | Err(_)));
}

#[cfg(unix)]
fn send_signal(server: &Server, signal: &str) {
    let kill = format!("kill -s {signal} {}", server.child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_server_after_the_answers_that_are_under_way() {
    let folder = Folder::indexed(CSV);
    for signal in ["TERM", "INT"] {
        let mut server = Server::start(&folder, "--timeout 600");
        let mut under_way = await_body(&server, "Content-Length: 2\r\n");
        stop(&server, signal);
        under_way.write_all(b"{}").unwrap();
        assert_eq!(Reply::of(under_way).ok(), json!({ "count": 4 }));
        assert!(server.child.wait().unwrap().success());
    }
}

#[cfg(unix)]
#[test]
fn a_second_signal_does_not_wait() {
    let folder = Folder::indexed(CSV);
    let mut server = Server::start(&folder, "--timeout 600");
    let _stalled = await_body(&server, "Content-Length: 2\r\n");
    stop(&server, "TERM");
    send_signal(&server, "TERM");
    assert!(server.child.wait().unwrap().success());
}
