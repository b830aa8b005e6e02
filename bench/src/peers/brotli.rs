//! One brotli stream, flushed after each message.

use std::io::{self, Write};

use brotli::{CompressorWriter, DecompressorWriter};
use bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder};

use crate::contest::{
    Contender, End,
    framing::{put_counted, take_counted},
};

const BUFFER_LEN: usize = 4096;
/// Brotli's default.
const WINDOW_BITS: u32 = 22;

pub fn contender(quality: u32) -> Contender {
    Contender::new(
        format!("brotli {quality}"),
        move || {
            Compressor(CompressorWriter::new(
                Vec::new(),
                BUFFER_LEN,
                quality,
                WINDOW_BITS,
            ))
        },
        || Decompressor(DecompressorWriter::new(Vec::new(), BUFFER_LEN)),
    )
}

struct Compressor(CompressorWriter<Vec<u8>>);

impl End for Compressor {}

impl Encoder<&[u8]> for Compressor {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        self.0.write_all(message)?;
        self.0.flush()?;
        put_counted(self.0.get_ref(), dst);
        self.0.get_mut().clear();
        Ok(())
    }
}

struct Decompressor(DecompressorWriter<Vec<u8>>);

impl End for Decompressor {}

impl Decoder for Decompressor {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        take_counted(src, |body, message| {
            self.0.write_all(body)?;
            // With its input used up, a call hands over one buffer of output at most.
            while !self.0.get_ref().is_empty() {
                let may_hold_more = self.0.get_ref().len() >= BUFFER_LEN;
                message.append(self.0.get_mut());
                if may_hold_more {
                    _ = self.0.write(&[])?;
                }
            }
            Ok(())
        })
    }
}
