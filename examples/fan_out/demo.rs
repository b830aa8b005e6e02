//! A server and an unruly crowd of subscribers, in one process.

use std::{fs, io, net::SocketAddr, sync::Arc, time::Duration};

use bytes::BytesMut;
use fastrand::Rng;
use futures_util::TryStreamExt;
use huffwire::{
    Config, Error,
    broadcast::{Hub, Subscriber},
};
use tokio::{
    net::TcpSocket,
    task::JoinSet,
    time::{Instant, sleep},
};
use tokio_util::codec::{Decoder, FramedRead, LengthDelimitedCodec};

const BURST_LEN: usize = 1000;
const PAUSE: Duration = Duration::from_millis(200);

/// The queue and the sockets' buffers are small, so that every burst overflows them.
const QUEUE_BYTES: usize = 64 << 10;
const SOCKET_BYTES: u32 = 4 << 10;
const PATIENCE: Duration = Duration::from_secs(3);

type Messages = Arc<[Vec<u8>]>;

/// How a subscriber's feed ended. Anything else fails the demo.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Whole,
    ToldOfGap,
    Vanished,
}

pub(crate) async fn run(args: &[&str]) -> io::Result<()> {
    let messages = match args.first() {
        Some(path) => read(path).map_err(|error| io::Error::other(format!("{path}: {error}")))?,
        None => generate(),
    };
    let (crowd, seconds) = (number(args.get(1), 2000)?, number(args.get(2), 10)?);
    rlimit::increase_nofile_limit(2 * u64::from(crowd) + 100)?;

    let socket = TcpSocket::new_v4()?;
    socket.set_send_buffer_size(SOCKET_BYTES)?;
    socket.bind(([127, 0, 0, 1], 0).into())?;
    let address = socket.local_addr()?;
    let hub = Hub::with_queue_bytes(&Config::new(), QUEUE_BYTES).patience(PATIENCE);
    tokio::spawn(super::serve(hub.clone(), socket.listen(4096)?));

    let (start, length) = (Instant::now(), Duration::from_secs(seconds.into()));
    let subscribers: JoinSet<_> = (0..crowd)
        .map(|seed| {
            subscribe(
                address,
                messages.clone(),
                Rng::with_seed(seed.into()),
                length,
            )
        })
        .collect();

    println!("second  subscribed  published  resident KiB, subscribers included");
    let mut unsent = messages.iter().cycle();
    while start.elapsed() < length {
        sleep(PAUSE).await;
        for message in unsent.by_ref().take(BURST_LEN) {
            hub.send(message).await?;
        }
        let (subscribed, published) = (hub.subscriptions(), hub.stats().messages);
        let second = start.elapsed().as_secs_f32();
        let resident = resident_kib().unwrap_or("?".into());
        println!("{second:6.1} {subscribed:11} {published:10} {resident:>13}");
    }
    hub.finish().await;

    let ends: io::Result<Vec<_>> = subscribers.join_all().await.into_iter().collect();
    let (ends, stats) = (ends?, hub.stats());
    let count = |outcome| ends.iter().filter(|end| end.0 == outcome).count();
    println!(
        "{} bytes were published, and reached the first subscriber as {}",
        stats.plain_bytes, stats.wire_bytes
    );
    println!(
        "{} messages were delivered, all of them right and in order",
        ends.iter().map(|end| end.1).sum::<u64>()
    );
    println!(
        "{} subscribers got every message and the end, {} were told of a gap, and {} vanished",
        count(Outcome::Whole),
        count(Outcome::ToldOfGap),
        count(Outcome::Vanished),
    );
    Ok(())
}

/// Joins at a random time, and checks each message. Returns the outcome, and how many came.
async fn subscribe(
    address: SocketAddr,
    messages: Messages,
    mut rng: Rng,
    length: Duration,
) -> io::Result<(Outcome, u64)> {
    sleep(length.mul_f64(rng.f64() / 5.0)).await;
    let socket = TcpSocket::new_v4()?;
    socket.set_recv_buffer_size(SOCKET_BYTES)?;
    let subscriber = Subscriber::new(&Config::new());
    let mut feed = FramedRead::new(socket.connect(address).await?, subscriber);

    // One in twenty stalls for longer than the hub waits, and one in twenty leaves with bytes unread.
    let mut wanted = u64::MAX;
    match rng.u8(..20) {
        0 => sleep(length / 2 + PATIENCE).await,
        1 => wanted = rng.u64(..3 * BURST_LEN as u64),
        _ => {}
    }

    let mut first = None;
    for delivered in 0..wanted {
        let message = match feed.try_next().await {
            Ok(Some(message)) => message,
            Ok(None) => return Ok((Outcome::Whole, delivered)),
            Err(error) => match error.downcast()? {
                Error::Gap { .. } => return Ok((Outcome::ToldOfGap, delivered)),
                other => return Err(other.into()),
            },
        };
        let place = *first.get_or_insert(feed.decoder().position() - 1) + delivered;
        if message != messages[place as usize % messages.len()] {
            return Err(io::Error::other(format!("message {place} came out wrong")));
        }
    }
    Ok((Outcome::Vanished, wanted))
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
