//! A byte stream cut into messages and joined again, without I/O.

use alloc::vec::Vec;
use core::fmt;
use std::io::{self, ErrorKind};

use crate::{Config, Error, Receiver, Sender};

/// The message that ends a byte stream, for those who speak one through [`message_config`].
pub const END_MARK: &[u8] = &[];

/// The longest message written. Its end and check then cost a few bytes in ten thousand.
const PIECE_LEN: usize = 16 << 10;

/// How much to ask of a transport at once. That buffer is on the stack, so an idle link has none.
pub(super) const READ_LEN: usize = 8 << 10;

/// The largest buffer that is kept while it is empty.
const KEPT_LEN: usize = 1 << 10;

/// The writing side. Its driver empties [`unsent`](Self::unsent) before each write, which is what
/// bounds it.
#[derive(Debug)]
pub(super) struct Packer {
    sender: Sender,
    piece_len: usize,
    /// Whether what is gathered goes as it is.
    stored: bool,
    gathered: Queue,
    wire: Queue,
    pub(super) stage: Stage,
}

/// How far a writer has come in ending its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Open,
    /// The end mark is packed.
    Marked,
    /// The transport has flushed the end mark.
    Flushed,
    /// The transport has shut down.
    #[cfg(feature = "tokio")]
    Closed,
}

impl Packer {
    pub(super) fn new(config: &Config) -> Self {
        let config = message_config(config);
        Self {
            sender: Sender::new(&config),
            piece_len: config.max_message_len.min(PIECE_LEN),
            stored: false,
            gathered: Queue::default(),
            wire: Queue::default(),
            stage: Stage::Open,
        }
    }

    pub(super) fn sender(&self) -> &Sender {
        &self.sender
    }

    /// Takes as much of `bytes` as fits the message being gathered, which is at least one.
    pub(super) fn gather(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stage != Stage::Open {
            let cause = "the stream has been ended, so nothing more can be written";
            return Err(io::Error::new(ErrorKind::BrokenPipe, cause));
        }
        let len = bytes.len().min(self.piece_len - self.gathered.len());
        self.gathered.push(&bytes[..len]);
        if self.gathered.len() == self.piece_len {
            self.pack();
        }
        Ok(len)
    }

    /// Makes a message of what has been gathered, if anything has.
    pub(super) fn cut(&mut self) {
        if !self.gathered.is_empty() {
            self.pack();
        }
    }

    /// Stored and compressed bytes never share a message.
    pub(super) fn set_stored(&mut self, stored: bool) {
        if stored != self.stored {
            self.cut();
            self.stored = stored;
        }
    }

    /// Packs the rest and then the end mark, once.
    pub(super) fn end(&mut self) {
        if self.stage == Stage::Open {
            self.cut();
            self.pack();
            self.stage = Stage::Marked;
        }
    }

    /// The bytes that await the transport.
    pub(super) fn unsent(&self) -> &[u8] {
        self.wire.as_slice()
    }

    /// Notes that the transport took `len` of them.
    pub(super) fn sent(&mut self, len: usize) -> io::Result<()> {
        if len == 0 {
            let cause = "the transport takes no more bytes";
            return Err(io::Error::new(ErrorKind::WriteZero, cause));
        }
        self.wire.consume(len);
        Ok(())
    }

    /// Notes that the transport has flushed all that was packed.
    pub(super) fn flushed(&mut self) {
        if self.stage == Stage::Marked {
            self.stage = Stage::Flushed;
        }
    }

    fn pack(&mut self) {
        let (message, wire) = (self.gathered.as_slice(), &mut self.wire.bytes);
        let packed = self.sender.append(message, self.stored, wire);
        packed.expect("a piece is within the limit");
        self.gathered.consume(message.len());
    }
}

/// The reading side.
#[derive(Debug)]
pub(super) struct Unpacker {
    receiver: Receiver,
    wire: Queue,
    decoded: Queue,
    /// What follows `decoded`, once that is known: the end mark or a fault.
    outcome: Option<Result<(), Error>>,
}

impl Unpacker {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            receiver: Receiver::new(&message_config(config)),
            wire: Queue::default(),
            decoded: Queue::default(),
            outcome: None,
        }
    }

    pub(super) fn receiver(&self) -> &Receiver {
        &self.receiver
    }

    /// Whether all that has arrived has been delivered, and the stream goes on.
    pub(super) fn needs_input(&mut self) -> bool {
        if self.decoded.is_empty() {
            self.unpack();
        }
        self.decoded.is_empty() && self.outcome.is_none()
    }

    /// Takes what one read of the transport gave. No bytes mean that it has ended.
    pub(super) fn feed(&mut self, bytes: &[u8]) {
        if bytes.is_empty() {
            self.outcome = Some(Err(Error::Truncated));
        }
        self.wire.push(bytes);
    }

    /// The next bytes of the stream, once no input is needed. None mean its end.
    pub(super) fn available(&self) -> io::Result<&[u8]> {
        match self.outcome {
            Some(Err(error)) if self.decoded.is_empty() => Err(error.into()),
            _ => Ok(self.decoded.as_slice()),
        }
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.decoded.consume(len.min(self.decoded.len()));
    }

    /// Stops at a piece's worth, since a few bytes of wire can stand for very many.
    fn unpack(&mut self) {
        let mut input = self.wire.as_slice();
        while self.outcome.is_none() && self.decoded.len() < PIECE_LEN {
            match self.receiver.receive(&mut input) {
                Ok(None) => break,
                Ok(Some(message)) if message.as_slice() == END_MARK => self.outcome = Some(Ok(())),
                Ok(Some(message)) => {
                    self.decoded.push(message.as_slice());
                    message.clear();
                }
                Err(error) => self.outcome = Some(Err(error)),
            }
        }
        let kept = self.outcome.map_or(input.len(), |_| 0);
        self.wire.consume(self.wire.len() - kept);
    }
}

/// The settings of the messages that carry a byte stream under `config`.
///
/// They differ from `config` in their check and their [`tag`](Config::tag), so that an end that
/// expects messages refuses a byte stream, and the other way round. [`Writer`](super::Writer) and
/// its kin apply this themselves. It serves to recognise such a stream, or to speak it through a
/// [`Sender`] and a [`Receiver`], up to its [`END_MARK`].
///
/// ```
/// use huffwire::{Config, io};
///
/// let config = Config::new().announce(true);
/// let mut writer = io::Writer::new(Vec::new(), &config);
/// writer.finish()?;
/// assert_eq!(writer.get_ref()[..4], io::message_config(&config).tag());
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn message_config(config: &Config) -> Config {
    Config {
        is_byte_stream: true,
        max_message_len: config.max_message_len.max(1),
        ..config.clone()
    }
}

/// Bytes that enter at the back and leave at the front. A large buffer is freed once it is empty.
#[derive(Default)]
struct Queue {
    bytes: Vec<u8>,
    start: usize,
}

impl Queue {
    fn as_slice(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    fn len(&self) -> usize {
        self.bytes.len() - self.start
    }

    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
        if self.is_empty() {
            self.start = 0;
            self.bytes.clear();
            if self.bytes.capacity() > KEPT_LEN {
                self.bytes = Vec::new();
            }
        }
    }
}

/// Gives the length only, never the contents.
impl fmt::Debug for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.len())
    }
}
