//! `serve`, through a client that is nothing but a socket. tests/page has the tests in a browser.

mod access;
mod answers;
mod batches;
mod cohorts;
mod connections;
mod description;
mod formats;
mod layers;
mod rebuilds;
mod shapes;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use serde_json::Value;

use crate::Folder;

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
        let length = if headers.contains("Length:") || headers.contains("chunked") {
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
