//! An object store on the loopback that keeps a log, and fails when it is told to.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    pub path: String,
    query: String,
    headers: BTreeMap<String, String>,
    body: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// With a body that quotes the request's headers, as S3's does.
    Status(u16),
    CutBody,
    Stall,
    FlippedBits,
    ChangedTag,
    NoTag,
    IgnoresRanges,
}

pub type Objects = BTreeMap<String, Vec<u8>>;
/// It gets the number of the request since it was set, and may change the objects.
type Plan = Box<dyn FnMut(usize, &Request, &mut Objects) -> Option<Fault> + Send>;

#[derive(Default)]
pub struct State {
    pub objects: Objects,
    pub log: Vec<Request>,
    /// The bytes of all answers.
    pub sent: usize,
    plan: Option<Plan>,
}

pub struct Store {
    pub endpoint: String,
    state: Arc<Mutex<State>>,
}

impl Store {
    pub fn start() -> Store {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::<Mutex<State>>::default();
        let shared = state.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = shared.clone();
                thread::spawn(move || converse(stream, &state));
            }
        });
        Store { endpoint, state }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Clears the log, and has `plan` decide on each request from now on.
    pub fn plan(
        &self,
        plan: impl FnMut(usize, &Request, &mut Objects) -> Option<Fault> + Send + 'static,
    ) {
        let mut state = self.state();
        state.log.clear();
        state.sent = 0;
        state.plan = Some(Box::new(plan));
    }

    pub fn behave(&self) {
        self.plan(|_, _, _| None);
    }
}

fn converse(mut stream: TcpStream, state: &Mutex<State>) -> io::Result<()> {
    let mut reader = BufReader::new(stream.try_clone()?);
    while let Some(request) = read_request(&mut reader) {
        let (fault, (status, headers, mut body)) = {
            let State { objects, log, sent, plan } = &mut *state.lock().unwrap();
            let fault = plan.as_mut().and_then(|plan| plan(log.len(), &request, objects));
            let answer = answer(&request, fault, objects);
            *sent += answer.2.len();
            log.push(request);
            (fault, answer)
        };
        let head =
            format!("HTTP/1.1 {status} -\r\n{headers}Content-Length: {}\r\n\r\n", body.len());
        match fault {
            Some(Fault::Stall) => return io::copy(&mut reader, &mut io::sink()).map(drop),
            Some(Fault::CutBody) => {
                return stream.write_all(&[head.as_bytes(), &body[..body.len() / 2]].concat());
            }
            Some(Fault::FlippedBits) => {
                for page in body.chunks_mut(4096) {
                    page[0] ^= 1;
                }
            }
            _ => {}
        }
        stream.write_all(&[head.as_bytes(), &body].concat())?;
    }
    Ok(())
}

fn read_request(reader: &mut BufReader<TcpStream>) -> Option<Request> {
    let mut lines = reader.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty());
    let first = lines.next()?;
    let (method, target) = first.strip_suffix(" HTTP/1.1")?.split_once(' ')?;
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let header = |line: String| line.split_once(": ").map(|it| (it.0.to_lowercase(), it.1.into()));
    let headers: BTreeMap<String, String> = lines.filter_map(header).collect();
    let mut body = vec![0; headers.get("content-length").map_or(0, |it| it.parse().unwrap())];
    reader.read_exact(&mut body).ok()?;
    Some(Request { method: method.into(), path: decode(path), query: decode(query), headers, body })
}

/// Google's client escapes every sign.
fn decode(text: &str) -> String {
    let escapes = [("%2F", "/"), ("%2E", "."), ("%2D", "-")];
    escapes.iter().fold(text.into(), |text: String, (escape, sign)| text.replace(escape, sign))
}

/// The status, the headers and the body.
fn answer(
    request: &Request,
    fault: Option<Fault>,
    objects: &mut Objects,
) -> (u16, String, Vec<u8>) {
    let Request { method, path, query, headers, body } = request;
    let failure = |status| {
        let text =
            format!("<Error><Code>Mock</Code><Request>{query} {headers:?}</Request></Error>");
        (status, String::new(), text.into_bytes())
    };
    if let Some(Fault::Status(status)) = fault {
        return failure(status);
    }
    if let Some(prefix) = query.split('&').find_map(|it| it.strip_prefix("prefix=")) {
        return (200, String::new(), listing(objects, path.trim_end_matches('/'), prefix));
    }
    let old = objects.get(path);
    match (&**method, old) {
        ("PUT", _) => {
            let is_unwanted = headers.contains_key("if-none-match") && old.is_some();
            let is_other = |wanted: &String| old.is_none_or(|old| tag(old) != *wanted);
            if is_unwanted || headers.get("if-match").is_some_and(is_other) {
                return failure(412);
            }
            objects.insert(path.clone(), body.clone());
            (200, format!("ETag: {}\r\n", tag(body)), Vec::new())
        }
        ("DELETE", _) => {
            objects.remove(path);
            (204, String::new(), Vec::new())
        }
        ("GET", Some(object)) => {
            let mut about = "Last-Modified: Wed, 01 Jan 2025 00:00:00 GMT\r\n".to_owned();
            about += "x-goog-generation: 1\r\n";
            match fault {
                Some(Fault::IgnoresRanges) => return (200, about, object.clone()),
                Some(Fault::NoTag) => {}
                Some(Fault::ChangedTag) => about += "ETag: \"changed\"\r\n",
                _ => about += &format!("ETag: {}\r\n", tag(object)),
            }
            let (first, last) = headers["range"]["bytes=".len()..].split_once('-').unwrap();
            let [first, last] = [first, last].map(|end| end.parse::<usize>().unwrap());
            if first >= object.len() {
                return failure(416);
            }
            let last = last.min(object.len() - 1);
            about += &format!("Content-Range: bytes {first}-{last}/{}\r\n", object.len());
            (206, about, object[first..=last].into())
        }
        _ => failure(404),
    }
}

fn listing(objects: &Objects, bucket: &str, prefix: &str) -> Vec<u8> {
    let keys = objects.keys().filter_map(|path| path.strip_prefix(bucket)?.strip_prefix('/'));
    let about = "<Size>1</Size><LastModified>2025-01-01T00:00:00Z</LastModified>";
    let item = |key| format!("<Contents><Key>{key}</Key>{about}</Contents>");
    let items: String = keys.filter(|key| key.starts_with(prefix)).map(item).collect();
    format!("<ListBucketResult>{items}</ListBucketResult>").into()
}

/// The first page has the fingerprint of the rest.
fn tag(object: &[u8]) -> String {
    let hash =
        BuildHasherDefault::<DefaultHasher>::default().hash_one(&object[..object.len().min(4096)]);
    format!("\"{hash:x}\"")
}
