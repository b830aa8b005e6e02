//! `--split`: a stream of bytes as messages, and back.

use std::{
    fmt,
    io::{self, BufRead, BufReader, ErrorKind, Read, Write},
};

use bytes::{Buf, BytesMut};
use clap::{
    ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use tokio_util::codec::Decoder;

/// The longest line or record, which is the longest message that a default `Config` takes.
pub(crate) const MAX_MESSAGE_LEN: usize = 8 << 20;

/// The longest piece under [`Split::None`].
pub(crate) const PIECE_LEN: usize = 64 << 10;

/// Where one message ends and the next begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Split {
    /// A message is a line, without its line feed
    Lines,
    /// A message is a varint length, as in protobuf, then that many bytes
    Varint,
    /// A message is a four-byte big-endian length, then that many bytes
    U32be,
    /// The same with a four-byte little-endian length
    U32le,
    /// The same with a two-byte big-endian length
    U16be,
    /// The same with a two-byte little-endian length
    U16le,
    /// A message is a piece of the input, of up to 64 KiB
    #[default]
    None,
    /// A message is an element of a JSON array, or one of several values, less its white space
    Json,
    /// A message is a file
    Files,
    /// A message is a WebSocket message or a packet's payload, in one flow of a pcap or pcapng file
    Pcap,
    /// A message is a WebSocket message, in one flow of a browser's HAR export
    Har,
}

impl Split {
    /// Parses the splits that a live stream can have. The others are only for captures.
    pub(crate) fn of_streams() -> impl TypedValueParser<Value = Self> {
        let splits = Self::value_variants().iter();
        let splits = splits.filter(|it| it.has_lengths() || matches!(it, Self::Lines | Self::None));
        PossibleValuesParser::new(splits.filter_map(Self::to_possible_value))
            .try_map(|name| Self::from_str(&name, false))
    }

    /// Whether each message follows its length. With its length it is called a record.
    pub(crate) fn has_lengths(self) -> bool {
        use Split::*;
        matches!(self, Varint | U32be | U32le | U16be | U16le)
    }

    /// How many bytes the length at the start of `bytes` takes, and what it states. None if some of
    /// it is missing.
    pub(crate) fn read_len(self, bytes: &[u8]) -> Option<(usize, usize)> {
        const LONGEST_VARINT: usize = 10;

        Some(match self {
            Self::U32be => (4, u32::from_be_bytes(*bytes.first_chunk()?) as usize),
            Self::U32le => (4, u32::from_le_bytes(*bytes.first_chunk()?) as usize),
            Self::U16be => (2, u16::from_be_bytes(*bytes.first_chunk()?).into()),
            Self::U16le => (2, u16::from_le_bytes(*bytes.first_chunk()?).into()),
            Self::Varint => {
                let start = &bytes[..bytes.len().min(LONGEST_VARINT)];
                let mut rest = start;
                let len = match leb128::read::unsigned(&mut rest) {
                    Ok(len) => len.try_into().unwrap_or(usize::MAX),
                    Err(_) if start.len() < LONGEST_VARINT => return None,
                    Err(_) => usize::MAX,
                };
                (start.len() - rest.len(), len)
            }
            _ => return None,
        })
    }

    /// Writes `message` as it would be read, or fails if it would be read as something else.
    pub(crate) fn write(self, message: &[u8], output: &mut impl Write) -> io::Result<()> {
        let len = message.len();
        let too_long = |_| {
            invalid(format!(
                "a message of {len} bytes is too long for {self}; use --split varint"
            ))
        };
        let (long, short) = (u32::try_from(len), u16::try_from(len));
        match self {
            Self::Lines if message.contains(&b'\n') => Err(invalid(
                "a message holds a line feed, so it would arrive as two; use --split u32be".into(),
            )),
            Self::Varint => leb128::write::unsigned(output, len as u64).map(drop),
            Self::U32be => output.write_all(&long.map_err(too_long)?.to_be_bytes()),
            Self::U32le => output.write_all(&long.map_err(too_long)?.to_le_bytes()),
            Self::U16be => output.write_all(&short.map_err(too_long)?.to_be_bytes()),
            Self::U16le => output.write_all(&short.map_err(too_long)?.to_le_bytes()),
            _ => Ok(()),
        }?;
        output.write_all(message)?;
        output.write_all(if self == Self::Lines { b"\n" } else { b"" })
    }
}

impl fmt::Display for Split {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.to_possible_value().expect("every split has a name");
        f.write_str(value.get_name())
    }
}

/// The messages of a blocking input. It holds one at a time.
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
            splitter: Splitter::new(split, MAX_MESSAGE_LEN),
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

    pub(crate) fn next(&mut self) -> io::Result<Option<BytesMut>> {
        self.read(|| Ok(()))
    }
}

/// Cuts the messages of a [stream](Split::of_streams) out of its bytes.
pub(crate) struct Splitter {
    split: Split,
    limit: usize,
    /// The number of the message being read, from 1.
    number: u64,
    /// How many bytes are known to hold no line feed.
    searched_len: usize,
}

impl Splitter {
    /// Refuses a line or a record of over `limit` bytes.
    pub(crate) fn new(split: Split, limit: usize) -> Self {
        Self {
            split,
            limit,
            number: 1,
            searched_len: 0,
        }
    }

    fn line(&mut self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let unsearched = &bytes[self.searched_len..];
        let found = unsearched.iter().position(|&byte| byte == b'\n');
        let len = found.map_or(bytes.len(), |at| self.searched_len + at);
        if len > self.limit {
            return Err(invalid(format!(
                "line {} is over the limit of {} bytes; if the input is not lines, use --split none",
                self.number, self.limit
            )));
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
        let Some((prefix_len, len)) = self.split.read_len(bytes) else {
            return Ok(None);
        };
        if len > self.limit {
            return Err(invalid(format!(
                "record {} states a length of {len} bytes, over the limit of {}; \
                 if the input has no {} lengths, use --split lines or none",
                self.number, self.limit, self.split
            )));
        }
        Ok((bytes.len() - prefix_len >= len).then(|| {
            bytes.advance(prefix_len);
            bytes.split_to(len)
        }))
    }

    fn cut_record(&self, bytes: &[u8]) -> io::Error {
        let place = match self.split.read_len(bytes) {
            Some((prefix, len)) => format!("after {} of its {len} bytes", bytes.len() - prefix),
            None => "inside its length".to_owned(),
        };
        invalid(format!(
            "record {} is cut short {place}; check that the input is whole and has {} lengths",
            self.number, self.split
        ))
    }
}

impl Decoder for Splitter {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let message = match self.split {
            _ if bytes.is_empty() => None,
            Split::Lines => self.line(bytes)?,
            Split::None => Some(bytes.split_to(bytes.len().min(PIECE_LEN))),
            _ => self.record(bytes)?,
        };
        self.number += u64::from(message.is_some());
        Ok(message)
    }

    fn decode_eof(&mut self, bytes: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        match self.decode(bytes)? {
            None if bytes.is_empty() => Ok(None),
            None if self.split.has_lengths() => Err(self.cut_record(bytes)),
            // The last line lacks its line feed.
            None => Ok(Some(bytes.split())),
            message => Ok(message),
        }
    }
}

pub(crate) fn invalid(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}
