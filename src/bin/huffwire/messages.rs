//! `--split`: a stream of bytes as messages, and back.
//!
//! [`Splitter`] is a tokio-util codec, for sockets. [`Reader`] and [`Split::write`] block.

use std::{
    fmt,
    io::{self, BufRead, BufReader, ErrorKind, Read, Write},
};

use bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

/// The longest line or record, which is the longest message that a default `Config` takes.
pub(crate) const MAX_MESSAGE_LEN: usize = 8 << 20;

/// The longest piece under [`Split::None`].
pub(crate) const PIECE_LEN: usize = 64 << 10;

/// Where one message ends and the next begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Split {
    /// A message is a line, without its line feed
    Lines,
    /// A message is a four-byte big-endian length, then that many bytes
    U32be,
    /// A message is whatever has arrived, up to 64 KiB
    #[default]
    None,
}

impl Split {
    /// Writes `message` as it would be read.
    pub(crate) fn write(self, message: &[u8], output: &mut impl Write) -> io::Result<()> {
        if self == Self::U32be {
            let len = u32::try_from(message.len()).map_err(io::Error::other)?;
            output.write_all(&len.to_be_bytes())?;
        }
        output.write_all(message)?;
        if self == Self::Lines {
            output.write_all(b"\n")?;
        }
        Ok(())
    }
}

/// How a record states its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Varint,
    U32be,
    U32le,
    U16be,
    U16le,
}

impl Prefix {
    /// The length of the prefix that `bytes` begin with, and the length that it states. None if some
    /// of it is missing.
    pub(crate) fn parse(self, bytes: &[u8]) -> Option<(usize, usize)> {
        Some(match self {
            Self::U32be => (4, u32::from_be_bytes(*bytes.first_chunk()?) as usize),
            Self::U32le => (4, u32::from_le_bytes(*bytes.first_chunk()?) as usize),
            Self::U16be => (2, u16::from_be_bytes(*bytes.first_chunk()?).into()),
            Self::U16le => (2, u16::from_le_bytes(*bytes.first_chunk()?).into()),
            Self::Varint => {
                const LONGEST: usize = 10;

                let mut rest = &bytes[..bytes.len().min(LONGEST)];
                let len = match leb128::read::unsigned(&mut rest) {
                    Ok(len) => len.try_into().unwrap_or(usize::MAX),
                    Err(_) if bytes.len() < LONGEST => return None,
                    Err(_) => usize::MAX,
                };
                (bytes.len().min(LONGEST) - rest.len(), len)
            }
        })
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The messages of a blocking input. It holds one at a time, and ends after an error.
pub(crate) struct Reader<R> {
    input: BufReader<R>,
    buffer: BytesMut,
    splitter: Splitter,
    has_ended: bool,
}

impl<R: Read> Reader<R> {
    pub(crate) fn new(input: R, split: Split) -> Self {
        Self {
            input: BufReader::with_capacity(PIECE_LEN, input),
            buffer: BytesMut::new(),
            splitter: Splitter::new(split),
            has_ended: false,
        }
    }

    /// As [`Split::U32be`], with any prefix.
    pub(crate) fn records(input: R, prefix: Prefix) -> Self {
        let mut reader = Self::new(input, Split::U32be);
        reader.splitter.prefix = prefix;
        reader
    }

    /// Reads the next message, calling `before_waiting` ahead of each read that might block.
    pub(crate) fn read(
        &mut self,
        mut before_waiting: impl FnMut() -> io::Result<()>,
    ) -> io::Result<Option<BytesMut>> {
        while !self.has_ended {
            if let Some(message) = self.splitter.decode(&mut self.buffer)? {
                return Ok(Some(message));
            }
            before_waiting()?;
            let arrived = match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                arrived => arrived?,
            };
            let len = arrived.len();
            self.buffer.extend_from_slice(arrived);
            self.input.consume(len);
            self.has_ended = len == 0;
        }
        self.splitter.decode_eof(&mut self.buffer)
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = io::Result<BytesMut>;

    fn next(&mut self) -> Option<Self::Item> {
        let message = self.read(|| Ok(()));
        if message.is_err() {
            self.has_ended = true;
            self.buffer.clear();
        }
        message.transpose()
    }
}

/// Cuts messages out of bytes, and joins them again.
pub(crate) struct Splitter {
    split: Split,
    /// What records are read by. They are always written with `u32be` lengths.
    prefix: Prefix,
    /// The number of the message being read, from 1.
    number: u64,
    /// How many bytes are known to hold no line feed.
    searched_len: usize,
}

impl Splitter {
    pub(crate) fn new(split: Split) -> Self {
        Self {
            split,
            prefix: Prefix::U32be,
            number: 1,
            searched_len: 0,
        }
    }

    fn line(&mut self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let unsearched = &bytes[self.searched_len..];
        let found = unsearched.iter().position(|&byte| byte == b'\n');
        let len = found.map_or(bytes.len(), |at| self.searched_len + at);
        if len > MAX_MESSAGE_LEN {
            let message = format!(
                "line {} is over the limit of {MAX_MESSAGE_LEN} bytes; \
                 if the input is not lines, use --split none",
                self.number
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        self.searched_len = len;
        Ok(found.map(|_| {
            let line = bytes.split_to(len);
            bytes.advance(1);
            self.searched_len = 0;
            line
        }))
    }

    fn record(&self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let Some((prefix_len, len)) = self.prefix.parse(bytes) else {
            return Ok(None);
        };
        if len > MAX_MESSAGE_LEN {
            let message = format!(
                "record {} states a length of {len} bytes, over the limit of {MAX_MESSAGE_LEN}; \
                 if the input has no {} lengths, use --split lines or none",
                self.number, self.prefix
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        Ok((bytes.len() >= prefix_len + len).then(|| {
            bytes.advance(prefix_len);
            bytes.split_to(len)
        }))
    }

    fn cut_record(&self, bytes: &[u8]) -> io::Error {
        let place = match self.prefix.parse(bytes) {
            Some((prefix_len, len)) => {
                format!("after {} of its {len} bytes", bytes.len() - prefix_len)
            }
            None => match self.prefix {
                Prefix::Varint => "inside its length".to_owned(),
                Prefix::U32be | Prefix::U32le => "inside its four-byte length".to_owned(),
                Prefix::U16be | Prefix::U16le => "inside its two-byte length".to_owned(),
            },
        };
        let message = format!(
            "record {} is cut short {place}; check that the input is whole and has {} lengths",
            self.number, self.prefix
        );
        io::Error::new(ErrorKind::UnexpectedEof, message)
    }
}

impl Decoder for Splitter {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        if bytes.is_empty() {
            return Ok(None);
        }
        let message = match self.split {
            Split::Lines => self.line(bytes)?,
            Split::U32be => self.record(bytes)?,
            Split::None => Some(bytes.split_to(bytes.len().min(PIECE_LEN))),
        };
        self.number += u64::from(message.is_some());
        Ok(message)
    }

    fn decode_eof(&mut self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        match self.decode(bytes)? {
            None if bytes.is_empty() => Ok(None),
            None if self.split == Split::U32be => Err(self.cut_record(bytes)),
            // The last line lacks its line feed.
            None => {
                self.searched_len = 0;
                Ok(Some(bytes.split()))
            }
            message => Ok(message),
        }
    }
}

impl<M: AsRef<[u8]>> Encoder<M> for Splitter {
    type Error = io::Error;

    fn encode(&mut self, message: M, bytes: &mut BytesMut) -> io::Result<()> {
        self.split.write(message.as_ref(), &mut bytes.writer())
    }
}
