//! zstd 3 on packets that stand alone, with a trained dictionary and the shortest frame header.

use std::io;

use bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder};
use zstd::zstd_safe::{CCtx, CParameter, DCtx, DParameter, FrameFormat::Magicless};

use crate::contest::{
    Contender, End,
    framing::{with_scratch, worst_len},
    zstd::error,
};

const DICTIONARY_LEN: usize = 4 << 10;

/// For messages of up to `longest` bytes. Fails if zstd finds the samples too few.
pub fn contender(samples: &[Vec<u8>], longest: usize) -> io::Result<Contender> {
    let near = zstd::dict::from_samples(samples, DICTIONARY_LEN)?;
    let far = near.clone();
    Ok(Contender::new(
        "zstd 3 with a dictionary",
        move || Compressor::new(&near).expect("zstd takes its own dictionary"),
        move || Decompressor::new(&far, longest).expect("zstd takes its own dictionary"),
    ))
}

struct Compressor(CCtx<'static>);

impl Compressor {
    fn new(dictionary: &[u8]) -> io::Result<Self> {
        let mut context = CCtx::create();
        for parameter in [
            CParameter::CompressionLevel(3),
            CParameter::Format(Magicless),
            CParameter::ContentSizeFlag(false),
            CParameter::DictIdFlag(false),
        ] {
            context.set_parameter(parameter).map_err(error)?;
        }
        context.load_dictionary(dictionary).map_err(error)?;
        Ok(Self(context))
    }
}

impl End for Compressor {
    fn foreign_bytes(&self) -> usize {
        self.0.sizeof()
    }
}

impl Encoder<&[u8]> for Compressor {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        with_scratch(worst_len(message.len()), |packet| {
            self.0.compress2(packet, message).map_err(error)?;
            dst.extend_from_slice(packet);
            Ok(())
        })
    }
}

struct Decompressor {
    context: DCtx<'static>,
    longest: usize,
}

impl Decompressor {
    fn new(dictionary: &[u8], longest: usize) -> io::Result<Self> {
        let mut context = DCtx::create();
        context
            .set_parameter(DParameter::Format(Magicless))
            .map_err(error)?;
        context.load_dictionary(dictionary).map_err(error)?;
        Ok(Self { context, longest })
    }
}

impl End for Decompressor {
    fn foreign_bytes(&self) -> usize {
        self.context.sizeof()
    }
}

impl Decoder for Decompressor {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        if src.is_empty() {
            return Ok(None);
        }
        with_scratch(self.longest, |message| {
            self.context.decompress(message, src).map_err(error)?;
            src.clear();
            Ok(Some(message[..].into()))
        })
    }
}
