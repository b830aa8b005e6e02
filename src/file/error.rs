//! What can be wrong with a file.

use std::{
    io::{self, ErrorKind},
    string::String,
};

use super::header::VERSION;
use crate::serial::Malformed;

const AGAIN: &str = "copy or compress it again";

/// Why a file cannot be read.
///
/// The readers return this inside an `io::Error`, whose kind is `UnexpectedEof` for
/// [`Empty`](Self::Empty) and [`Truncated`](Self::Truncated) and otherwise `InvalidData`;
/// `error.get_ref().and_then(|e| e.downcast_ref::<huffwire::file::Error>())` gets it back.
///
/// ```
/// use huffwire::file::{Error, Reader};
///
/// let error = Reader::new(&b"plain text"[..]).unwrap_err();
/// assert_eq!(error.get_ref().unwrap().downcast_ref(), Some(&Error::NotHuffwire));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input has no bytes. Even empty content makes a file that has some.
    #[error("it is empty, which a huffwire file never is; {AGAIN}")]
    Empty,
    /// The input does not begin as any known format does.
    #[error("this is not a huffwire file")]
    NotHuffwire,
    /// The input begins as another format does.
    #[non_exhaustive]
    #[error("this is {name} data, not a huffwire file; open it with {name}")]
    OtherFormat {
        /// Its name, such as `gzip`, `zstd` or `xz`.
        name: &'static str,
    },
    /// The file's format is newer than this version of huffwire.
    #[non_exhaustive]
    #[error("the file has format {version} and this huffwire reads {VERSION}; upgrade huffwire")]
    Newer {
        /// The file's format version.
        version: u8,
    },
    /// The file uses a method that this version of huffwire lacks.
    #[non_exhaustive]
    #[error("the file uses the method {name:?}, which this huffwire lacks; upgrade huffwire")]
    UnknownMethod {
        /// The method's name.
        name: String,
    },
    /// The input ends before the file does.
    #[error("the file ends early: it is truncated or damaged; {AGAIN}")]
    Truncated,
    /// A [`SeekableReader`](super::SeekableReader) finds no trailer where a file should end: it is
    /// cut short or damaged there, or other bytes follow it.
    #[error(
        "the file has no valid trailer: it is truncated, damaged or followed by other bytes; {AGAIN}"
    )]
    NoTrailer,
    /// Bytes have been changed, lost, repeated or reordered.
    #[non_exhaustive]
    #[error("the file is damaged from byte {position}: {reason}; {AGAIN}")]
    Damaged {
        /// Where the faulty header, block or index starts, in bytes of the input.
        position: u64,
        /// What is wrong there, for a person to read. The wording may change.
        reason: &'static str,
    },
    /// A whole file is followed by bytes that do not begin another.
    #[non_exhaustive]
    #[error("trailing bytes follow the end of the file; keep only its first {position} bytes")]
    TrailingBytes {
        /// Where they start, in bytes of the input.
        position: u64,
    },
}

impl Error {
    pub(super) fn damaged(position: u64, Malformed(reason): Malformed) -> Self {
        Self::Damaged { position, reason }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Empty | Error::Truncated => ErrorKind::UnexpectedEof,
            _ => ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}
