//! Sends a byte of text as a difference from a base byte: modulo 10 if both are digits, and otherwise unchanged.

/// Whether `byte` is a digit. `u8::is_ascii_digit` compiles to a branch here, and one that is hard to predict.
#[inline(always)]
pub(crate) const fn is_digit(byte: u8) -> bool {
    byte.wrapping_sub(b'0') < 10
}

#[inline(always)]
pub(crate) fn subtract_in_text(byte: u8, base: u8) -> u8 {
    SUMS[10 - addend(base)][usize::from(byte)]
}

#[inline(always)]
pub(crate) fn add_in_text(value: u8, base: u8) -> u8 {
    SUMS[addend(base)][usize::from(value)]
}

/// The value of a digit. Any other byte gives 10, which changes nothing modulo 10.
#[inline(always)]
fn addend(base: u8) -> usize {
    usize::from(base ^ b'0').min(10)
}

/// `SUMS[addend][byte]` is the digit for their sum modulo 10 if `byte` is a digit, and otherwise `byte` itself.
const SUMS: &[[u8; 256]; 11] = &{
    let (mut sums, mut index) = ([[0; 256]; 11], 0);
    while index < 11 * 256 {
        let (addend, byte) = (index / 256, index as u8);
        sums[addend][byte as usize] = match is_digit(byte) {
            true => b'0' + (byte - b'0' + addend as u8) % 10,
            false => byte,
        };
        index += 1;
    }
    sums
};
