//! `huffwire tunnel`: relays connections, with one side compressed.

mod address;
mod formats;
mod log;
mod pump;
mod relay;
mod room;
mod server;
mod socket;
mod totals;
#[cfg_attr(not(unix), path = "no_unix.rs")]
mod unix;

use std::{num::NonZeroUsize, time::Duration};

use huffwire::Config;
use tokio::time::timeout;

use self::{address::Address, room::Room};
use crate::{
    flags::ConfigArgs,
    messages::{MAX_MESSAGE_LEN, PIECE_LEN, Split},
};

/// The `--timeout` for what is never a pause of a sound peer, unless one is given.
const TIMEOUT: Duration = Duration::from_secs(60);

/// How long a stop waits for a reader of the log.
const LOG_WAIT: Duration = Duration::from_millis(500);

/// Compress TCP connections between programs that know nothing of huffwire
///
/// Run one tunnel beside the client with `--compressed connect`, and one beside the server with
/// `--compressed listen`. With `--split`, one tunnel alone joins an unchanged program to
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
    /// How the uncompressed side marks its messages
    #[arg(long, value_name = "HOW", default_value_t, value_parser = Split::of_streams())]
    split: Split,
    /// With --split: reset a connection on which a message is longer than this
    #[arg(long, value_name = "BYTES", default_value_t = MAX_MESSAGE_LEN, requires = "split")]
    max_message_len: usize,
    #[command(flatten)]
    config: ConfigArgs,
    /// Refuse a connection while this many are open
    #[arg(long, value_name = "N", default_value = "1000")]
    max_connections: NonZeroUsize,
    /// How long a peer may stall a connect, a write or half a message; 0 for no limit [default: 60
    /// for a connect and half a compressed message, else no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Reset a connection that has moved no byte either way for this long; 0 for never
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
    max_message_len: usize,
    /// For the sending direction, and the receiving one.
    rooms: [Room; 2],
    /// For a connect, half a compressed message, and the wait for room.
    timeout: Duration,
    /// For what a sound program may put off as long as it likes: reading, or ending a line.
    pause_timeout: Duration,
    idle: Duration,
    park: Duration,
}

impl Route {
    fn new(args: &Args) -> anyhow::Result<Self> {
        let config = args.config.candidates()?.configs.remove(0);
        Ok(Self {
            target: args.connect.clone(),
            compressed: args.compressed,
            split: args.split,
            config: match args.split {
                Split::None => huffwire::io::message_config(&config.max_message_len(PIECE_LEN)),
                _ => config.max_message_len(args.max_message_len),
            },
            announces: args.config.announce,
            max_message_len: args.max_message_len,
            rooms: Default::default(),
            timeout: never_if_zero(args.timeout.unwrap_or(TIMEOUT)),
            pause_timeout: never_if_zero(args.timeout.unwrap_or_default()),
            idle: never_if_zero(args.idle),
            park: never_if_zero(args.park),
        })
    }
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let route = Route::new(args)?;
    // This leaves out the library's events, which would report each failure a second time.
    let log = log::start(module_path!());

    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(server::serve(args, route));
    // If the log is not read, its guard says so on standard output, which may be the same full pipe.
    let flush = runtime.spawn_blocking(|| drop(log));
    let _ = runtime.block_on(async { timeout(LOG_WAIT, flush).await });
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
