//! How a call ended.

use core::ffi::{CStr, c_char};

/// How a call ended. Errors are negative, and a number never changes its meaning.
///
/// From HUFFWIRE_CHECK_FAILED to HUFFWIRE_MESSAGE_OUT_OF_WINDOW, the cause is that the data is damaged
/// or that the ends differ.
/// cbindgen:prefix-with-name
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The call did its work.
    Ok = 0,
    /// All the input has been taken, and no message is whole yet.
    NeedsInput = 1,
    /// A pointer is NULL, two buffers overlap, or a number is out of range.
    InvalidArgument = -1,
    /// The name is that of no model in this build.
    BadModel = -2,
    /// The preset is damaged, too new, or for another model.
    BadPreset = -3,
    /// The memory to preallocate is not there.
    NoMemory = -4,
    /// A bug in huffwire. The handle can only be freed.
    Internal = -5,
    /// The message to send is over the limit. The next one can be sent.
    MessageTooLong = -10,
    /// The buffer might not hold the result. The length that is enough has been stored.
    BufferTooShort = -11,
    /// The message being received grew past the limit.
    LimitExceeded = -12,
    /// The input ended inside a message, or ahead of a feed's end mark.
    Truncated = -13,
    /// A packet or a frame goes on after its message.
    TrailingBytes = -14,
    /// The peer announced other settings.
    EndsDiffer = -15,
    /// A message decoded to other bytes than were sent.
    CheckFailed = -16,
    /// Bits that pad to a byte are not zero.
    BadPadding = -17,
    /// A stored length is malformed.
    BadLength = -18,
    /// A reset is out of place.
    MisplacedReset = -19,
    /// A new symbol is announced after all were seen.
    NoUnseenSymbol = -20,
    /// A ternary codeword holds the unused pair.
    UnusedPair = -21,
    /// A token is not valid where it stands.
    InvalidToken = -22,
    /// A match reaches back past the window.
    DistanceTooFar = -23,
    /// A match refers to a message that is not in the window.
    MessageOutOfWindow = -24,
    /// A snapshot was asked for while part of a message had arrived.
    MidMessage = -40,
    /// The bytes do not begin as a snapshot does.
    NotASnapshot = -41,
    /// The snapshot's format is newer than this library.
    SnapshotNewer = -42,
    /// The snapshot is shorter than it says.
    SnapshotTruncated = -43,
    /// The snapshot or opening fails its checksum, or bytes follow it.
    SnapshotDamaged = -44,
    /// The snapshot or opening was made under other settings.
    SnapshotOfOtherConfig = -45,
    /// The snapshot is of another type: a sender's given to a receiver, say.
    SnapshotOfOtherType = -46,
    /// The snapshot's checksum holds, but no end would have saved it.
    SnapshotInvalid = -47,
    /// A subscriber expected the opening of a feed, and got something else.
    NoOpening = -48,
    /// A subscriber fell behind, and missed messages.
    Gap = -49,
}

/// The status's name, such as "CheckFailed", which is the same in every language and never changes.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_status_name(status: i32) -> *const c_char {
    describe(status).0.as_ptr()
}

/// What the status means, for a person to read.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_status_text(status: i32) -> *const c_char {
    describe(status).1.as_ptr()
}

/// Takes a number, since C may pass one that is no `Status`.
fn describe(number: i32) -> (&'static CStr, &'static CStr) {
    let row = STATUSES.iter().find(|row| row.0 as i32 == number);
    row.map_or((c"Unknown", c"this is no status of huffwire's"), |row| {
        (row.1, row.2)
    })
}

impl From<huffwire::Error> for Status {
    #[cold]
    fn from(error: huffwire::Error) -> Self {
        let code = error.code().as_bytes();
        let row = STATUSES.iter().find(|row| row.1.to_bytes() == code);
        row.map_or(Self::Internal, |row| row.0)
    }
}

const DAMAGED: &CStr =
    c"the data is damaged, or the ends differ; if this is the first message, the \
    peer's settings probably differ in model, preset, check or announce (the default model is \
    `fields`; name `history` for that of version 1)";

/// Each status, with its name and its text. The name of a core error is its `code`.
#[rustfmt::skip]
static STATUSES: &[(Status, &CStr, &CStr)] = &[
    (Status::Ok, c"Ok", c"success"),
    (Status::NeedsInput, c"NeedsInput", c"more input is needed"),
    (Status::InvalidArgument, c"InvalidArgument", c"a pointer is NULL, two buffers overlap, or a number is out of range"),
    (Status::BadModel, c"BadModel", c"this build has no model of that name; try fields, history2:1k or vitter"),
    (Status::BadPreset, c"BadPreset", c"the preset is damaged, too new, or for another model"),
    (Status::NoMemory, c"NoMemory", c"there is too little memory to preallocate"),
    (Status::Internal, c"Internal", c"a bug in huffwire broke this handle"),
    (Status::MessageTooLong, c"MessageTooLong", c"the message is over the limit; split it, or raise max_message_len at both ends"),
    (Status::BufferTooShort, c"BufferTooShort", c"the buffer is too short"),
    (Status::LimitExceeded, c"LimitExceeded", c"an incoming message is over max_message_len"),
    (Status::Truncated, c"Truncated", c"the data ends early: it was cut off or damaged, or never finished; if this is the first message, the peer's settings probably differ in model, preset, check or announce (the default model is `fields`; name `history` for that of version 1)"),
    (Status::TrailingBytes, c"TrailingBytes", c"bytes follow the message in its packet or frame"),
    (Status::EndsDiffer, c"EndsDiffer", c"the ends differ in model, preset, check or announce (the default model is `fields`; name `history` for that of version 1)"),
    (Status::CheckFailed, c"CheckFailed", DAMAGED),
    (Status::BadPadding, c"BadPadding", DAMAGED),
    (Status::BadLength, c"BadLength", DAMAGED),
    (Status::MisplacedReset, c"MisplacedReset", DAMAGED),
    (Status::NoUnseenSymbol, c"NoUnseenSymbol", DAMAGED),
    (Status::UnusedPair, c"UnusedPair", DAMAGED),
    (Status::InvalidToken, c"InvalidToken", DAMAGED),
    (Status::DistanceTooFar, c"DistanceTooFar", DAMAGED),
    (Status::MessageOutOfWindow, c"MessageOutOfWindow", DAMAGED),
    (Status::MidMessage, c"MidMessage", c"part of a message has arrived; take the snapshot once it is whole"),
    (Status::NotASnapshot, c"NotASnapshot", c"this is not a huffwire snapshot"),
    (Status::SnapshotNewer, c"SnapshotNewer", c"the snapshot or opening has a newer format; upgrade huffwire"),
    (Status::SnapshotTruncated, c"SnapshotTruncated", c"the snapshot is cut short"),
    (Status::SnapshotDamaged, c"SnapshotDamaged", c"the snapshot or opening is damaged"),
    (Status::SnapshotOfOtherConfig, c"SnapshotOfOtherConfig", c"the snapshot or opening was made under another model, preset, check or announce (the default model is `fields`; name `history` for that of version 1)"),
    (Status::SnapshotOfOtherType, c"SnapshotOfOtherType", c"a sender and a receiver each restore only their own snapshot"),
    (Status::SnapshotInvalid, c"SnapshotInvalid", c"the snapshot or opening is not valid"),
    (Status::NoOpening, c"NoOpening", c"the other end is not a publisher, or the data is damaged"),
    (Status::Gap, c"Gap", c"this subscriber fell behind, and missed messages; subscribe again, or allow gaps"),
];
