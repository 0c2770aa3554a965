//! `idxtool serve`: the query commands over HTTP, and a page that asks them.
//!
//! One thread keeps the [`connections`]. A request that passes the [`guard`] waits for a thread
//! ([`work`]). There its [`parameters`] are read, and get their [`answers`] from the [`live`]
//! index. No path ever comes from a request.

mod answering;
mod answers;
mod batch;
mod body;
mod connections;
mod content;
mod guard;
mod json;
mod limits;
mod live;
mod openapi;
mod outline;
mod page;
mod parameters;
mod refusal;
mod routes;
mod schema;
mod signals;
mod socket;
mod values;
mod work;

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use tokio::net::TcpListener;

use guard::Guard;
use limits::Limits;
use live::Live;
use routes::Server;
use signals::StopSignals;
use work::Pool;

/// Answer queries over HTTP, with a page to explore the index by hand
///
/// The first line of output is the address of the page. A rebuilt index is taken up by itself.
/// Ctrl-C or SIGTERM stops the server, once it has answered the requests that are under way.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool serve quakes.cdx
  curl 'http://127.0.0.1:8080/distinct?x=-125..-114&where=type%3Dearthquake'")]
pub struct Args {
    /// The index: a file, or a folder of shards
    index: PathBuf,

    /// The port; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 8080)]
    port: u16,

    /// The address to listen on. Any but the loopback needs --token
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1", value_parser = address)]
    host: IpAddr,

    /// Boundaries or lines for the page to draw on its map, in the units of the index
    #[arg(long, value_name = "FILE")]
    outline: Option<PathBuf>,

    #[command(flatten)]
    guard: Guard,

    #[command(flatten)]
    limits: Limits,
}

pub fn run(Args { index, port, host, outline, guard, limits }: Args) -> Result<()> {
    let guard = guard.for_address(host)?;
    let outline = outline.as_deref().map(outline::read).transpose()?;
    let live = Live::open(index)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .max_blocking_threads(limits.threads())
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(async {
        let signals = StopSignals::catch().context("cannot handle signals")?;
        let listener = TcpListener::bind((host, port)).await;
        let listener = listener.with_context(|| {
            format!(
                "cannot listen on {}; choose another --port, or 0 for any",
                SocketAddr::new(host, port)
            )
        })?;
        let reachable = match host {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            host => host,
        };
        writeln!(
            io::stdout(),
            "http://{}/",
            SocketAddr::new(reachable, listener.local_addr()?.port())
        )?;
        let server = Arc::new(Server { guard, live, outline, pool: Pool::new(&limits), limits });
        connections::serve(listener, server, signals).await;
        Ok(())
    });
    // A count that nobody waits for any more may still be running.
    runtime.shutdown_background();
    outcome
}

fn address(name: &str) -> Result<IpAddr> {
    let found = (name.trim_matches(['[', ']']), 0).to_socket_addrs()?.map(|it| it.ip());
    found.min().context("it has no address")
}
