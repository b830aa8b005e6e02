//! One end of a WebSocket, compressed or plain.

use alloc::{boxed::Box, string::String};
use core::mem;

use super::{
    MAX_TOPICS, Message,
    streams::{GREETING, Incoming, Outgoing},
};
use crate::{Config, Error, Stats};

/// One end of one WebSocket, from [`Offer::accept`](super::Offer::accept) or
/// [`Answer::accept`](super::Answer::accept). A socket that reconnects needs a new one.
#[derive(Clone, Debug)]
pub struct Connection {
    side: Side,
    protocol: Option<String>,
    compressed: Option<Box<Compressed>>,
    /// Whether the server may yet turn out to compress, since its answer may have been lost.
    is_unsure: bool,
    sent: Direction,
    received: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Client,
    Server,
}

#[derive(Clone, Debug)]
struct Compressed {
    config: Config,
    outgoing: Outgoing,
    incoming: Incoming,
}

#[derive(Clone, Debug, Default)]
struct Direction {
    stats: Stats,
    failure: Option<Error>,
}

impl Connection {
    /// A client's connection that made no offer, and on which the server picked `protocol`.
    #[must_use]
    pub fn plain(protocol: Option<&str>) -> Self {
        Self::new(Side::Client, None, protocol)
    }

    /// The application's subprotocol, if the server picked one.
    #[must_use]
    pub fn protocol(&self) -> Option<&str> {
        self.protocol.as_deref()
    }

    /// The settings that the ends agreed on, or `None` if the connection is plain.
    #[must_use]
    pub fn config(&self) -> Option<&Config> {
        self.compressed.as_ref().map(|ends| &ends.config)
    }

