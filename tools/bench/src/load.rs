//! Keeps some connections to `idxtool serve` busy, and checks every answer.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::measure::milliseconds;

/// Ask a server on the loopback for the paths on standard input, again and again: a JSON list of
/// pairs of a path and its distinct count. It fails on the first other answer
#[derive(clap::Args)]
pub struct Args {
    port: u16,
    seconds: f64,
    #[arg(long, default_value_t = 64)]
    connections: usize,
}

pub fn run(args: Args) -> Result<()> {
    let requests: Vec<(String, u64)> = serde_json::from_reader(io::stdin().lock())?;
    let next = AtomicUsize::new(0);
    let start = Instant::now();
    let client = || {
        let mut stream = BufReader::new(TcpStream::connect((Ipv4Addr::LOCALHOST, args.port))?);
        let mut times = Vec::new();
        while start.elapsed().as_secs_f64() < args.seconds {
            let (path, expected) = &requests[next.fetch_add(1, Relaxed) % requests.len()];
            let sent = Instant::now();
            let body = get(&mut stream, path)?;
            times.push(milliseconds(sent));
            ensure!(body["distinct"] == *expected, "{path} gave {body}, not {expected}");
        }
        Ok(times)
    };
    let mut times = thread::scope(|scope| {
        let clients = Vec::from_iter((0..args.connections).map(|_| scope.spawn(client)));
        clients
            .into_iter()
            .map(|it| it.join().expect("a client has no panic"))
            .collect::<Result<Vec<_>>>()
    })?
    .concat();
    let rate = times.len() as f64 / start.elapsed().as_secs_f64();
    times.sort_by(f64::total_cmp);
    let [median, p99] = [50, 99].map(|percent| times.get(times.len() * percent / 100));
    println!(
        "{}",
        json!({ "answers": times.len(), "rate": rate, "median_ms": median, "p99_ms": p99 })
    );
    Ok(())
}

fn get(stream: &mut BufReader<TcpStream>, path: &str) -> Result<serde_json::Value> {
    stream
        .get_mut()
        .write_all(format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n").as_bytes())?;
    let mut len = None;
    for line in stream.by_ref().lines() {
        match line?.as_str() {
            "" => break,
            line => {
                len = len.or(line.strip_prefix("content-length: ").and_then(|it| it.parse().ok()))
            }
        }
    }
    let mut body = vec![0; len.context("the connection ended without an answer")?];
    stream.read_exact(&mut body)?;
    Ok(serde_json::from_slice(&body)?)
}
