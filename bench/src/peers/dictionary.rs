//! zstd 3 on packets that stand alone, with a trained dictionary and the shortest frame header.

use std::{io, rc::Rc};

use ::zstd::zstd_safe::{CDict, DDict};
use bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder};

use crate::contest::{
    Contender, End,
    framing::{with_scratch, worst_len},
    zstd::{self, Compressor, Decompressor, error},
};

const DICTIONARY_LEN: usize = 4 << 10;

/// For messages of up to `longest` bytes. Fails if zstd finds the samples too few.
pub fn contender(samples: &[Vec<u8>], longest: usize) -> io::Result<Contender> {
    let dictionary = zstd::train(samples, DICTIONARY_LEN)?;
    let near = Rc::new(CDict::create(&dictionary, 3));
    let far = Rc::new(DDict::create(&dictionary));
    Ok(Contender::new(
        "zstd 3 with a dictionary",
        move || Packer(Compressor::sharing(&near)),
        move || Unpacker {
            stream: Decompressor::sharing(&far),
            longest,
        },
    ))
}

struct Packer(Compressor);

impl End for Packer {
    fn foreign_bytes(&self) -> usize {
        self.0.foreign_bytes()
    }
}

impl Encoder<&[u8]> for Packer {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        with_scratch(worst_len(message.len()), |packet| {
            self.0.context.compress2(packet, message).map_err(error)?;
            dst.extend_from_slice(packet);
            Ok(())
        })
    }
}

struct Unpacker {
    stream: Decompressor,
    longest: usize,
}

impl End for Unpacker {
    fn foreign_bytes(&self) -> usize {
        self.stream.foreign_bytes()
    }
}

impl Decoder for Unpacker {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        if src.is_empty() {
            return Ok(None);
        }
        with_scratch(self.longest, |message| {
            self.stream
                .context
                .decompress(message, src)
                .map_err(error)?;
            src.clear();
            Ok(Some(message[..].into()))
        })
    }
}
