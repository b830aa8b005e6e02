//! Accepting connections, and stopping.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use anyhow::Context;
use tokio::{
    net::{TcpListener, TcpStream},
    select,
    task::JoinSet,
    time::sleep,
};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::{Args, Route, formats::Compressed, relay::relay, socket, totals::Totals};
use crate::{report, signals::Signals};

/// The pause after a failed accept. The usual cause, a lack of descriptors, does not pass at once.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Relays connections until a signal comes.
pub(super) async fn serve(args: &Args, route: Route) -> anyhow::Result<()> {
    let mut signals = Signals::catch()?;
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
            _ = signals.next() => break,
            Some(ended) = server.open.join_next() => server.totals.add(ended),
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
    let (sent, received) = (compressed.outlet.stats(), compressed.inlet.stats());
    let totals = Totals::of_one(outcome.is_err(), sent, received);
    match outcome {
        Ok(()) => info!(%peer, "closed: {totals}"),
        Err(error) => warn!(%peer, "reset: {error:#}; {totals}"),
    }
    totals
}
