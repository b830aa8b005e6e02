//! Redis through a pair of tunnels, all on loopback.

use std::{
    io::{self, Read, Write},
    net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::{
    Bench,
    data::Stream,
    programs::{self, command, is_installed, start_server, start_tunnel},
    report::{Table, count, figure, heading, paragraph, percent, percentiles},
};

const VALUES: usize = 2000;
const CLIENTS: usize = 50;
const REQUESTS: usize = 30_000;
const PATIENCE: Duration = Duration::from_secs(10);

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Tunnel");
    let needed = ["redis-server", "redis-benchmark", "socat"];
    if let Some(missing) = needed.into_iter().find(|program| !is_installed(program)) {
        paragraph(format_args!("{missing} is not installed."));
        return Ok(());
    }
    let huffwire = programs::huffwire(bench.options.huffwire.as_deref())?;
    let folder = tempfile::tempdir()?;
    let (_redis, redis) = start_server(|address| {
        let mut redis = command(
            "redis-server",
            &format!("--bind {} --port {}", address.ip(), address.port()),
        );
        redis.args(["--save", ""]).current_dir(&folder);
        redis
    })?;
    let (_far, far) = start_tunnel(&huffwire, redis, "listen")?;

    let stream = bench.data.typical();
    let session = session(stream);
    paragraph(format_args!(
        "One client sets {} keys of Redis to messages of {:?}, then gets each, and waits for every \
         reply.",
        count(session.len() / 2),
        stream.name
    ));
    round_trips(&huffwire, redis, far, &session, bench.rounds)?;
    saving(&huffwire, far, &session)?;
    rates(&huffwire, redis, bench.rounds)
}

fn round_trips(
    huffwire: &Path,
    redis: SocketAddr,
    far: SocketAddr,
    session: &[Exchange],
    rounds: usize,
) -> Result<()> {
    let (_near, near) = start_tunnel(huffwire, far, "connect")?;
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
    let (_near, near) = start_tunnel(huffwire, relay.address, "connect")?;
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

fn rates(huffwire: &Path, redis: SocketAddr, rounds: usize) -> Result<()> {
    paragraph(format_args!(
        "{CLIENTS} clients of redis-benchmark set {} random keys to values of 100 bytes, then get as \
         many, and wait for every reply. Each rate is the median of the rounds.",
        count(REQUESTS)
    ));
    let mut relays = Vec::new();
    let mut keep = |(relay, address)| {
        relays.push(relay);
        address
    };
    let far = keep(start_socat(redis)?);
    let mut routes = vec![
        ("direct".to_owned(), redis, Vec::new()),
        ("two socats".to_owned(), keep(start_socat(far)?), Vec::new()),
    ];
    for model in ["fields", "history2"] {
        let far = keep(start_tunnel(
            huffwire,
            redis,
            &format!("listen --model {model}"),
        )?);
        let near = keep(start_tunnel(
            huffwire,
            far,
            &format!("connect --model {model}"),
        )?);
        routes.push((format!("two tunnels, `{model}`"), near, Vec::new()));
    }
    for _ in 0..rounds.max(1) {
        for (_, address, rates) in &mut routes {
            rates.push(rate(*address)?);
        }
    }

    let median = |rates: &mut Vec<f64>| {
        rates.sort_by(f64::total_cmp);
        rates[rates.len() / 2]
    };
    let (direct, socat) = (median(&mut routes[0].2), median(&mut routes[1].2));
    let mut table = Table::new("route", ["requests a second", "over direct", "over socat"]);
    for (name, _, mut rates) in routes {
        let rate = median(&mut rates);
        table.row(name, [rate, rate / direct, rate / socat].map(figure));
    }
    table.print();
    Ok(())
}

fn start_socat(to: SocketAddr) -> Result<(programs::Server, SocketAddr)> {
    start_server(|address| {
        let (host, port) = (address.ip(), address.port());
        let listen = format!("TCP4-LISTEN:{port},bind={host},fork,reuseaddr,nodelay,backlog=128");
        command("socat", &format!("{listen} TCP4:{to},nodelay"))
    })
}

/// Requests a second, over the sets and the gets together.
fn rate(address: SocketAddr) -> Result<f64> {
    let (host, port) = (address.ip(), address.port());
    let arguments =
        format!("-h {host} -p {port} -c {CLIENTS} -n {REQUESTS} -t set,get -r 100000 -d 100 --csv");
    let report = String::from_utf8(programs::run(&mut command("redis-benchmark", &arguments))?)?;
    let rate_of = |test: &str| {
        let mut cells = report.split(['"', ',']).filter(|cell| !cell.is_empty());
        let rate = cells.find(|&cell| cell == test).and_then(|_| cells.next());
        anyhow::Ok(
            rate.context("redis-benchmark gives no rate")?
                .parse::<f64>()?,
        )
    };
    Ok(2.0 / (rate_of("SET")?.recip() + rate_of("GET")?.recip()))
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
