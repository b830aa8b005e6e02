//! The encoders of one feed, and which subscriber reads which.
//!
//! Compressed bytes depend on all that their encoder has seen. So a subscriber that may learn nothing
//! of the past needs an encoder that started after it joined. Restarting a single encoder for each
//! newcomer would make every subscriber pay, again and again, for a model that knows nothing. Instead
//! a few run side by side, and each subscriber reads the oldest that started no earlier than it joined:
//!
//! ```text
//! message    0                       5000        5800  5900
//! encoders   |------------------------------------------------>  for who joined at 0
//!                                    |------------------------>  from 1 to 5000
//!                                                |------------>  from 5001 to 5800
//!                                                      |------>  from 5801 to 5900
//! ```
//!
//! A newcomer's encoder replaces those that have run for long enough, and takes over their subscribers.
//! So the longer a subscriber stays, the more rarely its model starts afresh.
//!
//! A newcomer sees when that happens. So it depends only on the number and lengths of messages, and
//! never on how well they were compressed.

use alloc::{vec, vec::Vec};

use crate::{Config, Error, Sender};

/// For how many messages each encoder runs at least, oldest first. A restart costs about as many bytes
/// as 50 to 200 messages, which is a percent or two of the first figure. A subscriber passes through the
/// shorter ones only while it is new, when an encoder of its own would still be learning too.
const LIFETIMES: [u64; 4] = [8192, 1024, 128, 0];

/// The oldest encoder also runs until it has seen this many times the bytes that its model can hold. A
/// restart can lose no more than those, so a model with a longer memory is restarted more rarely.
const LIFETIME_IN_MEMORIES: u64 = 4;

/// The running encoders of a feed or a topic.
#[derive(Clone, Debug)]
pub(crate) struct Encoders {
    /// Oldest first, and never empty.
    running: Vec<Encoder>,
    /// How many messages have been encoded.
    position: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Encoder {
    /// The position of its first message, and so the last at which one of its subscribers joined.
    pub(crate) start: u64,
    pub(crate) sender: Sender,
}

impl Encoders {
    pub(crate) fn new(config: &Config) -> Self {
        let sender = Sender::new(config);
        Self {
            running: vec![Encoder { start: 0, sender }],
            position: 0,
        }
    }

    /// The number of the next message, counting from 0.
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    /// The sender for those who have been there longest.
    pub(crate) fn oldest(&self) -> &Sender {
        &self.running[0].sender
    }

    /// Sees to it that an encoder starts with the next message. Returns that message's position.
    pub(crate) fn join(&mut self) -> u64 {
        if self.youngest().start < self.position {
            let kept = self.running.iter().enumerate();
            let kept = kept.take_while(|&(rank, encoder)| !encoder.has_outlived(rank));
            self.restart_after(kept.count());
        }
        self.position
    }

    /// Moves every subscriber to one encoder that starts with the next message.
    pub(crate) fn restart(&mut self) {
        self.restart_after(0);
    }

    /// Counts a message of `len` bytes, and gives the encoders that must each encode it, oldest first.
    ///
    /// # Errors
    ///
    /// [`Error::MessageTooLong`]. Nothing has changed then.
    pub(crate) fn advance(&mut self, len: usize) -> Result<&mut [Encoder], Error> {
        self.oldest().room_for(len)?;
        // Once nobody has joined for a long time, one encoder is enough again.
        if self.running.len() > 1 && self.youngest().has_outlived(0) {
            self.restart();
        }
        self.position += 1;
        Ok(&mut self.running)
    }

    fn youngest(&self) -> &Encoder {
        &self.running[self.running.len() - 1]
    }

    fn restart_after(&mut self, kept: usize) {
        let (start, sender) = (self.position, Sender::new(self.oldest().config()));
        self.running.truncate(kept);
        self.running.push(Encoder { start, sender });
    }
}

impl Encoder {
    /// Whether it has run for as long as an encoder with `rank` older ones must.
    fn has_outlived(&self, rank: usize) -> bool {
        let seen = self.sender.stats();
        let memory = || self.sender.config().receiver_memory() as u64;
        seen.messages >= LIFETIMES[rank]
            && (rank > 0 || seen.plain_bytes / LIFETIME_IN_MEMORIES >= memory())
    }
}
