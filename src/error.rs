//! What can go wrong on a stream.

use core::fmt;

/// Why a message or a snapshot was refused, or a stream failed.
///
/// The tokio-util traits and the I/O adapters return this inside an `io::Error`;
/// `error.get_ref().and_then(|e| e.downcast_ref::<huffwire::Error>())` gets it back.
/// [`Config::explain`](crate::Config::explain) adds this end's settings to its text.
///
/// ```
/// use huffwire::{Config, Error, Sender};
///
/// let mut sender = Sender::new(&Config::new().max_message_len(4));
/// let refused = sender.pack(b"too long", &mut [0; 64]);
/// assert!(matches!(refused, Err(Error::MessageTooLong { len: 8, .. })));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The message to send is over the limit. Nothing changed; the next one can be sent.
    #[non_exhaustive]
    MessageTooLong {
        /// The message's length in bytes.
        len: usize,
        /// The sender's `max_message_len`.
        limit: usize,
    },
    /// The buffer given to `pack` might not hold the result. Nothing changed.
    #[non_exhaustive]
    BufferTooShort {
        /// The buffer's length in bytes.
        len: usize,
        /// The length that is enough.
        needed: usize,
    },
    /// The message being received grew past the limit.
    #[non_exhaustive]
    LimitExceeded {
        /// The receiver's `max_message_len`.
        limit: usize,
    },
    /// The input ended inside a message, or ahead of the end mark of a feed or a byte stream.
    Truncated,
    /// The stream opens with another tag than this end announces.
    #[non_exhaustive]
    EndsDiffer {
        /// This end's tag.
        expected: [u8; 4],
        /// The stream's first four bytes.
        found: [u8; 4],
    },
    /// A message decoded to other bytes than were sent.
    #[non_exhaustive]
    CheckFailed {
        /// How many messages were delivered before it.
        delivered: u64,
    },
    /// Bits that pad to a byte are not zero.
    BadPadding,
    /// A stored length is not a minimal LEB128 number.
    BadLength,
    /// A reset stands elsewhere than once at the start of a stream's message.
    MisplacedReset,
    /// An escape announces a new symbol, but every symbol has been seen.
    NoUnseenSymbol,
    /// A ternary codeword holds the pair `11`, which no sender writes.
    UnusedPair,
    /// A token is one that no sender writes at that point.
    InvalidToken,
    /// A match reaches back past the bytes in the window.
    #[non_exhaustive]
    DistanceTooFar {
        /// How far back the match starts, in bytes.
        distance: usize,
        /// How many bytes the window holds.
        available: usize,
    },
    /// A match refers to a message that is not in the window.
    #[non_exhaustive]
    MessageOutOfWindow {
        /// How many messages back it refers.
        back: usize,
    },
    /// A packet or a frame goes on after its message.
    #[non_exhaustive]
    TrailingBytes {
        /// How many bytes follow.
        len: usize,
    },
    /// The packet to send is longer than the link carries. Nothing changed; the next one can be sent.
    #[non_exhaustive]
    PacketTooLong {
        /// The packet's length in bytes.
        len: usize,
        /// The `Datagram`'s `max_packet_len`.
        limit: usize,
    },
    /// A snapshot was asked for while part of a message had arrived. Nothing changed.
    MidMessage,
    /// The bytes do not begin as a snapshot does.
    NotASnapshot,
    /// The snapshot's format is newer than this version of huffwire.
    #[non_exhaustive]
    SnapshotNewer {
        /// The snapshot's format version.
        version: u8,
    },
    /// The snapshot is shorter than it says.
    SnapshotTruncated,
    /// The snapshot fails its checksum, or bytes follow it.
    SnapshotDamaged,
    /// The snapshot was made under another model, preset, check or `announce`.
    SnapshotOfOtherConfig,
    /// The snapshot is of another type: a sender's given to a receiver, say.
    SnapshotOfOtherType,
    /// The snapshot's checksum holds, but no end would have saved it.
    #[non_exhaustive]
    SnapshotInvalid {
        /// What is wrong with it, for a person to read. The wording may change.
        reason: &'static str,
    },
    /// A [`Subscriber`](crate::broadcast::Subscriber) expected an opening, and got something else.
    NoOpening,
    /// A subscriber fell behind, and the publisher went on without it. See
    /// [`Subscriber::allow_gaps`](crate::broadcast::Subscriber::allow_gaps).
    #[non_exhaustive]
    Gap {
        /// How many messages it missed.
        missed: u64,
    },
    /// A message was published after the end of its feed.
    FeedEnded,
    /// A WebSocket message is not framed as the handshake agreed.
    BadFraming,
    /// A WebSocket's text message is not UTF-8.
    NotUtf8,
    /// A WebSocket would have more topics than it may.
    #[non_exhaustive]
    TooManyTopics {
        /// How many it may have in that direction.
        limit: usize,
    },
    /// A WebSocket's client does not read its topics as fast as they are published.
    TooSlow,
}

