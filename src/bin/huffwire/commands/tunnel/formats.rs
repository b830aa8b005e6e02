//! The messages of each side: how they are read, written and ended.

use std::io::{self, ErrorKind};

use bytes::BytesMut;
use huffwire::{Config, Error, Receiver, Sender, Stats};
use tokio_util::codec::{Decoder, Encoder};

use crate::messages::{Split, Splitter};

/// Turns a socket's bytes into messages.
pub(super) trait Inlet {
    /// Takes the next step from `bytes`, after which more will come if the socket `is_open`.
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool) -> io::Result<Next>;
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

/// Both directions of the compressed side.
pub(super) struct Compressed {
    pub(super) inlet: Half<Receiver>,
    pub(super) outlet: Half<Sender>,
}

/// Speaks `Codec`'s messages, or the byte stream of `huffwire::io`, which an empty message ends.
pub(super) struct Half<T> {
    codec: T,
    is_byte_stream: bool,
}

impl Compressed {
    pub(super) fn new(config: &Config, split: Split) -> Self {
        let is_byte_stream = split == Split::None;
        let config = &if is_byte_stream {
            huffwire::io::message_config(config)
        } else {
            config.clone()
        };
        Self {
            inlet: Half {
                codec: Receiver::new(config),
                is_byte_stream,
            },
            outlet: Half {
                codec: Sender::new(config),
                is_byte_stream,
            },
        }
    }
}

impl Half<Receiver> {
    pub(super) fn stats(&self) -> Stats {
        self.codec.stats()
    }
}

impl Half<Sender> {
    pub(super) fn stats(&self) -> Stats {
        self.codec.stats()
    }
}

impl Inlet for Half<Receiver> {
    fn next(&mut self, bytes: &mut BytesMut, is_open: bool) -> io::Result<Next> {
        Ok(match decode(&mut self.codec, bytes, is_open)? {
            Some(message) if message.is_empty() && self.is_byte_stream => Next::End,
            Some(message) => Next::Message(message),
            None if is_open => Next::Wait {
                is_mid_message: self.codec.is_mid_message(),
            },
            None if self.is_byte_stream => return Err(Error::Truncated.into()),
            None => Next::End,
        })
    }
}

impl Outlet for Half<Sender> {
    fn put(&mut self, message: &[u8], bytes: &mut BytesMut) -> io::Result<()> {
        self.codec.encode(message, bytes)
    }

    fn end(&mut self, bytes: &mut BytesMut) -> io::Result<()> {
        if self.is_byte_stream {
            self.put(&[], bytes)?;
        }
        Ok(())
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
