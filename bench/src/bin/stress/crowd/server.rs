//! An echo server as docs/guide.md advises, and the handle of its process.
//!
//! It prints its address, then a line for each connection that ends. For each line of input it
//! prints the size of its heap, and at the end of input it stops.

use std::{
    env,
    io::{self, BufRead, BufReader, Write},
    net::{Ipv4Addr, SocketAddr},
    process::{self, Child, Command, Stdio},
    str::FromStr,
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, Result};
use bytes::BytesMut;
use futures_util::{SinkExt, TryStreamExt};
use huffwire::{Codec, Config, Error};
use tokio::{
    net::{TcpListener, TcpStream},
    runtime,
    time::timeout,
};
use tokio_util::codec::Framed;

use super::{MAX_LEN, PATIENCE, period};
use crate::{
    Options,
    system::{HEAP, Process},
};

const BUFFER_LEN: usize = 512;

pub fn serve(options: &Options) -> Result<()> {
    let period = period(options);
    let runtime = runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        println!("{}", listener.local_addr()?);
        thread::spawn(report_heap);
        loop {
            let (socket, peer) = listener.accept().await?;
            tokio::spawn(async move {
                let ending = name(echo(socket, period).await);
                println!("{} {ending}", peer.port());
            });
        }
    })
}

pub struct Server {
    pub address: SocketAddr,
    child: Child,
    lines: mpsc::Receiver<String>,
}

/// In bytes, but for the descriptors.
pub struct Usage {
    pub heap: usize,
    /// Since the last reading.
    pub peak_heap: usize,
    /// Since the start.
    pub peak_resident: usize,
    pub descriptors: usize,
}

impl Server {
    pub fn start(options: &Options) -> Result<Self> {
        let mut child = Command::new(env::current_exe()?)
            .arg("--serve")
            .args(options.quick.then_some("--quick"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let output = BufReader::new(child.stdout.take().expect("it is piped"));
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            let mut lines = output.lines().map_while(Result::ok);
            lines.try_for_each(|line| sender.send(line))
        });
        let address = lines.recv().context("the server did not start")?.parse()?;
        Ok(Self {
            address,
            child,
            lines,
        })
    }

    fn process(&self) -> Process {
        Process(self.child.id())
    }

    /// The client's port of the next connection to end, and how it did.
    pub fn next_ending(&self) -> Result<(u16, String)> {
        self.next_pair()
    }

    /// To be called when no connection is left.
    pub fn usage(&mut self) -> Result<Usage> {
        writeln!(self.child.stdin.as_mut().expect("it is piped"))?;
        let (heap, peak_heap) = self.next_pair()?;
        Ok(Usage {
            heap,
            peak_heap,
            peak_resident: self.process().peak_resident_bytes()?,
            descriptors: self.process().descriptors()?,
        })
    }

    fn next_pair<A: FromStr, B: FromStr>(&self) -> Result<(A, B)> {
        let line = self.lines.recv_timeout(PATIENCE);
        let line = line.context("the server has nothing more to report")?;
        line.split_once(' ')
            .and_then(|(first, second)| first.parse().ok().zip(second.parse().ok()))
            .with_context(|| format!("the server says {line:?}"))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // This closes its input first.
        _ = self.child.wait();
    }
}

async fn echo(socket: TcpStream, period: Duration) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let config = Config::new().max_message_len(MAX_LEN);
    let mut peer = Framed::with_capacity(socket, Codec::new(&config), BUFFER_LEN);
    while let Some(message) = receive(&mut peer, period).await? {
        peer.send(message.freeze()).await?;
    }
    Ok(())
}

/// Times out a stalled message, and leaves an idle link alone.
async fn receive(
    peer: &mut Framed<TcpStream, Codec>,
    period: Duration,
) -> io::Result<Option<BytesMut>> {
    loop {
        let had_begun = peer.codec().receiver().is_mid_message();
        match timeout(period, peer.try_next()).await {
            Ok(message) => return message,
            Err(elapsed) if had_begun => return Err(elapsed.into()),
            Err(_) => {}
        }
    }
}

fn name(ending: io::Result<()>) -> String {
    let Err(error) = ending else {
        return "closed".into();
    };
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(Error::LimitExceeded { .. }) => "LimitExceeded".into(),
        _ => format!("{:?}", error.kind()),
    }
}

fn report_heap() {
    for _ in io::stdin().lines() {
        println!("{} {}", HEAP.current_usage(), HEAP.peak_usage());
        HEAP.reset_peak_usage();
    }
    process::exit(0)
}
