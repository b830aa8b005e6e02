//! Naming a new symbol: its index among those not yet seen, in truncated binary.

use super::{MAX_ALPHABET, Symbol};
use crate::{
    bits::{BitReader, Bits, leading},
    error::{Error, Halt},
};

/// The symbols that have no leaf yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unseen {
    words: [u64; MAX_ALPHABET / 64],
}

impl Unseen {
    pub(crate) fn all(alphabet: u16) -> Self {
        let words = core::array::from_fn(|word| {
            let members = usize::from(alphabet).saturating_sub(64 * word).min(64);
            ((1u128 << members) - 1) as u64
        });
        Self { words }
    }

    pub(crate) fn contains(&self, symbol: Symbol) -> bool {
        let (word, bit) = locate(symbol);
        self.words[word] & bit != 0
    }

    pub(crate) fn remove(&mut self, symbol: Symbol) {
        let (word, bit) = locate(symbol);
        self.words[word] &= !bit;
    }

    /// The bits that follow the escape to name `symbol`.
    pub(crate) fn name(&self, symbol: Symbol) -> Bits {
        debug_assert!(self.contains(symbol));
        let (word, bit) = locate(symbol);
        let index = count(&self.words[..word]) + count(&[self.words[word] & (bit - 1)]);
        let (short_len, short_names) = truncated_binary(count(&self.words));
        if index < short_names {
            Bits::new(index, short_len)
        } else {
            Bits::new(index + short_names, short_len + 1)
        }
    }

    /// Reads the bits that follow an escape.
    #[inline]
    pub(crate) fn read(&self, input: &mut BitReader<'_>) -> Result<Symbol, Halt> {
        let (symbol, len) = self.identify(input.peek()).ok_or(Error::NoUnseenSymbol)?;
        input.skip(len)?;
        Ok(symbol)
    }

    /// The symbol whose name opens `word`, and the length of that name.
    #[cold]
    fn identify(&self, word: u64) -> Option<(Symbol, u32)> {
        let choices = count(&self.words);
        if choices == 0 {
            return None;
        }
        let (short_len, short_names) = truncated_binary(choices);
        let (index, len) = match leading(word, short_len) {
            index if index < short_names => (index, short_len),
            _ => (leading(word, short_len + 1) - short_names, short_len + 1),
        };
        Some((self.nth(index)?, len))
    }

    fn nth(&self, mut index: u64) -> Option<Symbol> {
        for (first, &word) in (0..).step_by(64).zip(&self.words) {
            let members = count(&[word]);
            if index < members {
                let from_nth = (0..index).fold(word, |word, _| word & (word - 1));
                return Some(first + from_nth.trailing_zeros() as Symbol);
            }
            index -= members;
        }
        None
    }
}

fn locate(symbol: Symbol) -> (usize, u64) {
    (usize::from(symbol / 64), 1 << (symbol % 64))
}

fn count(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// The length of the short names among `choices`, and how many are short. The rest take one more bit.
fn truncated_binary(choices: u64) -> (u32, u64) {
    let short_len = choices.ilog2();
    (short_len, (2 << short_len) - choices)
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn five_choices_take_two_or_three_bits() {
        let mut unseen = Unseen::all(7);
        unseen.remove(0);
        unseen.remove(3);
        let names = [1, 2, 4, 5, 6].map(|symbol| unseen.name(symbol));
        let expected = [(0b00, 2), (0b01, 2), (0b10, 2), (0b110, 3), (0b111, 3)];
        assert_eq!(names, expected.map(|(value, len)| Bits::new(value, len)));
    }

    #[test]
    fn every_name_reads_back_until_none_is_left() {
        let mut symbols: Vec<Symbol> = (0..MAX_ALPHABET as Symbol).collect();
        fastrand::Rng::with_seed(2).shuffle(&mut symbols);
        let mut unseen = Unseen::all(MAX_ALPHABET as u16);
        for symbol in symbols {
            let name = unseen.name(symbol);
            let word = (name.value << 1) << (63 - name.len);
            assert_eq!(unseen.identify(word), Some((symbol, name.len)));
            unseen.remove(symbol);
        }
        let failure = unseen.read(&mut BitReader::new(&[0], 0));
        assert_eq!(failure, Err(Error::NoUnseenSymbol.into()));
    }
}
