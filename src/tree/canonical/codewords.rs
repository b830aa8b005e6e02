//! The sending side of a canonical code.

use super::{ALPHABET, Code, Tables};
use crate::{
    bits::{BitWriter, Bits},
    tree::Symbol,
};

/// Each symbol's codeword.
#[derive(Clone)]
pub(crate) struct Codewords {
    code: Code,
    values: [u32; ALPHABET],
}

impl Tables for Codewords {
    fn new(code: Code) -> Self {
        let mut next = code.first_codewords();
        let mut values = [0; ALPHABET];
        for (symbol, len) in code.symbols() {
            values[usize::from(symbol)] = next[len].into();
            next[len] += 1;
        }
        Self { code, values }
    }

    #[inline]
    fn code(&self) -> &Code {
        &self.code
    }
}

impl Codewords {
    #[inline(always)]
    pub(crate) fn of(&self, symbol: Symbol) -> Bits {
        let value = self.values[usize::from(symbol)];
        Bits::new(value.into(), self.code.len(symbol))
    }

    /// Writes the codewords of `bytes`, four at a time.
    #[inline(always)]
    pub(crate) fn write(&self, bytes: &[u8], out: &mut BitWriter<'_>) {
        let (fours, rest) = bytes.as_chunks::<4>();
        for four in fours {
            out.write(self.join(four));
        }
        if !rest.is_empty() {
            out.write(self.join(rest));
        }
    }

    #[inline(always)]
    fn join(&self, bytes: &[u8]) -> Bits {
        let mut bits = Bits::EMPTY;
        for &byte in bytes {
            bits = bits.then(self.of(byte.into()));
        }
        bits
    }
}
