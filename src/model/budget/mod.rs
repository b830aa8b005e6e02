//! Decides when a sender stops coding a message and stores the rest, that is, sends it uncompressed.
//!
//! Trees cannot be rolled back cheaply, so the sender never undoes a token. Instead it watches its *lead*: how many
//! more bytes it has written than it has consumed. None of this is wire format.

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
    // Coded output may exceed its input by 48 + len/64 bytes (see `slack`). Add 1 for a partial byte, 8 for the control
    // token, 5 for padding and check, and 1 + len/64 for a stored length and 7 bytes per 64 KiB of `Signal::Bypass`.
    len.saturating_add(len / 32).saturating_add(64)
}

/// The longest message that a model is given. Its length in bits fits a `usize`, with room to spare.
pub(crate) const LONGEST_MESSAGE: usize = usize::MAX / 16;

/// How many more bytes the lead may grow by, now that `out` holds the first `coded` bytes of a message of
/// `message_len`. `None` means that the encoder must store the rest.
///
/// An encoder must call this often enough that its lead grows by at most [`LONGEST_STEP`] bytes between calls.
#[inline(always)]
pub(super) fn slack(out: &BitWriter<'_>, coded: usize, message_len: usize) -> Option<usize> {
    (coded + MOST_LEAD - LONGEST_STEP + message_len / 64).checked_sub(out.byte_len())
}

const MOST_LEAD: usize = 48;
const LONGEST_STEP: usize = 32;

/// Applies [`slack`] to one message, for a model that cannot store part of a message and then resume coding. Once
/// the output leads by a few bytes, it stops if the rest looks random; otherwise it goes on until the slack is gone.
///
/// The model must call `is_spent` often enough that its lead grows by at most 16 bytes between calls.
pub(super) struct Budget<'a> {
    message: &'a [u8],
    is_learning: bool,
    recent_noise: Option<&'a mut RecentNoise>,
}

impl<'a> Budget<'a> {
    const STEP: usize = 16;

    /// The lead, in bytes, above which the sender tests whether the rest of the message is worth coding.
    const FIRST_LOOK: usize = 4;

    #[inline]
    pub(super) fn new(message: &'a [u8]) -> Self {
        Self {
            message,
            is_learning: false,
            recent_noise: None,
        }
    }

    /// A budget for a model that finds repeats. It also codes random-looking bytes if `recent_noise` has seen them.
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
