//! A pair of tunnels carries busy connections, slow readers and a stalled one, all at once.

use std::{
    convert::Infallible,
    io::{self, ErrorKind},
    net::{Ipv4Addr, SocketAddr},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use huffwire_bench::programs::{self, start_tunnel};
use huffwire_testkit::{Feed, Kind};
use rustix::process::Resource;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, copy},
    net::{TcpListener, TcpSocket, TcpStream},
    runtime, spawn,
    task::JoinSet,
    time::{Instant, interval, interval_at, sleep_until, timeout},
};

use crate::{
    Options,
    report::{Table, count, figure, heading, kib, paragraph},
    system::{Process, limit},
};

/// How often a busy client has a message echoed, and how long that message is.
const BUSY_PERIOD: Duration = Duration::from_secs(1);
const BUSY_LEN: usize = 200;

/// How often a slow reader takes a piece.
const SLOW_PERIOD: Duration = Duration::from_millis(100);

/// After this long, an echo has hung.
const PATIENCE: Duration = Duration::from_secs(30);

/// How many times memory is read, and after how many of them it must be flat.
const SAMPLES: u32 = 10;
const WARM_SAMPLES: usize = 3;

static ROUND_TRIPS: AtomicUsize = AtomicUsize::new(0);
static READ_SLOWLY: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

/// What the slow readers are sent: bytes that do not shrink, and bytes that do.
const SLOW_KINDS: [Kind; 2] = [Kind::Noise, Kind::Json];

/// A client's first byte says what the server is to do. A slow reader's is its place in the above.
const ECHO: u8 = b'e';
const STALL: u8 = b's';

#[derive(Clone, Copy)]
struct Plan {
    busy: u32,
    length: Duration,
    /// The tunnels' `--timeout`.
    timeout: Duration,
    /// What a slow reader takes at a time.
    piece_len: usize,
}

pub fn run(options: &Options) -> Result<()> {
    heading("Tunnel");
    let plan = Plan {
        busy: options.either(2000, 100),
        length: Duration::from_secs(options.either(600, 30)),
        timeout: Duration::from_secs(options.either(60, 2)),
        piece_len: options.either(1000, 30_000),
    };
    limit(Resource::Nofile, 2 * u64::from(plan.busy) + 64)?;
    let huffwire = programs::huffwire(options.huffwire.as_deref())?;
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        let socket = TcpSocket::new_v4()?;
        socket.bind((Ipv4Addr::LOCALHOST, 0).into())?;
        let server = socket.local_addr()?;
        spawn(serve(socket.listen(plan.busy)?, plan));

        let flags = format!(
            "--max-connections 3000 --timeout {}",
            plan.timeout.as_secs()
        );
        let (far, address) = start_tunnel(&huffwire, server, &format!("listen {flags}"))?;
        let (near, address) = start_tunnel(&huffwire, address, &format!("connect {flags}"))?;
        soak(address, [&near, &far].map(|end| Process(end.0.id())), plan).await
    })
}

