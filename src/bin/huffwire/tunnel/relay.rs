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
    both(
        direction(from_plain, &mut splitter, &mut compressed.outlet, to_wire),
        direction(from_wire, &mut compressed.inlet, &mut split, to_plain),
    )
    .await?;
    plain.close();
    wire.close();
    Ok(())
}

/// How one direction stopped.
enum Stop<'a> {
    /// Its source ended the stream, and that has been passed on.
    Ended(Incoming<'a>),
    /// Its destination has reset the connection, perhaps just after sending a reply.
    Refused(anyhow::Error),
    Failed(anyhow::Error),
}

async fn both(
    one: impl Future<Output = Stop<'_>>,
    other: impl Future<Output = Stop<'_>>,
) -> Result<()> {
    let (one, other) = (pin!(one), pin!(other));
    match select(one, other).await {
        Either::Left((first, rest)) => conclude(first, rest).await,
        Either::Right((first, rest)) => conclude(first, rest).await,
    }
}

async fn conclude(first: Stop<'_>, rest: impl Future<Output = Stop<'_>>) -> Result<()> {
    match first {
        Stop::Ended(source) => match select(pin!(rest), pin!(source.lost())).await {
            Either::Left((Stop::Ended(_), _)) => Ok(()),
            Either::Left((Stop::Refused(error) | Stop::Failed(error), _))
            | Either::Right((error, _)) => Err(error),
        },
        Stop::Refused(error) => {
            let _ = timeout(LAST_WORDS, rest).await;
            Err(error)
        }
        Stop::Failed(error) => Err(error),
    }
}

async fn direction<'a>(
    mut from: Incoming<'a>,
    inlet: &mut impl Inlet,
    outlet: &mut impl Outlet,
    mut to: Outgoing<'_>,
) -> Stop<'a> {
    match pump(&mut from, inlet, outlet, &mut to).await {
        Ok(()) => Stop::Ended(from),
        Err(error) if to.is_broken() => Stop::Refused(error),
        Err(error) => Stop::Failed(error),
    }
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
