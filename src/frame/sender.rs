//! The sending end of a stream.

use alloc::vec::Vec;
use core::{fmt, mem};

use super::{
    Config, Stats,
    check::{Chain, Flags},
    message::{MessageWriter, admit},
    snapshot::{Frozen, Kind, Record},
};
use crate::{
    error::Error,
    serial::{ByteReader, Malformed},
};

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
    phase: Phase,
    resets_next: bool,
    /// The resets that the model has asked for.
    own_resets: u64,
    stats: Stats,
}

/// A reset that a model asks for may prove a mistake, and cost a few kilobytes. So after the first two, a
/// stream has at most one for so many bytes.
const WIRE_BYTES_PER_RESET: u64 = 128 << 10;

#[derive(Clone)]
enum Phase {
    Unused,
    Live(MessageWriter),
    /// With the length that its window had.
    Parked(Frozen, u64),
}

impl Sender {
    /// Creates a sender at the start of a stream.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            phase: (config.preallocate).map_or(Phase::Unused, |_| Phase::Live(new_writer(config))),
            resets_next: false,
            own_resets: 0,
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

    /// As [`pack`](Self::pack), but into a new `Vec`.
    ///
    /// # Errors
    ///
    /// If `message` is over the limit. Nothing has changed then.
    pub fn pack_to_vec(&mut self, message: &[u8]) -> Result<Vec<u8>, Error> {
        let mut frame = Vec::new();
        self.append(message, false, &mut frame).map(|()| frame)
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
    ///
    /// Under `fields` and `history2` a sender also resets by itself, when its traffic turns to another kind.
    pub fn reset(&mut self) {
        self.resets_next = true;
    }

    /// What has been sent so far.
    #[must_use]
    #[inline]
    pub fn stats(&self) -> Stats {
        match self.phase {
            Phase::Parked(_, window_bytes) => Stats {
                window_bytes,
                ..self.stats
            },
            _ => self.stats.with_window(self.state()),
        }
    }

    /// Saves this sender, so that [`restore`](Self::restore) can carry on from here, in another process
    /// or a later version, with a receiver that notices nothing.
    ///
    /// A snapshot holds recent messages, compressed but not encrypted. Guard it as you would them.
    ///
    /// ```
    /// use huffwire::{Config, Receiver, Sender};
    ///
    /// let (config, mut frame) = (Config::new(), [0; 100]);
    /// let (mut sender, mut receiver) = (Sender::new(&config), Receiver::new(&config));
    /// let len = sender.pack(b"before", &mut frame)?;
    /// receiver.unpack_frame(&frame[..len])?;
    ///
    /// let saved: Vec<u8> = sender.snapshot()?;
    /// let len = Sender::restore(&config, &saved)?.pack(b"after", &mut frame)?;
    /// assert_eq!(receiver.unpack_frame(&frame[..len])?, b"after");
    /// # Ok::<(), huffwire::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// None, since a sender is always between two messages. The type is that of
    /// [`Receiver::snapshot`](crate::Receiver::snapshot).
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        Ok(Kind::Sender.seal(|body| self.record().put(&self.config, body)))
    }

    /// The sender that made `snapshot`, with its [`stats`](Self::stats). Of `config`, only the model,
    /// the check and `announce` must be as they were.
    ///
    /// # Errors
    ///
    /// [`Error::NotASnapshot`], or one of the errors whose names begin with `Snapshot`.
    pub fn restore(config: &Config, snapshot: &[u8]) -> Result<Self, Error> {
        Kind::Sender.open(snapshot, |body| Self::read_record(config, body))
    }

    /// Shrinks an idle sender to about the size of its snapshot. The next message wakes it, and the
    /// receiver notices nothing.
    ///
    /// Waking allocates, so under [`Config::preallocate`] this does nothing.
    pub fn park(&mut self) {
        if let (Phase::Live(writer), None) = (&self.phase, self.config.preallocate) {
            self.phase = Phase::Parked(writer.freeze(), self.stats().window_bytes);
        }
    }

    pub(crate) fn record(&self) -> Record {
        let frozen = match &self.phase {
            Phase::Live(writer) if self.stats.messages > 0 => Some(writer.freeze()),
            Phase::Parked(frozen, _) => Some(frozen.clone()),
            _ => None,
        };
        Record {
            stats: self.stats,
            resets_next: self.resets_next,
            frozen,
        }
    }

    pub(crate) fn read_record(config: &Config, body: &mut ByteReader<'_>) -> Result<Self, Error> {
        let Record {
            stats,
            resets_next,
            frozen,
        } = Record::read(config, body)?;
        let phase = match frozen {
            Some(frozen) => Phase::Live(MessageWriter::thaw(config, &frozen)?),
            None => Self::new(config).phase,
        };
        Ok(Self {
            config: config.clone(),
            phase,
            own_resets: 0,
            resets_next,
            stats,
        })
    }

    pub(crate) fn config(&self) -> &Config {
        &self.config
    }

    /// The resets of [`stats`](Self::stats), which are quicker to ask for.
    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn resets(&self) -> u64 {
        self.stats.resets
    }

    /// The buffer length that a message of `len` bytes needs, unless it is over the limit.
    #[inline]
    pub(crate) fn room_for(&self, len: usize) -> Result<usize, Error> {
        super::message::room_for(&self.config, len)
    }

    /// Packs `message` onto the end of `out`.
    pub(crate) fn append(
        &mut self,
        message: &[u8],
        stored: bool,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = out.len();
        out.resize(start + self.room_for(message.len())?, 0);
        let packed = self.pack_as(message, stored, &mut out[start..]);
        out.truncate(start + packed.unwrap_or(0));
        packed.map(drop)
    }

    pub(crate) fn pack_as(
        &mut self,
        message: &[u8],
        stored: bool,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        admit(&self.config, message.len(), buffer.len())?;
        let writer = match &mut self.phase {
            Phase::Live(writer) => writer,
            idle => idle.wake(&self.config)?,
        };
        let is_wanted = !stored
            && writer.encoder.wants_reset(message)
            && self.own_resets <= 1 + self.stats.wire_bytes / WIRE_BYTES_PER_RESET;
        self.own_resets += u64::from(is_wanted);
        let flags = Flags {
            reset: mem::take(&mut self.resets_next) || is_wanted,
            stored,
        };
        let (len, flags) = writer.write(&self.config.model, message, flags, buffer);
        self.stats.count(message.len(), len as u64, flags);
        Ok(len)
    }

    /// The model's state, once it is in use.
    pub(crate) fn state(&self) -> Option<&dyn crate::model::State> {
        match &self.phase {
            Phase::Live(writer) => Some(&*writer.encoder),
            _ => None,
        }
    }
}

impl Phase {
    /// A model loads all that it saves. But its state may stem from a snapshot that anyone made, so
    /// a flaw in that promise must not end the program.
    #[cold]
    fn wake(&mut self, config: &Config) -> Result<&mut MessageWriter, Malformed> {
        *self = Self::Live(match self {
            Self::Parked(frozen, _) => MessageWriter::thaw(config, frozen)?,
            _ => new_writer(config),
        });
        let Self::Live(writer) = self else {
            unreachable!("it has just woken")
        };
        Ok(writer)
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
