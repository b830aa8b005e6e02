//! The messages of each side: how they are read, written and ended.

use std::io;

use bytes::{BufMut, BytesMut};
use huffwire::{Error, Receiver, Sender, io::END_MARK};
use tokio_util::codec::{Decoder, Encoder};

use super::{Route, room::SHORT_LEN, totals::Meter};
use crate::messages::{Split, Splitter, invalid};

/// About the most wire bytes that a peer works through before its system asks for more. Linux waits
/// until a sixteenth of its buffer is free, and that buffer grows to 32 MiB.
const HELD_LEN: f64 = (4 << 20) as f64;

/// The payload bytes that a slow reader is expected to take in one timeout.
const LEN_PER_TIMEOUT: f64 = (256 << 10) as f64;

const ONLY_THE_PEER: &str = "only the peer has --announce; give it to both";

/// Turns a socket's bytes into messages.
pub(super) trait Inlet {
    /// Takes the next step from `bytes`, after which more will come if the socket `is_open`. Unless
    /// it `may_grow`, it takes no step that makes it hold more than [`SHORT_LEN`].
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool, may_grow: bool) -> io::Result<Next>;

    /// Shrinks until the next message.
    fn park(&mut self) {}
}

pub(super) enum Next {
    Message(BytesMut),
    /// It awaits the start of a message.
    Start,
    /// It awaits the rest of one.
    Rest {
        held_len: usize,
    },
    /// It awaits leave to grow.
    Room,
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
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool, may_grow: bool) -> io::Result<Next> {
        Ok(match (decode(self, bytes, is_open)?, bytes.len()) {
            (Some(message), _) => Next::Message(message),
            _ if !is_open => Next::End,
            (_, 0) => Next::Start,
            (_, held_len) if held_len > SHORT_LEN && !may_grow => Next::Room,
            (_, held_len) => Next::Rest { held_len },
        })
    }
}

impl Outlet for Split {
    fn put(&mut self, message: &[u8], bytes: &mut BytesMut) -> io::Result<()> {
        bytes.reserve(message.len() + size_of::<u32>());
        self.write(message, &mut bytes.writer())
    }
}

/// Reads the compressed side: `Codec`'s messages, or the byte stream of `huffwire::io`.
pub(super) struct Unpacker<'a> {
    receiver: Receiver,
    route: &'a Route,
    /// How much of the tag the stream has opened with, until it is clear whether the peer announces.
    tag_len: Option<usize>,
    meter: &'a Meter<'a>,
}

impl<'a> Unpacker<'a> {
    pub(super) fn new(route: &'a Route, meter: &'a Meter<'a>) -> Self {
        Self {
            receiver: Receiver::new(&route.config),
            route,
            tag_len: Some(0),
            meter,
        }
    }

    /// Fails if `bytes` show that only one end announces. A receiver would take a tag for the start
    /// of a message, or a short message for the start of a tag, and wait for the rest.
    fn check_tag(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(seen_len) = self.tag_len.take() else {
            return Ok(());
        };
        let rest = &self.route.config.tag()[seen_len..];
        let advice = match (bytes.starts_with(rest), self.route.announces) {
            (false, _) if rest.starts_with(bytes) => {
                self.tag_len = Some(seen_len);
                return Ok(());
            }
            (true, false) => ONLY_THE_PEER,
            (false, true) => {
                "give both --announce, and the same model, preset, check and kind of stream \
                 (--model history for the default of version 1)"
            }
            _ => return Ok(()),
        };
        let config = &self.route.config;
        Err(invalid(format!(
            "the ends differ: {advice}; this end has {config}"
        )))
    }

    /// Adds this end's settings to the failure of a first message.
    fn explain(&self, error: io::Error) -> io::Error {
        match error.get_ref().and_then(|cause| cause.downcast_ref()) {
            // A model can refuse the start of a tag before the rest has come.
            Some(_) if self.tag_len.is_some() && !self.route.announces => {
                invalid(format!("{error}; it looks as if {ONLY_THE_PEER}"))
            }
            Some(&cause) if self.receiver.stats().messages == 0 => {
                io::Error::new(error.kind(), self.route.config.explain(cause))
            }
            _ => error,
        }
    }

    /// Only decoding shows what a few bytes stand for, so a copy of the receiver tries them.
    fn would_grow_long(&self, mut bytes: &[u8]) -> bool {
        let mut trial = self.receiver.clone();
        let whole_len = trial.unpack(&mut bytes).ok().flatten().map(<[u8]>::len);
        whole_len.unwrap_or_else(|| trial.partial_len()) > SHORT_LEN
    }
}

impl Inlet for Unpacker<'_> {
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool, may_grow: bool) -> io::Result<Next> {
        self.check_tag(bytes)?;
        if !may_grow && !bytes.is_empty() && self.would_grow_long(bytes) {
            return Ok(Next::Room);
        }
        let offered_len = bytes.len();
        let message = decode(&mut self.receiver, bytes, is_open).map_err(|it| self.explain(it))?;
        if let Some(seen_len) = &mut self.tag_len {
            *seen_len += offered_len - bytes.len();
        }
        if message.is_some() {
            self.meter.received(self.receiver.stats());
        }
        let is_byte_stream = self.route.split == Split::None;
        let held_len = self.receiver.partial_len();
        Ok(match message {
            Some(message) if is_byte_stream && message == END_MARK => Next::End,
            Some(message) => Next::Message(message),
            None if self.receiver.is_mid_message() => Next::Rest { held_len },
            None if is_open => Next::Start,
            None if is_byte_stream => return Err(Error::Truncated.into()),
            None => Next::End,
        })
    }

    fn park(&mut self) {
        self.receiver.park();
        self.meter.parked();
    }
}

/// Writes what an [`Unpacker`] reads.
pub(super) struct Packer<'a> {
    sender: Sender,
    is_byte_stream: bool,
    /// About how many payload bytes the latest [`HELD_LEN`] wire bytes stand for.
    held_payload_len: f64,
    meter: &'a Meter<'a>,
}

impl<'a> Packer<'a> {
    pub(super) fn new(route: &Route, meter: &'a Meter<'a>) -> Self {
        Self {
            sender: Sender::new(&route.config),
            is_byte_stream: route.split == Split::None,
            held_payload_len: 0.0,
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
        self.held_payload_len = self.held_payload_len * (1.0 - displaced) + message.len() as f64;
        Ok(())
    }

    fn end(&mut self, bytes: &mut BytesMut) -> io::Result<()> {
        if self.is_byte_stream {
            self.put(END_MARK, bytes)?;
        }
        Ok(())
    }

    /// A tunnel takes nothing while it passes on what it holds, at its own reader's pace, and what it
    /// holds may stand for very much. If that reader stalls, it is that tunnel which sees it.
    fn patience(&self) -> u32 {
        ((self.held_payload_len / LEN_PER_TIMEOUT) as u32).max(1)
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
