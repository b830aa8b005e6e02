//! One connection: a pump for each direction, and how they end.

use std::{io, pin::pin, time::Duration};

use anyhow::{Context, Result, bail};
use bytes::BytesMut;
use futures_util::future::{Either, select};
use tokio::{
    select,
    time::{sleep, timeout},
};

use super::{
    Route, Side,
    address::{Resolved, Stream},
    formats::{Inlet, Next, Outlet, Packer, Unpacker},
    socket::{Incoming, Outgoing, READ_LEN, Socket, State, stalled},
    totals::Meter,
};
use crate::messages::Splitter;

/// How long the last words of a peer that has reset its connection may take to pass on.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub(super) const LOOP: &str = "--connect names the tunnel itself; give it the server's address";

/// Connects `client` to the target, until both have ended their streams. Any other way out, being
/// dropped included, resets both. `own` is where the tunnel listens.
pub(super) async fn relay(
    client: Stream,
    route: &Route,
    own: &Resolved,
    meter: &Meter<'_>,
) -> Result<()> {
    let client = Socket::new(client, "client", route.timeout)?;
    let server = timeout(route.timeout, connect(route, own))
        .await
        .unwrap_or_else(|_| Err(stalled("there was no answer", route.timeout)))
        .with_context(|| format!("connecting to {}", route.target))?;
    let (mut plain, mut wire) = match route.compressed {
        Side::Connect => (client, server),
        Side::Listen => (server, client),
    };

    let ((from_plain, to_plain), (from_wire, to_wire)) = (plain.split(), wire.split());
    let states = [from_plain.state(), from_wire.state()];
    let (splitter, packer) = (Splitter::new(route.split), Packer::new(route, meter));
    let sending = direction(from_plain, splitter, packer, to_wire, route.park);
    let receiving = direction(
        from_wire,
        Unpacker::new(route, meter),
        route.split,
        to_plain,
        route.park,
    );
    let both = async {
        match select(pin!(sending), pin!(receiving)).await {
            Either::Left((first, rest)) => conclude(first, rest).await,
            Either::Right((first, rest)) => conclude(first, rest).await,
        }
    };
    select! {
        biased;
        outcome = both => outcome?,
        () = silence(states, route.idle) => bail!("it was idle for {:?}; see --idle", route.idle),
    }
    plain.close();
    wire.close();
    Ok(())
}

async fn connect(route: &Route, own: &Resolved) -> io::Result<Socket> {
    let target = route.target.resolve().await?;
    // A name may have come to mean this since the start.
    if target.leads_to(own) {
        return Err(io::Error::other(LOOP));
    }
    Socket::new(target.connect().await?, "server", route.timeout)
}

/// Waits until all these peers have been silent for `limit`.
async fn silence<const N: usize>(peers: [&State; N], limit: Duration) {
    let shortest = || peers.iter().map(|peer| peer.silence()).min();
    while let Some(left) = limit.checked_sub(shortest().unwrap_or_default()) {
        sleep(left).await;
    }
}

/// A direction that has ended cleanly.
struct Ended<'a> {
    from: Incoming<'a>,
    patience: u32,
}

/// Why a direction failed.
struct Failure {
    error: anyhow::Error,
    /// Its destination has reset the connection, perhaps just after sending a reply.
    was_refused: bool,
}

async fn conclude<'a>(
    first: Result<Ended<'a>, Failure>,
    rest: impl Future<Output = Result<Ended<'a>, Failure>>,
) -> Result<()> {
    match first {
        Ok(Ended { from, patience }) => select! {
            rest = rest => rest.map(drop).map_err(|failure| failure.error),
            error = from.failure(patience) => Err(error),
        },
        Err(failure) => {
            if failure.was_refused {
                let _ = timeout(LAST_WORDS, rest).await;
            }
            Err(failure.error)
        }
    }
}

async fn direction<'a>(
    mut from: Incoming<'a>,
    mut inlet: impl Inlet,
    mut outlet: impl Outlet,
    mut to: Outgoing<'a>,
    park_after: Duration,
) -> Result<Ended<'a>, Failure> {
    let outcome = pump(&mut from, &mut inlet, &mut outlet, &mut to, park_after).await;
    let (patience, was_refused) = (outlet.patience(), to.is_broken());
    match outcome {
        Ok(()) => Ok(Ended { from, patience }),
        Err(error) => Err(Failure { error, was_refused }),
    }
}

/// Writes all that it has before it reads again. So nothing waits for later bytes, and a slow
/// destination slows the source.
async fn pump(
    from: &mut Incoming<'_>,
    inlet: &mut impl Inlet,
    outlet: &mut impl Outlet,
    to: &mut Outgoing<'_>,
    park_after: Duration,
) -> Result<()> {
    let (mut input, mut output) = (BytesMut::new(), BytesMut::new());
    let mut is_open = true;
    // One timer serves every wait, since a new one for each read would slow a busy link.
    let (state, mut quiet) = (from.state(), pin!(silence([from.state()], park_after)));
    let outcome = loop {
        match inlet.next(&mut input, is_open) {
            Ok(Next::Message(message)) => {
                if let Err(error) = outlet.put(&message, &mut output) {
                    break Err(error).context(to.activity());
                }
                // A few compressed bytes can stand for very many.
                if output.len() >= READ_LEN {
                    to.write(&mut output, outlet.patience()).await?;
                }
            }
            Ok(Next::Wait { is_mid_message }) => {
                to.write(&mut output, outlet.patience()).await?;
                let mut read = pin!(from.read(&mut input, is_mid_message));
                is_open = select! {
                    biased;
                    is_open = &mut read => is_open?,
                    () = &mut quiet, if !is_mid_message => {
                        inlet.park();
                        outlet.park();
                        quiet.set(silence([state], park_after));
                        read.await?
                    }
                };
            }
            Ok(Next::End) => break outlet.end(&mut output).context(to.activity()),
            Err(error) => break Err(error).context(from.activity()),
        }
    };
    // The good messages before a fault go first.
    let written = to.write(&mut output, outlet.patience()).await;
    outcome.and(written)?;
    to.shut_down().await
}
