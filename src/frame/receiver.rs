//! The receiving end of a stream.

use alloc::vec::Vec;
use core::fmt;

use super::{
    Config, Stats,
    check::{Chain, Flags},
    message::MessageReader,
    snapshot::{Frozen, Kind, Record},
};
use crate::{
    bits::BitReader,
    error::{Error, Halt},
    model::{MAX_TOKEN_LEN, Model, Output},
    serial::{ByteReader, Malformed},
};

/// The receiving end of one direction of a stream.
///
/// With the `tokio` feature it is a tokio-util `Decoder`, for `FramedRead`. Without, use
/// [`unpack`](Self::unpack). After an error its trees may differ from the sender's, so it returns
/// that error from then on.
///
/// ```
/// use huffwire::{Receiver, Sender};
///
/// let mut wire = [0; 100];
/// let len = Sender::default().pack(b"in pieces", &mut wire)?;
///
/// let mut receiver = Receiver::default();
/// for mut piece in wire[..len].chunks(3) {
///     while let Some(message) = receiver.unpack(&mut piece)? {
///         assert_eq!(message, b"in pieces");
///     }
/// }
/// receiver.finish()?;
/// # assert_eq!(receiver.stats().messages, 1);
/// # Ok::<(), huffwire::Error>(())
/// ```
#[derive(Clone)]
pub struct Receiver {
    config: Config,
    phase: Phase,
    stats: Stats,
}

#[derive(Clone)]
enum Phase {
    Unused,
    Live(Stream),
    /// With the length that its window had.
    Parked(Frozen, u64),
    Failed(Error),
}

