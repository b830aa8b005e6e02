//! A feed for tokio tasks: who waits for whom, and who wakes whom.

use core::{
    fmt,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    time::Duration,
};
use std::{
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    vec::Vec,
};

use bytes::{Buf, Bytes};
use tokio::{
    io::{AsyncWrite, AsyncWriteExt},
    sync::Notify,
    task::coop,
    time::{Instant, timeout_at},
};
use tracing::warn;

use super::{
    Fanout,
    publisher::{log_forget, log_publish},
    queue::{Next, Queue},
};
use crate::{Config, Error, Stats};

const DEFAULT_QUEUE_BYTES: usize = 8 << 20;
const DEFAULT_PATIENCE: Duration = Duration::from_secs(10);

/// As good as for ever, and it can still be added to an `Instant`.
const MAX_PATIENCE: Duration = Duration::from_secs(30 * 365 * 24 * 60 * 60);

/// Frames are gathered into writes of about this many bytes.
const WRITE_LEN: usize = 8 << 10;

/// A [`Fanout`] that hands its frames to any number of tasks.
///
/// All subscriptions read one queue, whose memory is bounded. When it is full, [`send`](Self::send) waits
/// for the slowest, and [`publish`](Self::publish) leaves them behind. One that is left behind skips to
/// the latest message, and its [`Subscriber`](super::Subscriber) reports the gap.
///
/// Clones share the feed. It ends at [`finish`](Self::finish), or when the last clone is dropped. If a task
/// that has published through its clone panics, subscribers get what it had published and then an error.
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
pub struct Hub {
    shared: Arc<Shared>,
    has_published: AtomicBool,
}

struct Shared {
    queue: Mutex<Queue>,
    hubs: AtomicUsize,
    /// Wakes subscriptions: there is a new message, or the end.
    published: Notify,
    /// Wakes hubs: the queue is shorter, or a subscription has gone.
    taken: Notify,
}

impl Hub {
    /// Starts a feed whose newcomers learn nothing of earlier messages: see [`Fanout::new`].
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self::around(Fanout::new(config))
    }

    /// Starts a feed that is no secret: see [`Fanout::public`].
    #[must_use]
    pub fn public(config: &Config) -> Self {
        Self::around(Fanout::public(config))
    }

    /// [`new`](Self::new), and then [`queue_bytes`](Self::queue_bytes).
    #[must_use]
    pub fn with_queue_bytes(config: &Config, limit: usize) -> Self {
        Self::new(config).queue_bytes(limit)
    }

    /// Sets how many bytes the queue holds besides its longest message, counting each message as about
    /// 100 more than its frames. The default is 8 MiB, which is some 60,000 small messages.
    #[must_use]
    pub fn queue_bytes(self, limit: usize) -> Self {
        self.shared.lock().limit = limit;
        self
    }

    /// Sets for how long a subscriber may take no bytes before [`send`](Self::send) and
    /// [`finish`](Self::finish) stop waiting for it. The default is 10 seconds.
    #[must_use]
    pub fn patience(self, patience: Duration) -> Self {
        self.shared.lock().patience = patience.min(MAX_PATIENCE);
        self
    }

    /// Queues `message` for every subscription, once there is room. So a burst loses nothing, and goes at
    /// the pace of the slowest subscriber that is reading. One that has taken nothing for the hub's
    /// [`patience`](Self::patience) is left behind.
    ///
    /// If this is cancelled, the message has not been published. Waiting needs the runtime's timer.
    ///
    /// # Errors
    ///
    /// As [`publish`](Self::publish).
    pub async fn send(&self, message: &[u8]) -> Result<(), Error> {
        coop::consume_budget().await; // Else a loop that never has to wait would starve other tasks.
        let outcome = loop {
            let taken = self.shared.taken.notified();
            let deadline = {
                let mut queue = self.shared.lock();
                let admitted = queue.admit(message).ok();
                match admitted.and_then(|()| queue.make_room(Instant::now())) {
                    None => break queue.publish(message),
                    Some(deadline) => deadline,
                }
            };
            _ = timeout_at(deadline, taken).await;
        };
        self.announce(message, outcome)
    }

    /// Queues `message` for every subscription, and never waits. If the queue is full, the slowest
    /// subscribers are left behind.
    ///
    /// # Errors
    ///
    /// [`Error::MessageTooLong`], or [`Error::FeedEnded`] after [`finish`](Self::finish). Nothing has
    /// changed then.
    pub fn publish(&self, message: &[u8]) -> Result<(), Error> {
        let outcome = self.shared.lock().publish(message);
        self.announce(message, outcome)
    }

    /// Ends the feed, for every clone. Returns once each subscription has been dropped, as
    /// [`write_to`](Subscription::write_to) does after the end mark, or has stalled.
    pub async fn finish(&self) {
        self.shared.end();
        loop {
            let taken = self.shared.taken.notified();
            let Some(deadline) = self.shared.lock().last_deadline(Instant::now()) else {
                return;
            };
            _ = timeout_at(deadline, taken).await;
        }
    }

    /// Starts afresh: see [`Fanout::forget`].
    pub fn forget(&self) {
        self.shared.lock().fanout.forget();
        log_forget();
    }

    /// Subscribes to every message that is published from now on.
    #[must_use]
    pub fn subscribe(&self) -> Subscription {
        let (key, opening) = self.shared.lock().subscribe();
        Subscription {
            shared: self.shared.clone(),
            key,
            stage: Stage::Opening(opening),
        }
    }

    /// How many subscriptions there are.
    #[must_use]
    pub fn subscriptions(&self) -> usize {
        self.shared.lock().subscriptions()
    }

    /// As [`Fanout::stats`].
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.shared.lock().fanout.stats()
    }

    fn around(fanout: Fanout) -> Self {
        Self::holding(Arc::new(Shared {
            queue: Mutex::new(Queue::new(fanout, DEFAULT_QUEUE_BYTES, DEFAULT_PATIENCE)),
            hubs: AtomicUsize::new(0),
            published: Notify::new(),
            taken: Notify::new(),
        }))
    }

    fn holding(shared: Arc<Shared>) -> Self {
        shared.hubs.fetch_add(1, Ordering::Relaxed);
        Self {
            shared,
            has_published: AtomicBool::new(false),
        }
    }

    /// Runs without the lock, since a log may be slow, or may itself publish.
    fn announce(&self, message: &[u8], outcome: Result<usize, Error>) -> Result<(), Error> {
        self.has_published.store(true, Ordering::Relaxed);
        if outcome.is_ok() {
            self.shared.published.notify_waiters();
        }
        log_publish(message, outcome.as_ref().copied());
        outcome.map(drop)
    }
}

