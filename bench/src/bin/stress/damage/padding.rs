//! Where a message's tokens end. The bits that pad them to a byte are check bits too.

use huffwire::Error;

/// How many bits of padding `bytes` end with, if they are one message less its whole check bytes.
///
/// `open` decodes with no check, and says whether it found a message that took every byte. Such a
/// receiver wants zeros for padding, so the padding is the bits that it objects to.
pub fn padding_len(
    bytes: &[u8],
    mut open: impl FnMut(&[u8]) -> Result<bool, Error>,
) -> Option<usize> {
    let (&last, head) = bytes.split_last()?;
    let mut open_with = |last: u8| open(&[head, &[last]].concat());
    let mut cleared = (0..8).map(|bits| last >> bits << bits);
    let clean = cleared.find(|&last| open_with(last) == Ok(true))?;
    (0..8).find(|bit| open_with(clean ^ 1 << bit) != Err(Error::BadPadding))
}

/// The chance that a wrong message matches so many check bits.
pub fn odds(bits: usize) -> f64 {
    0.5_f64.powi(bits as i32)
}
