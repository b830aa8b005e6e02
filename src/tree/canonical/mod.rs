//! Static Huffman codes in canonical form, over the bytes and a few symbols more.
//!
//! A canonical code is known from its lengths alone: shorter codewords come first, and those of one
//! length are in the order of their symbols. So a [`Code`] is small to store and quick to build,
//! and neither [`Codewords`] nor [`Lookup`] holds a tree.

#[cfg(feature = "std")]
mod block;
mod code;
mod codewords;
pub(super) mod huffman;
mod lookup;
#[cfg(test)]
pub(crate) mod reference;
#[cfg(test)]
mod tests;

#[cfg(feature = "std")]
pub(crate) use self::block::{decode_block, encode_block};
pub(crate) use self::{
    code::Code,
    codewords::Codewords,
    lookup::{Lookup, Stop},
};

/// The bytes are symbols 0 to 255. The three that follow mean what the caller likes.
pub(crate) const ALPHABET: usize = 259;

/// The longest codeword, in bits: four of them fit one write.
pub(crate) const MAX_LEN: usize = crate::bits::MAX_BITS as usize / 4;

/// A number for each length of codeword, from 0 to [`MAX_LEN`].
pub(super) type ByLen = [u16; MAX_LEN + 1];

/// What one side derives from a code.
pub(crate) trait Tables: Clone + Send + Sync + 'static {
    fn new(code: Code) -> Self;

    /// Becomes the tables of another code.
    fn rebuild(&mut self, code: Code) {
        *self = Self::new(code);
    }

    fn code(&self) -> &Code;
}
