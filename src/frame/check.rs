//! The check at the end of each message.

use crate::{
    bits::{Bits, leading},
    crc,
};

/// How many check bits end each message. Both ends must agree.
///
/// The check is chained over all messages so far and seeded with the ends' set-up. So besides
/// damage it finds lost, repeated and reordered messages, and ends that differ. It misses about one
/// fault in 2<sup>bits</sup>, and then has the same chance at every later message. A stream's first
/// message carries 32 bits under all but `None`. It finds accidents; it is not authentication.
///
/// ```
/// use huffwire::{Check, Config};
///
/// let over_a_noisy_wire = Config::new().check(Check::Bits32);
/// let inside_tls = Config::new().check(Check::None);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Check {
    /// No check: for links that have their own, such as TLS, and ends known to be set up alike.
    None,
    /// One byte a message.
    Bits8,
    /// Two bytes a message.
    #[default]
    Bits16,
    /// Four bytes a message.
    Bits32,
}

impl Check {
    pub(crate) const fn bits(self) -> u32 {
        match self {
            Self::None => 0,
            Self::Bits8 => 8,
            Self::Bits16 => 16,
            Self::Bits32 => 32,
        }
    }
}

/// The control tokens that a message holds, besides its end. The check covers them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flags {
    pub(super) reset: bool,
    pub(super) stored: bool,
}

/// The running CRC of one direction.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    crc: u32,
    /// The width of the next message's check.
    next_bits: u32,
    later_bits: u32,
}

impl Chain {
    /// The first check is wide, since ends that differ would otherwise pass it now and then.
    pub(super) fn for_stream(check: Check, fingerprint: u32) -> Self {
        let first = if check == Check::None {
            check
        } else {
            Check::Bits32
        };
        Self {
            next_bits: first.bits(),
            ..Self::for_packet(check, fingerprint)
        }
    }

    pub(super) fn for_packet(check: Check, fingerprint: u32) -> Self {
        Self {
            crc: fingerprint,
            next_bits: check.bits(),
            later_bits: check.bits(),
        }
    }

    /// The chain of a stream that has had a message, and has come to `crc`.
    pub(super) fn resumed(check: Check, crc: u32) -> Self {
        Self::for_packet(check, crc)
    }

    pub(super) fn crc(&self) -> u32 {
        self.crc
    }

    #[inline]
    pub(super) fn is_off(&self) -> bool {
        self.next_bits == 0
    }

    /// The length of what [`seal`](Self::seal) will return.
    #[inline]
    pub(super) fn seal_len(&self, padding_len: u32) -> u32 {
        padding_len + self.next_bits
    }

    /// Takes in a message, and returns the bits that end it: its padding and its check.
    #[inline(always)]
    pub(super) fn seal(&mut self, message: &[u8], flags: Flags, padding_len: u32) -> Bits {
        let len = self.seal_len(padding_len);
        if self.is_off() {
            return Bits::new(0, len);
        }
        let trailer =
            (message.len() as u64) << 2 | u64::from(flags.reset) << 1 | u64::from(flags.stored);
        self.crc = crc::append_with_trailer(self.crc, message, trailer);
        self.next_bits = self.later_bits;

        let twice = u64::from(self.crc) << 32 | u64::from(self.crc);
        Bits::new(leading(twice, len), len)
    }
}
