//! The messages of each side: how they are read, written and ended.

use std::io::{self, ErrorKind};

use bytes::BytesMut;
use huffwire::{Config, Error, Receiver, Sender};
use tokio_util::codec::{Decoder, Encoder};

use super::{Route, totals::Meter};
use crate::messages::{Split, Splitter};

/// About the most wire bytes that a peer works through before its system asks for more. Linux waits
/// until a sixteenth of its buffer is free, and that buffer grows to 32 MiB.
const HELD_LEN: f64 = (4 << 20) as f64;

/// The plain bytes that a slow reader is expected to take in one timeout.
const LEN_PER_TIMEOUT: f64 = (256 << 10) as f64;

/// Turns a socket's bytes into messages.
pub(super) trait Inlet {
    /// Takes the next step from `bytes`, after which more will come if the socket `is_open`.
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool) -> io::Result<Next>;

    /// Shrinks until the next message.
    fn park(&mut self) {}
}

pub(super) enum Next {
    Message(BytesMut),
    Wait { is_mid_message: bool },
    End,
}

/// Turns messages into a socket's bytes.
pub(super) trait Outlet {
    fn put(&mut self, message: &[u8], bytes: &mut BytesMut) -> io::Result<()>;

    /// Adds what precedes a clean close.
    fn end(&mut self, _bytes: &mut BytesMut) -> io::Result<()> {
        Ok(())
    }

    /// For how many timeouts a peer that is still at work may seem to take nothing.
    fn patience(&self) -> u32 {
        1
    }

    /// Shrinks until the next message.
    fn park(&mut self) {}
}

impl Inlet for Splitter {
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool) -> io::Result<Next> {
        Ok(match decode(self, bytes, is_open)? {
            Some(message) => Next::Message(message),
            None if is_open => Next::Wait {
                is_mid_message: !bytes.is_empty(),
            },
            None => Next::End,
        })
    }
}

impl Outlet for Split {
    fn put(&mut self, message: &[u8], bytes: &mut BytesMut) -> io::Result<()> {
        if *self == Self::Lines && message.contains(&b'\n') {
            let cause = "a message holds a line feed, so it would arrive as two; use --split u32be";
            return Err(io::Error::new(ErrorKind::InvalidData, cause));
        }
        Splitter::new(*self).encode(message, bytes)
    }
}

/// Reads the compressed side: `Codec`'s messages, or the byte stream of `huffwire::io`, which an
/// empty message ends.
pub(super) struct Unpacker<'a> {
    receiver: Receiver,
    is_byte_stream: bool,
    /// Until it is clear whether the peer announces.
    opening: Option<Opening>,
    meter: &'a Meter<'a>,
}

impl<'a> Unpacker<'a> {
    pub(super) fn new(route: &Route, meter: &'a Meter<'a>) -> Self {
        Self {
            receiver: Receiver::new(&route.config),
            is_byte_stream: route.split == Split::None,
            opening: Some(Opening::new(&route.config, route.announces)),
            meter,
        }
    }
}

impl Inlet for Unpacker<'_> {
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool) -> io::Result<Next> {
        if let Some(opening) = self.opening.take() {
            self.opening = opening.check(bytes)?;
        }
        let offered_len = bytes.len();
        let message = decode(&mut self.receiver, bytes, is_open)?;
        if let Some(opening) = &mut self.opening {
            opening.seen_len += offered_len - bytes.len();
        }
        if message.is_some() {
            self.meter.received(self.receiver.stats());
        }
        Ok(match message {
            Some(message) if message.is_empty() && self.is_byte_stream => Next::End,
            Some(message) => Next::Message(message),
            None if is_open => Next::Wait {
                is_mid_message: self.receiver.is_mid_message(),
            },
            None if self.is_byte_stream => return Err(Error::Truncated.into()),
            None => Next::End,
        })
    }

    fn park(&mut self) {
        self.receiver.park();
        self.meter.parked();
    }
}

/// Tells from a stream's first bytes that only one end announces. A receiver would take a tag for
/// the start of a message, or a short message for the start of a tag, and wait for the rest.
struct Opening {
    tag: [u8; 4],
    is_expected: bool,
    seen_len: usize,
}

impl Opening {
    fn new(config: &Config, is_expected: bool) -> Self {
        Self {
            tag: config.tag(),
            is_expected,
            seen_len: 0,
        }
    }

    /// Returns itself if the next `bytes` leave the matter open.
    fn check(self, bytes: &[u8]) -> io::Result<Option<Self>> {
        let rest = &self.tag[self.seen_len..];
        let cause = match (bytes.starts_with(rest), self.is_expected) {
            (false, _) if rest.starts_with(bytes) => return Ok(Some(self)),
            (true, false) => "the ends differ: only the peer has --announce; give it to both",
            (false, true) => {
                "the ends differ: give both --announce, and the same model, preset, check and \
                 kind of stream"
            }
            _ => return Ok(None),
        };
        Err(io::Error::new(ErrorKind::InvalidData, cause))
    }
}

/// Writes what an [`Unpacker`] reads.
pub(super) struct Packer<'a> {
    sender: Sender,
    is_byte_stream: bool,
    /// About how many plain bytes the latest [`HELD_LEN`] wire bytes stand for.
    held_plain_len: f64,
    meter: &'a Meter<'a>,
}

impl<'a> Packer<'a> {
    pub(super) fn new(route: &Route, meter: &'a Meter<'a>) -> Self {
        Self {
            sender: Sender::new(&route.config),
            is_byte_stream: route.split == Split::None,
            held_plain_len: 0.0,
            meter,
        }
    }
}

impl Outlet for Packer<'_> {
    fn put(&mut self, message: &[u8], bytes: &mut BytesMut) -> io::Result<()> {
        let start = bytes.len();
        self.sender.encode(message, bytes)?;
        self.meter.sent(self.sender.stats());

        let displaced = ((bytes.len() - start) as f64 / HELD_LEN).min(1.0);
        self.held_plain_len = self.held_plain_len * (1.0 - displaced) + message.len() as f64;
        Ok(())
    }

    fn end(&mut self, bytes: &mut BytesMut) -> io::Result<()> {
        if self.is_byte_stream {
            self.put(&[], bytes)?;
        }
        Ok(())
    }

    /// A tunnel takes nothing while it passes on what it holds, at its own reader's pace, and what it
    /// holds may stand for very much. If that reader stalls, it is that tunnel which sees it.
    fn patience(&self) -> u32 {
        ((self.held_plain_len / LEN_PER_TIMEOUT) as u32).max(1)
    }

    fn park(&mut self) {
        self.sender.park();
        self.meter.parked();
    }
}

fn decode<D: Decoder>(
    decoder: &mut D,
    bytes: &mut BytesMut,
    is_open: bool,
) -> Result<Option<D::Item>, D::Error> {
    if is_open {
        decoder.decode(bytes)
    } else {
        decoder.decode_eof(bytes)
    }
}
