//! One connection: a pump for each direction, and how they end.

use std::{pin::pin, time::Duration};

use anyhow::{Context, Result};
use bytes::BytesMut;
use futures_util::future::{Either, select};
use tokio::{net::TcpStream, time::timeout};

use super::{
    Route, Side,
    formats::{Compressed, Inlet, Next, Outlet},
    socket::{Incoming, Outgoing, READ_LEN, Socket, stalled},
};
use crate::messages::Splitter;

/// How long the last words of a peer that has reset its connection may take to pass on.
const LAST_WORDS: Duration = Duration::from_secs(1);

/// Connects `client` to the target, until both have ended their streams. Any other way out, being
/// dropped included, resets both.
pub(super) async fn relay(
    client: TcpStream,
    compressed: &mut Compressed,
    route: &Route,
) -> Result<()> {
    let client = Socket::new(client, "client", route.timeout)?;
    let server = timeout(route.timeout, TcpStream::connect(&route.target))
        .await
        .unwrap_or_else(|_| Err(stalled("there was no answer", route.timeout)))
        .and_then(|server| Socket::new(server, "server", route.timeout))
        .with_context(|| format!("connecting to {}", route.target))?;
    let (mut plain, mut wire) = match route.compressed {
        Side::Connect => (client, server),
        Side::Listen => (server, client),
    };

    let ((from_plain, to_plain), (from_wire, to_wire)) = (plain.split(), wire.split());
    let (mut splitter, mut split) = (Splitter::new(route.split), route.split);
    let sending = direction(from_plain, &mut splitter, &mut compressed.outlet, to_wire);
    let receiving = direction(from_wire, &mut compressed.inlet, &mut split, to_plain);
    match select(pin!(sending), pin!(receiving)).await {
        Either::Left((first, rest)) => conclude(first, rest).await?,
        Either::Right((first, rest)) => conclude(first, rest).await?,
    }
    plain.close();
    wire.close();
    Ok(())
}

/// Why a direction failed.
struct Failure {
    error: anyhow::Error,
    /// Its destination has reset the connection, perhaps just after sending a reply.
    was_refused: bool,
}

async fn conclude(
    first: Result<(), Failure>,
    rest: impl Future<Output = Result<(), Failure>>,
) -> Result<()> {
    let Err(failure) = first else {
        return rest.await.map_err(|failure| failure.error);
    };
    if failure.was_refused {
        let _ = timeout(LAST_WORDS, rest).await;
    }
    Err(failure.error)
}

async fn direction(
    mut from: Incoming<'_>,
    inlet: &mut impl Inlet,
    outlet: &mut impl Outlet,
    mut to: Outgoing<'_>,
) -> Result<(), Failure> {
    let outcome = pump(&mut from, inlet, outlet, &mut to).await;
    let was_refused = to.is_broken();
    outcome.map_err(|error| Failure { error, was_refused })
}

/// Writes all that it has before it reads again. So nothing waits for later bytes, and a slow
/// destination slows the source.
async fn pump(
    from: &mut Incoming<'_>,
    inlet: &mut impl Inlet,
    outlet: &mut impl Outlet,
    to: &mut Outgoing<'_>,
) -> Result<()> {
    let (mut input, mut output) = (BytesMut::new(), BytesMut::new());
    let mut is_open = true;
    let outcome = loop {
        match inlet.next(&mut input, is_open) {
            Ok(Next::Message(message)) => {
                if let Err(error) = outlet.put(&message, &mut output) {
                    break Err(error).context(to.activity());
                }
                // A few compressed bytes can stand for very many.
                if output.len() >= READ_LEN {
                    to.write(&mut output).await?;
                }
            }
            Ok(Next::Wait { is_mid_message }) => {
                to.write(&mut output).await?;
                is_open = from.read(&mut input, is_mid_message).await?;
            }
            Ok(Next::End) => break outlet.end(&mut output).context(to.activity()),
            Err(error) => break Err(error).context(from.activity()),
        }
    };
    // The good messages before a fault go first.
    let written = to.write(&mut output).await;
    outcome.and(written)?;
    to.shut_down().await
}
