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
    // The budget's 32 + len/64, a part byte, 16 for the step that spends it, 8 for the control
    // token, 5 for padding and check, and a stored length of 1 + len/64 at the most. With `slack` the
    // 32 and the 16 change places, and the last term also covers 7 bytes for each 64 KiB bypassed.
    len.saturating_add(len / 32).saturating_add(64)
}

/// The most that a model is given. A `usize` counts the bits of such a message, with room to spare.
pub(crate) const LONGEST_MESSAGE: usize = usize::MAX / 16;

/// The lead at which the sender takes a look at the rest of the message.
const FIRST_LOOK: usize = 4;

/// How far the output of one message may run ahead of its input.
///
/// An encoder asks [`is_spent`](Self::is_spent) often enough that its output gains at most 16 bytes
/// on its input in between.
pub(super) struct Budget<'a> {
    message: &'a [u8],
    lead: usize,
    recent_noise: Option<&'a mut RecentNoise>,
}

impl<'a> Budget<'a> {
    #[inline]
    pub(super) fn new(message: &'a [u8]) -> Self {
        Self {
            message,
            lead: FIRST_LOOK,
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
        if out.byte_len() <= coded + self.lead {
            return false;
        }
        // A model that is still learning is worth paying for; noise is not.
        if self.lead == FIRST_LOOK
            && is_worth_learning(&self.message[coded..], self.recent_noise.as_deref_mut())
        {
            self.lead = 32 + self.message.len() / 64;
        }
        out.byte_len() > coded + self.lead
    }
}

/// For an encoder whose steps can gain 32 bytes on their input: how many more bytes `out` may gain,
/// now that it holds the first `coded` of `message_len`. With `None` it must store the rest.
#[inline(always)]
pub(super) fn slack(out: &BitWriter<'_>, coded: usize, message_len: usize) -> Option<usize> {
    (coded + 16 + message_len / 64).checked_sub(out.byte_len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_does_not_overflow() {
        assert_eq!(max_encoded_len(usize::MAX), usize::MAX);
    }
}
