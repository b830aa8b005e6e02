//! The tokio-util traits for each direction, with their tracing: sizes, never contents.

use std::io;

use bytes::{Buf, Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};
use tracing::{debug, trace, warn};

use super::{append, take};
use crate::{Error, Receiver, Sender};

/// A message or a control, for a sink that needs both. Being items, controls work after `split()`.
///
/// ```
/// use futures_util::{SinkExt, StreamExt};
/// use huffwire::{Codec, Item};
/// use tokio_util::codec::Framed;
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
/// # let (socket, _peer) = tokio::io::duplex(1024);
/// let (mut sink, _stream) = Framed::new(socket, Codec::default()).split();
/// sink.send(Item::Stored("token=7f3a9c".into())).await?;
/// sink.send(Item::Message("GET /prices".into())).await?;
/// sink.send(Item::Reset).await?;
/// # Ok(()) }
/// ```
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// A message, compressed as usual.
    Message(Bytes),
    /// A message sent as it is and kept out of the model: see [`Sender::pack_stored`].
    Stored(Bytes),
    /// Sends nothing itself; the next message starts afresh: see [`Sender::reset`].
    Reset,
}

impl From<Bytes> for Item {
    fn from(message: Bytes) -> Self {
        Self::Message(message)
    }
}

/// Gives lengths only, since a stored message is likely to be a secret.
impl core::fmt::Debug for Item {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Message(message) => write!(f, "Message({} bytes)", message.len()),
            Self::Stored(message) => write!(f, "Stored({} bytes)", message.len()),
            Self::Reset => f.write_str("Reset"),
        }
    }
}

impl Encoder<&[u8]> for Sender {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        send(self, message, false, dst)
    }
}

impl Encoder<Bytes> for Sender {
    type Error = io::Error;

    #[inline]
    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        send(self, &message, false, dst)
    }
}

impl Encoder<Item> for Sender {
    type Error = io::Error;

    fn encode(&mut self, item: Item, dst: &mut BytesMut) -> io::Result<()> {
        match item {
            Item::Message(message) => send(self, &message, false, dst),
            Item::Stored(message) => send(self, &message, true, dst),
            Item::Reset => {
                self.reset();
                Ok(())
            }
        }
    }
}

fn send(sender: &mut Sender, message: &[u8], stored: bool, dst: &mut BytesMut) -> io::Result<()> {
    let resets = sender.resets();
    let wire_bytes = sender
        .room_for(message.len())
        .and_then(|room| append(dst, room, |buffer| sender.pack_as(message, stored, buffer)))
        .inspect_err(|error| warn!(target: "huffwire", %error, "message refused"))?;
    if sender.resets() > resets {
        debug!(target: "huffwire", "reset sent");
    }
    trace!(target: "huffwire", plain_bytes = message.len(), wire_bytes, "message sent");
    Ok(())
}

impl Decoder for Receiver {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let (before, had_failed) = (self.resets_and_wire_bytes(), self.has_failed());
        let is_whole = with_input(src, |input| Ok(self.receive(input)?.is_some()))
            .map_err(|error| failure(self, error, had_failed))?;
        if !is_whole {
            return Ok(None);
        }
        let after = self.resets_and_wire_bytes();
        let (resets, wire_bytes) = (after.0 - before.0, after.1 - before.1);
        if resets > 0 {
            debug!(target: "huffwire", "reset received");
        }
        let message = self.delivered();
        trace!(target: "huffwire", plain_bytes = message.as_slice().len(), wire_bytes, "message received");
        Ok(Some(take(message)))
    }

    /// The default would look only at `src`, which is empty when half a message has been taken.
    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let message = self.decode(src)?;
        if message.is_none() {
            self.finish().map_err(|error| failure(self, error, false))?;
        }
        Ok(message)
    }
}

/// Gives `receive` the bytes of `src`, and removes those that it takes.
#[inline(always)]
pub(crate) fn with_input<T>(
    src: &mut BytesMut,
    receive: impl FnOnce(&mut &[u8]) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut input = &src[..];
    let outcome = receive(&mut input);
    // `Framed` reads on if it is polled after an error, and must not pile that up.
    if input.is_empty() || outcome.is_err() {
        src.clear();
    } else {
        src.advance(src.len() - input.len());
    }
    outcome
}

#[cold]
pub(crate) fn failure(receiver: &Receiver, error: Error, is_repeat: bool) -> io::Error {
    if !is_repeat {
        let error = receiver.config().explain(error);
        warn!(target: "huffwire", %error, delivered = receiver.stats().messages, "stream failed");
    }
    error.into()
}
