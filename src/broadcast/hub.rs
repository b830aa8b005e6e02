//! A publisher, and one queue of recent frames that all its subscriptions read.

use core::fmt;
use std::{collections::VecDeque, io, sync::OnceLock, vec::Vec};

use bytes::{Buf, Bytes};
use tokio::{
    io::{AsyncWrite, AsyncWriteExt},
    sync::watch,
};
use tracing::warn;

use super::publisher::{Publisher, log_forget, log_publish};
use crate::{Config, Error, Stats};

const DEFAULT_QUEUE_BYTES: usize = 4 << 20;

/// What a frame in the queue takes besides its bytes: its `Bytes`, and the count of its clones.
const FRAME_OVERHEAD: usize = 64;

/// Frames are gathered into writes of about this many bytes.
const WRITE_LEN: usize = 8 << 10;

/// A [`Publisher`] that hands its frames to any number of tasks.
///
/// All subscriptions read one queue of the latest frames, whose memory is bounded. Publishing never waits
/// for a subscriber to read, only for an opening that is being made. One that falls behind by more than the
/// queue skips ahead with a new opening, perhaps past the latest message, and its
/// [`Subscriber::missed`](super::Subscriber::missed) counts the gap.
///
/// Clones share the feed. It ends when the last is dropped, and subscriptions then finish the queue.
///
/// ```no_run
/// use huffwire::broadcast::Hub;
/// use tokio::net::TcpListener;
///
/// async fn serve(hub: Hub, listener: TcpListener) -> std::io::Result<()> {
///     loop {
///         let (socket, _) = listener.accept().await?;
///         tokio::spawn(hub.subscribe().write_to(socket));
///     }
/// }
/// ```
#[derive(Clone)]
pub struct Hub(watch::Sender<Feed>);

impl Hub {
    /// Creates a hub with a queue of 4 MiB, which holds some 50,000 small messages.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self::with_queue_bytes(config, DEFAULT_QUEUE_BYTES)
    }

    /// Creates a hub whose queue holds this many bytes, counting each frame as 64 more than its length.
    /// It always holds the latest frame. Make it large enough for the longest burst of messages.
    #[must_use]
    pub fn with_queue_bytes(config: &Config, limit: usize) -> Self {
        Self(watch::Sender::new(Feed {
            publisher: Publisher::new(config),
            frames: VecDeque::new(),
            first: 0,
            held: 0,
            limit,
            restart: OnceLock::new(),
            since_restart: 0,
        }))
    }

    /// Encodes `message` once, and queues it for every subscription.
    ///
    /// # Errors
    ///
    /// [`Error::MessageTooLong`]. Nothing has changed then.
    pub fn publish(&self, message: &[u8]) -> Result<(), Error> {
        let mut outcome = Ok(0);
        self.0.send_if_modified(|feed| {
            outcome = feed.publish(message);
            outcome.is_ok()
        });
        log_publish(message, outcome.as_ref().copied());
        outcome.map(drop)
    }

    /// Keeps earlier messages from later subscriptions: see [`Publisher::forget`].
    pub fn forget(&self) {
        self.0.send_if_modified(|feed| {
            feed.publisher.start_afresh();
            false // There is nothing to read until the next frame.
        });
        log_forget();
    }

    /// Subscribes to every message that is published from now on.
    #[must_use]
    pub fn subscribe(&self) -> Subscription {
        let feed = self.0.subscribe();
        let (position, opening) = self.0.borrow().join();
        Subscription {
            feed,
            opening: Some(opening),
            position,
        }
    }

    /// How many subscriptions there are.
    #[must_use]
    pub fn subscriptions(&self) -> usize {
        self.0.receiver_count()
    }

    /// As [`Publisher::stats`].
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.0.borrow().publisher.stats()
    }
}

