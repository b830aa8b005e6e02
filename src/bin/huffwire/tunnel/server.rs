//! Accepting connections, counting them, and stopping.

use std::{fmt, io, net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Context;
use huffwire::Stats;
use tokio::{
    net::{TcpListener, TcpStream},
    select,
    task::{JoinError, JoinSet},
    time::sleep,
};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::{Args, Route, formats::Compressed, relay::relay, socket};
use crate::report;

/// The pause after a failed accept. The usual cause, a lack of descriptors, does not pass at once.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Relays connections until a signal comes.
pub(super) async fn serve(args: &Args, route: Route) -> anyhow::Result<()> {
    let mut signals = Signals::new()?;
    let listener = TcpListener::bind(&args.listen).await;
    let listener = listener.with_context(|| format!("cannot listen on {}", args.listen))?;
    let address = listener.local_addr()?;
    if route.target.parse() == Ok(address) {
        return Err(report::usage(
            "--connect names the tunnel itself; give it the server's address",
        ));
    }
    info!("listening on {address}");

    let mut server = Server {
        route: Arc::new(route),
        limit: args.max_connections.get(),
        open: JoinSet::new(),
        cut: CancellationToken::new(),
        refused: 0,
        totals: Totals::default(),
    };
    loop {
        select! {
            // A connection that has ended gives up its place before the next asks for one.
            biased;
            () = signals.next() => break,
            Some(ended) = server.open.join_next() => server.totals.add(ended),
            accepted = listener.accept() => server.admit(accepted).await,
        }
    }
    drop(listener);

    info!(open = server.open.len(), "stopping");
    select! {
        () = server.wait_for_all() => {}
        () = sleep(args.grace) => {}
        () = signals.next() => {}
    }
    server.cut.cancel();
    server.wait_for_all().await;

    let (totals, refused) = (server.totals, server.refused);
    let (connections, failed) = (totals.connections, totals.failed);
    info!(connections, failed, refused, "stopped: {totals}");
    Ok(())
}

struct Server {
    route: Arc<Route>,
    limit: usize,
    open: JoinSet<Totals>,
    cut: CancellationToken,
    refused: u64,
    totals: Totals,
}

impl Server {
    async fn admit(&mut self, accepted: io::Result<(TcpStream, SocketAddr)>) {
        match accepted {
            Ok((client, peer)) if self.open.len() < self.limit => {
                let (route, cut) = (self.route.clone(), self.cut.clone());
                self.open.spawn(connection(client, peer, route, cut));
            }
            Ok((client, peer)) => {
                // This fails only for a client that is gone already.
                let _ = socket::reset_on_close(&client, true);
                self.refused += 1;
                let limit = self.limit;
                warn!(%peer, "refused: the limit of {limit} is reached; see --max-connections");
            }
            Err(error) => {
                warn!("cannot accept a connection: {error}");
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }

    async fn wait_for_all(&mut self) {
        while let Some(ended) = self.open.join_next().await {
            self.totals.add(ended);
        }
    }
}

async fn connection(
    client: TcpStream,
    peer: SocketAddr,
    route: Arc<Route>,
    cut: CancellationToken,
) -> Totals {
    let mut compressed = Compressed::new(&route.config, route.split);
    let outcome = select! {
        // The relay's first step makes sure that being cut resets the client.
        biased;
        outcome = relay(client, &mut compressed, &route) => outcome,
        () = cut.cancelled() => Err(anyhow::anyhow!("the tunnel is stopping")),
    };
    let totals = Totals {
        connections: 1,
        failed: outcome.is_err().into(),
        sent: compressed.outlet.stats().into(),
        received: compressed.inlet.stats().into(),
    };
    match outcome {
        Ok(()) => info!(%peer, "closed: {totals}"),
        Err(error) => warn!(%peer, "reset: {error:#}; {totals}"),
    }
    totals
}

/// What has passed on the compressed side of one connection, or of all.
#[derive(Clone, Copy, Default)]
struct Totals {
    connections: u64,
    failed: u64,
    sent: Traffic,
    received: Traffic,
}

impl Totals {
    fn add(&mut self, ended: Result<Self, JoinError>) {
        // A task that panicked has said so, and its sockets were reset as it unwound.
        let ended = ended.unwrap_or(Self {
            connections: 1,
            failed: 1,
            ..Self::default()
        });
        self.connections += ended.connections;
        self.failed += ended.failed;
        self.sent.add(ended.sent);
        self.received.add(ended.received);
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sent {}, received {}", self.sent, self.received)
    }
}

#[derive(Clone, Copy, Default)]
struct Traffic {
    plain_bytes: u64,
    wire_bytes: u64,
}

impl Traffic {
    fn add(&mut self, more: Self) {
        self.plain_bytes += more.plain_bytes;
        self.wire_bytes += more.wire_bytes;
    }
}

impl From<Stats> for Traffic {
    fn from(stats: Stats) -> Self {
        Self {
            plain_bytes: stats.plain_bytes,
            wire_bytes: stats.wire_bytes,
        }
    }
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes as {}", self.plain_bytes, self.wire_bytes)?;
        if self.plain_bytes > 0 {
            let share = self.wire_bytes as f64 / self.plain_bytes as f64;
            write!(f, " ({:.1}%)", 100.0 * share)?;
        }
        Ok(())
    }
}

/// The two signals that ask for a stop. They are caught from the moment that this is made.
#[cfg(unix)]
struct Signals(tokio::signal::unix::Signal, tokio::signal::unix::Signal);

#[cfg(windows)]
struct Signals(
    tokio::signal::windows::CtrlC,
    tokio::signal::windows::CtrlBreak,
);

impl Signals {
    #[cfg(unix)]
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};

        let interrupt = signal(SignalKind::interrupt())?;
        Ok(Self(interrupt, signal(SignalKind::terminate())?))
    }

    #[cfg(windows)]
    fn new() -> io::Result<Self> {
        use tokio::signal::windows::{ctrl_break, ctrl_c};

        Ok(Self(ctrl_c()?, ctrl_break()?))
    }

    async fn next(&mut self) {
        select! {
            _ = self.0.recv() => {}
            _ = self.1.recv() => {}
        }
    }
}
