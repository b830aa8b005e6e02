//! Text messages.

use std::{io, string::String};

use bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder, LinesCodecError};

use super::Codec;
use crate::{Config, Error, Receiver, Sender};

/// A [`Codec`] for lines of text: a swap for tokio-util's `LinesCodec`, with the same items and the
/// same `LinesCodecError`.
///
/// Each line is one message, without its line feed, so the peer may also be a `Codec`. As with
/// tokio-util's, a string with line feeds in it arrives as several lines, one carriage return is
/// dropped from the end of each line received, and a line that is not UTF-8 is an `InvalidData`
/// error.
///
/// That error costs the codec only its line, but `Framed` and `FramedRead` then yield `None` once.
/// If they are polled again, the lines that they hold already come out only after more input or its
/// end. To pass over such lines, use a [`Codec`] and call `str::from_utf8` on each message.
///
/// It differs where compression calls for it:
///
/// | | tokio-util's | this one |
/// | --- | --- | --- |
/// | the limit of `new` | none | 8 MiB |
/// | sending a line over the limit | allowed | `MaxLineLengthExceeded`; none of the string is sent |
/// | receiving one | `MaxLineLengthExceeded`, then the next line | the same error, for good |
/// | input that ends inside a line | that part of the line | `UnexpectedEof` |
///
/// ```
/// use futures_util::{SinkExt, StreamExt};
/// use huffwire::LinesCodec;
/// use tokio_util::codec::{Framed, LinesCodecError};
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), LinesCodecError> {
/// # let (near, far) = tokio::io::duplex(1024);
/// let mut client = Framed::new(near, LinesCodec::new());
/// let mut server = Framed::new(far, LinesCodec::new_with_max_length(4096));
///
/// client.send("hello").await?;
/// assert_eq!(server.next().await.unwrap()?, "hello");
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct LinesCodec {
    codec: Codec,
    max_length: usize,
}

impl LinesCodec {
    /// Creates a codec with the default [`Config`].
    #[must_use]
    pub fn new() -> Self {
        Self::with_config(&Config::new())
    }

    /// Creates a codec for lines of up to `max_length` bytes, not counting the line feed.
    #[must_use]
    pub fn new_with_max_length(max_length: usize) -> Self {
        Self::with_config(&Config::new().max_message_len(max_length))
    }

    /// Creates a codec whose longest line is the config's
    /// [`max_message_len`](Config::max_message_len).
    #[must_use]
    pub fn with_config(config: &Config) -> Self {
        Self {
            codec: Codec::new(config),
            max_length: config.max_message_len,
        }
    }

    /// The longest line, in bytes.
    #[must_use]
    pub fn max_length(&self) -> usize {
        self.max_length
    }

    /// Shrinks an idle connection: see [`Codec::park`].
    pub fn park(&mut self) {
        self.codec.park();
    }

    /// The sending direction, for its [`stats`](Sender::stats).
    #[must_use]
    pub fn sender(&self) -> &Sender {
        self.codec.sender()
    }

    /// The receiving direction, for its [`stats`](Receiver::stats).
    #[must_use]
    pub fn receiver(&self) -> &Receiver {
        self.codec.receiver()
    }
}

impl Default for LinesCodec {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: AsRef<str>> Encoder<T> for LinesCodec {
    type Error = LinesCodecError;

    fn encode(&mut self, text: T, dst: &mut BytesMut) -> Result<(), LinesCodecError> {
        let text = text.as_ref();
        let is_too_long = |line: &str| line.len() > self.max_length;
        if is_too_long(text) && text.split('\n').any(is_too_long) {
            return Err(LinesCodecError::MaxLineLengthExceeded);
        }
        for line in text.split('\n') {
            self.codec.encode(line.as_bytes(), dst)?;
        }
        Ok(())
    }
}

impl Decoder for LinesCodec {
    type Item = String;
    type Error = LinesCodecError;

    fn decode(&mut self, src: &mut BytesMut) -> Result<Option<String>, LinesCodecError> {
        let message = self.codec.decode(src).map_err(lines_error)?;
        message.map(into_line).transpose()
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> Result<Option<String>, LinesCodecError> {
        let message = self.codec.decode_eof(src).map_err(lines_error)?;
        message.map(into_line).transpose()
    }
}

fn into_line(message: BytesMut) -> Result<String, LinesCodecError> {
    // The error keeps the place of the fault, and not the line, which could end up in a log.
    let mut line = String::from_utf8(message.into())
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error.utf8_error()))?;
    if line.ends_with('\r') {
        line.pop();
    }
    Ok(line)
}

fn lines_error(error: io::Error) -> LinesCodecError {
    match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(Error::LimitExceeded { .. }) => LinesCodecError::MaxLineLengthExceeded,
        _ => LinesCodecError::Io(error),
    }
}
