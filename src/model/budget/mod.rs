//! When a sender stops coding a message and stores the rest.
//!
//! Trees cannot be rolled back cheaply, so the sender never undoes a token. It watches how far its
//! output is ahead of its input instead. None of this is wire format.

mod noise;

use self::noise::is_worth_learning;
pub(super) use self::noise::{RecentNoise, looks_like_noise, word_hashes};
use crate::bits::BitWriter;

/// The most bytes that a message of `len` bytes takes on the wire, under any
/// [`Config`](crate::Config): `len + len / 32 + 64`, or `usize::MAX` if that overflows.
///
/// [`Sender::pack`](crate::Sender::pack) and [`Datagram::pack`](crate::Datagram::pack) need a buffer
/// of at least this length, however well the message compresses.
///
/// ```
/// let mut packet = [0; huffwire::max_encoded_len(100)];
/// assert_eq!(packet.len(), 167);
/// ```
#[must_use]
pub const fn max_encoded_len(len: usize) -> usize {
    // Coding may run 48 + len/64 bytes ahead of the input: see `slack`. Add a part byte, 8 for the control token
    // and 5 for padding and check. The last 1 + len/64 cover a stored length, and 7 for each 64 KiB bypassed.
    len.saturating_add(len / 32).saturating_add(64)
}

/// The most that a model is given. A `usize` counts the bits of such a message, with room to spare.
pub(crate) const LONGEST_MESSAGE: usize = usize::MAX / 16;

/// How many more bytes `out` may gain on its input, now that it holds the first `coded` of `message_len`. With
/// `None` the encoder must store the rest.
///
/// It asks often enough that its output gains at most [`LONGEST_STEP`] bytes in between.
#[inline(always)]
pub(super) fn slack(out: &BitWriter<'_>, coded: usize, message_len: usize) -> Option<usize> {
    (coded + MOST_LEAD - LONGEST_STEP + message_len / 64).checked_sub(out.byte_len())
}

const MOST_LEAD: usize = 48;
const LONGEST_STEP: usize = 32;

/// The [`slack`] of one message, for a model that cannot send noise as it is and then go on. It gives up on noise
/// at once, and spends the slack only on bytes that are worth learning.
///
/// Such a model asks after every 16 bytes that its output may have gained.
pub(super) struct Budget<'a> {
    message: &'a [u8],
    is_learning: bool,
    recent_noise: Option<&'a mut RecentNoise>,
}

impl<'a> Budget<'a> {
    const STEP: usize = 16;

    /// The lead at which the sender takes a look at the rest of the message.
    const FIRST_LOOK: usize = 4;

    #[inline]
    pub(super) fn new(message: &'a [u8]) -> Self {
        Self {
            message,
            is_learning: false,
            recent_noise: None,
        }
    }

    /// For a model that finds repeats, to which noise is worth learning once it comes again.
    #[inline]
    pub(super) fn remembering(message: &'a [u8], recent_noise: &'a mut RecentNoise) -> Self {
        Self {
            recent_noise: Some(recent_noise),
            ..Self::new(message)
        }
    }

    /// Whether to store the rest, now that `out` holds the message's first `coded` bytes.
    #[inline(always)]
    pub(super) fn is_spent(&mut self, out: &BitWriter<'_>, coded: usize) -> bool {
        if out.byte_len() <= coded + Self::FIRST_LOOK {
            return false;
        }
        self.is_learning = self.is_learning
            || is_worth_learning(&self.message[coded..], self.recent_noise.as_deref_mut());
        let spare = LONGEST_STEP - Self::STEP;
        !self.is_learning || slack(out, coded + spare, self.message.len()).is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_does_not_overflow() {
        assert_eq!(max_encoded_len(usize::MAX), usize::MAX);
    }
}
