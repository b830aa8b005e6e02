//! The message that a decoder is filling.

use alloc::vec::Vec;
use core::mem;

use crate::error::Error;

/// The bytes of a message decoded so far. It refuses to grow past the limit on a message's length.
///
/// Most messages fit a small buffer that is reused. A longer one gets a buffer of its own, which `clear` gives
/// away, so that a connection does not keep the memory of one large message.
pub(crate) struct Output {
    bytes: Vec<u8>,
    /// The small reused buffer, while `bytes` is the buffer of a long message.
    set_aside: Option<Vec<u8>>,
    /// The length of the latest long message, used as a guess at the capacity that the next one needs.
    last_long_len: usize,
    limit: usize,
}

impl Output {
    /// Keeps a buffer of `kept_len` bytes, or none if the allocator refuses that much.
    pub(crate) fn new(kept_len: usize, limit: usize) -> Self {
        let mut bytes = Vec::new();
        let _ = bytes.try_reserve_exact(kept_len);
        Self {
            bytes,
            set_aside: None,
            last_long_len: 0,
            limit,
        }
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> &[u8] {
        &self.bytes
    }

    /// Fails if `more` bytes would take the message past the limit.
    #[inline]
    pub(crate) fn admit(&self, more: usize) -> Result<(), Error> {
        if more > self.limit - self.bytes.len() {
            return Err(Error::LimitExceeded { limit: self.limit });
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn extend(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.admit(bytes.len())?;
        if bytes.len() > self.bytes.capacity() - self.bytes.len() {
            self.grow(self.bytes.len() + bytes.len());
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// As [`extend`](Self::extend), for the first `len` of `bytes`. Where it can, it copies a fixed 128 bytes and
    /// truncates, which is faster than a copy of variable length.
    #[inline(always)]
    pub(crate) fn extend_from_front(&mut self, bytes: &[u8], len: usize) -> Result<(), Error> {
        const SHORT: usize = 128;

        let old_len = self.bytes.len();
        match bytes.first_chunk::<SHORT>() {
            Some(chunk) if len <= SHORT && SHORT <= self.bytes.capacity() - old_len => {
                self.admit(len)?;
                self.bytes.extend_from_slice(chunk);
                self.bytes.truncate(old_len + len);
                Ok(())
            }
            _ => self.extend(&bytes[..len]),
        }
    }

    /// Empties the output for the next message. Returns the old message if it had a buffer of its own.
    #[inline]
    pub(crate) fn clear(&mut self) -> Option<Vec<u8>> {
        let long = self.set_aside.take().map(|kept| {
            self.last_long_len = self.bytes.len();
            mem::replace(&mut self.bytes, kept)
        });
        self.bytes.clear();
        long
    }

    /// Whether [`clear`](Self::clear) would return the message.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        self.set_aside.is_some()
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        // The guessed capacity is capped, so that a few bytes from a peer cannot make us allocate megabytes.
        const LONGEST_GUESS: usize = 256 << 10;

        let guess = self.last_long_len.min(LONGEST_GUESS);
        let doubled = needed.max(self.bytes.capacity().saturating_mul(2));
        let capacity = if guess >= needed { guess } else { doubled }.min(self.limit);
        if self.set_aside.is_some() {
            self.bytes.reserve_exact(capacity - self.bytes.len());
        } else {
            let mut own = Vec::with_capacity(capacity);
            own.extend_from_slice(&self.bytes);
            self.set_aside = Some(mem::replace(&mut self.bytes, own));
        }
    }
}

/// Keeps the capacities, which `Vec::clone` would not.
impl Clone for Output {
    fn clone(&self) -> Self {
        let kept = self.set_aside.as_ref().unwrap_or(&self.bytes);
        let mut clone = Self::new(kept.capacity(), self.limit);
        clone
            .extend(&self.bytes)
            .expect("the same limit admits the same bytes");
        clone
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_itself_is_admitted_and_never_passed() {
        let mut output = Output::new(4, 10);
        for _ in 0..10 {
            output.extend(&[7]).unwrap();
        }
        assert_eq!(output.bytes.capacity(), 10);
        assert_eq!(output.extend(&[7]), Err(Error::LimitExceeded { limit: 10 }));
        assert_eq!(output.clone().as_slice(), [7; 10]);
    }

    #[test]
    fn a_long_message_leaves_with_its_buffer_and_sizes_the_next() {
        let mut output = Output::new(4, 1000);
        output.extend(b"abc").unwrap();
        assert_eq!(output.clear(), None);

        output.extend(b"abc").unwrap();
        output.extend(&[b'd'; 97]).unwrap();
        assert_eq!(output.clear().unwrap()[..4], *b"abcd");
        assert_eq!(output.bytes.capacity(), 4);

        output.extend(b"abcde").unwrap();
        assert_eq!(output.bytes.capacity(), 100);
    }
}
