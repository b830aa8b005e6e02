//! Bits in and out of byte slices, most significant bit first.

mod peeked;
mod reader;
mod saved;
mod writer;

pub(crate) use peeked::Peeked;
pub(crate) use reader::BitReader;
pub(crate) use saved::{golomb, put_bits, read_golomb, take_bits};
pub(crate) use writer::BitWriter;

/// The most bits that one write takes, and the fewest that one peek shows.
pub(crate) const MAX_BITS: u32 = 56;

/// A string of up to [`MAX_BITS`] bits, held in the low end of `value`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bits {
    pub(crate) value: u64,
    pub(crate) len: u32,
}

impl Bits {
    pub(crate) const EMPTY: Self = Self { value: 0, len: 0 };

    #[inline]
    pub(crate) fn new(value: u64, len: u32) -> Self {
        debug_assert!(len <= MAX_BITS && value >> len == 0);
        Self { value, len }
    }

    /// These bits, then `next`.
    #[inline]
    pub(crate) fn then(self, next: Self) -> Self {
        Self::new(self.value << next.len | next.value, self.len + next.len)
    }
}

/// The first `len` bits of a peeked word, as a number. `len` may be 0.
#[inline]
pub(crate) fn leading(word: u64, len: u32) -> u64 {
    (word >> 1) >> (63 - len)
}

#[cfg(test)]
mod tests {
    use alloc::{vec, vec::Vec};

    use super::*;
    use crate::error::Halt;

    #[test]
    fn the_first_bit_is_the_top_of_the_first_byte() {
        let mut buffer = [0xEE; 2];
        let mut writer = BitWriter::new(&mut buffer);
        writer.write(Bits::new(0b101, 3));
        writer.write(Bits::new(0b11_0001, 6));
        assert_eq!(writer.padding_len(), 7);
        writer.write(Bits::new(0, 7));
        assert_eq!(writer.byte_len(), 2);
        assert_eq!(buffer, [0b1011_1000, 0b1000_0000]);
    }

    #[test]
    fn any_fields_come_back_from_a_buffer_with_no_room_to_spare() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let fields: Vec<Bits> = (0..rng.usize(..12))
                .map(|_| {
                    let len = rng.u32(..=MAX_BITS);
                    Bits::new(leading(rng.u64(..), len), len)
                })
                .collect();
            let total: u32 = fields.iter().map(|field| field.len).sum();
            let mut buffer = vec![0xFF; total.div_ceil(8) as usize];
            let mut writer = BitWriter::new(&mut buffer);
            fields.iter().for_each(|&field| writer.write(field));

            let mut reader = BitReader::new(&buffer, 0);
            for field in fields {
                assert_eq!(reader.read(field.len), Ok(field.value));
            }
            assert_eq!(reader.read(reader.padding_len()), Ok(0));
            assert_eq!(reader.peek(), 0);
            assert_eq!(reader.read(1), Err(Halt::NeedsInput));
        }
    }

    #[test]
    fn only_committed_bits_count_as_consumed() {
        let mut reader = BitReader::new(&[1, 2, 3], 3);
        reader.skip(7).unwrap();
        reader.commit();
        reader.skip(9).unwrap();
        assert_eq!(reader.committed(), 10);
    }
}