impl Error {
    /// The variant's name, which never changes: a label for metrics, and the code that the bindings
    /// to other languages give.
    ///
    /// ```
    /// assert_eq!(huffwire::Error::Truncated.code(), "Truncated");
    /// ```
    #[must_use]
    pub const fn code(&self) -> &'static str {
        match self {
            Self::MessageTooLong { .. } => "MessageTooLong",
            Self::BufferTooShort { .. } => "BufferTooShort",
            Self::LimitExceeded { .. } => "LimitExceeded",
            Self::Truncated => "Truncated",
            Self::EndsDiffer { .. } => "EndsDiffer",
            Self::CheckFailed { .. } => "CheckFailed",
            Self::BadPadding => "BadPadding",
            Self::BadLength => "BadLength",
            Self::MisplacedReset => "MisplacedReset",
            Self::NoUnseenSymbol => "NoUnseenSymbol",
            Self::UnusedPair => "UnusedPair",
            Self::InvalidToken => "InvalidToken",
            Self::DistanceTooFar { .. } => "DistanceTooFar",
            Self::MessageOutOfWindow { .. } => "MessageOutOfWindow",
            Self::TrailingBytes { .. } => "TrailingBytes",
            Self::PacketTooLong { .. } => "PacketTooLong",
            Self::MidMessage => "MidMessage",
            Self::NotASnapshot => "NotASnapshot",
            Self::SnapshotNewer { .. } => "SnapshotNewer",
            Self::SnapshotTruncated => "SnapshotTruncated",
            Self::SnapshotDamaged => "SnapshotDamaged",
            Self::SnapshotOfOtherConfig => "SnapshotOfOtherConfig",
            Self::SnapshotOfOtherType => "SnapshotOfOtherType",
            Self::SnapshotInvalid { .. } => "SnapshotInvalid",
            Self::NoOpening => "NoOpening",
            Self::Gap { .. } => "Gap",
            Self::FeedEnded => "FeedEnded",
            Self::BadFraming => "BadFraming",
            Self::NotUtf8 => "NotUtf8",
            Self::TooManyTopics { .. } => "TooManyTopics",
            Self::TooSlow => "TooSlow",
        }
    }

    /// Whether an end with other settings can have caused it.
    pub(crate) const fn may_be_of_other_settings(self) -> bool {
        matches!(
            self,
            Self::LimitExceeded { .. }
                | Self::Truncated
                | Self::EndsDiffer { .. }
                | Self::CheckFailed { delivered: 0 }
                | Self::BadPadding
                | Self::BadLength
                | Self::MisplacedReset
                | Self::NoUnseenSymbol
                | Self::UnusedPair
                | Self::InvalidToken
                | Self::DistanceTooFar { .. }
                | Self::MessageOutOfWindow { .. }
                | Self::TrailingBytes { .. }
                | Self::SnapshotOfOtherConfig
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MessageTooLong { len, limit } => {
                return write!(
                    f,
                    "a message of {len} bytes is over the limit of {limit}; \
                     split it, or raise max_message_len at both ends"
                );
            }
            Self::PacketTooLong { len, limit } => {
                return write!(
                    f,
                    "a packet of {len} bytes is over the limit of {limit}; \
                     split the message, or raise max_packet_len if the link carries more"
                );
            }
            Self::BufferTooShort { len, needed } => {
                return write!(
                    f,
                    "the buffer holds {len} bytes, but this message may need {needed}"
                );
            }
            Self::Truncated => {
                return write!(
                    f,
                    "the data ends early: it was cut off or damaged, or never finished; \
                     {IF_FIRST} {DEFAULTS}"
                );
            }
            Self::EndsDiffer { expected, found } => {
                return write!(
                    f,
                    "the ends differ: the peer opened with {:08x} and this end expects {:08x}; \
                     give both the same model, preset, check and kind of stream, with announce on \
                     {DEFAULTS}",
                    u32::from_be_bytes(found),
                    u32::from_be_bytes(expected),
                );
            }
            Self::CheckFailed {
                delivered: delivered @ 1..,
            } => {
                return write!(
                    f,
                    "message {} failed its check: bytes were damaged, lost, repeated or reordered",
                    delivered + 1,
                );
            }
            Self::LimitExceeded { limit } => {
                return write!(
                    f,
                    "an incoming message is over the limit of {limit} bytes; raise \
                     max_message_len if that is expected, else {DAMAGED}; {IF_FIRST} {DEFAULTS}"
                );
            }
            Self::MidMessage => {
                return f.write_str(
                    "part of a message has arrived; take the snapshot once it is whole",
                );
            }
            Self::NotASnapshot => return f.write_str("this is not a huffwire snapshot"),
            Self::SnapshotNewer { version } => {
                return write!(
                    f,
                    "the snapshot has the newer format {version}; upgrade huffwire"
                );
            }
            Self::SnapshotTruncated => return f.write_str("the snapshot is cut short"),
            Self::SnapshotDamaged => return f.write_str("the snapshot or opening is damaged"),
            Self::SnapshotOfOtherConfig => {
                return write!(
                    f,
                    "the snapshot or opening was made under another model, preset, check or \
                     announce {DEFAULTS}"
                );
            }
            Self::SnapshotOfOtherType => {
                return f.write_str(
                    "the snapshot is of another type: a sender, a receiver and a codec each \
                     restore only their own",
                );
            }
            Self::SnapshotInvalid { reason } => {
                return write!(f, "the snapshot is not valid: {reason}");
            }
            Self::NoOpening => {
                return f.write_str(
                    "expected the opening of a feed; the other end is not a publisher, or has \
                     skipped `join`, or the bytes are damaged",
                );
            }
            Self::Gap { missed } => {
                return write!(
                    f,
                    "this subscriber fell behind, and missed {missed} of the feed's messages; \
                     subscribe again, or allow gaps if they do no harm"
                );
            }
            Self::FeedEnded => {
                return f.write_str("the feed has ended, and takes no more messages");
            }
            Self::BadFraming => {
                return f.write_str(
                    "a WebSocket message is not framed as agreed: it is damaged, it bypassed \
                     huffwire, or a proxy changed the handshake's subprotocol",
                );
            }
            Self::NotUtf8 => return f.write_str("a text message is not UTF-8"),
            Self::TooManyTopics { limit } => {
                return write!(f, "a socket may have at most {limit} topics");
            }
            Self::TooSlow => return f.write_str("the client reads too slowly for its topics"),
            Self::CheckFailed { .. } => f.write_str("a message failed its check"),
            Self::BadPadding => f.write_str("padding bits are not zero"),
            Self::BadLength => f.write_str("a stored length is malformed"),
            Self::MisplacedReset => f.write_str("a reset is out of place"),
            Self::NoUnseenSymbol => f.write_str("a new symbol is announced after all were seen"),
            Self::UnusedPair => f.write_str("a ternary codeword holds the unused pair 11"),
            Self::InvalidToken => f.write_str("a token is not valid where it stands"),
            Self::DistanceTooFar {
                distance,
                available,
            } => {
                write!(
                    f,
                    "a match reaches {distance} bytes back into a window that holds {available}"
                )
            }
            Self::MessageOutOfWindow { back } => {
                write!(f, "a match refers {back} messages back, outside the window")
            }
            Self::TrailingBytes { len } => {
                write!(f, "{len} bytes follow the message in its packet or frame")
            }
        }?;
        write!(f, ": {DAMAGED}; {IF_FIRST} {DEFAULTS}")
    }
}

// With no header, a receiver cannot tell damage from other settings.
const DAMAGED: &str = "the data is damaged or not huffwire's, or the ends differ";
const IF_FIRST: &str = "if this is the first message, the peer's settings probably differ in \
                        model, preset, check, announce or kind of stream";
const DEFAULTS: &str = "(the default model is `fields`; name `history` for that of version 1)";

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use std::io::ErrorKind;

        let kind = match error {
            Error::MessageTooLong { .. }
            | Error::PacketTooLong { .. }
            | Error::BufferTooShort { .. }
            | Error::MidMessage => ErrorKind::InvalidInput,
            Error::FeedEnded => ErrorKind::BrokenPipe,
            Error::Truncated => ErrorKind::UnexpectedEof,
            _ => ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// Why a decoder stopped before the end of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The next token is not all there yet. Nothing of it has been acted on.
    NeedsInput,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