impl Receiver {
    /// Creates a receiver at the start of a stream.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        let phase = config
            .preallocate
            .map_or(Phase::Unused, |_| Phase::Live(Stream::new(config)));
        Self {
            config: config.clone(),
            phase,
            stats: Stats::default(),
        }
    }

    /// Takes bytes from the front of `input` until a message is whole, and returns it.
    ///
    /// `None` means that all of `input` has been taken and more is needed. The bytes may be cut
    /// anywhere, and cost the same however they are cut.
    ///
    /// # Errors
    ///
    /// If the stream is damaged, the ends differ, or a message passes the limit. All earlier
    /// messages have been returned by then.
    pub fn unpack(&mut self, input: &mut &[u8]) -> Result<Option<&[u8]>, Error> {
        Ok(self.receive(input)?.map(|message| message.as_slice()))
    }

    /// Returns the one message in `frame`, for transports that keep messages apart themselves, such
    /// as WebSocket. Each frame is what one call of [`Sender::pack`](crate::Sender::pack) wrote, and
    /// all must arrive, in order.
    ///
    /// ```
    /// use huffwire::{Error, Receiver, Sender};
    ///
    /// let mut frame = [0; 100];
    /// let len = Sender::default().pack(b"whole", &mut frame)?;
    ///
    /// assert_eq!(Receiver::default().unpack_frame(&frame[..len])?, b"whole");
    /// assert_eq!(Receiver::default().unpack_frame(&frame[..len - 1]), Err(Error::Truncated));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`unpack`](Self::unpack), but it never waits: a frame that ends inside its message is
    /// [`Error::Truncated`], as is a message that `unpack` left unfinished. A frame that goes on
    /// after its message is [`Error::TrailingBytes`].
    pub fn unpack_frame(&mut self, frame: &[u8]) -> Result<&[u8], Error> {
        Ok(self.receive_frame(frame)?.as_slice())
    }

    /// [`unpack_frame`](Self::unpack_frame), but a long message leaves no buffer behind.
    pub(crate) fn take_frame(&mut self, frame: &[u8]) -> Result<Vec<u8>, Error> {
        let message = self.receive_frame(frame)?;
        if message.is_long() {
            return Ok(message.clear().unwrap_or_default());
        }
        Ok(message.as_slice().into())
    }

    fn receive_frame(&mut self, mut frame: &[u8]) -> Result<&mut Output, Error> {
        self.finish()?;
        let delivered = self.stats;
        let is_whole = self.unpack(&mut frame)?.is_some();
        if !is_whole || !frame.is_empty() {
            self.stats = delivered;
            return Err(self.fail(match frame.len() {
                0 => Error::Truncated,
                len => Error::TrailingBytes { len },
            }));
        }
        Ok(self.delivered())
    }

    /// Says that the input has ended. A cut exactly between two messages looks like a clean end.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if it ended inside a message, or the error that came earlier.
    pub fn finish(&mut self) -> Result<(), Error> {
        match self.phase {
            Phase::Failed(error) => Err(error),
            _ if self.is_mid_message() => Err(self.fail(Error::Truncated)),
            _ => Ok(()),
        }
    }

    /// Whether part of a message has arrived and the rest has not. A damaged stream can leave a
    /// receiver waiting like this, so it is the time to apply a timeout.
    #[must_use]
    pub fn is_mid_message(&self) -> bool {
        matches!(&self.phase, Phase::Live(stream) if stream.wire_bytes > 0)
    }

    /// How many bytes it holds of a message that is [not yet whole](Self::is_mid_message). A few
    /// bytes of input can stand for very many, so this is what a server adds up to bound its memory.
    #[must_use]
    pub fn partial_len(&self) -> usize {
        match &self.phase {
            Phase::Live(stream) if self.is_mid_message() => stream.message.as_slice().len(),
            _ => 0,
        }
    }

    /// What has been delivered so far.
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

    /// Saves this receiver, so that [`restore`](Self::restore) can carry on with the next message. See
    /// [`Sender::snapshot`](crate::Sender::snapshot).
    ///
    /// # Errors
    ///
    /// [`Error::MidMessage`] if [part of a message](Self::is_mid_message) has arrived, which changes
    /// nothing; or the error that ended the stream.
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let record = self.record()?;
        Ok(Kind::Receiver.seal(|body| record.put(&self.config, body)))
    }

    /// The receiver that made `snapshot`, with its [`stats`](Self::stats). Of `config`, only the model,
    /// the check and `announce` must be as they were.
    ///
    /// Whatever the bytes, the result holds no more than [`Config::receiver_memory`]. Unpacking the
    /// window takes up to twice that again, until this returns.
    ///
    /// # Errors
    ///
    /// [`Error::NotASnapshot`], or one of the errors whose names begin with `Snapshot`.
    pub fn restore(config: &Config, snapshot: &[u8]) -> Result<Self, Error> {
        Kind::Receiver.open(snapshot, |body| Self::read_record(config, body))
    }

    /// Shrinks an idle receiver to about the size of its snapshot. The next byte wakes it, and the
    /// sender notices nothing.
    ///
    /// It does nothing while [part of a message](Self::is_mid_message) has arrived. Waking allocates,
    /// so it does nothing under [`Config::preallocate`] either.
    pub fn park(&mut self) {
        if let (Phase::Live(stream), None) = (&self.phase, self.config.preallocate)
            && !self.is_mid_message()
        {
            self.phase = Phase::Parked(stream.reader.freeze(), self.stats().window_bytes);
        }
    }

    pub(crate) fn record(&self) -> Result<Record, Error> {
        let frozen = match &self.phase {
            Phase::Failed(error) => return Err(*error),
            _ if self.is_mid_message() => return Err(Error::MidMessage),
            Phase::Live(stream) if self.stats.messages > 0 => Some(stream.reader.freeze()),
            Phase::Parked(frozen, _) => Some(frozen.clone()),
            _ => None,
        };
        Ok(Record {
            stats: self.stats,
            resets_next: false,
            frozen,
        })
    }

    pub(crate) fn read_record(config: &Config, body: &mut ByteReader<'_>) -> Result<Self, Error> {
        let Record { stats, frozen, .. } = Record::read(config, body)?;
        let mut receiver = Self {
            config: config.clone(),
            phase: Phase::Unused,
            stats,
        };
        receiver.take_state(frozen)?;
        Ok(receiver)
    }

    /// Carries on from the state in a [`Record`], with its own counts.
    pub(crate) fn take_state(&mut self, frozen: Option<Frozen<&[u8]>>) -> Result<(), Error> {
        self.phase = Phase::Unused; // So that two states are never held at once.
        self.phase = match frozen {
            Some(frozen) => Phase::Live(Stream::thaw(&self.config, &frozen, self.stats.messages)?),
            None => Self::new(&self.config).phase,
        };
        Ok(())
    }

    pub(crate) fn config(&self) -> &Config {
        &self.config
    }

    /// The resets and the wire bytes of [`stats`](Self::stats), which are quicker to ask for.
    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn resets_and_wire_bytes(&self) -> (u64, u64) {
        (self.stats.resets, self.stats.wire_bytes)
    }

    /// The message that [`receive`](Self::receive) has just returned.
    #[inline(always)]
    pub(crate) fn delivered(&mut self) -> &mut Output {
        &mut self.phase.stream().message
    }

    #[inline]
    pub(crate) fn has_failed(&self) -> bool {
        matches!(self.phase, Phase::Failed(_))
    }

    /// [`unpack`](Self::unpack), but the caller may take the message's buffer.
    #[inline(always)]
    pub(crate) fn receive(&mut self, input: &mut &[u8]) -> Result<Option<&mut Output>, Error> {
        let stream = match &mut self.phase {
            Phase::Live(stream) => stream,
            _ => match self.wake(!input.is_empty())? {
                false => return Ok(None),
                true => self.phase.stream(),
            },
        };
        let outcome = stream.read(&self.config.model, input);
        match outcome {
            Err(Halt::NeedsInput) => Ok(None),
            Err(Halt::Failed(error)) => Err(self.fail(error)),
            Ok(flags) => {
                let stream = self.phase.stream();
                let wire_bytes = core::mem::take(&mut stream.wire_bytes);
                self.stats
                    .count(stream.message.as_slice().len(), wire_bytes, flags);
                Ok(Some(&mut stream.message))
            }
        }
    }

    /// Returns whether the stream is live now. It stays as it is unless there is input.
    #[cold]
    fn wake(&mut self, has_input: bool) -> Result<bool, Error> {
        let stream = match &self.phase {
            Phase::Failed(error) => return Err(*error),
            _ if !has_input => return Ok(false),
            // A peer has shaped this state, so a flaw in it may fail the stream but not the program.
            Phase::Parked(frozen, _) => Stream::thaw(&self.config, frozen, self.stats.messages)
                .map_err(|flaw| self.fail(flaw.into()))?,
            _ => Stream::new(&self.config),
        };
        self.phase = Phase::Live(stream);
        Ok(true)
    }

    /// Frees all that the stream held.
    #[cold]
    pub(crate) fn fail(&mut self, error: Error) -> Error {
        self.phase = Phase::Failed(error);
        error
    }

    /// The model's state, while it is in use.
    pub(crate) fn state(&self) -> Option<&dyn crate::model::State> {
        match &self.phase {
            Phase::Live(stream) => Some(&*stream.reader.decoder),
            _ => None,
        }
    }
}

