//! Differences between the bytes of text: modulo 10 between two digits, and otherwise none.

/// `u8::is_ascii_digit` compiles to a branch here, and a hard one to predict.
#[inline(always)]
pub(crate) const fn is_digit(byte: u8) -> bool {
    byte.wrapping_sub(b'0') < 10
}

#[inline(always)]
pub(crate) fn subtract_in_text(byte: u8, base: u8) -> u8 {
    rotate(byte, base, (b'0' + 10).wrapping_sub(base))
}

#[inline(always)]
pub(crate) fn add_in_text(value: u8, base: u8) -> u8 {
    rotate(value, base, base.wrapping_sub(b'0'))
}

#[inline(always)]
fn rotate(byte: u8, base: u8, by: u8) -> u8 {
    let sum = byte.wrapping_add(by);
    let digit = sum.wrapping_sub(10 * u8::from(sum > b'9'));
    core::hint::select_unpredictable(is_digit(byte) & is_digit(base), digit, byte)
}
