//! Writing bits.

use super::Bits;

/// Appends bits to a slice that the caller has made long enough.
///
/// The slice is up to date after every write, its last byte padded with zeros. Bytes past that
/// one may be overwritten too.
pub(crate) struct BitWriter<'a> {
    buffer: &'a mut [u8],
    bit_len: usize,
    /// The latest bits written, in the low end; the unfinished byte is among them.
    recent: u64,
}

impl<'a> BitWriter<'a> {
    #[inline]
    pub(crate) fn new(buffer: &'a mut [u8]) -> Self {
        Self {
            buffer,
            bit_len: 0,
            recent: 0,
        }
    }

    /// Runs `work` on a copy that the compiler can keep in registers, then takes over its place.
    #[inline(always)]
    pub(crate) fn locally<T>(&mut self, work: impl FnOnce(&mut BitWriter<'_>) -> T) -> T {
        let mut local = BitWriter {
            buffer: self.buffer,
            ..*self
        };
        let result = work(&mut local);
        (self.bit_len, self.recent) = (local.bit_len, local.recent);
        result
    }

    /// Stores a whole word each time, which is cheaper than asking whether a byte is full.
    #[inline(always)]
    pub(crate) fn write(&mut self, bits: Bits) {
        let at = self.bit_len / 8;
        let pending = (self.bit_len % 8) as u32 + bits.len;
        self.recent = self.recent << bits.len | bits.value;
        self.bit_len += bits.len as usize;
        debug_assert!(self.bit_len.div_ceil(8) <= self.buffer.len());

        let word = ((self.recent << 1) << (63 - pending)).to_be_bytes();
        match self.buffer.get_mut(at..at + 8) {
            Some(room) => room.copy_from_slice(&word),
            None => write_tail(&mut self.buffer[at..], word),
        }
    }

    /// Appends whole bytes, at a byte boundary.
    pub(crate) fn write_bytes(&mut self, bytes: &[u8]) {
        debug_assert_eq!(self.padding_len(), 0);
        let at = self.byte_len();
        self.buffer[at..at + bytes.len()].copy_from_slice(bytes);
        self.bit_len += 8 * bytes.len();
    }

    #[inline]
    pub(crate) fn bit_len(&self) -> usize {
        self.bit_len
    }

    /// The number of whole bytes written.
    #[inline]
    pub(crate) fn byte_len(&self) -> usize {
        self.bit_len / 8
    }

    /// The number of bits up to the next byte boundary.
    #[inline]
    pub(crate) fn padding_len(&self) -> u32 {
        (self.bit_len.wrapping_neg() % 8) as u32
    }
}

#[cold]
fn write_tail(room: &mut [u8], word: [u8; 8]) {
    room.copy_from_slice(&word[..room.len()]);
}
