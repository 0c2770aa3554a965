//! Who may ask, and which pages may read the answers.

use super::{CSV, Server};
use crate::Folder;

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

#[test]
fn an_allowed_host_may_have_a_port() {
    let folder = Folder::indexed(CSV);
    let flags = "--allow-host Maps.test:8443 --allow-host tls.test:443 --allow-host any.test";
    let server = Server::start(&folder, flags);
    for (host, status) in [
        ("maps.test:8443", 200),
        ("maps.test:8444", 403),
        ("maps.test", 403),
        ("tls.test", 200),
        ("tls.test:443", 200),
        ("tls.test:8443", 403),
        ("any.test:8443", 200),
        ("other.test:8443", 403),
    ] {
        let reply = server.send("GET /count", &format!("Host: {host}\r\n"), "");
        assert_eq!(reply.status, status, "{host}");
    }
    for never_matches in ["https://maps.test", "*.test", "maps.test:http", "maps.test/", ":80"] {
        // The port is taken, so that the call ends after its note.
        let call = format!("serve i.cdx --port {} --allow-host {never_matches}", server.port);
        folder.run(&call).fails(1, &["note: --allow-host", "write a name"]);
    }
}

#[test]
fn an_allowed_origin_may_have_its_default_port() {
    let folder = Folder::indexed(CSV);
    let origins = ["HTTPS://a.test:443/", "http://b.test:80", "http://c.test:443"];
    let server =
        Server::start(&folder, &origins.map(|it| format!("--allow-origin {it}")).join(" "));
    for (origin, is_allowed) in [
        ("https://a.test", true),
        ("http://a.test", false),
        ("http://b.test", true),
        ("http://c.test:443", true),
        ("http://c.test", false),
    ] {
        let reply = server.send("GET /count", &format!("Origin: {origin}\r\n"), "");
        assert_eq!(reply.head.contains("allow-origin"), is_allowed, "{origin}");
    }
    folder.run("serve i.cdx --port 0 --allow-origin http://a.test:x").fails(2, &["scheme"]);
}
