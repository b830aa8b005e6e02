//! The tokio-util codecs.

mod datagram;
mod halves;
mod lines;

use std::{io, vec::Vec};

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

pub(crate) use self::halves::{failure, with_input};
pub use self::{halves::Item, lines::LinesCodec};
use crate::{Config, Error, Receiver, Sender, frame::snapshot::Kind, model::Output};

/// Both directions of a connection: a drop-in for tokio-util's `LengthDelimitedCodec`.
///
/// It sends `Bytes`, `&[u8]` or an [`Item`], and receives `BytesMut`. Its errors are `io::Error`s
/// with an [`Error`] inside: `InvalidInput` for a message that is too long to send, which changes
/// nothing; `UnexpectedEof` for a stream cut inside a message; `InvalidData` for the rest.
///
/// As with any codec, a `send` that is cancelled may still deliver its message, and the stream
/// stays whole either way.
///
/// ```
/// use futures_util::{SinkExt, StreamExt};
/// use tokio_util::codec::Framed;
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// # let (near, far) = tokio::io::duplex(1024);
/// let mut client = Framed::new(near, huffwire::Codec::default());
/// let mut server = Framed::new(far, huffwire::Codec::default());
///
/// client.send(&b"hello"[..]).await?;
/// assert_eq!(server.next().await.unwrap()?, "hello");
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Codec {
    sender: Sender,
    receiver: Receiver,
}

impl Codec {
    /// Creates a codec with the same settings for both directions.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self::from_halves(Sender::new(config), Receiver::new(config))
    }

    /// Joins two directions, whose settings may differ.
    #[must_use]
    pub fn from_halves(sender: Sender, receiver: Receiver) -> Self {
        Self { sender, receiver }
    }

    /// Parts the two directions. Each keeps its place in its stream.
    #[must_use]
    pub fn into_halves(self) -> (Sender, Receiver) {
        (self.sender, self.receiver)
    }

    /// The sending direction, for its [`stats`](Sender::stats).
    #[must_use]
    pub fn sender(&self) -> &Sender {
        &self.sender
    }

    /// The receiving direction, for its [`stats`](Receiver::stats).
    #[must_use]
    pub fn receiver(&self) -> &Receiver {
        &self.receiver
    }

    /// Saves both directions: see [`Sender::snapshot`]. What `Framed` holds in its buffers is no part
    /// of it: flush first, and save any bytes in the read buffer too, since they are later messages.
    ///
    /// # Errors
    ///
    /// As [`Receiver::snapshot`].
    pub fn snapshot(&self) -> Result<Vec<u8>, Error> {
        let received = self.receiver.record()?;
        Ok(Kind::Codec.seal(|body| {
            self.sender.record().put(self.sender.config(), body);
            received.put(self.receiver.config(), body);
        }))
    }

    /// The codec that made `snapshot`. If its directions had different settings, save and restore each
    /// on its own instead, and use [`from_halves`](Self::from_halves).
    ///
    /// # Errors
    ///
    /// As [`Sender::restore`].
    pub fn restore(config: &Config, snapshot: &[u8]) -> Result<Self, Error> {
        Kind::Codec.open(snapshot, |body| {
            let sender = Sender::read_record(config, body)?;
            Ok(Self::from_halves(
                sender,
                Receiver::read_record(config, body)?,
            ))
        })
    }

    /// Shrinks both directions of an idle connection: see [`Sender::park`] and [`Receiver::park`]. Each
    /// wakes on its own, with its next message.
    pub fn park(&mut self) {
        self.sender.park();
        self.receiver.park();
    }
}

impl Encoder<&[u8]> for Codec {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        self.sender.encode(message, dst)
    }
}

impl Encoder<Bytes> for Codec {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.sender.encode(message, dst)
    }
}

impl Encoder<Item> for Codec {
    type Error = io::Error;

    fn encode(&mut self, item: Item, dst: &mut BytesMut) -> io::Result<()> {
        self.sender.encode(item, dst)
    }
}

impl Decoder for Codec {
    type Item = BytesMut;
    type Error = io::Error;

    #[inline]
    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.receiver.decode(src)
    }

    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.receiver.decode_eof(src)
    }
}

/// Appends to `dst` what `pack` writes into `room` bytes, and returns its length.
#[inline]
fn append(
    dst: &mut BytesMut,
    room: usize,
    pack: impl FnOnce(&mut [u8]) -> Result<usize, Error>,
) -> Result<usize, Error> {
    let start = dst.len();
    dst.resize(start + room, 0);
    let packed = pack(&mut dst[start..]);
    dst.truncate(start + packed.unwrap_or(0));
    packed
}

/// Takes a whole message out of a receiver, with one allocation or none.
#[inline(always)]
pub(crate) fn take(message: &mut Output) -> BytesMut {
    if message.is_long() {
        return take_long(message);
    }
    message.as_slice().into()
}

#[inline(never)]
fn take_long(message: &mut Output) -> BytesMut {
    let mut own = message.clear().unwrap_or_default();
    if own.len() < own.capacity() / 2 {
        own.shrink_to_fit();
    }
    // Collecting a `Vec` keeps its buffer; `BytesMut` has no `From<Vec<u8>>`.
    own.into_iter().collect()
}
