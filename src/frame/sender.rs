//! The sending end of a stream.

use core::{fmt, mem};

use super::{
    Config, Stats,
    check::{Chain, Flags},
    message::{MessageWriter, admit},
};
use crate::error::Error;

/// The sending end of one direction of a stream.
///
/// With the `tokio` feature it is a tokio-util `Encoder`, for `FramedWrite`. Without, use
/// [`pack`](Self::pack). Everything that it produces must reach the [`Receiver`](crate::Receiver),
/// in order. A clone carries on from the same point, for a receiver cloned at that point.
///
/// ```
/// use huffwire::{Config, Receiver, Sender, max_encoded_len};
///
/// let mut sender = Sender::new(&Config::new());
/// let mut buffer = [0; max_encoded_len(5)];
/// let len = sender.pack(b"hello", &mut buffer)?;
///
/// let mut receiver = Receiver::new(&Config::new());
/// assert_eq!(receiver.unpack(&mut &buffer[..len])?, Some(&b"hello"[..]));
/// # Ok::<(), huffwire::Error>(())
/// ```
#[derive(Clone)]
pub struct Sender {
    config: Config,
    /// Made on first use.
    writer: Option<MessageWriter>,
    resets_next: bool,
    stats: Stats,
}

impl Sender {
    /// Creates a sender at the start of a stream.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            writer: config.preallocate.map(|_| new_writer(config)),
            resets_next: false,
            stats: Stats::default(),
        }
    }

    /// Writes `message` at the start of `buffer` and returns how many bytes it took. They are all
    /// that the receiver needs to deliver it. The rest of `buffer` may be overwritten.
    ///
    /// # Errors
    ///
    /// If `message` is over the limit, or `buffer` is shorter than
    /// [`max_encoded_len`](crate::max_encoded_len) for it. Nothing has changed then.
    #[inline]
    pub fn pack(&mut self, message: &[u8], buffer: &mut [u8]) -> Result<usize, Error> {
        self.pack_as(message, false, buffer)
    }

    /// As [`pack`](Self::pack), but sends the bytes as they are, and keeps them out of the model.
    /// Its size, and that of later messages, then reveals nothing of a secret in it but its length.
    ///
    /// # Errors
    ///
    /// As `pack`.
    #[inline]
    pub fn pack_stored(&mut self, message: &[u8], buffer: &mut [u8]) -> Result<usize, Error> {
        self.pack_as(message, true, buffer)
    }

    /// Makes the next message return both ends to their starting state, so that no size from
    /// then on shows a likeness to earlier messages. Only the few bytes that say so are coded in the
    /// old state. It cannot repair a damaged stream.
    pub fn reset(&mut self) {
        self.resets_next = true;
    }

    /// What has been sent so far.
    #[must_use]
    #[inline]
    pub fn stats(&self) -> Stats {
        self.stats.with_window(self.state())
    }

    /// Whether the next message will begin with a reset.
    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn resets_next(&self) -> bool {
        self.resets_next
    }

    /// The buffer length that a message of `len` bytes needs, unless it is over the limit.
    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn room_for(&self, len: usize) -> Result<usize, Error> {
        super::message::room_for(&self.config, len)
    }

    pub(crate) fn pack_as(
        &mut self,
        message: &[u8],
        stored: bool,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        admit(&self.config, message.len(), buffer.len())?;
        let flags = Flags {
            reset: mem::take(&mut self.resets_next),
            stored,
        };
        let writer = self.writer.get_or_insert_with(|| new_writer(&self.config));
        let (len, flags) = writer.write(&self.config.model, message, flags, buffer);
        self.stats.count(message.len(), len as u64, flags);
        Ok(len)
    }

    /// The model's state, once it is in use.
    pub(crate) fn state(&self) -> Option<&dyn crate::model::State> {
        self.writer.as_ref().map(|writer| &*writer.encoder as _)
    }
}

fn new_writer(config: &Config) -> MessageWriter {
    MessageWriter::new(
        config,
        Chain::for_stream(config.check, config.fingerprint()),
    )
}

impl Default for Sender {
    fn default() -> Self {
        Self::new(&Config::new())
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender")
            .field("config", &self.config)
            .field("stats", &self.stats)
            .finish_non_exhaustive()
    }
}
