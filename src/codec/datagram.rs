//! The tokio-util traits for packets, as `UdpFramed` uses them.

use std::io;

use bytes::{Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};
use tracing::{trace, warn};

use super::{append, take};
use crate::Datagram;

impl Encoder<&[u8]> for Datagram {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        let wire_bytes = self
            .room_for(message.len())
            .and_then(|room| append(dst, room, |buffer| self.pack(message, buffer)))
            .inspect_err(|error| warn!(target: "huffwire", %error, "message refused"))?;
        trace!(target: "huffwire", plain_bytes = message.len(), wire_bytes, "packet sent");
        Ok(())
    }
}

impl Encoder<Bytes> for Datagram {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, dst: &mut BytesMut) -> io::Result<()> {
        self.encode(&message[..], dst)
    }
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
