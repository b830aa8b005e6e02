//! `huffwire tunnel`: relays TCP connections, with one side compressed.

mod formats;
mod relay;
mod server;
mod socket;
mod totals;

use std::{io, num::NonZeroUsize, time::Duration};

use huffwire::Config;
use tracing::Level;
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::{
    flags::ConfigArgs,
    messages::{self, Split},
};

/// Compress TCP connections between programs that know nothing of huffwire
///
/// Run one tunnel beside the client with `--compressed connect`, and one beside the server with
/// `--compressed listen`. With `--split lines` or `u32be`, one tunnel alone joins a plain program to
/// one that uses huffwire's `Codec`. A tunnel neither encrypts nor authenticates.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where to accept connections, such as 127.0.0.1:7000; port 0 takes a free one
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: String,
    /// Where to pass each one on to
    #[arg(long, value_name = "ADDR", value_parser = address)]
    connect: String,
    /// The side that speaks huffwire
    #[arg(long, value_name = "SIDE")]
    compressed: Side,
    /// How the plain side marks its messages
    #[arg(long, value_name = "HOW", value_enum, default_value_t)]
    split: Split,
    #[command(flatten)]
    config: ConfigArgs,
    /// Open each stream with a tag, so that ends that differ fail at once; both ends must agree
    #[arg(long)]
    announce: bool,
    /// Refuse a connection while this many are open
    #[arg(long, value_name = "N", default_value = "1000")]
    max_connections: NonZeroUsize,
    /// How long a peer may stall a connect, a write or half a message; 0 for no limit
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// How long open connections get to finish after a signal to stop
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    grace: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Side {
    /// The connections that it accepts
    Listen,
    /// The connections that it makes
    Connect,
}

/// What every connection shares.
struct Route {
    target: String,
    compressed: Side,
    split: Split,
    config: Config,
    timeout: Duration,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let limit = match args.split {
        Split::None => messages::PIECE_LEN,
        Split::Lines | Split::U32be => messages::MAX_MESSAGE_LEN,
    };
    let config = args.config.get()?;
    let route = Route {
        target: args.connect.clone(),
        compressed: args.compressed,
        split: args.split,
        config: config.announce(args.announce).max_message_len(limit),
        timeout: match args.timeout {
            Duration::ZERO => Duration::MAX,
            timeout => timeout,
        },
    };
    start_log();

    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(server::serve(args, route));
    // A name look-up cannot be cancelled, and must not delay the stop.
    runtime.shutdown_background();
    outcome
}

/// Leaves out the library's events, which would report each failure a second time.
fn start_log() {
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false)
        .finish()
        .with(Targets::new().with_target(module_path!(), Level::INFO))
        .init();
}

/// Insists on a host, so that the tunnel never listens more widely than it was told to.
fn address(text: &str) -> Result<String, &'static str> {
    match text.rsplit_once(':') {
        Some((host, port))
            if !host.is_empty()
                && host.bytes().all(|byte| byte.is_ascii_graphic())
                && port.parse::<u16>().is_ok() =>
        {
            Ok(text.to_owned())
        }
        _ => Err("write a host and a port, such as 127.0.0.1:7000 or [::1]:7000"),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok();
    number
        .and_then(|number| Duration::try_from_secs_f64(number).ok())
        .ok_or("write a number of seconds, such as 30 or 0.5")
}
