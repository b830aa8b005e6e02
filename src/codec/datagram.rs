//! The tokio-util traits for packets, as `UdpFramed` uses them.

use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};
use tracing::{trace, warn};

use super::{Item, append, take};
use crate::Datagram;

impl Datagram {
    /// Sets the longest packet, in bytes on the wire, that it writes as an `Encoder`. The default is
    /// 65,507, the most that UDP carries. [`pack`](Self::pack) has no such limit.
    ///
    /// `UdpFramed` keeps a packet that the system refuses, and fails with it at every later send. A
    /// packet over this limit is refused before that, with `InvalidInput`, and the next can be sent.
    /// Lower the limit where the system has a lower one, and raise it on a link that carries more.
    ///
    /// ```
    /// use bytes::BytesMut;
    /// use huffwire::{Config, Datagram};
    /// use tokio_util::codec::Encoder;
    ///
    /// let mut link = Datagram::new(&Config::new()).max_packet_len(16);
    /// let mut packet = BytesMut::new();
    /// assert!(link.encode(&b"far too long for this link"[..], &mut packet).is_err());
    /// link.encode(&b"short"[..], &mut packet)?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[must_use]
    pub fn max_packet_len(mut self, max_packet_len: usize) -> Self {
        self.max_packet_len = max_packet_len;
        self
    }
}

impl Encoder<&[u8]> for Datagram {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        send(self, message, false, dst)
    }
}

impl Encoder<Bytes> for Datagram {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        send(self, &message, false, dst)
    }
}

/// Every packet starts afresh, so a reset writes nothing. `UdpFramed` sends that as an empty packet,
/// which the receiving end passes over.
impl Encoder<Item> for Datagram {
    type Error = io::Error;

    fn encode(&mut self, item: Item, dst: &mut BytesMut) -> io::Result<()> {
        match item {
            Item::Message(message) => send(self, &message, false, dst),
            Item::Stored(message) => send(self, &message, true, dst),
            Item::Reset => Ok(()),
        }
    }
}

fn send(link: &mut Datagram, message: &[u8], stored: bool, dst: &mut BytesMut) -> io::Result<()> {
    let limit = link.max_packet_len;
    let wire_bytes = link
        .room_for(message.len())
        .and_then(|room| {
            append(dst, room, |buffer| {
                link.pack_as(message, stored, limit, buffer)
            })
        })
        .inspect_err(|error| warn!(target: "huffwire", %error, "message refused"))?;
    trace!(target: "huffwire", plain_bytes = message.len(), wire_bytes, "packet sent");
    Ok(())
}

/// Takes all of `src` as one packet, good or bad, so a bad one is reported once.
impl Decoder for Datagram {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let wire_bytes = src.len();
        if wire_bytes == 0 {
            return Ok(None);
        }
        let message = self.receive(src).map(take);
        src.clear();
        let message = message
            .inspect_err(|error| warn!(target: "huffwire", %error, wire_bytes, "packet dropped"))?;
        trace!(target: "huffwire", plain_bytes = message.len(), wire_bytes, "packet received");
        Ok(Some(message))
    }
}