impl Phase {
    #[inline(always)]
    fn stream(&mut self) -> &mut Stream {
        let Self::Live(stream) = self else {
            unreachable!("it has woken")
        };
        stream
    }
}

impl Default for Receiver {
    fn default() -> Self {
        Self::new(&Config::new())
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Receiver");
        debug
            .field("config", &self.config)
            .field("stats", &self.stats);
        if let Phase::Failed(error) = &self.phase {
            debug.field("failed", error);
        }
        debug.finish_non_exhaustive()
    }
}

/// Room for the longest token, wherever in a byte it starts, in whole words.
const HELD_CAPACITY: usize = (MAX_TOKEN_LEN + 1).next_multiple_of(8);

/// The most input that is read in one go, so that a 32-bit `usize` can count its bits.
const PART_LEN: usize = 1 << 20;

/// A stream being read, whose input may be cut inside any token.
#[derive(Clone)]
struct Stream {
    reader: MessageReader,
    message: Output,
    /// The bytes taken for this message so far. With none, `message` is still the previous one.
    wire_bytes: u64,
    /// The start of a token that was cut.
    held: [u8; HELD_CAPACITY],
    held_len: usize,
    /// How many bits of `held[0]` belong to earlier tokens.
    held_offset: usize,
}

impl Stream {
    #[cold]
    fn new(config: &Config) -> Self {
        let chain = Chain::for_stream(config.check, config.fingerprint());
        Self::around(MessageReader::new(config, chain, true), config)
    }

