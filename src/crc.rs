//! CRC-32C, which checks messages, presets and files.

/// The CRC of the bytes that gave `crc`, followed by `bytes`. The CRC of nothing is 0.
#[inline]
pub(crate) fn append(crc: u32, bytes: &[u8]) -> u32 {
    // The crate that finds the CPU's instruction needs std to do so.
    #[cfg(feature = "std")]
    return crc32c::crc32c_append(crc, bytes);
    #[cfg(not(feature = "std"))]
    return append_by_table(crc, bytes);
}

#[cfg(any(test, not(feature = "std")))]
fn append_by_table(crc: u32, bytes: &[u8]) -> u32 {
    static CASTAGNOLI: ::crc::Crc<u32> = ::crc::Crc::<u32>::new(&::crc::CRC_32_ISCSI);

    // The crate takes the register's value before reflection.
    let mut digest = CASTAGNOLI.digest_with_initial((!crc).reverse_bits());
    digest.update(bytes);
    digest.finalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_implementations_give_the_catalogued_value_from_any_split() {
        for split in 0..=9 {
            let (head, tail) = b"123456789".split_at(split);
            assert_eq!(append(append(0, head), tail), 0xE306_9283);
            assert_eq!(append_by_table(append_by_table(0, head), tail), 0xE306_9283);
        }
    }
}
