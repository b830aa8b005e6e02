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
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The message to send is over the limit. Nothing changed; the next one can be sent.
    #[non_exhaustive]
    #[error(
        "a message of {len} bytes is over the limit of {limit}; \
         split it, or raise max_message_len at both ends"
    )]
    MessageTooLong {
        /// The message's length in bytes.
        len: usize,
        /// The sender's `max_message_len`.
        limit: usize,
    },
    /// The buffer given to `pack` might not hold the result. Nothing changed.
    #[non_exhaustive]
    #[error("the buffer holds {len} bytes, but this message may need {needed}")]
    BufferTooShort {
        /// The buffer's length in bytes.
        len: usize,
        /// The length that is enough.
        needed: usize,
    },
    /// The message being received grew past the limit.
    #[non_exhaustive]
    #[error(
        "an incoming message is over the limit of {limit} bytes; raise max_message_len if that is \
         expected, else {DAMAGED}; {IF_FIRST} {DEFAULTS}"
    )]
    LimitExceeded {
        /// The receiver's `max_message_len`.
        limit: usize,
    },
    /// The input ended inside a message, or ahead of the end mark of a feed or a byte stream.
    #[error(
        "the data ends early: it was cut off or damaged, or never finished; {IF_FIRST} {DEFAULTS}"
    )]
    Truncated,
    /// The stream opens with another tag than this end announces.
    #[non_exhaustive]
    #[error(
        "the ends differ: the peer opened with {:08x} and this end expects {:08x}; give both the \
         same model, preset, check and kind of stream, with announce on {DEFAULTS}",
        u32::from_be_bytes(*.found),
        u32::from_be_bytes(*.expected)
    )]
    EndsDiffer {
        /// This end's tag.
        expected: [u8; 4],
        /// The stream's first four bytes.
        found: [u8; 4],
    },
    /// A message decoded to other bytes than were sent.
    #[non_exhaustive]
    #[error(fmt = check_failed)]
    CheckFailed {
        /// How many messages were delivered before it.
        delivered: u64,
    },
    /// Bits that pad to a byte are not zero.
    #[error("padding bits are not zero: {DAMAGED}; {IF_FIRST} {DEFAULTS}")]
    BadPadding,
    /// A stored length is not a minimal LEB128 number.
    #[error("a stored length is malformed: {DAMAGED}; {IF_FIRST} {DEFAULTS}")]
    BadLength,
    /// A reset stands elsewhere than once at the start of a stream's message.
    #[error("a reset is out of place: {DAMAGED}; {IF_FIRST} {DEFAULTS}")]
    MisplacedReset,
    /// An escape announces a new symbol, but every symbol has been seen.
    #[error("a new symbol is announced after all were seen: {DAMAGED}; {IF_FIRST} {DEFAULTS}")]
    NoUnseenSymbol,
    /// A ternary codeword holds the pair `11`, which no sender writes.
    #[error("a ternary codeword holds the unused pair 11: {DAMAGED}; {IF_FIRST} {DEFAULTS}")]
    UnusedPair,
    /// A token is one that no sender writes at that point.
    #[error("a token is not valid where it stands: {DAMAGED}; {IF_FIRST} {DEFAULTS}")]
    InvalidToken,
    /// A match reaches back past the bytes in the window.
    #[non_exhaustive]
    #[error(
        "a match reaches {distance} bytes back into a window that holds {available}: \
         {DAMAGED}; {IF_FIRST} {DEFAULTS}"
    )]
    DistanceTooFar {
        /// How far back the match starts, in bytes.
        distance: usize,
        /// How many bytes the window holds.
        available: usize,
    },
    /// A match refers to a message that is not in the window.
    #[non_exhaustive]
    #[error(
        "a match refers {back} messages back, outside the window: {DAMAGED}; {IF_FIRST} {DEFAULTS}"
    )]
    MessageOutOfWindow {
        /// How many messages back it refers.
        back: usize,
    },
    /// A packet or a frame goes on after its message.
    #[non_exhaustive]
    #[error(
        "{len} bytes follow the message in its packet or frame: {DAMAGED}; {IF_FIRST} {DEFAULTS}"
    )]
    TrailingBytes {
        /// How many bytes follow.
        len: usize,
    },
    /// The packet to send is longer than the link carries. Nothing changed; the next one can be sent.
    #[non_exhaustive]
    #[error(
        "a packet of {len} bytes is over the limit of {limit}; \
         split the message, or raise max_packet_len if the link carries more"
    )]
    PacketTooLong {
        /// The packet's length in bytes.
        len: usize,
        /// The `Datagram`'s `max_packet_len`.
        limit: usize,
    },
    /// A snapshot was asked for while part of a message had arrived. Nothing changed.
    #[error("part of a message has arrived; take the snapshot once it is whole")]
    MidMessage,
    /// The bytes do not begin as a snapshot does.
    #[error("this is not a huffwire snapshot")]
    NotASnapshot,
    /// The snapshot's format is newer than this version of huffwire.
    #[non_exhaustive]
    #[error("the snapshot has the newer format {version}; upgrade huffwire")]
    SnapshotNewer {
        /// The snapshot's format version.
        version: u8,
    },
    /// The snapshot is shorter than it says.
    #[error("the snapshot is cut short")]
    SnapshotTruncated,
    /// The snapshot fails its checksum, or bytes follow it.
    #[error("the snapshot or opening is damaged")]
    SnapshotDamaged,
    /// The snapshot was made under another model, preset, check or `announce`.
    #[error(
        "the snapshot or opening was made under another model, preset, check or announce {DEFAULTS}"
    )]
    SnapshotOfOtherConfig,
    /// The snapshot is of another type: a sender's given to a receiver, say.
    #[error(
        "the snapshot is of another type: a sender, a receiver and a codec each restore only their own"
    )]
    SnapshotOfOtherType,
    /// The snapshot's checksum holds, but no end would have saved it.
    #[non_exhaustive]
    #[error("the snapshot is not valid: {reason}")]
    SnapshotInvalid {
        /// What is wrong with it, for a person to read. The wording may change.
        reason: &'static str,
    },
    /// A [`Subscriber`](crate::broadcast::Subscriber) expected an opening, and got something else.
    #[error(
        "expected the opening of a feed; the other end is not a publisher, or has skipped `join`, \
         or the bytes are damaged"
    )]
    NoOpening,
    /// A subscriber fell behind, and the publisher went on without it. See
    /// [`Subscriber::allow_gaps`](crate::broadcast::Subscriber::allow_gaps).
    #[non_exhaustive]
    #[error(
        "this subscriber fell behind, and missed {missed} of the feed's messages; \
         subscribe again, or allow gaps if they do no harm"
    )]
    Gap {
        /// How many messages it missed.
        missed: u64,
    },
    /// A message was published after the end of its feed.
    #[error("the feed has ended, and takes no more messages")]
    FeedEnded,
    /// A WebSocket message is not framed as the handshake agreed.
    #[error(
        "a WebSocket message is not framed as agreed: it is damaged, it bypassed huffwire, \
         or a proxy changed the handshake's subprotocol"
    )]
    BadFraming,
    /// A WebSocket's text message is not UTF-8.
    #[error("a text message is not UTF-8")]
    NotUtf8,
    /// A WebSocket would have more topics than it may.
    #[non_exhaustive]
    #[error("a socket may have at most {limit} topics")]
    TooManyTopics {
        /// How many it may have in that direction.
        limit: usize,
    },
    /// A WebSocket's client does not read its topics as fast as they are published.
    #[error("the client reads too slowly for its topics")]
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

/// Once a message has passed its check, the ends cannot differ.
fn check_failed(delivered: &u64, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    const CAUSES: &str = "bytes were damaged, lost, repeated or reordered";
    match delivered {
        0 => write!(
            f,
            "a message failed its check: {DAMAGED}; {IF_FIRST} {DEFAULTS}"
        ),
        _ => write!(f, "message {} failed its check: {CAUSES}", delivered + 1),
    }
}

// With no header, a receiver cannot tell damage from other settings.
const DAMAGED: &str = "the data is damaged or not huffwire's, or the ends differ";
const IF_FIRST: &str = "if this is the first message, the peer's settings probably differ in \
                        model, preset, check, announce or kind of stream";
const DEFAULTS: &str = "(the default model is `fields`; name `history` for that of version 1)";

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
