//! Accepting connections, and stopping.

use std::{fs, io, pin::pin, sync::Arc, time::Duration};

use anyhow::Context;
use tokio::{
    select,
    task::{JoinError, JoinSet},
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::{
    Args, Route,
    address::{Listener, Resolved, Stream},
    log::Log,
    never_if_zero,
    relay::{LOOP, relay},
    socket,
    totals::{Meter, Totals},
};
use crate::{report, signals::Signals};

/// The pause after a failed accept. The usual cause, a lack of descriptors, does not pass at once.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// How long the start waits for the target's name, which need not exist yet.
const LOOK_UP_WAIT: Duration = Duration::from_secs(1);

/// Descriptors for looking up names, and for accepting a connection in order to refuse it.
const SPARE_DESCRIPTORS: u64 = 16;

/// Relays connections until a signal comes.
pub(super) async fn serve(args: &Args, route: Route, log: &Log) -> anyhow::Result<()> {
    let mut signals = Signals::catch()?;
    let (listener, address) = Listener::bind(&args.listen)
        .await
        .with_context(|| format!("cannot listen on {}", args.listen))?;
    let own = address.resolve().await?;
    if let Ok(Ok(target)) = timeout(LOOK_UP_WAIT, route.target.resolve()).await
        && target.leads_to(&own)
    {
        return Err(report::usage(LOOP));
    }
    info!("listening on {address}");

    let mut server = Server {
        shared: Arc::new(Shared {
            route,
            own,
            totals: Totals::default(),
            cut: CancellationToken::new(),
        }),
        limit: make_room_for(args.max_connections.get()),
        open: JoinSet::new(),
        is_failing: false,
        connections: 0,
        failed: 0,
        refused: 0,
    };
    let interval = never_if_zero(args.stats);
    let mut stats_due = pin!(sleep(interval));
    loop {
        select! {
            // A connection that has ended gives up its place before the next asks for one.
            biased;
            _ = signals.next() => break,
            Some(ended) = server.open.join_next() => server.count(ended),
            () = &mut stats_due => {
                server.report("stats", Some(server.open.len()));
                stats_due.set(sleep(interval));
            }
            accepted = listener.accept() => server.admit(accepted).await,
        }
    }
    drop(listener);

    info!(open = server.open.len(), "stopping");
    select! {
        () = server.wait_for_all() => {}
        () = sleep(args.grace) => {}
        _ = signals.next() => {}
    }
    server.shared.cut.cancel();
    server.wait_for_all().await;

    // This makes room for the last line.
    log.flush().await;
    server.report("stopped", None);
    Ok(())
}

/// Raises the limit on open files as far as allowed, and returns how many of the `wanted`
/// connections then fit. A connection over the system's limit would hang, where one over the
/// tunnel's is refused.
fn make_room_for(wanted: usize) -> usize {
    let Ok(files) = rlimit::increase_nofile_limit(u64::MAX) else {
        return wanted;
    };
    let in_use = fs::read_dir("/dev/fd").map_or(0, Iterator::count) as u64;
    let room = files.saturating_sub(in_use + SPARE_DESCRIPTORS) / 2;
    if room >= wanted as u64 {
        return wanted;
    }
    warn!(
        "the limit of {files} open files leaves room for {room} connections, not {wanted}; \
         raise it (ulimit -Hn), or lower --max-connections"
    );
    room as usize
}

struct Server {
    shared: Arc<Shared>,
    limit: usize,
    /// Each says whether it has ended cleanly.
    open: JoinSet<bool>,
    /// Whether the latest accept failed.
    is_failing: bool,
    connections: u64,
    failed: u64,
    refused: u64,
}

/// What the task of each connection needs.
struct Shared {
    route: Route,
    /// Where the tunnel listens.
    own: Resolved,
    totals: Totals,
    cut: CancellationToken,
}

impl Server {
    async fn admit(&mut self, accepted: io::Result<(Stream, String)>) {
        let was_failing = std::mem::replace(&mut self.is_failing, accepted.is_err());
        match accepted {
            Ok((client, peer)) if self.open.len() < self.limit => {
                self.connections += 1;
                self.open
                    .spawn(connection(client, peer, self.shared.clone()));
            }
            Ok((client, peer)) => {
                // This fails only for a client that is gone already.
                let _ = socket::reset_on_close(&client.socket, true);
                self.refused += 1;
                let limit = self.limit;
                warn!(%peer, "refused: the limit of {limit} is reached; see --max-connections");
            }
            Err(error) => {
                if !was_failing {
                    warn!("cannot accept a connection: {error}");
                }
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }

    fn count(&mut self, ended: Result<bool, JoinError>) {
        // A task that panicked has said so, and its sockets were reset as it unwound.
        self.failed += u64::from(!ended.unwrap_or(false));
    }

    async fn wait_for_all(&mut self) {
        while let Some(ended) = self.open.join_next().await {
            self.count(ended);
        }
    }

    fn report(&self, title: &str, open: Option<usize>) {
        let Self {
            connections,
            failed,
            refused,
            ..
        } = self;
        let parkings = open.map(|_| self.shared.totals.parkings());
        info!(
            parkings,
            open, connections, failed, refused, "{title}: {}", self.shared.totals
        );
    }
}

async fn connection(client: Stream, peer: String, shared: Arc<Shared>) -> bool {
    let meter = Meter::new(&peer, &shared.totals);
    let outcome = select! {
        // The relay's first step makes sure that being cut resets the client.
        biased;
        outcome = relay(client, &shared.route, &shared.own, &meter) => outcome,
        () = shared.cut.cancelled() => Err(anyhow::anyhow!("the tunnel is stopping")),
    };
    match &outcome {
        Ok(()) => info!(%peer, "closed: {}", meter.own),
        Err(error) => warn!(%peer, "reset: {error:#}; {}", meter.own),
    }
    outcome.is_ok()
}