    /// Turns the application's message into the one to send.
    ///
    /// # Errors
    ///
    /// [`Error::TooSlow`] if [`forward`](Self::forward) has failed. On a 32-bit target,
    /// [`Error::MessageTooLong`] from 256 MiB on, which changes nothing.
    pub fn pack<'a>(&mut self, message: Message<'a>) -> Result<Message<'a>, Error> {
        self.pack_as(message, false)
    }

    /// As [`pack`](Self::pack), for a message that holds a secret: see
    /// [`Sender::pack_stored`](crate::Sender::pack_stored).
    ///
    /// # Errors
    ///
    /// As `pack`.
    pub fn pack_stored<'a>(&mut self, message: Message<'a>) -> Result<Message<'a>, Error> {
        self.pack_as(message, true)
    }

    /// Turns a topic's message into the one to send. `backlog` is how many bytes the socket has yet to
    /// write, as `bufferedAmount` gives it.
    ///
    /// # Errors
    ///
    /// [`Error::TooSlow`] if `backlog` is over [`MAX_BACKLOG`](super::MAX_BACKLOG). Nothing more can be
    /// sent then, so the client never gets a message that follows a lost one.
    #[cfg(target_has_atomic = "ptr")]
    pub fn forward<'a>(
        &mut self,
        delivery: &'a super::Delivery,
        backlog: usize,
    ) -> Result<Message<'a>, Error> {
        if backlog > super::MAX_BACKLOG {
            self.sent.failure = Some(Error::TooSlow);
        }
        self.sent.check()?;
        let (Some(ends), Some((label, body))) = (&mut self.compressed, delivery.encoded()) else {
            return self.pack(delivery.message());
        };
        let frame = ends.outgoing.frame(label, body.into());
        self.sent.count(&delivery.message(), frame.len());
        Ok(Message::Binary(frame))
    }

    /// Turns a message that has arrived into the application's.
    ///
    /// # Errors
    ///
    /// [`Error::LimitExceeded`], [`Error::NotUtf8`], [`Error::TooManyTopics`], or one that says how the
    /// message is damaged. Every later call gives the same error.
    pub fn unpack<'a>(&mut self, frame: Message<'a>) -> Result<Message<'a>, Error> {
        self.received.check()?;
        let wire_len = frame.as_bytes().len();
        self.read(frame)
            .inspect(|message| self.received.count(message, wire_len))
            .inspect_err(|&error| self.received.failure = Some(error))
    }

    /// The code with which this end closes after `error`.
    ///
    /// | Cause | A server's | A client's |
    /// | --- | --- | --- |
    /// | damage | 1002 | 4002 |
    /// | text that is not UTF-8 | 1007 | 4007 |
    /// | too many topics | 1008 | 4008 |
    /// | too long a message | 1009 | 4009 |
    /// | too slow a client | 1013 | |
    #[must_use]
    pub fn close_code(&self, error: Error) -> u16 {
        let standard = match error {
            Error::NotUtf8 => 1007,
            Error::TooManyTopics { .. } => 1008,
            Error::LimitExceeded { .. } | Error::MessageTooLong { .. } => 1009,
            Error::TooSlow => 1013,
            _ => 1002,
        };
        match self.side {
            Side::Server => standard,
            Side::Client => standard + 3000, // A browser lets no script send the standard ones.
        }
    }

    /// The `messages`, `plain_bytes` and `wire_bytes` that have been sent, topics included. The last
    /// leaves out WebSocket's own headers, and what permessage-deflate saves on a plain connection.
    #[must_use]
    pub fn sent(&self) -> Stats {
        self.sent.stats
    }

    /// As [`sent`](Self::sent), for what has been received.
    #[must_use]
    pub fn received(&self) -> Stats {
        self.received.stats
    }

    pub(super) fn new(side: Side, config: Option<&Config>, protocol: Option<&str>) -> Self {
        let max_topics = if side == Side::Client { MAX_TOPICS } else { 0 };
        let compressed = config.map(|config| Compressed {
            config: config.clone(),
            outgoing: Outgoing::new(config),
            incoming: Incoming::new(config, max_topics),
        });
        Self {
            side,
            protocol: protocol.filter(|name| !name.is_empty()).map(String::from),
            compressed: compressed.map(Box::new),
            is_unsure: false,
            sent: Direction::default(),
            received: Direction::default(),
        }
    }

    /// The connection of a client whose offer got no answer.
    pub(super) fn unanswered() -> Self {
        Self {
            is_unsure: true,
            ..Self::plain(None)
        }
    }

    pub(super) fn pack_as<'a>(
        &mut self,
        message: Message<'a>,
        stored: bool,
    ) -> Result<Message<'a>, Error> {
        self.sent.check()?;
        let Some(ends) = &mut self.compressed else {
            self.sent.count(&message, message.as_bytes().len());
            return Ok(message);
        };
        let frame = ends.outgoing.pack(&message, stored)?;
        self.sent.count(&message, frame.len());
        Ok(frame.into())
    }

    fn read<'a>(&mut self, frame: Message<'a>) -> Result<Message<'a>, Error> {
        match (&mut self.compressed, &frame) {
            (Some(ends), Message::Binary(bytes)) => ends.incoming.unpack(&ends.config, bytes),
            (Some(ends), Message::Text(text)) if text.len() > ends.config.max_message_len => {
                let limit = ends.config.max_message_len;
                Err(Error::LimitExceeded { limit })
            }
            (None, Message::Binary(bytes)) => {
                let is_compressed = mem::take(&mut self.is_unsure) && bytes.starts_with(&GREETING);
                (!is_compressed).then_some(frame).ok_or(Error::BadFraming)
            }
            (_, Message::Text(_)) => Ok(frame),
        }
    }
}

impl Direction {
    fn check(&self) -> Result<(), Error> {
        self.failure.map_or(Ok(()), Err)
    }

    fn count(&mut self, message: &Message<'_>, wire_len: usize) {
        self.stats.messages += 1;
        self.stats.plain_bytes += message.as_bytes().len() as u64;
        self.stats.wire_bytes += wire_len as u64;
    }
}
