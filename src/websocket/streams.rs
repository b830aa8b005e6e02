//! The two directions of a compressed connection.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::mem;

use super::{
    Message,
    trailer::{Label, Trailers},
};
use crate::{Config, Error, Receiver, Sender};

/// Begins each direction's first binary message. So an end that was misled by the handshake finds out
/// before it delivers anything.
pub(super) const GREETING: [u8; 4] = *b"\xF8HW2";

/// The settings of every sender on a connection with `config`. As in any WebSocket library, the limit on
/// a message's length is for the receiving end alone.
pub(super) fn for_sending(config: &Config) -> Config {
    config.clone().max_message_len(usize::MAX)
}

#[derive(Clone, Debug)]
pub(super) struct Outgoing {
    /// For the socket's own messages. Those of topics come encoded.
    sender: Sender,
    trailers: Trailers,
    has_greeted: bool,
}

impl Outgoing {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            sender: Sender::new(&for_sending(config)),
            trailers: Trailers::default(),
            has_greeted: false,
        }
    }

    pub(super) fn pack(&mut self, message: &Message<'_>, stored: bool) -> Result<Vec<u8>, Error> {
        let mut body = Vec::new();
        self.sender.append(message.as_bytes(), stored, &mut body)?;
        let label = Label {
            channel: 0,
            kind: message.kind(),
            is_first: false,
        };
        let mut frame = self.frame(label, body.into()).into_owned();
        frame.shrink_to_fit(); // It may wait long in the socket's queue.
        Ok(frame)
    }

    /// Puts around `body` what the peer needs to read it, which is usually nothing.
    pub(super) fn frame<'a>(&mut self, label: Label, mut body: Cow<'a, [u8]>) -> Cow<'a, [u8]> {
        let trailer = self.trailers.write(label, &body);
        if !mem::replace(&mut self.has_greeted, true) {
            body = [&GREETING, &*body].concat().into();
        }
        if !trailer.is_empty() {
            body.to_mut().extend_from_slice(&trailer);
        }
        body
    }
}

#[derive(Clone, Debug)]
pub(super) struct Incoming {
    /// Each channel's receiver, once its stream has started.
    channels: Vec<Option<Receiver>>,
    trailers: Trailers,
    max_topics: usize,
    was_greeted: bool,
}

impl Incoming {
    pub(super) fn new(config: &Config, max_topics: usize) -> Self {
        Self {
            channels: vec![Some(Receiver::new(config))],
            trailers: Trailers::default(),
            max_topics,
            was_greeted: false,
        }
    }

    pub(super) fn unpack(
        &mut self,
        config: &Config,
        mut frame: &[u8],
    ) -> Result<Message<'static>, Error> {
        if !mem::replace(&mut self.was_greeted, true) {
            frame = frame.strip_prefix(&GREETING).ok_or(Error::BadFraming)?;
        }
        let label = self.trailers.read(&mut frame)?;
        if label.channel > self.max_topics {
            let limit = self.max_topics;
            return Err(Error::TooManyTopics { limit });
        }
        if self.channels.len() <= label.channel {
            self.channels.resize_with(label.channel + 1, || None);
        }
        let receiver = match (&mut self.channels[label.channel], label.is_first) {
            (Some(receiver), false) => receiver,
            (slot, true) if label.channel > 0 => slot.insert(Receiver::new(config)),
            _ => return Err(Error::BadFraming),
        };
        Message::new(label.kind, receiver.take_frame(frame)?)
    }
}
