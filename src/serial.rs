//! The numbers and byte strings in which presets and snapshots hold a model's state.

use alloc::vec::Vec;

/// Appends `number` in LEB128.
pub(crate) fn put_number(out: &mut Vec<u8>, number: u64) {
    out.extend(leb128(number));
}

/// Appends the length of `bytes`, then `bytes`.
pub(crate) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// The bytes of `number` in minimal LEB128: seven bits each, lowest first.
pub(crate) fn leb128(number: u64) -> impl Iterator<Item = u8> {
    core::iter::successors(Some(number), |&rest| (rest > 0x7F).then_some(rest >> 7)).map(|rest| {
        if rest > 0x7F {
            rest as u8 | 0x80
        } else {
            rest as u8
        }
    })
}

/// Reads a LEB128 number from `next_byte`; `None` if it is not minimal or passes 64 bits.
#[inline]
pub(crate) fn read_leb128<E>(
    mut next_byte: impl FnMut() -> Result<u8, E>,
) -> Result<Option<u64>, E> {
    let first = next_byte()?;
    let mut number = u64::from(first & 0x7F);
    if first < 0x80 {
        return Ok(Some(number));
    }
    for shift in (7..64).step_by(7) {
        let byte = next_byte()?;
        let digit = u64::from(byte & 0x7F);
        number |= digit << shift;
        if byte < 0x80 {
            return Ok((digit != 0 && number >> shift == digit).then_some(number));
        }
    }
    Ok(None)
}

/// A saved state that no model would have written, and what is wrong with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed(pub(crate) &'static str);

/// The unread part of a saved state. Nothing in it is trusted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ByteReader<'a>(pub(crate) &'a [u8]);

impl<'a> ByteReader<'a> {
    pub(crate) const SHORT: Malformed = Malformed("the state ends early");

    /// Reads a number, which must be at most `most`.
    pub(crate) fn number(&mut self, most: u64) -> Result<u64, Malformed> {
        read_leb128(|| self.0.split_off_first().copied().ok_or(Self::SHORT))?
            .filter(|&number| number <= most)
            .ok_or(Malformed("a number is out of range"))
    }

    /// Reads a count or an index, which must be at most `most`.
    pub(crate) fn size(&mut self, most: usize) -> Result<usize, Malformed> {
        self.number(most as u64).map(|number| number as usize)
    }

    /// Reads a number that is only advice, and lowers it to `most` if need be.
    pub(crate) fn advice(&mut self, most: usize) -> Result<usize, Malformed> {
        Ok(self.number(u64::MAX)?.min(most as u64) as usize)
    }

    pub(crate) fn flag(&mut self) -> Result<bool, Malformed> {
        Ok(self.number(1)? == 1)
    }

    /// Reads four bytes, lowest first.
    pub(crate) fn word(&mut self) -> Result<u32, Malformed> {
        let (word, rest) = self.0.split_first_chunk().ok_or(Self::SHORT)?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*word))
    }

    /// Fails unless all has been read.
    pub(crate) fn finish(self) -> Result<(), Malformed> {
        match self.0 {
            [] => Ok(()),
            _ => Err(Malformed("bytes follow the state")),
        }
    }

    /// Reads a byte string, whose length must be at most `most`.
    pub(crate) fn bytes(&mut self, most: usize) -> Result<&'a [u8], Malformed> {
        let len = self.size(most)?;
        self.0.split_off(..len).ok_or(Self::SHORT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back() {
        for number in [0, 1, 127, 128, 300, 1 << 35, u64::MAX] {
            let mut out = Vec::new();
            put_number(&mut out, number);
            assert_eq!(ByteReader(&out).number(u64::MAX), Ok(number));
        }
        assert_eq!(leb128(300).collect::<Vec<_>>(), [0xAC, 0x02]);
    }

    #[test]
    fn padded_cut_and_oversize_numbers_are_refused() {
        let past_64_bits = [0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x02];
        for bytes in [&[0x80, 0x00][..], &[0x80], &[], &past_64_bits, &[0x80; 11]] {
            assert!(ByteReader(bytes).number(u64::MAX).is_err(), "{bytes:x?}");
        }
        assert!(ByteReader(&[5]).number(4).is_err());
        assert!(ByteReader(&[2, 0]).bytes(9).is_err());
    }
}
