//! What can be wrong with an exercise.

/// Why a code, a text or a string of bits was refused.
///
/// Each `at` is a number of bits before the place that it names; messages count from 1.
///
/// ```
/// use huffwire::study::{Arity, Coder, Error};
///
/// let refused = Coder::huffman(Arity::Binary, b"ab").encode(b'c');
/// assert!(matches!(refused, Err(Error::UnknownSymbol { symbol: b'c', .. })));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An alphabet has fewer than two symbols, or a given code has none.
    #[error("too few symbols: an alphabet needs two, and a code one")]
    TooFewSymbols,
    /// An alphabet or a given code lists a symbol twice.
    #[non_exhaustive]
    #[error("'{}' is listed twice", .symbol.escape_ascii())]
    RepeatedSymbol {
        /// The symbol.
        symbol: u8,
    },
    /// A given codeword is not a path of 1 to 64 bits.
    #[non_exhaustive]
    #[error(
        "the codeword of '{}' must be 1 to 64 bits; in a ternary code, pairs other than 11",
        .symbol.escape_ascii()
    )]
    BadCodeword {
        /// The symbol that it was given for.
        symbol: u8,
    },
    /// One given codeword begins another, or they are the same.
    #[non_exhaustive]
    #[error(
        "this is no prefix code: the codeword of '{}' begins that of '{}'",
        .shorter.escape_ascii(),
        .longer.escape_ascii()
    )]
    NotAPrefixCode {
        /// The symbol of the shorter.
        shorter: u8,
        /// The symbol of the longer.
        longer: u8,
    },
    /// The text has a symbol that the code or the alphabet lacks.
    #[non_exhaustive]
    #[error("'{}' is not in the code's alphabet", .symbol.escape_ascii())]
    UnknownSymbol {
        /// The symbol.
        symbol: u8,
    },
    /// The bits to decode hold some other character.
    #[non_exhaustive]
    #[error("bit {} is {found:?}, not 0 or 1", .at + 1)]
    NotABit {
        /// Where it stands.
        at: usize,
        /// The character.
        found: char,
    },
    /// The bits end inside a codeword or a name.
    #[non_exhaustive]
    #[error("the bits end inside the symbol that starts at bit {}", .at + 1)]
    Truncated {
        /// Where the unfinished symbol starts.
        at: usize,
    },
    /// A ternary codeword holds `11`.
    #[non_exhaustive]
    #[error("bit {} starts the pair 11, which no ternary edge has", .at + 1)]
    UnusedPair {
        /// Where the pair starts.
        at: usize,
    },
    /// A path leads to the dummy, or out of a given code's tree.
    #[non_exhaustive]
    #[error("the path that starts at bit {} leads to no symbol", .at + 1)]
    NoSuchCodeword {
        /// Where the path starts.
        at: usize,
    },
    /// An escape introduces a symbol that has been seen before.
    #[non_exhaustive]
    #[error(
        "the escape at bit {} introduces '{}', which has been seen before",
        .at + 1,
        .symbol.escape_ascii()
    )]
    NotNew {
        /// Where the escape starts.
        at: usize,
        /// The symbol that it names.
        symbol: u8,
    },
    /// The coder uses [`Naming::NONE`](super::Naming::NONE), so its bits cannot be decoded.
    #[error("paths alone cannot be decoded: choose how new symbols are named")]
    Unnamed,
    /// A static code of one symbol spends no bits, so they cannot tell how long the text is.
    #[error("a static code of one symbol spends no bits, so none can be decoded")]
    LoneSymbol,
}
