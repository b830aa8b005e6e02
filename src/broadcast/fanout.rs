//! The sending end of a feed, without I/O.

use alloc::{boxed::Box, vec::Vec};
use core::{fmt, ops::Range};

use super::{
    Encoders,
    opening::{self, Ending, MARK},
};
use crate::{Config, Error, Sender, Stats};

/// The sending end of a feed, for a program that has its own sockets and queues. It needs no feature.
///
/// Send each subscriber the opening that [`join`](Self::join) returns, then its frame of every message,
/// and last the mark from [`finish`](Self::finish). One that has fallen behind can skip whole frames if
/// it joins again; its [`Subscriber`](super::Subscriber) then reports the gap.
///
/// ```
/// use huffwire::{Config, broadcast::{Fanout, Subscriber}};
///
/// let mut feed = Fanout::new(&Config::new());
/// feed.publish(b"before anyone came")?;
///
/// let mut subscriber = Subscriber::new(&Config::new());
/// let (seat, opening) = feed.join();
/// subscriber.unpack_frame(&opening)?;
///
/// let frames = feed.publish(b"hello")?;
/// assert_eq!(subscriber.unpack_frame(frames.get(seat))?, Some(&b"hello"[..]));
///
/// subscriber.unpack_frame(&feed.finish())?;
/// subscriber.finish()?;
/// # Ok::<(), huffwire::Error>(())
/// ```
#[derive(Clone)]
pub struct Fanout {
    encoders: Encoders,
    is_public: bool,
    stats: Stats,
    /// The opening for the next frame, once it has been asked for.
    opening: Option<Vec<u8>>,
}

/// Says which of a message's [`Frames`] is a subscriber's. It holds nothing that must be given back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Seat(u64);

/// One message as up to four frames, of which each subscriber gets one.
#[derive(Clone)]
pub struct Frames {
    pub(super) bytes: Vec<u8>,
    pub(super) layout: Layout,
}

/// Where each subscriber's frame lies in the bytes of [`Frames`].
#[derive(Clone)]
pub(super) struct Layout {
    /// The length of the first frame, which is for those who have been there longest.
    first_len: usize,
    /// The other frames, each with the earliest position at which its subscribers joined.
    others: Box<[(u64, Range<usize>)]>,
}

impl Fanout {
    /// Starts a feed whose newcomers learn nothing of earlier messages but their number and lengths.
    ///
    /// While subscribers keep joining, each message is encoded up to four times, however many they are.
    #[must_use]
    pub fn new(config: &Config) -> Self {
        Self {
            encoders: Encoders::new(config),
            is_public: false,
            stats: Stats::default(),
            opening: None,
        }
    }

    /// Starts a feed that is no secret. Each message is encoded once, and an opening holds the model's
    /// state: all the messages in its window, and statistics of older ones.
    #[must_use]
    pub fn public(config: &Config) -> Self {
        Self {
            is_public: true,
            ..Self::new(config)
        }
    }

    /// Adds a subscriber. Returns its seat, and the opening that it needs ahead of the next frame.
    #[must_use]
    pub fn join(&mut self) -> (Seat, Vec<u8>) {
        let joined = if self.is_public {
            0
        } else {
            self.encoders.join()
        };
        let opening = self.opening.take().unwrap_or_else(|| self.write_opening());
        (Seat(joined), self.opening.insert(opening).clone())
    }

    /// Encodes `message` for every subscriber.
    ///
    /// # Errors
    ///
    /// [`Error::MessageTooLong`]. Nothing has changed then.
    pub fn publish(&mut self, message: &[u8]) -> Result<Frames, Error> {
        let position = self.encoders.position();
        let (mut bytes, mut first_len, mut others) = (Vec::new(), 0, Vec::new());
        let mut earliest = 0;
        for encoder in self.encoders.advance(message.len())? {
            let (start, before) = (bytes.len(), encoder.sender.stats());
            let has_restarted = encoder.start == position && position > 0;
            if has_restarted {
                bytes.extend(opening::write(position, &encoder.sender, Ending::Later));
            }
            let after_opening = bytes.len();
            encoder.sender.append(message, false, &mut bytes)?;
            if bytes[after_opening] == MARK {
                bytes.insert(after_opening, MARK);
            }

            if start == 0 {
                first_len = bytes.len();
                let after = encoder.sender.stats();
                self.stats.stored += after.stored - before.stored;
                self.stats.resets += u64::from(has_restarted) + after.resets - before.resets;
            } else {
                others.push((earliest, start..bytes.len()));
            }
            if has_restarted {
                // Those who have only just joined have had this opening.
                others.push((position, after_opening..bytes.len()));
            }
            earliest = encoder.start + 1;
        }

        self.opening = None;
        self.stats.messages += 1;
        self.stats.plain_bytes += message.len() as u64;
        self.stats.wire_bytes += first_len as u64;
        let others = others.into();
        Ok(Frames {
            bytes,
            layout: Layout { first_len, others },
        })
    }

    /// Starts afresh for every subscriber, so that no later opening or frame depends on an earlier
    /// message. Present subscribers carry on: their next frame begins with an opening of about 30 bytes.
    pub fn forget(&mut self) {
        self.encoders.restart();
        self.opening = None;
    }

    /// The end mark, which is the last thing to send to a subscriber. Without it the subscriber takes
    /// the feed for cut off.
    #[must_use]
    pub fn finish(&self) -> Vec<u8> {
        self.write_stateless(Ending::Here)
    }

    /// What a subscriber who was there from the start has been sent, without its first opening and the
    /// end mark. `resets` counts how often its model started afresh.
    #[must_use]
    pub fn stats(&self) -> Stats {
        Stats {
            window_bytes: self.encoders.oldest().stats().window_bytes,
            ..self.stats
        }
    }

    pub(super) fn write_opening(&self) -> Vec<u8> {
        if self.is_public {
            let sender = self.encoders.oldest();
            opening::write(self.encoders.position(), sender, Ending::Later)
        } else {
            self.write_stateless(Ending::Later)
        }
    }

    #[cfg(feature = "tokio")]
    pub(super) fn is_public(&self) -> bool {
        self.is_public
    }

    /// Refuses a message that [`publish`](Self::publish) would.
    #[cfg(feature = "tokio")]
    pub(super) fn admit(&self, message: &[u8]) -> Result<(), Error> {
        self.encoders.oldest().room_for(message.len()).map(drop)
    }

    fn write_stateless(&self, ending: Ending) -> Vec<u8> {
        let unused = Sender::new(self.encoders.oldest().config());
        opening::write(self.encoders.position(), &unused, ending)
    }
}

impl Frames {
    /// The frame for the subscriber that has this seat.
    #[must_use]
    pub fn get(&self, seat: Seat) -> &[u8] {
        &self.bytes[self.layout.range(seat)]
    }
}

impl Layout {
    #[inline]
    pub(super) fn range(&self, Seat(joined): Seat) -> Range<usize> {
        let mut others = self.others.iter();
        let own = others.rfind(|(earliest, _)| *earliest <= joined);
        own.map_or(self.first(), |(_, range)| range.clone())
    }

    pub(super) fn first(&self) -> Range<usize> {
        0..self.first_len
    }

    #[cfg(feature = "tokio")]
    pub(super) fn heap_len(&self) -> usize {
        size_of_val(&*self.others)
    }
}

impl fmt::Debug for Fanout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fanout")
            .field("config", self.encoders.oldest().config())
            .field("is_public", &self.is_public)
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}

/// Gives the length only, never the contents.
impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Frames({} bytes)", self.bytes.len())
    }
}
