//! Strings of bits within a saved state, each padded with zeros to a whole byte.

use alloc::vec::Vec;

use super::{BitReader, BitWriter, Bits};
use crate::{
    error::Halt,
    serial::{ByteReader, Malformed},
};

/// Appends what `write` writes, which is at most `most_bytes`.
pub(crate) fn put_bits<T>(
    out: &mut Vec<u8>,
    most_bytes: usize,
    write: impl FnOnce(&mut BitWriter<'_>) -> T,
) -> T {
    let start = out.len();
    out.resize(start + most_bytes, 0);
    let mut bits = BitWriter::new(&mut out[start..]);
    let result = write(&mut bits);
    let len = bits.bit_len().div_ceil(8);
    out.truncate(start + len);
    result
}

/// Takes from `saved` what `read` reads, and the padding after it.
pub(crate) fn take_bits<T>(
    saved: &mut ByteReader<'_>,
    read: impl FnOnce(&mut BitReader<'_>) -> Result<T, Malformed>,
) -> Result<T, Malformed> {
    let mut bits = BitReader::new(saved.0, 0);
    let result = read(&mut bits)?;
    if bits.read(bits.padding_len())? != 0 {
        return Err(Malformed("padding bits are not zero"));
    }
    bits.commit();
    saved.0 = &saved.0[bits.committed() / 8..];
    Ok(result)
}

impl From<Halt> for Malformed {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::NeedsInput => ByteReader::SHORT,
            Halt::Failed(_) => Self("a token is not valid where it stands"),
        }
    }
}

/// The exponential Golomb code of this `order`, in which a number below 2^`order` takes `order` + 1 bits.
pub(crate) fn golomb(number: u16, order: u32) -> Bits {
    let marked = u64::from(number) + (1 << order);
    Bits::new(marked, 2 * marked.ilog2() + 1 - order)
}

/// Reads what [`golomb`] gave for a number of at most `most`. The order is at most 16.
pub(crate) fn read_golomb(
    bits: &mut BitReader<'_>,
    order: u32,
    most: u16,
) -> Result<u16, Malformed> {
    let zeros = bits.peek().leading_zeros().min(u16::BITS + 1);
    let marked = bits.read(2 * zeros + 1 + order)?;
    let number = marked.wrapping_sub(1 << order);
    if zeros > u16::BITS || number > most.into() {
        return Err(Malformed("a number is out of range"));
    }
    Ok(number as u16)
}
