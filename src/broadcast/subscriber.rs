//! The receiving end of a feed.

use alloc::vec::Vec;
use core::{fmt, mem};

use super::opening::{Ending, MARK, Opening};
use crate::{
    Config, Error, Receiver, Stats, envelope::HEADER_LEN, frame::snapshot::SNAPSHOT, model::Output,
};

/// The receiving end of a feed: a [`Receiver`] that also reads openings.
///
/// It gives every message from its opening to the end of the feed, or an error.
///
/// With the `tokio` feature it is a tokio-util `Decoder`, for `FramedRead`. Without, use
/// [`unpack`](Self::unpack). It belongs to one connection, and after an error it stays failed.
///
/// ```
/// use huffwire::{Error, broadcast::Subscriber};
///
/// fn receive(subscriber: &mut Subscriber, mut arrived: &[u8]) -> Result<(), Error> {
///     while let Some(message) = subscriber.unpack(&mut arrived)? {
///         println!("{} bytes", message.len());
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Subscriber {
    receiver: Receiver,
    stage: Stage,
    /// The next message's place in the feed, once an opening has given it.
    position: Option<u64>,
    /// What the latest opening said.
    ending: Ending,
    allows_gaps: bool,
    missed: u64,
    /// The bytes of openings and marks, which the receiver never sees.
    other_bytes: u64,
}

#[derive(Clone)]
enum Stage {
    /// Ahead of a frame or an opening.
    Between,
    /// After the [`MARK`] that either may begin with.
    Marked,
    /// Within an opening, of which these bytes have come.
    Opening(Vec<u8>),
    Frame,
}

