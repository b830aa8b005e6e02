//! A canonical code with no tables, a bit at a time: the twin that the fast one is tested against.

use alloc::collections::BTreeMap;

use super::{ALPHABET, Code, MAX_LEN};
use crate::{
    bits::{BitReader, Bits},
    error::Halt,
    tree::Symbol,
};

pub(crate) struct Reference {
    codewords: BTreeMap<Symbol, Bits>,
    symbols: BTreeMap<(u32, u64), Symbol>,
}

impl Reference {
    pub(crate) fn new(code: &Code) -> Self {
        let (mut codewords, mut symbols) = (BTreeMap::new(), BTreeMap::new());
        let mut value = 0;
        for len in 1..=MAX_LEN as u32 {
            value *= 2;
            for symbol in (0..ALPHABET as Symbol).filter(|&symbol| code.len(symbol) == len) {
                codewords.insert(symbol, Bits::new(value, len));
                symbols.insert((len, value), symbol);
                value += 1;
            }
        }
        assert_eq!(value, 1 << MAX_LEN, "the code is complete");
        Self { codewords, symbols }
    }

    pub(crate) fn codeword(&self, symbol: Symbol) -> Bits {
        self.codewords[&symbol]
    }

    pub(crate) fn read(&self, input: &mut BitReader<'_>) -> Result<Symbol, Halt> {
        let mut bits = Bits::EMPTY;
        loop {
            bits = bits.then(Bits::new(input.read(1)?, 1));
            if let Some(&symbol) = self.symbols.get(&(bits.len, bits.value)) {
                input.commit();
                return Ok(symbol);
            }
        }
    }
}