    fn thaw(
        config: &Config,
        frozen: &Frozen<impl AsRef<[u8]>>,
        delivered: u64,
    ) -> Result<Self, Malformed> {
        MessageReader::thaw(config, frozen, delivered).map(|reader| Self::around(reader, config))
    }

    fn around(reader: MessageReader, config: &Config) -> Self {
        Self {
            reader,
            message: Output::new(config.kept_len(), config.max_message_len),
            wire_bytes: 0,
            held: [0; HELD_CAPACITY],
            held_len: 0,
            held_offset: 0,
        }
    }

    #[inline(always)]
    fn read(&mut self, model: &Model, input: &mut &[u8]) -> Result<Flags, Halt> {
        if self.wire_bytes == 0 {
            self.message.clear();
            // Most messages arrive whole.
            if let len @ 1..=PART_LEN = input.len() {
                let outcome = self.read_part(model, input, 0);
                self.wire_bytes = (len - input.len()) as u64;
                return outcome;
            }
        }
        self.read_in_parts(model, input)
    }

    #[inline(never)]
    fn read_in_parts(&mut self, model: &Model, input: &mut &[u8]) -> Result<Flags, Halt> {
        while !input.is_empty() {
            let offered = input.len().min(PART_LEN);
            let mut part = &input[..offered];
            let outcome = match self.held_len {
                0 => self.read_part(model, &mut part, 0),
                _ => self.finish_cut_token(model, &mut part),
            };
            let taken = offered - part.len();
            *input = &input[taken..];
            self.wire_bytes += taken as u64;
            if !matches!(outcome, Err(Halt::NeedsInput)) {
                return outcome;
            }
        }
        Err(Halt::NeedsInput)
    }

    /// Reads from bit `offset` of `input`, and takes what has been used or held.
    #[inline(always)]
    fn read_part(
        &mut self,
        model: &Model,
        input: &mut &[u8],
        offset: usize,
    ) -> Result<Flags, Halt> {
        let (outcome, position) = self.read_from(model, input, offset);
        if matches!(outcome, Err(Halt::NeedsInput)) {
            return self.hold(core::mem::take(input), position);
        }
        *input = &input[position / 8..];
        outcome
    }

    /// Reads the cut token from a copy that joins its two parts, and then the rest of `input`.
    #[inline(never)]
    fn finish_cut_token(&mut self, model: &Model, input: &mut &[u8]) -> Result<Flags, Halt> {
        let (mut joined, held_len) = (self.held, self.held_len);
        let added = input.len().min(HELD_CAPACITY - held_len);
        joined[held_len..][..added].copy_from_slice(&input[..added]);
        let joined = &joined[..held_len + added];

        let (outcome, position) = self.read_from(model, joined, self.held_offset);
        if outcome == Err(Halt::NeedsInput) && added == input.len() {
            *input = &[];
            return self.hold(joined, position);
        }
        self.held_len = 0;
        *input = &input[(position / 8).saturating_sub(held_len)..];
        if outcome != Err(Halt::NeedsInput) {
            return outcome;
        }
        debug_assert!(
            position / 8 >= held_len,
            "a token is longer than what is held"
        );
        self.read_part(model, input, position % 8)
    }

    /// Returns the outcome, and the bit of `bytes` up to which they have been consumed.
    #[inline(always)]
    fn read_from(
        &mut self,
        model: &Model,
        bytes: &[u8],
        position: usize,
    ) -> (Result<Flags, Halt>, usize) {
        let mut bits = BitReader::new(bytes, position);
        let outcome = self.reader.read(model, &mut bits, &mut self.message);
        (outcome, bits.committed())
    }

    /// Keeps what follows `position`, and waits for more.
    #[inline(never)]
    fn hold(&mut self, bytes: &[u8], position: usize) -> Result<Flags, Halt> {
        let rest = &bytes[position / 8..];
        self.held[..rest.len()].copy_from_slice(rest);
        (self.held_len, self.held_offset) = (rest.len(), position % 8);
        Err(Halt::NeedsInput)
    }
}
