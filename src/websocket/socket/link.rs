//! What a socket shares with its writing task, and with its topics.

#![cfg_attr(not(feature = "axum"), allow(dead_code))] // Only a server has topics.

use alloc::sync::Arc;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{
    io,
    sync::{Mutex, MutexGuard, OnceLock, PoisonError},
};

use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;

use super::Frame;
use crate::{
    Error,
    websocket::{Connection, Delivery, MAX_BACKLOG},
};

pub(crate) struct Link<M: Frame> {
    connection: Mutex<Connection>,
    orders: mpsc::UnboundedSender<Order<M>>,
    /// The bytes of the deliveries among the orders.
    backlog: AtomicUsize,
    failure: OnceLock<Error>,
    /// Cancelled once there is a failure.
    pub(super) failed: CancellationToken,
    /// The address of the set of topics that numbers this socket's channels.
    pub(crate) channels_owner: OnceLock<usize>,
}

/// A job for the writing task.
pub(super) enum Order<M: Frame> {
    Send { message: M, stored: bool },
    Forward(Delivery),
    Reach(Goal, oneshot::Sender<Reply<M>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Flushed,
    Closed,
}

pub(super) type Reply<M> = Result<(), <M as Frame>::Error>;

pub(super) type Orders<M> = mpsc::UnboundedReceiver<Order<M>>;

impl<M: Frame> Link<M> {
    pub(super) fn new(connection: Connection) -> (Arc<Self>, Orders<M>) {
        let (orders, queue) = mpsc::unbounded_channel();
        let link = Self {
            connection: Mutex::new(connection),
            orders,
            backlog: AtomicUsize::new(0),
            failure: OnceLock::new(),
            failed: CancellationToken::new(),
            channels_owner: OnceLock::new(),
        };
        (Arc::new(link), queue)
    }

    pub(crate) fn connection(&self) -> MutexGuard<'_, Connection> {
        lock(&self.connection)
    }

    /// Queues a topic's message, or fails if too many bytes are waiting.
    pub(crate) fn deliver(&self, delivery: Delivery) {
        if self.backlog.fetch_add(Self::weight(&delivery), Relaxed) > MAX_BACKLOG {
            self.fail(Error::TooSlow);
        }
        _ = self.order(Order::Forward(delivery)); // The socket's own stream reports a failure.
    }

    /// Closes the socket because of `error`, unless it has failed already.
    pub(crate) fn fail(&self, error: Error) {
        _ = self.failure.set(error);
        self.failed.cancel();
    }

    /// Waits until the socket has failed, or has been dropped.
    pub(crate) async fn closed(&self) {
        self.orders.closed().await;
    }

    pub(super) fn failure(&self) -> Option<Error> {
        self.failure.get().copied()
    }

    pub(super) fn order(&self, order: Order<M>) -> Reply<M> {
        let is_queued = self.failure().is_none() && self.orders.send(order).is_ok();
        is_queued.then_some(()).ok_or_else(|| self.error())
    }

    /// Takes `delivery` out of the backlog.
    pub(super) fn release(&self, delivery: &Delivery) {
        self.backlog.fetch_sub(Self::weight(delivery), Relaxed);
    }

    /// Why the writing task takes no more orders.
    pub(super) fn error(&self) -> M::Error {
        let stopped = io::ErrorKind::BrokenPipe.into();
        M::error(self.failure().map_or(stopped, io::Error::from))
    }

    /// Counts its place in the queue too, so that empty messages cannot pile up.
    fn weight(delivery: &Delivery) -> usize {
        delivery.message().as_bytes().len() + size_of::<Order<M>>()
    }
}

/// Ignores poison, so that one task's panic does not spread to every socket.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
