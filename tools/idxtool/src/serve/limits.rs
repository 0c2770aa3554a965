//! What one request, and all together, may take.

use std::num::NonZero;
use std::thread;
use std::time::Duration;

pub const HEAD_BYTES: usize = 64 << 10;
pub const REQUEST_BYTES: usize = 8 << 20;
pub const ANSWER_BYTES: usize = 32 << 20;
pub const PARAMETERS: usize = 256;
/// In the lists of one request, where each part of a color counts.
pub const COLORS: usize = 1_000_000;
pub const CONNECTIONS: usize = 512;

/// Requests above the first size share the second while they are under way, and so do answers.
pub const SMALL_BYTES: usize = 64 << 10;
pub const SHARED_BYTES: usize = 256 << 20;

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// The seconds for an answer, and for a client to send a request or take an answer
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,

    /// The most rows or buckets in an answer
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub max_rows: usize,

    /// The queries that run at once [default: four for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// The queries that may wait for those
    #[arg(long, value_name = "N", default_value_t = 256)]
    pub queue: u16,
}

impl Limits {
    /// The time for a client to send a request, or to take an answer. It has a second more than an
    /// answer, so that a short `--timeout` cuts off no sound client.
    pub fn client_time(&self) -> Duration {
        self.timeout + Duration::from_secs(1)
    }

    /// More than the cores, so that a few long queries keep no short one waiting.
    pub fn threads(&self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.map_or_else(|| 4 * cores(), usize::from)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|it| (0.001..=86_400.0).contains(it));
    seconds.map(Duration::from_secs_f64).ok_or("write a number of seconds, from 0.001 to 86400")
}
