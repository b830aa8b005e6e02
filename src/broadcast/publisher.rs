//! The sending end of a feed.

use core::{fmt, mem};
use std::{sync::OnceLock, vec::Vec};

use bytes::Bytes;
use tracing::{debug, trace, warn};

use super::MARK;
use crate::{Config, Error, Sender, Stats, frame::snapshot::Kind, serial::put_number};

/// The sending end of a feed. It does no I/O; [`Hub`](super::Hub) is one with a queue.
///
/// A subscriber must get an opening, and then every frame that is published after it, in order. One that
/// has fallen behind can skip whole frames if it gets a new opening next.
///
/// ```
/// use huffwire::{Config, broadcast::{Publisher, Subscriber}};
///
/// let mut publisher = Publisher::new(&Config::history2());
/// let mut subscriber = Subscriber::new(&Config::history2());
/// subscriber.unpack_frame(&publisher.join())?;
///
/// publisher.publish(b"skipped")?;
/// subscriber.unpack_frame(&publisher.join())?;
///
/// let frame = publisher.publish(b"delivered")?;
/// assert_eq!(subscriber.unpack_frame(&frame)?, Some(&b"delivered"[..]));
/// assert_eq!(subscriber.missed(), 1);
/// # Ok::<(), huffwire::Error>(())
/// ```
pub struct Publisher {
    sender: Sender,
    /// The whole feed's, where the sender counts only since the last `forget`.
    stats: Stats,
    /// The opening for the next frame, once it has been asked for.
    opening: OnceLock<Bytes>,
    /// Whether subscribers have yet to hear of a `forget`.
    has_forgotten: bool,
}

impl Publisher {
    /// Creates a publisher at the start of a feed.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self {
            sender: Sender::new(config),
            stats: Stats::default(),
            opening: OnceLock::new(),
            has_forgotten: false,
        }
    }

    /// The opening that a newcomer needs ahead of what is published next. Making it takes about as long
    /// as encoding the window, and all who join between two messages share one.
    #[must_use]
    pub fn join(&self) -> Bytes {
        let make = || {
            let snapshot = Kind::Opening.seal(|body| {
                put_number(body, self.stats.messages);
                let record = self.sender.record().without_notes();
                record.put(self.sender.config(), body);
            });
            Bytes::from([&[MARK], &snapshot[..]].concat())
        };
        self.opening.get_or_init(make).clone()
    }

    /// Encodes `message` as a frame for every subscriber. Cloning the frame copies no bytes.
    ///
    /// # Errors
    ///
    /// [`Error::MessageTooLong`]. Nothing has changed then.
    pub fn publish(&mut self, message: &[u8]) -> Result<Bytes, Error> {
        let frame = self.encode(message);
        log_publish(message, frame.as_ref().map(Bytes::len));
        frame
    }

    /// [`publish`](Self::publish) without its event, which a hub gives once it has let go of its lock.
    pub(super) fn encode(&mut self, message: &[u8]) -> Result<Bytes, Error> {
        let room = self.sender.room_for(message.len())?;
        let is_reset = mem::take(&mut self.has_forgotten);
        let mut frame = if is_reset {
            self.join().to_vec()
        } else {
            Vec::new()
        };

        let start = frame.len();
        frame.resize(start + room, 0);
        let stored = self.sender.stats().stored;
        let len = self.sender.pack(message, &mut frame[start..])?;
        frame.truncate(start + len);
        if frame[start] == MARK {
            frame.insert(start, MARK);
        }

        self.opening.take();
        self.stats.messages += 1;
        self.stats.plain_bytes += message.len() as u64;
        self.stats.wire_bytes += frame.len() as u64;
        self.stats.stored += self.sender.stats().stored - stored;
        self.stats.resets += u64::from(is_reset);
        // A queue may hold the frame for long, so it gets no more memory than it needs.
        Ok(Bytes::copy_from_slice(&frame))
    }

    /// Starts afresh, so that later openings and frames tell nothing of earlier messages but their number.
    ///
    /// Present subscribers carry on: the next frame begins with an opening of about 30 bytes for them.
    /// An opening that was taken earlier stays valid, and still reveals what it did.
    pub fn forget(&mut self) {
        self.start_afresh();
        log_forget();
    }

    /// [`forget`](Self::forget) without its event.
    pub(super) fn start_afresh(&mut self) {
        self.sender = Sender::new(self.sender.config());
        self.opening.take();
        self.has_forgotten = true;
    }

    /// What has been published so far, counted once however many subscribe. Openings from
    /// [`join`](Self::join) do not count. `resets` counts the messages that followed a `forget`.
    #[must_use]
    pub fn stats(&self) -> Stats {
        Stats {
            window_bytes: self.sender.stats().window_bytes,
            ..self.stats
        }
    }
}

pub(super) fn log_publish(message: &[u8], frame_len: Result<usize, &Error>) {
    match frame_len {
        Ok(wire_bytes) => {
            trace!(target: "huffwire", plain_bytes = message.len(), wire_bytes, "message published");
        }
        Err(error) => warn!(target: "huffwire", %error, "message refused"),
    }
}

pub(super) fn log_forget() {
    debug!(target: "huffwire", "feed starts afresh");
}

impl fmt::Debug for Publisher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Publisher")
            .field("config", self.sender.config())
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
