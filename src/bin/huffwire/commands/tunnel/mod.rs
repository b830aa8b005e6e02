//! `huffwire tunnel`: relays connections, with one side compressed.

mod address;
mod formats;
mod log;
mod relay;
mod server;
mod socket;
mod totals;

use std::{num::NonZeroUsize, time::Duration};

use huffwire::Config;

use self::{address::Address, log::Log};
use crate::{
    flags::ConfigArgs,
    messages::{MAX_MESSAGE_LEN, PIECE_LEN, Split},
};

/// Compress TCP connections between programs that know nothing of huffwire
///
/// Run one tunnel beside the client with `--compressed connect`, and one beside the server with
/// `--compressed listen`. With `--split lines` or `u32be`, one tunnel alone joins a plain program to
/// one that uses huffwire's `Codec`. A tunnel neither encrypts nor authenticates.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Where to accept connections, such as 127.0.0.1:7000 or unix:PATH; port 0 takes a free one
    #[arg(long, value_name = "ADDR")]
    listen: Address,
    /// Where to pass each one on to
    #[arg(long, value_name = "ADDR")]
    connect: Address,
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
    /// Reset a connection that has been silent both ways for this long; 0 for never
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = seconds)]
    idle: Duration,
    /// Shrink the memory of a direction that has been silent for this long; 0 for never
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    park: Duration,
    /// Log the totals so far at this interval; 0 for never
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = seconds)]
    stats: Duration,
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
    target: Address,
    compressed: Side,
    split: Split,
    /// That of the messages on the compressed side.
    config: Config,
    announces: bool,
    timeout: Duration,
    idle: Duration,
    park: Duration,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let config = args.config.get()?.announce(args.announce);
    let route = Route {
        target: args.connect.clone(),
        compressed: args.compressed,
        split: args.split,
        config: match args.split {
            Split::None => huffwire::io::message_config(&config.max_message_len(PIECE_LEN)),
            Split::Lines | Split::U32be => config.max_message_len(MAX_MESSAGE_LEN),
        },
        announces: args.announce,
        timeout: never_if_zero(args.timeout),
        idle: never_if_zero(args.idle),
        park: never_if_zero(args.park),
    };
    // This leaves out the library's events, which would report each failure a second time.
    let log = Log::start(module_path!())?;

    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(server::serve(args, route, &log));
    runtime.block_on(log.flush());
    // A name look-up cannot be cancelled, and must not delay the stop.
    runtime.shutdown_background();
    outcome
}

fn never_if_zero(time: Duration) -> Duration {
    if time.is_zero() { Duration::MAX } else { time }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok();
    number
        .and_then(|number| Duration::try_from_secs_f64(number).ok())
        .ok_or("write a number of seconds, such as 30 or 0.5")
}
