//! Where fields end, and which site a field belongs to.
//!
//! A *field* is a separator and then a value, which is a run of letters, digits, `.-_+` and bytes that are
//! not ASCII. A key is a field too. Nothing is stored about fields: both ends find them in the window's
//! bytes, 64 at a time, whichever way those bytes were sent.

use crate::{
    cpu::{ByteSet, Lanes},
    model::lz::{Window, window::chunk_at},
};

pub(super) static IN_VALUE: ByteSet =
    ByteSet::new(b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz.-_+");

/// How many bytes before a field are read to find its site. The cursor stays this far from the window's oldest byte.
pub(super) const BEHIND: usize = 16;

/// A field that a step replaces or repeats is cut off after so many bytes.
pub(super) const MAX_FIELD: usize = 63 - BEHIND;

/// The room that scans and copies need after the last byte that they use.
pub(super) const MARGIN: usize = 128;

/// Higher columns count as this one when a site is picked.
pub(super) const LAST_COLUMN: usize = 31;

/// The multiplier of the hashes that the format fixes: 2^64 over the golden ratio.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// Two masks over 64 bytes of the window, with a bit for each byte. The first byte has the lowest bit.
#[derive(Clone, Copy)]
pub(super) struct Scan {
    /// The bytes that can be part of a value.
    pub(super) values: u64,
    /// The bytes that begin a message, or that follow a line feed within these 64.
    pub(super) starts: u64,
}

impl Scan {
    #[inline(always)]
    pub(super) fn at(lanes: Lanes, window: &Window, position: usize) -> Self {
        let mut scan = Self::of(lanes, chunk_at(window.bytes(), position));
        scan.starts |= window.starts_from(position);
        scan
    }

    /// Scans `bytes` alone, so `starts` has the starts of lines but not of messages.
    #[inline(always)]
    pub(super) fn of(lanes: Lanes, bytes: &[u8; 64]) -> Self {
        Self {
            values: lanes.members(bytes, &IN_VALUE),
            starts: lanes.equal(bytes, &[b'\n'; 64]) << 1,
        }
    }

    /// Adds a start of a line after `len` bytes, where the known bytes end, so that no field runs past them.
    #[inline(always)]
    pub(super) fn ending_at(self, len: usize) -> Self {
        Self {
            starts: self.starts | 1u64.unbounded_shl(len as u32),
            ..self
        }
    }

    /// A bit for each byte that follows the end of a field. Bit 0 is clear, since the byte before it is unknown.
    #[inline(always)]
    pub(super) fn ends(self) -> u64 {
        (self.values << 1 & !self.values | self.starts) & !1
    }

    /// The field that begins `offset` bytes in, cut off after `most` bytes.
    #[inline(always)]
    pub(super) fn field(self, offset: usize, most: usize) -> Field {
        let len = 1 + (self.ends() >> offset >> 1).trailing_zeros() as usize;
        let len = len.min(most).min(MAX_FIELD);
        Field {
            separator: len.min((self.values >> offset).trailing_zeros() as usize),
            len,
        }
    }

    /// The column after the first `len` bytes, if the first is in `column`.
    #[inline(always)]
    pub(super) fn column_after(self, len: usize, column: usize) -> usize {
        let passed = u64::MAX >> (63 - len);
        let (ends, starts) = (self.ends() & passed, self.starts & passed & !1);
        let earlier = if starts == 0 { column } else { 0 };
        earlier + (ends >> (starts | 1).ilog2() >> 1).count_ones() as usize
    }
}

/// The lengths of a field's separator, and of the whole field.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) separator: usize,
    pub(super) len: usize,
}

impl Field {
    /// The field that begins at `position`, cut off after `most` bytes.
    #[inline(always)]
    pub(super) fn at(lanes: Lanes, window: &Window, position: usize, most: usize) -> Self {
        Scan::at(lanes, window, position).field(0, most)
    }

    #[inline(always)]
    pub(super) fn value_len(self) -> usize {
        self.len - self.separator
    }
}

/// The field at the cursor, which is `distance` back and in `column`, and the hash that picks its site.
///
/// After a key, the hash is of the key and the separator. Elsewhere the key is replaced by the column and the byte
/// before the previous value.
#[inline(always)]
pub(super) fn look(lanes: Lanes, window: &Window, distance: usize, column: usize) -> (Field, u64) {
    let from = window.position() - distance - BEHIND;
    let (scan, bytes) = (
        Scan::at(lanes, window, from),
        chunk_at::<64>(window.bytes(), from),
    );
    let field = scan.field(BEHIND, distance);
    let separator = first_bytes(word_at(bytes, BEHIND), field.separator);

    // How many bytes of this line lie before the cursor, up to 15.
    let in_line = ((scan.starts | 1 << 1) << (63 - BEHIND)).leading_zeros() as usize;
    let last_value = in_line.min((!scan.values << (64 - BEHIND)).leading_zeros() as usize);
    let key = last_bytes(word_at(bytes, BEHIND - 8), last_value);
    let before = if last_value < in_line {
        bytes[(BEHIND - 1 - last_value) % 64]
    } else {
        0
    };
    let column = if in_line == 0 {
        0
    } else {
        column.min(LAST_COLUMN)
    };

    let place = match follows_key(separator) {
        true => key,
        false => u64::from(before) << 8 | column as u64,
    };
    (field, mix(separator, place))
}

/// Whether a separator that begins with these bytes, lowest first, is that of `key=` or `"key":`.
#[inline(always)]
pub(super) fn follows_key(separator: u64) -> bool {
    let [first, second, third, ..] = separator.to_le_bytes();
    let is_quote = (first == b'"') | (first == b'\'') | (first == b'\\');
    (first == b'=') | (is_quote & ((second == b':') | (third == b':')))
}

/// Hashes the `len` bytes at `position` by their first eight, their last eight and `len`. Use its high bits.
#[inline(always)]
pub(super) fn hash_field(bytes: &[u8], position: usize, len: usize) -> u64 {
    let first = first_bytes(word_at(bytes, position), len);
    let last = last_bytes(word_at(bytes, position + len - 8), len);
    mix(first, last ^ len as u64)
}

#[inline(always)]
pub(super) fn mix(one: u64, other: u64) -> u64 {
    (one.wrapping_mul(GOLDEN).rotate_left(32) ^ other).wrapping_mul(GOLDEN)
}

/// Eight bytes, the first in the lowest bits.
#[inline(always)]
pub(super) fn word_at(bytes: &[u8], position: usize) -> u64 {
    u64::from_le_bytes(*chunk_at(bytes, position))
}

/// `word` with zeros for all but its first `len` bytes.
#[inline(always)]
pub(super) fn first_bytes(word: u64, len: usize) -> u64 {
    word & !u64::MAX.unbounded_shl(8 * len as u32)
}

/// `word` with zeros for all but its last `len` bytes.
#[inline(always)]
pub(super) fn last_bytes(word: u64, len: usize) -> u64 {
    word & !u64::MAX.unbounded_shr(8 * len as u32)
}