/// The bytes for one subscriber of a [`Hub`]: an opening, and then frames.
///
/// ```
/// use huffwire::{Config, broadcast::{Hub, Subscriber}};
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), huffwire::Error> {
/// let hub = Hub::new(&Config::history2());
/// let mut subscription = hub.subscribe();
/// hub.publish(b"EURUSD 1.0842")?;
/// drop(hub);
///
/// let mut subscriber = Subscriber::new(&Config::history2());
/// while let Some(frame) = subscription.recv().await {
///     subscriber.unpack_frame(&frame)?; // at the far end of a WebSocket, say
/// }
/// assert_eq!(subscriber.stats().messages, 1);
/// # Ok(()) }
/// ```
pub struct Subscription {
    feed: watch::Receiver<Feed>,
    /// The first opening, until it is taken.
    opening: Option<Bytes>,
    /// The next frame's place in the feed.
    position: u64,
}

impl Subscription {
    /// Waits for the next frame or opening, or gives `None` once the feed has ended. Nothing is lost if
    /// this is cancelled.
    pub async fn recv(&mut self) -> Option<Bytes> {
        loop {
            if let Some(frame) = self.try_recv() {
                return Some(frame);
            }
            self.feed.changed().await.ok()?;
        }
    }

    /// The next frame or opening, if there is one now.
    pub fn try_recv(&mut self) -> Option<Bytes> {
        if let Some(opening) = self.opening.take() {
            return Some(opening);
        }
        let feed = self.feed.borrow_and_update();
        if self.position < feed.first {
            let (position, opening) = feed.restart.get_or_init(|| feed.join()).clone();
            drop(feed); // A log may be slow, or may itself publish.
            warn!(target: "huffwire", missed = position - self.position, "subscriber fell behind");
            self.position = position;
            return Some(opening);
        }
        let frame = feed.frames.get((self.position - feed.first) as usize)?;
        self.position += 1;
        Some(frame.clone())
    }

    /// Writes the feed to `socket` until it ends, and then shuts the socket down. Frames that are waiting
    /// go out together.
    ///
    /// # Errors
    ///
    /// The socket's, as when the subscriber has gone. Only a write finds that out, so publish a heartbeat
    /// on a feed that may fall silent. A subscriber that stays and never reads holds its socket and one
    /// write until the task is aborted.
    ///
    /// Cancelling this may leave part of a frame written, so close the socket then.
    pub async fn write_to(mut self, mut socket: impl AsyncWrite + Unpin) -> io::Result<()> {
        while let Some(mut frame) = self.recv().await {
            let mut gathered = Vec::new();
            while gathered.len() + frame.len() < WRITE_LEN
                && let Some(next) = self.try_recv()
            {
                gathered.extend_from_slice(&frame);
                frame = next;
            }
            // A long frame is written from where it lies, so that subscribers share its memory.
            let mut both = Buf::chain(&gathered[..], frame);
            socket.write_all_buf(&mut both).await?;
            socket.flush().await?;
        }
        socket.shutdown().await
    }
}

struct Feed {
    publisher: Publisher,
    frames: VecDeque<Bytes>,
    /// The place in the feed of `frames[0]`.
    first: u64,
    /// The sum of the frames' [`weight`]s, and the most that it may be.
    held: usize,
    limit: usize,
    /// A place in the newer half of the queue, and its opening. All who have fallen behind share it, so
    /// that however many they are, they cost the publisher two openings for each queue's worth of frames.
    restart: OnceLock<(u64, Bytes)>,
    since_restart: usize,
}

impl Feed {
    fn join(&self) -> (u64, Bytes) {
        (self.first + self.frames.len() as u64, self.publisher.join())
    }

    /// Returns the frame's length.
    fn publish(&mut self, message: &[u8]) -> Result<usize, Error> {
        let frame = self.publisher.encode(message)?;
        let len = frame.len();
        self.held += weight(&frame);
        while self.held > self.limit
            && let Some(oldest) = self.frames.pop_front()
        {
            self.held -= weight(&oldest);
            self.first += 1;
        }
        self.since_restart += weight(&frame);
        if self.since_restart > self.limit / 2 {
            self.restart.take();
            self.since_restart = 0;
        }
        self.frames.push_back(frame);
        Ok(len)
    }
}

fn weight(frame: &Bytes) -> usize {
    frame.len() + FRAME_OVERHEAD
}

impl fmt::Debug for Hub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hub")
            .field("publisher", &self.0.borrow().publisher)
            .field("subscriptions", &self.subscriptions())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
