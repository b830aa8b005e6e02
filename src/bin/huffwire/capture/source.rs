//! One file of a capture, unpacked, with its start at hand.

use std::{
    io::{self, BufRead, BufReader, Cursor, ErrorKind, Read},
    mem,
};

use anyhow::{Context, Result};
use flate2::bufread::GzDecoder;

use crate::{files::Input, messages::MAX_MESSAGE_LEN, report};

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub(super) struct Source {
    pub(super) name: String,
    pub(super) head: Head,
    rest: Box<dyn Read>,
}

/// The start of a file, or all of it.
pub(super) struct Head {
    pub(super) bytes: Vec<u8>,
    pub(super) is_whole: bool,
}

impl Source {
    /// The head is the whole file if that has at most `head_len` bytes, and else one byte more.
    pub(super) fn open(input: Input, head_len: usize) -> Result<Self> {
        let name = input.name().to_owned();
        let mut rest = unpacked(input).context(name.clone())?;
        let head = Head::read(&mut rest, head_len).context(name.clone())?;
        Ok(Self { name, head, rest })
    }

    pub(super) fn into_bytes(self) -> impl Read {
        self.after(0)
    }

    /// The bytes less a byte order mark.
    pub(super) fn into_text(self) -> impl Read {
        let mark_len = self.head.bytes.len() - self.head.text().len();
        self.after(mark_len)
    }

    fn after(self, skipped_len: usize) -> impl Read {
        let mut head = Cursor::new(self.head.bytes);
        head.set_position(skipped_len as u64);
        // A terminal that has said "end" once would be asked again.
        let rest_len = if self.head.is_whole { 0 } else { u64::MAX };
        head.chain(self.rest.take(rest_len))
    }
}

impl Head {
    /// Reads all of `input`, or one byte more than `most_len`.
    pub(super) fn read(input: impl Read, most_len: usize) -> io::Result<Self> {
        let mut bytes = Vec::new();
        input.take(most_len as u64 + 1).read_to_end(&mut bytes)?;
        let is_whole = bytes.len() <= most_len;
        Ok(Self { bytes, is_whole })
    }

    /// The bytes less a byte order mark.
    pub(super) fn text(&self) -> &[u8] {
        (self.bytes.strip_prefix(BYTE_ORDER_MARK)).unwrap_or(&self.bytes)
    }
}

fn unpacked(input: Input) -> io::Result<Box<dyn Read>> {
    let magic = Head::read(&input, 3)?.bytes;
    let bytes = BufReader::new(Cursor::new(magic.clone()).chain(input));
    Ok(match report::packer(&magic) {
        Some(name @ "gzip") => Box::new(Unpacking(name, Gzip(GzDecoder::new(Box::new(bytes))))),
        Some(name @ "zstd") => Box::new(Unpacking(name, zstd::Decoder::with_buffer(bytes)?)),
        _ => Box::new(bytes),
    })
}

/// Members one after another. Unlike `MultiGzDecoder`, and like `gzip`, it passes over the zeros that
/// pad a file to a whole block.
struct Gzip(GzDecoder<Box<dyn BufRead>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.0.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let rest = self.0.get_mut();
            for _ in 0..MAX_MESSAGE_LEN {
                match rest.fill_buf()? {
                    [] => return Ok(0),
                    [0, ..] => rest.consume(1),
                    _ => break,
                }
            }
            self.0 = GzDecoder::new(mem::replace(rest, Box::new(io::empty())));
        }
    }
}

/// A decompressor, and its name for errors.
struct Unpacking<R>(&'static str, R);

impl<R: Read> Read for Unpacking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(name, decoder) = self;
        decoder.read(buffer).map_err(|error| {
            let fault = match error.kind() {
                ErrorKind::Interrupted => return error,
                ErrorKind::UnexpectedEof => "is cut short".to_owned(),
                _ => format!("cannot be unpacked ({error})"),
            };
            io::Error::other(format!(
                "its {name} data {fault}; check that the file is whole"
            ))
        })
    }
}
