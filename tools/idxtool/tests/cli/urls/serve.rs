//! `serve` on an index at a URL.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use super::{KD, SECRET, Site, URL, table};

struct Server {
    child: Child,
    address: String,
}

impl Server {
    fn start(site: &Site, url: &str) -> Server {
        let mut child = site.command(&format!("serve {url} --port 0")).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        Server { child, address: line.split('/').nth(2).expect(&line).into() }
    }

    /// The whole reply.
    fn get(&self, path: &str) -> String {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "GET {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            .unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        assert!(!reply.contains(SECRET), "{reply}");
        reply
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

#[test]
fn it_fetches_what_is_asked_shows_no_secret_and_takes_up_a_new_version() {
    let site = Site::with(200_000, KD);
    let mut server = Server::start(&site, &site.signed());
    assert!(server.get("/count").contains(r#"{"count":200000}"#));
    assert!(server.get("/schema").contains("/bucket/i.cdx"));

    let other = format!("{}/bucket/other", site.store.endpoint);
    for name in ["index", "url", "polygon", "among", "queries"] {
        server.get(&format!("/count?{name}={other}"));
    }
    assert!(site.store.state().log.iter().all(|request| !request.path.contains("other")));
    assert!(site.store.state().sent < site.folder.read("i.cdx").len() / 2);

    site.folder.write("in.csv", table(7, 0));
    site.folder.ok(&format!("build in.csv -o i.cdx {KD}"));
    site.ok(&format!("copy i.cdx {URL}"));
    let mut notes = BufReader::new(server.child.stderr.take().unwrap()).lines();
    assert!(notes.any(|note| {
        let note = note.unwrap();
        assert!(!note.contains(SECRET), "{note}");
        note.contains("serving the new index")
    }));
    assert!(server.get("/count").contains(r#"{"count":7}"#));
}
