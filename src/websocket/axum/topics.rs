//! Topics that any task can publish on.

use alloc::{
    collections::BTreeMap,
    sync::{Arc, Weak},
};
use core::fmt;
use std::sync::Mutex;

use axum::extract::ws;

use super::WebSocket;
use crate::{
    Error,
    websocket::{
        self, Message,
        socket::{Link, lock},
    },
};

/// A server's topics. A message that is published on one is encoded once, and goes to every socket that
/// is subscribed: uncompressed, if its client lacks huffwire. Clones share the topics.
///
/// Clients see ordinary messages, in order with those that were sent to them alone. A newcomer learns
/// nothing of earlier messages. A socket leaves its topics when it fails or is dropped.
///
/// A server needs only one `Topics`. If a socket is subscribed in several, the messages of all but the
/// first are encoded for that socket alone.
#[derive(Clone, Default)]
pub struct Topics(Arc<Mutex<Shared>>);

#[derive(Default)]
struct Shared {
    topics: websocket::Topics,
    clients: BTreeMap<u64, Client>,
}

/// Names a [`WebSocket`] to [`Topics`]. It stays of use after the socket is split.
#[derive(Clone)]
pub struct Client(Arc<Link<ws::Message>>);

impl WebSocket {
    /// The name of this socket for [`Topics`].
    #[must_use]
    pub fn client(&self) -> Client {
        Client(self.link.clone())
    }
}

impl Topics {
    /// Creates a set with no topics. A topic exists for as long as it has subscribers.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Subscribes `client` to what is published on `topic` from now on, unless it is subscribed already.
    ///
    /// # Errors
    ///
    /// [`Error::TooManyTopics`] if it has [`MAX_TOPICS`](websocket::MAX_TOPICS). Its socket is then
    /// closed with the code 1008.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn subscribe(&self, topic: &str, client: &Client) -> Result<(), Error> {
        // Each set numbers a socket's channels from 1, so only one set may use them.
        let address = Arc::as_ptr(&self.0).addr();
        let has_channels = *client.0.channels_owner.get_or_init(|| address) == address;
        let config = client
            .0
            .connection()
            .config()
            .filter(|_| has_channels)
            .cloned();

        let mut shared = lock(&self.0);
        if shared.clients.insert(client.id(), client.clone()).is_none() {
            tokio::spawn(remove_when_closed(Arc::downgrade(&self.0), client.clone()));
        }
        (shared.topics.subscribe(topic, client.id(), config.as_ref()))
            .inspect_err(|&error| client.0.fail(error))
    }

    /// Unsubscribes `client` from `topic`, if it is subscribed.
    pub fn unsubscribe(&self, topic: &str, client: &Client) {
        lock(&self.0).topics.unsubscribe(topic, client.id());
    }

    /// How many sockets are subscribed to `topic`.
    #[must_use]
    pub fn subscribers(&self, topic: &str) -> usize {
        lock(&self.0).topics.subscribers(topic)
    }

    /// Queues `message`, which is text or bytes, for every subscriber of `topic`.
    ///
    /// It never waits for a client. One for which over [`MAX_BACKLOG`](websocket::MAX_BACKLOG) bytes are
    /// waiting is closed with the code 1013, so none misses a message without being told.
    ///
    /// # Errors
    ///
    /// On a 32-bit target, [`Error::MessageTooLong`] from 256 MiB on. Nothing has changed then.
    pub fn publish<'a>(&self, topic: &str, message: impl Into<Message<'a>>) -> Result<(), Error> {
        let mut shared = lock(&self.0);
        for (id, delivery) in shared.topics.publish(topic, message.into())? {
            shared.clients[&id].0.deliver(delivery);
        }
        Ok(())
    }
}

impl Client {
    /// No other client has this number for as long as this one exists.
    fn id(&self) -> u64 {
        Arc::as_ptr(&self.0).addr() as u64
    }
}

/// Holding `shared` keeps its address from being given to another set while the socket is open.
async fn remove_when_closed(shared: Weak<Mutex<Shared>>, client: Client) {
    client.0.closed().await;
    if let Some(shared) = shared.upgrade() {
        let mut shared = lock(&shared);
        shared.topics.remove(client.id());
        shared.clients.remove(&client.id());
    }
}

impl fmt::Debug for Topics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lock(&self.0).topics.fmt(f)
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client").finish_non_exhaustive()
    }
}