async fn soak(address: SocketAddr, tunnels: [Process; 2], plan: Plan) -> Result<()> {
    let start = Instant::now();
    let mut healthy = JoinSet::new();
    for number in 0..plan.busy {
        let first = start + BUSY_PERIOD * number / plan.busy;
        healthy.spawn(converse(address, number, first));
    }
    for (role, kind) in (0..).zip(SLOW_KINDS) {
        healthy.spawn(async move { Ok(flood(address, role, kind, plan).await?) });
    }
    let stalled = spawn(async move {
        let Err(error) = flood(address, STALL, Kind::Noise, plan).await;
        (error, start.elapsed())
    });

    let mut table = Table::new("seconds", ["resident, KiB: near", "far", "round trips"]);
    let mut samples = Vec::new();
    for sample in 1..=SAMPLES {
        sleep_until(start + plan.length * sample / SAMPLES).await;
        if let Some(ended) = healthy.try_join_next() {
            let Err(error) = ended?;
            return Err(error.context("a healthy connection has failed"));
        }
        let resident = [tunnels[0].resident_bytes()?, tunnels[1].resident_bytes()?];
        let cells = resident.map(|bytes| figure(kib(bytes))).into_iter();
        table.row(
            start.elapsed().as_secs(),
            cells.chain([count(ROUND_TRIPS.load(Relaxed))]),
        );
        samples.push(resident);
    }
    table.print();

    ensure!(stalled.is_finished(), "the stalled connection lives on");
    let (error, lasted) = stalled.await?;
    let read = READ_SLOWLY.each_ref().map(|len| len.load(Relaxed));
    paragraph(format_args!(
        "{} busy connections and two slow readers lived on; those took {} bytes of noise and {} of \
         JSON. The stalled reader was reset after {} s, with a timeout of {:?}.",
        count(plan.busy as usize),
        count(read[0]),
        count(read[1]),
        figure(lasted.as_secs_f64()),
        plan.timeout,
    ));

    let wanted = plan.length.div_duration_f64(SLOW_PERIOD) as usize * plan.piece_len;
    ensure!(
        read.iter().all(|&len| len > wanted / 10 * 9),
        "a slow reader was kept waiting"
    );
    ensure!(
        error.kind() == ErrorKind::ConnectionReset,
        "the stalled one ended with: {error}"
    );
    ensure!(lasted < plan.timeout * 2, "the stalled one was reset late");
    let warm = samples[WARM_SAMPLES - 1];
    let is_flat = |sample: &[usize; 2]| (0..2).all(|end| sample[end] <= warm[end] / 20 * 21);
    ensure!(
        samples[WARM_SAMPLES..].iter().all(is_flat),
        "the resident set grows"
    );
    Ok(())
}

async fn connect(address: SocketAddr, role: u8) -> io::Result<TcpStream> {
    let mut socket = TcpStream::connect(address).await?;
    socket.set_nodelay(true)?;
    socket.write_u8(role).await?;
    Ok(socket)
}

async fn converse(address: SocketAddr, number: u32, first: Instant) -> Result<Infallible> {
    let mut socket = connect(address, ECHO).await?;
    let (mut feed, mut echo) = (Feed::new(Kind::Json, number.into()), [0; BUSY_LEN]);
    let mut turns = interval_at(first, BUSY_PERIOD);
    loop {
        turns.tick().await;
        let message = feed.bytes(BUSY_LEN);
        socket.write_all(&message).await?;
        timeout(PATIENCE, socket.read_exact(&mut echo))
            .await
            .context("an echo hangs")??;
        ensure!(message == echo, "an echo differs");
        ROUND_TRIPS.fetch_add(1, Relaxed);
    }
}

async fn flood(address: SocketAddr, role: u8, kind: Kind, plan: Plan) -> io::Result<Infallible> {
    let (mut socket, mut feed) = (connect(address, role).await?, Feed::new(kind, 0));
    loop {
        socket.write_all(&feed.bytes(plan.piece_len)).await?;
    }
}

async fn serve(listener: TcpListener, plan: Plan) -> io::Result<Infallible> {
    loop {
        spawn(answer(listener.accept().await?.0, plan));
    }
}

/// If this fails, so does the client.
async fn answer(mut socket: TcpStream, plan: Plan) -> Result<()> {
    socket.set_nodelay(true)?;
    match socket.read_u8().await? {
        ECHO => {
            let (mut from, mut to) = socket.split();
            copy(&mut from, &mut to).await?;
            Ok(())
        }
        STALL => std::future::pending().await,
        place => {
            let mut feed = Feed::new(SLOW_KINDS[usize::from(place)], 0);
            let (mut turns, mut piece) = (interval(SLOW_PERIOD), vec![0; plan.piece_len]);
            loop {
                turns.tick().await;
                socket.read_exact(&mut piece).await?;
                ensure!(piece == feed.bytes(piece.len()), "a piece differs");
                READ_SLOWLY[usize::from(place)].fetch_add(piece.len(), Relaxed);
            }
        }
    }
}
