//! The `ahuff` crate: adaptive Huffman over bytes.
//!
//! It has no end symbol, so a message is its length in LEB128 and then its codewords, padded to a
//! byte. The decoder must be given whole messages.

use std::io;

use bytes::{Buf, BufMut, BytesMut};
use endio_bit::{BEBitReader, BEBitWriter};
use tokio_util::codec::{Decoder, Encoder};

use crate::contest::{
    Contender, End,
    framing::{put_len, split_len, with_scratch},
};

pub fn contender() -> Contender {
    let end = || Ahuff(ahuff::Codec::new(256));
    Contender::new("ahuff", end, end)
}

struct Ahuff(ahuff::Codec);

impl End for Ahuff {}

impl Encoder<&[u8]> for Ahuff {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        with_scratch(0, |body| {
            let mut bits = BEBitWriter::new(&mut *body);
            for &byte in message {
                self.0.write_and_update(byte.into(), &mut bits)?;
            }
            // Dropping the writer pads its last byte.
            drop(bits);
            put_len(message.len(), dst);
            dst.put_slice(body);
            Ok(())
        })
    }
}

impl Decoder for Ahuff {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let Some((len, mut body)) = split_len(src) else {
            return Ok(None);
        };
        let mut message = BytesMut::zeroed(len);
        let mut bits = BEBitReader::new(&mut body);
        for byte in &mut message[..] {
            *byte = self.0.read_and_update(&mut bits)? as u8;
        }
        src.advance(src.len() - body.len());
        Ok(Some(message))
    }
}
