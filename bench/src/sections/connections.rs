//! Live loopback connections to an echo server, which is a process of its own.
//!
//! The clients replay recorded wire bytes, so the only codecs at work are the server's. Its echo
//! must be those same bytes, since it sends the same messages from the same state.

use std::{
    env, fs,
    io::{self, BufRead, BufReader, Read, Write},
    net::{Ipv4Addr, SocketAddr, TcpStream},
    process::{self, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use bytes::BytesMut;
use futures_util::{SinkExt, TryStreamExt};
use tokio::{net::TcpListener, runtime, task};
use tokio_util::codec::{Decoder, Encoder, Framed};

use crate::{
    Bench,
    contest::{Contender, Receiving, Sending, Trial, deflate},
    data::Stream,
    grid::all_ours,
    programs::{Server, command},
    report::{Table, count, figure, heading, kib, paragraph},
};

const COUNTS: [usize; 2] = [500, 5000];
/// Messages on each connection. The later half is timed.
const TURNS: usize = 30;
/// How many different parts of the stream the connections carry.
const SCRIPTS: usize = 64;

fn contenders() -> impl Iterator<Item = Contender> {
    all_ours(&["fields", "history2", "vitter"]).chain([deflate::contender(6), Contender::plain()])
}

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Live connections");
    let needed = COUNTS[1] as u64 + 64;
    if !cfg!(target_os = "linux") || rlimit::increase_nofile_limit(needed)? < needed {
        paragraph(format_args!(
            "This needs Linux, and a limit of {needed} open files."
        ));
        return Ok(());
    }
    let stream = bench.data.typical();
    paragraph(format_args!(
        "A one-thread tokio server echoes {TURNS} messages of {:?} on each loopback connection. \
         Memory is the growth of its resident set, with `Framed`'s buffers; pages that a codec has \
         not yet touched do not count.",
        stream.name
    ));
    let mut table = Table::new(
        "codec",
        [
            "connections",
            "resident MiB",
            "KiB a connection",
            "echoes a second",
        ],
    );
    for contender in contenders() {
        let scripts = record(&contender, stream)?;
        for connections in COUNTS {
            let (resident, rate) = load(&contender, &scripts, connections)?;
            let (mib, kib) = (kib(resident) / 1024.0, kib(resident) / connections as f64);
            table.row(
                &contender.name,
                [count(connections), figure(mib), figure(kib), figure(rate)],
            );
        }
    }
    table.print();
    Ok(())
}

/// The wire bytes of each turn of one connection.
type Script = Vec<Vec<u8>>;

fn record(contender: &Contender, stream: &Stream) -> Result<Vec<Script>> {
    let script = |index: usize| {
        let first = index * stream.messages.len() / SCRIPTS;
        let messages: Vec<_> = (0..TURNS)
            .map(|turn| stream.cyclic(first + turn).clone())
            .collect();
        Ok(Trial::verified(contender, &messages, usize::MAX)?
            .frames()
            .map(Vec::from)
            .collect())
    };
    (0..SCRIPTS).map(script).collect()
}

/// Returns the bytes by which a new server's resident set grew, and its echoes a second.
fn load(contender: &Contender, scripts: &[Script], connections: usize) -> Result<(usize, f64)> {
    let mut serve = command(env::current_exe()?, "--serve");
    let mut server = Server::start(
        serve
            .arg(&contender.name)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped()),
    )?;
    let mut line = String::new();
    BufReader::new(server.0.stdout.take().expect("it is piped")).read_line(&mut line)?;
    let address: SocketAddr = line.trim().parse().context("the server did not start")?;
    let idle = resident_bytes(&server)?;

    let mut clients = Vec::new();
    for script in scripts.iter().cycle().take(connections) {
        let socket = TcpStream::connect(address)?;
        socket.set_read_timeout(Some(Duration::from_secs(60)))?;
        clients.push((socket, script));
        // Waiting for an echo keeps the listener's backlog from overflowing.
        exchange(&clients[clients.len() - 1..], 0)?;
    }
    (1..TURNS / 2).try_for_each(|turn| exchange(&clients, turn))?;
    let start = Instant::now();
    (TURNS / 2..TURNS).try_for_each(|turn| exchange(&clients, turn))?;
    let rate = (connections * TURNS / 2) as f64 / start.elapsed().as_secs_f64();
    Ok((resident_bytes(&server)?.saturating_sub(idle), rate))
}

/// Sends one message on every connection, then reads every echo.
fn exchange(clients: &[(TcpStream, &Script)], turn: usize) -> Result<()> {
    for (socket, script) in clients {
        (&*socket).write_all(&script[turn])?;
    }
    let mut echo = Vec::new();
    for (socket, script) in clients {
        echo.resize(script[turn].len(), 0);
        (&*socket).read_exact(&mut echo)?;
        ensure!(echo == script[turn], "an echo differs from what was sent");
    }
    Ok(())
}

fn resident_bytes(server: &Server) -> Result<usize> {
    let status = fs::read_to_string(format!("/proc/{}/status", server.0.id()))?;
    let mut words = status
        .split_whitespace()
        .skip_while(|&word| word != "VmRSS:");
    Ok(words
        .nth(1)
        .context("the server has ended")?
        .parse::<usize>()?
        << 10)
}

/// Prints a loopback address, and echoes there until standard input closes.
pub fn serve(name: &str) -> Result<()> {
    let contender = contenders()
        .find(|contender| contender.name == name)
        .context("no such contender")?;
    thread::spawn(|| {
        _ = io::stdin().read(&mut [0]);
        process::exit(0)
    });
    let runtime = runtime::Builder::new_current_thread().enable_io().build()?;
    task::LocalSet::new().block_on(&runtime, async {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        println!("{}", listener.local_addr()?);
        loop {
            let (socket, _) = listener.accept().await?;
            let codec = Both((contender.sender)(), (contender.receiver)());
            task::spawn_local(echo(Framed::new(socket, codec)));
        }
    })
}

async fn echo(mut framed: Framed<tokio::net::TcpStream, Both>) -> io::Result<()> {
    while let Some(message) = framed.try_next().await? {
        framed.send(message).await?;
    }
    Ok(())
}

/// A contender's two ends, as the codec of one socket.
struct Both(Box<dyn Sending>, Box<dyn Receiving>);

impl Encoder<BytesMut> for Both {
    type Error = io::Error;

    fn encode(&mut self, message: BytesMut, dst: &mut BytesMut) -> io::Result<()> {
        self.0.encode(&message, dst)
    }
}

impl Decoder for Both {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.1.decode(src)
    }
}
