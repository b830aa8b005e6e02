//! One zstd stream, flushed after each message.
//!
//! No length is sent: the decoder takes all that it is given as one message. A real connection
//! would have to mark the ends, so this flatters zstd by a byte or so a message.

use std::io;

use bytes::{BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};
use zstd::zstd_safe::{
    CCtx, DCtx, InBuffer, OutBuffer, get_error_name, zstd_sys::ZSTD_EndDirective::ZSTD_e_flush,
};

use super::{
    Contender, End,
    framing::{with_scratch, worst_len},
};

/// Stands for an empty message, of which a flush makes nothing. Any block is longer.
const EMPTY: u8 = 0;

pub(crate) fn contender(level: i32) -> Contender {
    let compressor = move || {
        let mut context = CCtx::create();
        context.init(level).expect("zstd clamps any level");
        Compressor(context)
    };
    Contender::new(format!("zstd {level}"), compressor, || {
        Decompressor(DCtx::create())
    })
}

pub(crate) fn error(code: usize) -> io::Error {
    io::Error::other(get_error_name(code))
}

struct Compressor(CCtx<'static>);

impl End for Compressor {
    fn foreign_bytes(&self) -> usize {
        self.0.sizeof()
    }
}

impl Encoder<&[u8]> for Compressor {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        if message.is_empty() {
            dst.put_u8(EMPTY);
            return Ok(());
        }
        with_scratch(worst_len(message.len()), |blocks| {
            let (input, output) = (
                &mut InBuffer::around(message),
                &mut OutBuffer::around(blocks),
            );
            self.0
                .compress_stream2(output, input, ZSTD_e_flush)
                .map_err(error)?;
            dst.extend_from_slice(output.as_slice());
            Ok(())
        })
    }
}

struct Decompressor(DCtx<'static>);

impl Decompressor {
    fn decompress(&mut self, blocks: &[u8], message: &mut Vec<u8>) -> io::Result<()> {
        let mut input = InBuffer::around(blocks);
        loop {
            let len = message.len();
            let mut output = OutBuffer::around_pos(message, len);
            self.0
                .decompress_stream(&mut output, &mut input)
                .map_err(error)?;
            if message.len() < message.capacity() {
                return Ok(());
            }
            message.reserve(message.len());
        }
    }
}

impl End for Decompressor {
    fn foreign_bytes(&self) -> usize {
        self.0.sizeof()
    }
}

impl Decoder for Decompressor {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let message = match &src[..] {
            [] => return Ok(None),
            [EMPTY] => BytesMut::new(),
            blocks => with_scratch(0, |message| {
                self.decompress(blocks, message)
                    .map(|()| message[..].into())
            })?,
        };
        src.clear();
        Ok(Some(message))
    }
}
