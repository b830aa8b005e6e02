//! A feed whose frames are the same for every subscriber.

use core::fmt;
use std::sync::OnceLock;

use bytes::Bytes;
use tracing::{debug, trace, warn};

use super::Fanout;
use crate::{Config, Error, Stats};

/// The sending end of a feed whose frames are the same for every subscriber, as one channel of a broker
/// needs them. It does no I/O.
///
/// A subscriber must get an opening, then every frame that is published after it, in order, and last the
/// mark from [`finish`](Self::finish). One that has fallen behind can skip whole frames if it gets a new
/// opening next; its [`Subscriber`](super::Subscriber) then reports the gap.
///
/// ```
/// use huffwire::{Config, broadcast::{Publisher, Subscriber}};
///
/// let mut publisher = Publisher::new(&Config::new());
/// let mut subscriber = Subscriber::new(&Config::new());
/// subscriber.unpack_frame(&publisher.join())?;
///
/// let frame = publisher.publish(b"delivered")?;
/// assert_eq!(subscriber.unpack_frame(&frame)?, Some(&b"delivered"[..]));
///
/// subscriber.unpack_frame(&publisher.finish())?;
/// subscriber.finish()?;
/// # Ok::<(), huffwire::Error>(())
/// ```
pub struct Publisher {
    fanout: Fanout,
    /// The opening for the next frame, once someone has joined.
    opening: OnceLock<Bytes>,
}

impl Publisher {
    /// Starts a feed whose newcomers learn nothing of earlier messages but their number.
    ///
    /// The model starts afresh for everyone whenever someone joins. Where that is often, a
    /// [`Hub`](super::Hub) or a [`Fanout`] sends fewer bytes.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self::around(Fanout::new(config))
    }

    /// Starts a feed that is no secret: see [`Fanout::public`].
    #[must_use]
    pub fn public(config: &Config) -> Self {
        Self::around(Fanout::public(config))
    }

    /// The opening that a newcomer needs ahead of what is published next. All who join between two
    /// messages share one.
    #[must_use]
    pub fn join(&self) -> Bytes {
        let write = || self.fanout.write_opening().into();
        self.opening.get_or_init(write).clone()
    }

    /// Encodes `message` as a frame for every subscriber. Cloning the frame copies no bytes.
    ///
    /// # Errors
    ///
    /// [`Error::MessageTooLong`]. Nothing has changed then.
    pub fn publish(&mut self, message: &[u8]) -> Result<Bytes, Error> {
        if self.opening.take().is_some() && !self.fanout.is_public() {
            self.fanout.forget();
        }
        let frames = self.fanout.publish(message);
        // A queue may hold the frame for long, so it gets no more memory than it needs.
        let frame = frames.map(|all| Bytes::copy_from_slice(&all.bytes[all.layout.first()]));
        log_publish(message, frame.as_ref().map(Bytes::len));
        frame
    }

    /// Starts afresh: see [`Fanout::forget`]. An opening that was taken earlier stays valid.
    pub fn forget(&mut self) {
        self.fanout.forget();
        self.opening.take();
        log_forget();
    }

    /// The end mark: see [`Fanout::finish`].
    #[must_use]
    pub fn finish(&self) -> Bytes {
        self.fanout.finish().into()
    }

    /// As [`Fanout::stats`].
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.fanout.stats()
    }

    fn around(fanout: Fanout) -> Self {
        let opening = OnceLock::new();
        Self { fanout, opening }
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
        f.debug_tuple("Publisher").field(&self.fanout).finish()
    }
}
