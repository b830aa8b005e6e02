//! What can be wrong with an exercise.

use core::fmt;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// An alphabet has fewer than two symbols, or a given code has none.
    TooFewSymbols,
    /// An alphabet or a given code lists a symbol twice.
    #[non_exhaustive]
    RepeatedSymbol {
        /// The symbol.
        symbol: u8,
    },
    /// A given codeword is not a path of 1 to 64 bits.
    #[non_exhaustive]
    BadCodeword {
        /// The symbol that it was given for.
        symbol: u8,
    },
    /// One given codeword begins another, or they are the same.
    #[non_exhaustive]
    NotAPrefixCode {
        /// The symbol of the shorter.
        shorter: u8,
        /// The symbol of the longer.
        longer: u8,
    },
    /// The text has a symbol that the code or the alphabet lacks.
    #[non_exhaustive]
    UnknownSymbol {
        /// The symbol.
        symbol: u8,
    },
    /// The bits to decode hold some other character.
    #[non_exhaustive]
    NotABit {
        /// Where it stands.
        at: usize,
        /// The character.
        found: char,
    },
    /// The bits end inside a codeword or a name.
    #[non_exhaustive]
    Truncated {
        /// Where the unfinished symbol starts.
        at: usize,
    },
    /// A ternary codeword holds `11`.
    #[non_exhaustive]
    UnusedPair {
        /// Where the pair starts.
        at: usize,
    },
    /// A path leads to the dummy, or out of a given code's tree.
    #[non_exhaustive]
    NoSuchCodeword {
        /// Where the path starts.
        at: usize,
    },
    /// An escape introduces a symbol that has been seen before.
    #[non_exhaustive]
    NotNew {
        /// Where the escape starts.
        at: usize,
        /// The symbol that it names.
        symbol: u8,
    },
    /// The coder uses [`Naming::NONE`](super::Naming::NONE), so its bits cannot be decoded.
    Unnamed,
    /// A static code of one symbol spends no bits, so they cannot tell how long the text is.
    LoneSymbol,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TooFewSymbols => {
                f.write_str("too few symbols: an alphabet needs two, and a code one")
            }
            Self::RepeatedSymbol { symbol } => write!(f, "{} is listed twice", Quoted(symbol)),
            Self::BadCodeword { symbol } => write!(
                f,
                "the codeword of {} must be 1 to 64 bits; in a ternary code, pairs other than 11",
                Quoted(symbol),
            ),
            Self::NotAPrefixCode { shorter, longer } => write!(
                f,
                "this is no prefix code: the codeword of {} begins that of {}",
                Quoted(shorter),
                Quoted(longer),
            ),
            Self::UnknownSymbol { symbol } => {
                write!(f, "{} is not in the code's alphabet", Quoted(symbol))
            }
            Self::NotABit { at, found } => write!(f, "bit {} is {found:?}, not 0 or 1", at + 1),
            Self::Truncated { at } => {
                write!(
                    f,
                    "the bits end inside the symbol that starts at bit {}",
                    at + 1
                )
            }
            Self::UnusedPair { at } => {
                write!(
                    f,
                    "bit {} starts the pair 11, which no ternary edge has",
                    at + 1
                )
            }
            Self::NoSuchCodeword { at } => {
                write!(
                    f,
                    "the path that starts at bit {} leads to no symbol",
                    at + 1
                )
            }
            Self::NotNew { at, symbol } => write!(
                f,
                "the escape at bit {} introduces {}, which has been seen before",
                at + 1,
                Quoted(symbol),
            ),
            Self::Unnamed => {
                f.write_str("paths alone cannot be decoded: choose how new symbols are named")
            }
            Self::LoneSymbol => {
                f.write_str("a static code of one symbol spends no bits, so none can be decoded")
            }
        }
    }
}

impl core::error::Error for Error {}

/// A symbol in a form that is safe to print.
struct Quoted(u8);

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}'", self.0.escape_ascii())
    }
}
