//! Packets that stand alone.

use core::fmt;

use super::{
    Config, Stats,
    check::{Chain, Flags},
    message::{MessageReader, MessageWriter, admit},
};
use crate::{
    bits::BitReader,
    error::{Error, Halt},
    model::{LONGEST_MESSAGE, Output, max_encoded_len},
};

/// The longest packet that UDP carries over IPv4: 65,535 bytes, less the headers of IP and UDP.
#[cfg(feature = "tokio")]
const MAX_UDP_LEN: usize = 65_535 - 20 - 8;

/// Both ends of a link that loses, reorders or damages packets.
///
/// Each packet is one message, coded from the model's starting state, so an error costs that packet
/// alone. Nothing is learnt from packet to packet: to be of use the model needs a
/// [preset](crate::Model::train). With the `tokio` feature it is a codec for `UdpFramed`.
///
/// A direction in use keeps its starting state beside the working one, and so takes about twice
/// the memory of a [`Sender`](crate::Sender) or [`Receiver`](crate::Receiver).
///
/// ```
/// use huffwire::{Config, Datagram};
///
/// let mut link = Datagram::new(&Config::new());
/// let mut packet = [0; huffwire::max_encoded_len(64)];
/// let len = link.pack(b"21.5 C", &mut packet)?;
///
/// assert!(link.unpack(&packet[..len - 1]).is_err());
/// assert_eq!(link.unpack(&packet[..len])?, b"21.5 C");
/// # Ok::<(), huffwire::Error>(())
/// ```
#[derive(Clone)]
pub struct Datagram {
    config: Config,
    #[cfg(feature = "tokio")]
    pub(crate) max_packet_len: usize,
    writer: Option<Rewinding<MessageWriter>>,
    reader: Option<(Rewinding<MessageReader>, Output)>,
    sent: Stats,
    received: Stats,
}

impl Datagram {
    /// Creates both ends.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            #[cfg(feature = "tokio")]
            max_packet_len: MAX_UDP_LEN,
            writer: config.preallocate.map(|_| new_writer(config)),
            reader: config.preallocate.map(|_| new_reader(config)),
            sent: Stats::default(),
            received: Stats::default(),
        }
    }

    /// Writes `message` as one packet at the start of `buffer`, and returns its length, which is
    /// never 0. A message that would grow is stored, which adds at most 12 bytes, the check and
    /// the tag. The rest of `buffer` may be overwritten.
    ///
    /// # Errors
    ///
    /// If `message` is over the limit, or `buffer` is shorter than
    /// [`max_encoded_len`](crate::max_encoded_len) for it.
    pub fn pack(&mut self, message: &[u8], buffer: &mut [u8]) -> Result<usize, Error> {
        self.pack_as(message, false, usize::MAX, buffer)
    }

    /// As [`pack`](Self::pack), but sends the bytes as they are. The packet's size then reveals
    /// nothing of a secret in it but its length.
    ///
    /// # Errors
    ///
    /// As `pack`.
    pub fn pack_stored(&mut self, message: &[u8], buffer: &mut [u8]) -> Result<usize, Error> {
        self.pack_as(message, true, usize::MAX, buffer)
    }

    /// Returns the message in `packet`.
    ///
    /// # Errors
    ///
    /// If the packet is damaged, cut or from an end that differs. The next one is not affected.
    pub fn unpack(&mut self, packet: &[u8]) -> Result<&[u8], Error> {
        self.receive(packet).map(|message| message.as_slice())
    }

    /// The packets written so far.
    #[must_use]
    pub fn sent(&self) -> Stats {
        let state = self
            .writer
            .as_ref()
            .map(|writer| &*writer.working.encoder as _);
        self.sent.with_window(state)
    }

    /// The packets delivered so far. Bad ones are not counted.
    #[must_use]
    pub fn received(&self) -> Stats {
        let state = self
            .reader
            .as_ref()
            .map(|(reader, _)| &*reader.working.decoder as _);
        self.received.with_window(state)
    }

    /// The buffer length that a message of `len` bytes needs, unless it is over the limit.
    #[cfg(feature = "tokio")]
    pub(crate) fn room_for(&self, len: usize) -> Result<usize, Error> {
        super::message::room_for(&self.config, len)
    }

    /// Refuses a packet of over `limit` bytes.
    pub(crate) fn pack_as(
        &mut self,
        message: &[u8],
        stored: bool,
        limit: usize,
        buffer: &mut [u8],
    ) -> Result<usize, Error> {
        admit(&self.config, message.len(), buffer.len())?;
        let writer = self.writer.get_or_insert_with(|| new_writer(&self.config));
        let mut write = |stored| {
            let flags = Flags {
                stored,
                reset: false,
            };
            writer
                .rewound()
                .write(&self.config.model, message, flags, buffer)
        };

        // Unlike a stream, a packet can be tried both ways.
        let mut best = write(stored);
        if !stored && best.0 > message.len() {
            let stored = write(true);
            best = if stored.0 <= best.0 {
                stored
            } else {
                write(false)
            };
        }
        let (len, flags) = best;
        if len > limit {
            return Err(Error::PacketTooLong { len, limit });
        }
        self.sent.count(message.len(), len as u64, flags);
        Ok(len)
    }

    /// [`unpack`](Self::unpack), but the caller may take the message's buffer.
    pub(crate) fn receive(&mut self, packet: &[u8]) -> Result<&mut Output, Error> {
        let (reader, message) = self.reader.get_or_insert_with(|| new_reader(&self.config));
        message.clear();

        // No sender writes more, and the bits of more might not be countable.
        let readable = packet.len().min(max_encoded_len(LONGEST_MESSAGE));
        let mut input = BitReader::new(&packet[..readable], 0);
        let error = match reader
            .rewound()
            .read(&self.config.model, &mut input, message)
        {
            Ok(flags) if input.committed() / 8 == packet.len() => {
                self.received
                    .count(message.as_slice().len(), packet.len() as u64, flags);
                return Ok(message);
            }
            Ok(_) => Error::TrailingBytes {
                len: packet.len() - input.committed() / 8,
            },
            Err(Halt::NeedsInput) => Error::Truncated,
            Err(Halt::Failed(error)) => error,
        };
        message.clear();
        Err(error)
    }
}

fn new_writer(config: &Config) -> Rewinding<MessageWriter> {
    Rewinding::new(MessageWriter::new(config, chain(config)))
}

fn new_reader(config: &Config) -> (Rewinding<MessageReader>, Output) {
    let reader = MessageReader::new(config, chain(config), false);
    (
        Rewinding::new(reader),
        Output::new(config.kept_len(), config.max_message_len),
    )
}

fn chain(config: &Config) -> Chain {
    Chain::for_packet(config.check, config.fingerprint())
}

impl fmt::Debug for Datagram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Datagram")
            .field("config", &self.config)
            .field("sent", &self.sent)
            .field("received", &self.received)
            .finish_non_exhaustive()
    }
}

/// An end with a copy of its starting state, since a copy is far quicker than loading a preset.
#[derive(Clone)]
struct Rewinding<T> {
    start: T,
    working: T,
}

impl<T: Clone> Rewinding<T> {
    fn new(start: T) -> Self {
        Self {
            working: start.clone(),
            start,
        }
    }

    fn rewound(&mut self) -> &mut T {
        self.working.clone_from(&self.start);
        &mut self.working
    }
}
