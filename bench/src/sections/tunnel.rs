//! Redis through a pair of tunnels, all on loopback.

use std::{
    io::{self, Read, Write},
    net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream},
    path::Path,
    process::{Command, Stdio},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, bail, ensure};

use crate::{
    Bench,
    data::Stream,
    programs::{self, Server, command, is_installed},
    report::{Table, count, figure, heading, paragraph, percent, percentiles},
};

const VALUES: usize = 2000;
const PATIENCE: Duration = Duration::from_secs(10);

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Tunnel");
    if !is_installed("redis-server") {
        paragraph("redis-server is not installed.");
        return Ok(());
    }
    let huffwire = programs::huffwire(&bench.options)?;
    let folder = tempfile::tempdir()?;
    let (_redis, redis) = start(|address| {
        let mut redis = command(
            "redis-server",
            &format!("--bind {} --port {}", address.ip(), address.port()),
        );
        redis.args(["--save", ""]).current_dir(&folder);
        redis
    })?;
    let (_far, far) = start_tunnel(&huffwire, "listen", redis)?;

    let stream = bench.data.typical();
    let session = session(stream);
    paragraph(format_args!(
        "One client sets {} keys of Redis to messages of {:?}, then gets each, and waits for every \
         reply.",
        count(session.len() / 2),
        stream.name
    ));
    round_trips(&huffwire, redis, far, &session, bench.rounds)?;
    saving(&huffwire, far, &session)
}

fn round_trips(
    huffwire: &Path,
    redis: SocketAddr,
    far: SocketAddr,
    session: &[Exchange],
    rounds: usize,
) -> Result<()> {
    let (_near, near) = start_tunnel(huffwire, "connect", far)?;
    let mut routes = [
        ("direct", connect(redis)?, Vec::new()),
        (
            "two relays that only copy",
            connect(Relay::start(Relay::start(redis)?.address)?.address)?,
            Vec::new(),
        ),
        ("two tunnels", connect(near)?, Vec::new()),
    ];
    for _ in 0..rounds.max(1) {
        for (_, socket, times) in &mut routes {
            times.extend(converse(socket, session)?);
        }
    }
    let routes = routes.map(|(name, _, times)| (name, percentiles(times).map(|nanos| nanos / 1e3)));
    let direct = routes[0].1[0];
    let mut table = Table::new(
        "route",
        [
            "round trip, median µs",
            "99th percentile",
            "added to the median",
        ],
    );
    for (name, [median, tail]) in routes {
        table.row(name, [median, tail, median - direct].map(figure));
    }
    table.print();
    Ok(())
}

fn saving(huffwire: &Path, far: SocketAddr, session: &[Exchange]) -> Result<()> {
    let relay = Relay::start(far)?;
    let (_near, near) = start_tunnel(huffwire, "connect", relay.address)?;
    // The counts include the few bytes of the empty connection that found the tunnel ready.
    let mut socket = connect(near)?;
    converse(&mut socket, session)?;

    let mut table = Table::new(
        "direction",
        ["plain bytes", "between the tunnels", "saved, %"],
    );
    for (side, name) in ["requests", "replies"].into_iter().enumerate() {
        let plain: usize = session.iter().map(|exchange| exchange[side].len()).sum();
        let wire = relay.bytes[side].load(Relaxed);
        table.row(
            name,
            [
                count(plain),
                count(wire),
                percent(1.0 - wire as f64 / plain as f64),
            ],
        );
    }
    table.print();
    Ok(())
}

/// A request, and the reply that Redis gives it.
type Exchange = [Vec<u8>; 2];

fn session(stream: &Stream) -> Vec<Exchange> {
    let bulk = |bytes: &[u8]| [format!("${}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat();
    let request = |words: &[&[u8]]| {
        let head = format!("*{}\r\n", words.len()).into_bytes();
        head.into_iter()
            .chain(words.iter().flat_map(|word| bulk(word)))
            .collect()
    };
    let (mut sets, mut gets) = (Vec::new(), Vec::new());
    for (number, value) in stream.head(VALUES).iter().enumerate() {
        let key = format!("event:{number}").into_bytes();
        sets.push([request(&[b"SET", &key, value]), b"+OK\r\n".to_vec()]);
        gets.push([request(&[b"GET", &key]), bulk(value)]);
    }
    [sets, gets].concat()
}

/// Returns the time of each round trip.
fn converse(socket: &mut TcpStream, session: &[Exchange]) -> Result<Vec<Duration>> {
    let round_trip = |[request, expected]: &Exchange| {
        let mut reply = vec![0; expected.len()];
        let start = Instant::now();
        socket.write_all(request)?;
        socket.read_exact(&mut reply)?;
        let time = start.elapsed();
        ensure!(
            reply == *expected,
            "a reply is not the one that Redis should give"
        );
        Ok(time)
    };
    session.iter().map(round_trip).collect()
}

fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let socket = TcpStream::connect(address)?;
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    Ok(socket)
}

fn start_tunnel(huffwire: &Path, compressed: &str, to: SocketAddr) -> Result<(Server, SocketAddr)> {
    start(|address| {
        command(
            huffwire,
            &format!("tunnel --listen {address} --connect {to} --compressed {compressed}"),
        )
    })
}

/// Starts a server on a free loopback port, and waits until it listens.
fn start(command_for: impl FnOnce(SocketAddr) -> Command) -> Result<(Server, SocketAddr)> {
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    let mut command = command_for(address);
    let mut server = Server::start(command.stdout(Stdio::null()).stderr(Stdio::null()))?;
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(50));
        if server.0.try_wait()?.is_some() {
            break;
        }
        if TcpStream::connect(address).is_ok() {
            return Ok((server, address));
        }
    }
    bail!("{command:?} did not start to listen")
}

/// Copies and counts the bytes of each connection to it, until this process ends.
struct Relay {
    address: SocketAddr,
    /// Onward, and back.
    bytes: [Arc<AtomicUsize>; 2],
}

impl Relay {
    fn start(to: SocketAddr) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let relay = Self {
            address: listener.local_addr()?,
            bytes: Default::default(),
        };
        let [onward, back] = relay.bytes.clone();
        thread::spawn(move || -> io::Result<()> {
            loop {
                let (client, server) = (listener.accept()?.0, TcpStream::connect(to)?);
                copy(client.try_clone()?, server.try_clone()?, onward.clone());
                copy(server, client, back.clone());
            }
        });
        Ok(relay)
    }
}

/// Runs on a thread of its own. If it fails, so does the client's next read.
fn copy(mut from: TcpStream, mut to: TcpStream, total: Arc<AtomicUsize>) {
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        to.set_nodelay(true)?;
        while let len @ 1.. = from.read(&mut buffer)? {
            total.fetch_add(len, Relaxed);
            to.write_all(&buffer[..len])?;
        }
        to.shutdown(Shutdown::Write)
    });
}
