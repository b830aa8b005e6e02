//! Raw deflate as WebSocket uses it: a sync flush after each message, less its constant tail.

use std::{io, rc::Rc};

use bytes::BytesMut;
use flate2::{Compress, Compression, Decompress, FlushCompress, FlushDecompress};
use tokio_util::codec::{Decoder, Encoder};

use super::{
    Contender, End,
    framing::{put_counted, take_counted, with_scratch, worst_len},
};

/// How every sync flush ends.
const TAIL: &[u8] = &[0, 0, 0xFF, 0xFF];

pub(crate) fn contender(level: u32) -> Contender {
    Contender::new(
        format!("deflate {level}"),
        move || Deflater(Compress::new(Compression::new(level), false)),
        || Inflater(Decompress::new(false)),
    )
}

pub(crate) fn with_dictionary(level: u32, dictionary: &[u8]) -> Contender {
    const TAKEN: &str = "a new raw stream takes any dictionary";

    let near = Rc::<[u8]>::from(dictionary);
    let far = near.clone();
    let deflater = move || {
        let mut stream = Compress::new(Compression::new(level), false);
        stream.set_dictionary(&near).expect(TAKEN);
        Deflater(stream)
    };
    let inflater = move || {
        let mut stream = Decompress::new(false);
        stream.set_dictionary(&far).expect(TAKEN);
        Inflater(stream)
    };
    Contender::new(format!("deflate {level}, dictionary"), deflater, inflater)
}

/// Appends what `deflate` makes of `message` with a sync flush, counted and less its tail.
pub(crate) fn put_flushed(
    message: &[u8],
    dst: &mut BytesMut,
    deflate: impl FnOnce(&[u8], &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    with_scratch(worst_len(message.len()), |body| {
        if !message.is_empty() {
            deflate(message, body)?;
        }
        put_counted(body.strip_suffix(TAIL).unwrap_or(body), dst);
        Ok(())
    })
}

/// Once `src` begins with all that [`put_flushed`] wrote, has `inflate` append the message.
pub(crate) fn take_flushed(
    src: &mut BytesMut,
    mut inflate: impl FnMut(&[u8], &mut Vec<u8>) -> io::Result<()>,
) -> io::Result<Option<BytesMut>> {
    take_counted(src, |body, message| {
        if body.is_empty() {
            return Ok(());
        }
        inflate(body, message)?;
        inflate(TAIL, message)
    })
}

struct Deflater(Compress);

impl End for Deflater {}

impl Encoder<&[u8]> for Deflater {
    type Error = io::Error;

    fn encode(&mut self, message: &[u8], dst: &mut BytesMut) -> io::Result<()> {
        put_flushed(message, dst, |message, body| {
            self.0.compress_vec(message, body, FlushCompress::Sync)?;
            Ok(())
        })
    }
}

struct Inflater(Decompress);

impl Inflater {
    fn inflate(&mut self, mut input: &[u8], message: &mut Vec<u8>) -> io::Result<()> {
        loop {
            let before = self.0.total_in();
            self.0
                .decompress_vec(input, message, FlushDecompress::Sync)?;
            if message.len() < message.capacity() {
                return Ok(());
            }
            input = &input[(self.0.total_in() - before) as usize..];
            message.reserve(message.len());
        }
    }
}

impl End for Inflater {}

impl Decoder for Inflater {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        take_flushed(src, |input, message| self.inflate(input, message))
    }
}
