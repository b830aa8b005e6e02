//! A server and an unruly crowd of subscribers, in one process.

use std::{fs, io, net::SocketAddr, sync::Arc, time::Duration};

use bytes::BytesMut;
use fastrand::Rng;
use futures_util::TryStreamExt;
use huffwire::{
    Config,
    broadcast::{Hub, Subscriber},
};
use tokio::{
    net::TcpSocket,
    task::JoinSet,
    time::{Instant, interval, sleep, timeout_at},
};
use tokio_util::codec::{Decoder, FramedRead, LengthDelimitedCodec};

const TICK: Duration = Duration::from_millis(100);
const MESSAGES_PER_TICK: usize = 40;

/// The queue and the sockets' buffers are small, so that a stall of a few seconds overflows them.
const QUEUE_BYTES: usize = 64 << 10;
const SOCKET_BYTES: u32 = 2 << 10;

type Messages = Arc<[Vec<u8>]>;

#[derive(Default)]
struct Tally {
    connections: u64,
    delivered: u64,
    missed: u64,
}

pub(crate) async fn run(args: &[&str]) -> io::Result<()> {
    let messages = match args.first() {
        Some(path) => read(path).map_err(|error| io::Error::other(format!("{path}: {error}")))?,
        None => generate(),
    };
    let (crowd, seconds) = (number(args.get(1), 200)?, number(args.get(2), 10)?);
    rlimit::increase_nofile_limit(2 * u64::from(crowd) + 100)?;

    let socket = TcpSocket::new_v4()?;
    socket.set_send_buffer_size(SOCKET_BYTES)?;
    socket.bind(([127, 0, 0, 1], 0).into())?;
    let address = socket.local_addr()?;
    let hub = Hub::with_queue_bytes(&Config::history2(), QUEUE_BYTES);
    tokio::spawn(super::serve(hub.clone(), socket.listen(4096)?));

    let length = Duration::from_secs(seconds.into());
    let end = Instant::now() + length;
    let subscribers: JoinSet<_> = (0..crowd)
        .map(|seed| come_and_go(address, messages.clone(), Rng::with_seed(seed.into()), end))
        .collect();

    println!("second  subscribed  published  resident KiB, subscribers included");
    let (mut ticks, mut unsent) = (interval(TICK), messages.iter().cycle());
    for second in (1..=10).map(|tenth| length * tenth / 10) {
        while ticks.tick().await + length < end + second {
            for message in unsent.by_ref().take(MESSAGES_PER_TICK) {
                hub.publish(message)?;
            }
        }
        let (subscribed, published) = (hub.subscriptions(), hub.stats().messages);
        let (second, resident) = (second.as_secs_f32(), resident_kib().unwrap_or("?".into()));
        println!("{second:6.1} {subscribed:11} {published:10} {resident:>13}");
    }

    let tallies: io::Result<Vec<_>> = subscribers.join_all().await.into_iter().collect();
    let (tallies, stats) = (tallies?, hub.stats());
    let sum = |count: fn(&Tally) -> u64| tallies.iter().map(count).sum::<u64>();
    println!(
        "{} bytes were encoded once, as {}",
        stats.plain_bytes, stats.wire_bytes
    );
    println!(
        "{} connections got {} messages, all of them right, and were told of {} that they missed",
        sum(|tally| tally.connections),
        sum(|tally| tally.delivered),
        sum(|tally| tally.missed),
    );
    Ok(())
}

/// Joins at a random time, stays for a random time, vanishes with bytes unread, and starts again.
async fn come_and_go(
    address: SocketAddr,
    messages: Messages,
    mut rng: Rng,
    end: Instant,
) -> io::Result<Tally> {
    let (length, mut tally) = (end - Instant::now(), Tally::default());
    // One in ten reads nothing for the first half of each stay.
    let stalled_share = if rng.u8(..10) == 0 { 0.5 } else { 0.0 };
    sleep(length.mul_f64(rng.f64() / 5.0)).await;

    while Instant::now() < end {
        let stay = length.mul_f64(0.1 + rng.f64()).min(end - Instant::now());
        let leaving = Instant::now() + stay;
        let socket = TcpSocket::new_v4()?;
        socket.set_recv_buffer_size(SOCKET_BYTES)?;
        let subscriber = Subscriber::new(&Config::history2());
        let mut feed = FramedRead::new(socket.connect(address).await?, subscriber);
        sleep(stay.mul_f64(stalled_share)).await;

        while let Ok(message) = timeout_at(leaving, feed.try_next()).await {
            let message = message?.ok_or(io::ErrorKind::UnexpectedEof)?;
            let place = feed.decoder().position() - 1;
            if message != messages[place as usize % messages.len()] {
                return Err(io::Error::other(format!("message {place} came out wrong")));
            }
        }
        tally.connections += 1;
        tally.delivered += feed.decoder().stats().messages;
        tally.missed += feed.decoder().missed();
    }
    Ok(tally)
}

fn generate() -> Messages {
    let mut rng = Rng::with_seed(1952);
    let quote = |seq| {
        let pair = ["EURUSD", "GBPUSD", "USDCHF"][rng.usize(..3)];
        let (bid, size) = (1.0 + rng.f64() / 10.0, rng.u32(1..5000));
        format!(r#"{{"seq":{seq},"pair":"{pair}","bid":{bid:.5},"size":{size}}}"#).into_bytes()
    };
    (0..10_000).map(quote).collect()
}

fn read(path: &str) -> io::Result<Messages> {
    let bytes = fs::read(path)?;
    let messages: Messages = if path.ends_with(".frames") {
        let (mut rest, mut codec) = (BytesMut::from(&bytes[..]), LengthDelimitedCodec::new());
        let frames = std::iter::from_fn(|| codec.decode_eof(&mut rest).transpose());
        frames
            .map(|frame| frame.map(Vec::from))
            .collect::<io::Result<_>>()?
    } else {
        io::BufRead::split(&bytes[..], b'\n').collect::<io::Result<_>>()?
    };
    if messages.is_empty() {
        return Err(io::Error::other("it has no messages"));
    }
    Ok(messages)
}

fn number(word: Option<&&str>, default: u32) -> io::Result<u32> {
    let Some(word) = word else { return Ok(default) };
    let number = word.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| io::Error::other(format!("{word:?} is not a positive number")))
}

/// Only Linux has this.
fn resident_kib() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let mut words = status
        .split_whitespace()
        .skip_while(|&word| word != "VmRSS:");
    words.nth(1).map(String::from)
}
