//! The bits that follow an escape, to say which symbol is new.

use alloc::vec::Vec;

use super::{BitString, Error, bit_string::Input};

/// How an adaptive [`Coder`](super::Coder) names a symbol the first time that it occurs.
///
/// ```
/// use huffwire::study::{Arity, Coder, Naming};
///
/// let mut coder = Coder::fgk(Arity::Binary, Naming::alphabet(b"abcd")?);
/// assert_eq!(coder.encode(b'c')?.name.unwrap().to_string(), "10");
/// # Ok::<(), huffwire::study::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Naming(Rule);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Rule {
    None,
    Byte,
    Alphabet(Vec<u8>),
}

impl Naming {
    /// With no bits, as in papers that compare only paths. The result cannot be decoded.
    pub const NONE: Self = Self(Rule::None);

    /// By its eight bits.
    pub const BYTE: Self = Self(Rule::Byte);

    /// By its place in `alphabet`, as in Sayood's *Introduction to Data Compression*.
    ///
    /// Among 2^e + r symbols, each of the first 2r is named by its index in e + 1 bits, and each
    /// later one by its index less r in e bits.
    ///
    /// # Errors
    ///
    /// If the alphabet has fewer than two symbols, or repeats one.
    pub fn alphabet(alphabet: &[u8]) -> Result<Self, Error> {
        if alphabet.len() < 2 {
            return Err(Error::TooFewSymbols);
        }
        let mut symbols = alphabet.iter().enumerate();
        match symbols.find(|&(at, symbol)| alphabet[..at].contains(symbol)) {
            Some((_, &symbol)) => Err(Error::RepeatedSymbol { symbol }),
            None => Ok(Self(Rule::Alphabet(alphabet.into()))),
        }
    }

    pub(super) fn name(&self, symbol: u8) -> Result<BitString, Error> {
        let (number, len) = match &self.0 {
            Rule::None => (0, 0),
            Rule::Byte => (symbol.into(), 8),
            Rule::Alphabet(alphabet) => {
                let (e, r) = split(alphabet.len());
                match alphabet.iter().position(|&member| member == symbol) {
                    Some(index) if index < 2 * r => (index, e + 1),
                    Some(index) => (index - r, e),
                    None => return Err(Error::UnknownSymbol { symbol }),
                }
            }
        };
        Ok(BitString::default().then(number, len))
    }

    /// Reads a name, if there is a whole one.
    pub(super) fn read(&self, input: &mut Input) -> Option<u8> {
        match &self.0 {
            Rule::None => None,
            Rule::Byte => input.read(8).map(|byte| byte as u8),
            Rule::Alphabet(alphabet) => {
                let (e, r) = split(alphabet.len());
                let index = match input.read(e)? {
                    high if high < r => 2 * high + input.read(1)?,
                    short => short + r,
                };
                Some(alphabet[index])
            }
        }
    }
}

/// The e and r for which `symbols` is 2^e + r, with r below 2^e.
fn split(symbols: usize) -> (u32, usize) {
    let e = symbols.ilog2();
    (e, symbols - (1 << e))
}
