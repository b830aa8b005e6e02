//! `--split`: a stream of bytes as messages, and back.
//!
//! [`Splitter`] is a tokio-util codec, for sockets. [`Reader`] and [`Split::write`] block.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use bytes::{Buf, BufMut, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

/// The longest line or record, which is the longest message that a default `Config` takes.
pub(crate) const MAX_MESSAGE_LEN: usize = 8 << 20;

/// The longest piece under [`Split::None`].
pub(crate) const PIECE_LEN: usize = 64 << 10;

const PREFIX_LEN: usize = 4;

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
    /// The number of the message being read, from 1.
    number: u64,
    /// How many bytes are known to hold no line feed.
    searched_len: usize,
}

impl Splitter {
    pub(crate) fn new(split: Split) -> Self {
        Self {
            split,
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
        let Some(len) = stated_len(bytes) else {
            return Ok(None);
        };
        if len > MAX_MESSAGE_LEN {
            let message = format!(
                "record {} states a length of {len} bytes, over the limit of {MAX_MESSAGE_LEN}; \
                 if the input has no u32be lengths, use --split lines or none",
                self.number
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        Ok((bytes.len() >= PREFIX_LEN + len).then(|| {
            bytes.advance(PREFIX_LEN);
            bytes.split_to(len)
        }))
    }

    fn cut_record(&self, bytes: &[u8]) -> io::Error {
        let place = match stated_len(bytes) {
            Some(len) => format!("after {} of its {len} bytes", bytes.len() - PREFIX_LEN),
            None => "inside its four-byte length".to_owned(),
        };
        let message = format!(
            "record {} is cut short {place}; check that the input is whole and has u32be lengths",
            self.number
        );
        io::Error::new(ErrorKind::UnexpectedEof, message)
    }
}

fn stated_len(bytes: &[u8]) -> Option<usize> {
    let prefix = bytes.first_chunk::<PREFIX_LEN>()?;
    Some(u32::from_be_bytes(*prefix) as usize)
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
