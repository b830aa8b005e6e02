//! The task that writes a socket.

use alloc::sync::Arc;

use futures_util::{Sink, SinkExt};
use tokio::time::timeout;

use super::{
    CLOSING_TIME, Frame,
    link::{Goal, Link, Order, Orders},
};
use crate::Error;

/// Carries out `orders` until the link fails. It then drops the rest, and sends the close frame.
pub(super) async fn run<M: Frame>(
    mut socket: impl Sink<M, Error = M::Error> + Unpin,
    orders: Orders<M>,
    link: Arc<Link<M>>,
) {
    let work = carry_out(&mut socket, orders, &link);
    if let Some(Err(error)) = link.failed.run_until_cancelled(work).await {
        link.fail(error);
    }
    if let Some(error) = link.failure() {
        let close = M::close(link.connection().close_code(error), error.code());
        _ = timeout(CLOSING_TIME, socket.send(close)).await;
    }
}

async fn carry_out<M: Frame>(
    socket: &mut (impl Sink<M, Error = M::Error> + Unpin),
    mut orders: Orders<M>,
    link: &Link<M>,
) -> Result<(), Error> {
    // The library's first error since the last flush. It refuses a message only when the connection
    // is closing or broken, so no later one can follow a lost one.
    let mut outcome = Ok(());
    while let Some(order) = orders.recv().await {
        let frame = match order {
            Order::Send { message, stored } => pack(link, message, stored)?,
            Order::Forward(delivery) => {
                link.release(&delivery);
                M::from_data(link.connection().forward(&delivery, 0)?)
            }
            Order::Reach(goal, done) => {
                let flushed = core::mem::replace(&mut outcome, Ok(())).and(socket.flush().await);
                _ = done.send(match goal {
                    Goal::Flushed => flushed,
                    Goal::Closed => socket.close().await,
                });
                continue;
            }
        };
        outcome = outcome.and(socket.feed(frame).await);
        if orders.is_empty() {
            outcome = outcome.and(socket.flush().await);
        }
    }
    Ok(())
}

fn pack<M: Frame>(link: &Link<M>, message: M, stored: bool) -> Result<M, Error> {
    let mut connection = link.connection();
    let Some(data) = message.data() else {
        return Ok(message);
    };
    let is_compressed = connection.config().is_some();
    let packed = connection.pack_as(data, stored)?;
    Ok(if is_compressed {
        M::from_data(packed)
    } else {
        message
    })
}
