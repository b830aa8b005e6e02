//! Accepting connections, and stopping.

use std::{fs, io, pin::pin, sync::Arc, time::Duration};

use anyhow::Context;
use tokio::{
    select,
    sync::mpsc,
    task::{JoinError, JoinSet},
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::{
    Args, Route,
    address::{Client, Listener},
    never_if_zero,
    relay::{LOOP, relay},
    socket::Socket,
    totals::{Meter, Totals},
};
use crate::{report, signals};

/// The pause after a failed accept. The usual cause, a lack of descriptors, does not pass at once.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// How long the start waits for the target's name, which need not exist yet.
const LOOK_UP_WAIT: Duration = Duration::from_secs(1);

/// Descriptors for looking up names, and for accepting a connection in order to refuse it.
const SPARE_DESCRIPTORS: u64 = 16;

/// Relays connections until a signal comes.
pub(super) async fn serve(args: &Args, route: Route) -> anyhow::Result<()> {
    let (stop, mut stops) = mpsc::unbounded_channel();
    signals::on_stop(move |_| _ = stop.send(()))?;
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
            _ = stops.recv() => break,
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
        _ = stops.recv() => {}
    }
    server.shared.cut.cancel();
    server.wait_for_all().await;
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
    totals: Totals,
    cut: CancellationToken,
}

impl Server {
    async fn admit(&mut self, accepted: io::Result<Client>) {
        let was_failing = std::mem::replace(&mut self.is_failing, accepted.is_err());
        match accepted {
            Ok(client) if self.open.len() < self.limit => {
                self.connections += 1;
                self.open.spawn(connection(client, self.shared.clone()));
            }
            Ok(client) => {
                drop(Socket::new(client.stream, "client"));
                self.refused += 1;
                let (peer, limit) = (client.name, self.limit);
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

async fn connection(client: Client, shared: Arc<Shared>) -> bool {
    let peer = client.name.clone();
    let meter = Meter::new(&peer, &shared.totals);
    let outcome = select! {
        // The relay's first step makes sure that being cut resets the client.
        biased;
        outcome = relay(client, &shared.route, &meter) => outcome,
        () = shared.cut.cancelled() => Err(anyhow::anyhow!("the tunnel is stopping")),
    };
    match &outcome {
        Ok(()) => info!(%peer, "closed: {}", meter.own),
        Err(error) => warn!(%peer, "reset: {error:#}; {}", meter.own),
    }
    outcome.is_ok()
}