impl Clone for Hub {
    fn clone(&self) -> Self {
        Self::holding(self.shared.clone())
    }
}

impl Drop for Hub {
    fn drop(&mut self) {
        if thread::panicking() {
            self.shared.lock().note_panic(*self.has_published.get_mut());
            self.shared.published.notify_waiters();
        }
        if self.shared.hubs.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.shared.end();
        }
    }
}

impl Shared {
    /// The lock is also taken during a panic, which must not lead to a second one.
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn end(&self) {
        self.lock().end();
        self.published.notify_waiters();
        self.taken.notify_waiters();
    }
}

/// The bytes for one subscriber of a [`Hub`]: an opening, then frames, and last the end mark.
///
/// ```
/// use huffwire::{Config, broadcast::{Hub, Subscriber}};
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), huffwire::Error> {
/// let hub = Hub::new(&Config::new());
/// let mut subscription = hub.subscribe();
/// hub.send(b"EURUSD 1.0842").await?;
/// drop(hub);
///
/// let mut subscriber = Subscriber::new(&Config::new());
/// while let Some(frame) = subscription.recv().await {
///     subscriber.unpack_frame(&frame)?; // at the far end of any transport for messages
/// }
/// subscriber.finish()?;
/// assert_eq!(subscriber.stats().messages, 1);
/// # Ok(()) }
/// ```
pub struct Subscription {
    shared: Arc<Shared>,
    /// Its reader in the queue.
    key: usize,
    stage: Stage,
}

enum Stage {
    Opening(Bytes),
    Frames,
    Ended,
    /// The publisher panicked.
    CutOff,
}

impl Subscription {
    /// Waits for the next opening, frame or end mark, or gives `None` once the feed is over. Nothing is
    /// lost if this is cancelled.
    pub async fn recv(&mut self) -> Option<Bytes> {
        if let Some(frame) = self.try_recv() {
            return Some(frame);
        }
        let shared = self.shared.clone();
        loop {
            let published = shared.published.notified();
            match (self.try_recv(), &self.stage) {
                (None, Stage::Frames) => published.await,
                (next, _) => return next,
            }
        }
    }

    /// The next opening, frame or end mark, if there is one now.
    pub fn try_recv(&mut self) -> Option<Bytes> {
        match &self.stage {
            Stage::Frames => {}
            Stage::Opening(opening) => {
                let opening = opening.clone();
                self.stage = Stage::Frames;
                return Some(opening);
            }
            Stage::Ended | Stage::CutOff => return None,
        }
        let mut queue = self.shared.lock();
        let (first, next) = (queue.first(), queue.take(self.key));
        let has_shrunk = queue.first() > first;
        drop(queue);

        if has_shrunk {
            self.shared.taken.notify_waiters();
        }
        match next {
            Next::Frame(frame) => Some(frame),
            Next::Nothing => None,
            Next::Gap { opening, missed } => {
                warn!(target: "huffwire", missed, "subscriber fell behind");
                Some(opening)
            }
            Next::End(mark) => {
                self.stage = mark.as_ref().map_or(Stage::CutOff, |_| Stage::Ended);
                mark
            }
        }
    }

    /// Writes the feed to `socket` until it is over, and then shuts the socket down. Frames that are
    /// waiting go out together.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if the publisher panicked. Else the socket's, as when the subscriber has
    /// gone. Only a write finds that out, so publish a heartbeat on a feed that may fall silent. A
    /// subscriber that stays and never reads holds its socket and one write until the task is aborted.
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
            let mut unsent = Buf::chain(&gathered[..], frame);
            while unsent.has_remaining() {
                if socket.write_buf(&mut unsent).await? == 0 {
                    return Err(io::ErrorKind::WriteZero.into());
                }
                if unsent.has_remaining() {
                    // A long frame on a slow link may take longer than the hub's patience.
                    self.shared.lock().note_progress(self.key);
                }
            }
            socket.flush().await?;
        }
        socket.shutdown().await?;
        match self.stage {
            Stage::CutOff => Err(Error::Truncated.into()),
            _ => Ok(()),
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.shared.lock().unsubscribe(self.key);
        self.shared.taken.notify_waiters();
    }
}

impl fmt::Debug for Hub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let queue = self.shared.lock();
        f.debug_struct("Hub")
            .field("fanout", &queue.fanout)
            .field("subscriptions", &queue.subscriptions())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}