impl Subscriber {
    /// Creates a subscriber that expects an opening. Of `config`, the model, the check and `announce`
    /// must be the publisher's. An opening allocates, even under [`Config::preallocate`].
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self {
            receiver: Receiver::new(config),
            stage: Stage::Between,
            position: None,
            ending: Ending::Later,
            allows_gaps: false,
            missed: 0,
            other_bytes: 0,
        }
    }

    /// Makes this subscriber carry on after a gap, for feeds in which a later message makes up for an
    /// earlier one. [`missed`](Self::missed) counts what it lost.
    #[must_use]
    pub fn allow_gaps(self) -> Self {
        Self {
            allows_gaps: true,
            ..self
        }
    }

    /// Takes bytes from the front of `input` until a message is whole, and returns it. `None` means
    /// that all of `input` has been taken and more is needed.
    ///
    /// # Errors
    ///
    /// As [`Receiver::unpack`]; [`Error::Gap`]; [`Error::NoOpening`]; or, since an opening is a
    /// snapshot, an error of [`Receiver::restore`].
    pub fn unpack(&mut self, input: &mut &[u8]) -> Result<Option<&[u8]>, Error> {
        Ok(self.receive(input)?.map(|message| message.as_slice()))
    }

    /// Reads exactly one opening, frame or end mark, for transports that keep messages apart
    /// themselves. Only a frame gives a message.
    ///
    /// # Errors
    ///
    /// As [`unpack`](Self::unpack) and [`Receiver::unpack_frame`].
    pub fn unpack_frame(&mut self, mut frame: &[u8]) -> Result<Option<&[u8]>, Error> {
        self.expect_between()?;
        let is_empty = frame.is_empty();
        self.read_to_frame(&mut frame)?;
        if !is_empty && !matches!(self.stage, Stage::Frame) {
            return self.expect_between().map(|()| None);
        }
        self.stage = Stage::Between;
        let message = self.receiver.unpack_frame(frame)?;
        self.position = self.position.map(|position| position + 1);
        Ok(Some(message))
    }

    /// Says that the input has ended.
    ///
    /// # Errors
    ///
    /// [`Error::Truncated`] if it ended ahead of the feed's end mark, or the error that came earlier.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.expect_between()?;
        match self.ending {
            Ending::Later => Err(self.fail(Error::Truncated)),
            Ending::Here | Ending::Unmarked => Ok(()),
        }
    }

    /// Whether the feed's end mark has come.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        self.ending == Ending::Here
    }

    /// Whether part of a message or of an opening has arrived, and the rest has not.
    #[must_use]
    pub fn is_mid_message(&self) -> bool {
        matches!(self.stage, Stage::Marked | Stage::Opening(_)) || self.receiver.is_mid_message()
    }

    /// How many messages were skipped because this subscriber fell behind, in all. It has grown by the
    /// time that the error, or the first message after a gap, is returned. Those from before it joined do not count.
    #[must_use]
    pub fn missed(&self) -> u64 {
        self.missed
    }

    /// The number in the whole feed of the next message, counting from 0. It is 0 until an opening has
    /// come. After a reconnect, it shows how many messages passed in between.
    #[must_use]
    pub fn position(&self) -> u64 {
        self.position.unwrap_or(0)
    }

    /// What has been delivered so far. `wire_bytes` includes openings.
    #[must_use]
    pub fn stats(&self) -> Stats {
        let mut stats = self.receiver.stats();
        stats.wire_bytes += self.other_bytes;
        stats
    }

    /// [`unpack`](Self::unpack), but the caller may take the message's buffer.
    #[inline]
    fn receive(&mut self, input: &mut &[u8]) -> Result<Option<&mut Output>, Error> {
        self.read_to_frame(input)?;
        let message = self.receiver.receive(input)?;
        if message.is_some() {
            self.stage = Stage::Between;
            self.position = self.position.map(|position| position + 1);
        }
        Ok(message)
    }

    /// Takes marks and openings, until `input` is empty or begins with bytes for the receiver.
    #[inline]
    fn read_to_frame(&mut self, input: &mut &[u8]) -> Result<(), Error> {
        while let (Some(&next), false) = (input.first(), self.receiver.has_failed()) {
            self.stage = match (&mut self.stage, next) {
                (Stage::Frame, _) => break,
                (Stage::Between, MARK) => {
                    *input = &input[1..];
                    self.other_bytes += 1;
                    Stage::Marked
                }
                (Stage::Between, _) | (Stage::Marked, MARK) => match self.position {
                    Some(_) if !self.has_ended() => Stage::Frame,
                    _ => return Err(self.fail(Error::NoOpening)),
                },
                (Stage::Marked, _) => Stage::Opening(Vec::new()),
                (Stage::Opening(opening), _) => {
                    let opening = mem::take(opening);
                    (self.read_opening(opening, input)).map_err(|error| self.fail(error))?
                }
            };
        }
        Ok(())
    }

    /// Adds one piece to `opening`: its header, or the rest. A stated length alone claims no memory.
    #[cold]
    fn read_opening(&mut self, mut opening: Vec<u8>, input: &mut &[u8]) -> Result<Stage, Error> {
        let wanted = self.expected_len(&opening)? - opening.len();
        let (piece, rest) = input.split_at(wanted.min(input.len()));
        opening.extend_from_slice(piece);
        *input = rest;
        if opening.len() < self.expected_len(&opening)? {
            return Ok(Stage::Opening(opening));
        }

        let Opening {
            position,
            ending,
            state,
        } = Opening::read(self.receiver.config(), &opening)?;
        self.receiver.take_state(state)?;
        let missed = position.saturating_sub(self.position.unwrap_or(position));
        self.missed = self.missed.saturating_add(missed);
        if missed > 0 && !self.allows_gaps {
            return Err(Error::Gap { missed });
        }
        (self.position, self.ending) = (Some(position), ending);
        self.other_bytes += opening.len() as u64;
        Ok(Stage::Between)
    }

    /// Fails if part of a message or of an opening has come, or if an error has.
    fn expect_between(&mut self) -> Result<(), Error> {
        self.receiver.finish()?;
        match self.stage {
            Stage::Between => Ok(()),
            _ => Err(self.fail(Error::Truncated)),
        }
    }

    /// The length of an opening that begins with these bytes, as far as they tell it.
    fn expected_len(&self, opening: &[u8]) -> Result<usize, Error> {
        /// Even a window of one-byte messages packs into less than this many times a receiver's memory.
        const MOST_GROWTH: usize = 8;

        if opening.len() < HEADER_LEN {
            return Ok(HEADER_LEN);
        }
        match SNAPSHOT.stated_len(opening).map_err(Error::from) {
            Ok(len) if len <= HEADER_LEN => Err(Error::SnapshotDamaged),
            Ok(len) if len <= MOST_GROWTH * self.receiver.config().receiver_memory() => Ok(len),
            Ok(_) => Err(Error::SnapshotOfOtherConfig),
            Err(Error::NotASnapshot) => Err(Error::NoOpening),
            Err(error) => Err(error),
        }
    }

    fn fail(&mut self, error: Error) -> Error {
        self.stage = Stage::Between;
        self.receiver.fail(error)
    }
}

impl fmt::Debug for Subscriber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscriber")
            .field("receiver", &self.receiver)
            .field("missed", &self.missed)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "tokio")]
mod decoder {
    use std::io;

    use bytes::BytesMut;
    use tokio_util::codec::Decoder;
    use tracing::{trace, warn};

    use super::Subscriber;
    use crate::codec::{failure, take, with_input};

    impl Decoder for Subscriber {
        type Item = BytesMut;
        type Error = io::Error;

        fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
            let (missed, had_failed) = (self.missed, self.receiver.has_failed());
            let message = with_input(src, |input| Ok(self.receive(input)?.map(take)))
                .map_err(|error| failure(&self.receiver, error, had_failed))?;
            if self.missed > missed {
                warn!(target: "huffwire", missed = self.missed - missed, "messages missed");
            }
            if let Some(message) = &message {
                trace!(target: "huffwire", plain_bytes = message.len(), "message received");
            }
            Ok(message)
        }

        fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<BytesMut>> {
            let message = self.decode(src)?;
            if message.is_none() {
                (self.finish()).map_err(|error| failure(&self.receiver, error, false))?;
            }
            Ok(message)
        }
    }
}
