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

/// [`append`] for a message and then the eight bytes of `trailer`, lowest first.
#[inline(always)]
pub(crate) fn append_with_trailer(crc: u32, message: &[u8], trailer: u64) -> u32 {
    match crate::cpu::features() {
        Some(cpu) => !cpu.crc32c(!crc, message, trailer),
        None => append_both(crc, message, trailer),
    }
}

#[inline(never)]
fn append_both(crc: u32, message: &[u8], trailer: u64) -> u32 {
    append(append(crc, message), &trailer.to_le_bytes())
}

#[cfg(any(test, not(feature = "std")))]
fn append_by_table(crc: u32, bytes: &[u8]) -> u32 {
    #[cfg(not(all(feature = "__npm", target_family = "wasm")))]
    let table = {
        static NARROW: ::crc::Crc<u32> = ::crc::Crc::<u32>::new(&::crc::CRC_32_ISCSI);
        &NARROW
    };
    // Sixteen bytes a step. It is made on first use, since a stored table would not compress.
    #[cfg(all(feature = "__npm", target_family = "wasm"))]
    let table = {
        type Wide = ::crc::Crc<u32, ::crc::Table<16>>;
        static WIDE: once_cell::race::OnceBox<Wide> = once_cell::race::OnceBox::new();
        WIDE.get_or_init(|| Wide::new(&::crc::CRC_32_ISCSI).into())
    };

    // The crate takes the register's value before reflection.
    let mut digest = table.digest_with_initial((!crc).reverse_bits());
    digest.update(bytes);
    digest.finalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kernel_agrees_with_the_table_at_every_length() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (0..2000).chain([5000, 70_001]) {
            let (crc, trailer) = (rng.u32(..), rng.u64(..));
            let mut bytes: alloc::vec::Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
            let found = append_with_trailer(crc, &bytes, trailer);
            bytes.extend(trailer.to_le_bytes());
            assert_eq!(found, append_by_table(crc, &bytes), "{len} bytes");
        }
    }

    #[test]
    fn both_implementations_give_the_catalogued_value_from_any_split() {
        for split in 0..=9 {
            let (head, tail) = b"123456789".split_at(split);
            assert_eq!(append(append(0, head), tail), 0xE306_9283);
            assert_eq!(append_by_table(append_by_table(0, head), tail), 0xE306_9283);
        }
    }
}
