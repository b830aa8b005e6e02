//! The receiving side of a canonical code.
//!
//! Each look-up has to wait for the one before, so the speed comes from making them few and the
//! wait short:
//!
//! - **Up to three bytes a look-up**, as many as have their codewords within the table's bits.
//! - **One branch for several look-ups.** An entry with no bytes takes no bits either, so the loop
//!   stands still on it, and asks only after the last.
//! - **No wait for a refill.** The next word is loaded while this one is being decoded.
//! - **A table built by copying.** Bytes with codewords of one length have the same continuations.

use super::{ALPHABET, ByLen, Code, MAX_LEN, Tables};
use crate::{
    bits::{BitReader, MAX_BITS, leading},
    error::Halt,
    tree::Symbol,
};

/// The number of bits that index the table.
const TABLE_BITS: u32 = 11;

const LOOKUPS_PER_WORD: usize = (MAX_BITS / TABLE_BITS) as usize;

/// The bytes that one word's look-ups may write: each stores its whole entry.
const ROOM: usize = Entry::MAX_BYTES * LOOKUPS_PER_WORD + 1;

/// Finds symbols by their codewords.
#[derive(Clone)]
pub(crate) struct Lookup {
    table: [Entry; 1 << TABLE_BITS],
    ranks: Ranks,
    code: Code,
}

/// Why [`Lookup::read`] stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// There is no room for another byte.
    Full,
    /// The next codeword is not all there.
    NeedsInput,
    /// It has read this symbol, which is not a byte.
    At(Symbol),
}

impl Tables for Lookup {
    fn new(code: Code) -> Self {
        let mut lookup = Self {
            table: [Entry::EMPTY; 1 << TABLE_BITS],
            ranks: Ranks::new(&code),
            code,
        };
        lookup.ranks.fill(&mut lookup.table, Entry::EMPTY);
        lookup
    }

    /// Puts no second table on the stack.
    fn rebuild(&mut self, code: Code) {
        self.ranks = Ranks::new(&code);
        self.ranks.fill(&mut self.table, Entry::EMPTY);
        self.code = code;
    }

    #[inline]
    fn code(&self) -> &Code {
        &self.code
    }
}

impl Lookup {
    /// Decodes bytes into `run` and commits them. Returns how many; the rest of `run` is spoilt.
    #[inline(always)]
    pub(crate) fn read(&self, input: &mut BitReader<'_>, run: &mut [u8]) -> (usize, Stop) {
        let mut len = 0;
        let stop = loop {
            len += self.read_quickly(input, &mut run[len..]);
            let Some(slot) = run.get_mut(len) else {
                break Stop::Full;
            };
            match self.read_one(input) {
                Ok(byte @ ..=255) => *slot = byte as u8,
                Ok(symbol) => break Stop::At(symbol),
                Err(_) => break Stop::NeedsInput,
            }
            len += 1;
        };
        input.commit();
        (len, stop)
    }

    /// Decodes for as long as the table has the answers and both buffers have room to spare.
    #[inline(always)]
    fn read_quickly(&self, input: &mut BitReader<'_>, run: &mut [u8]) -> usize {
        let run_len = run.len();
        let mut rest = run;
        let mut word = input.peek();
        while let Some(room) = rest.first_chunk_mut::<ROOM>()
            && let Some(next_word) = input.peek_further()
        {
            let (mut sum, mut byte_len) = (0u32, 0);
            let mut entry = Entry::EMPTY;
            for _ in 0..LOOKUPS_PER_WORD {
                entry = self.entry(word);
                room[byte_len..byte_len + 4].copy_from_slice(&entry.bytes());
                byte_len += entry.byte_len();
                sum = sum.wrapping_add(entry.0);
                word <<= entry.bit_len();
            }
            // Masking only the sum keeps the mask out of each look-up's wait.
            let bit_len = Entry(sum).bit_len();
            // Where the two words overlap they hold the same bits.
            word |= next_word >> (MAX_BITS - bit_len);
            input.skip_peeked(bit_len);
            rest = &mut rest[byte_len..];
            if entry.byte_len() == 0 {
                break;
            }
        }
        run_len - rest.len()
    }

    #[inline(always)]
    fn read_one(&self, input: &mut BitReader<'_>) -> Result<Symbol, Halt> {
        let word = input.peek();
        let entry = self.entry(word);
        let symbol = match entry.byte_len() {
            0 => self.ranks.search(word),
            _ => entry.bytes()[0].into(),
        };
        input.skip(self.code.len(symbol))?;
        Ok(symbol)
    }

    #[inline(always)]
    fn entry(&self, word: u64) -> Entry {
        self.table[leading(word, TABLE_BITS) as usize]
    }
}

/// The symbols in the order of their codewords.
#[derive(Clone)]
struct Ranks {
    symbols: [Symbol; ALPHABET],
    /// The rank just past the symbols of each length.
    ends: ByLen,
    /// The codeword just past those of each length.
    limits: ByLen,
}

impl Ranks {
    fn new(code: &Code) -> Self {
        let (first, per_len) = (code.first_codewords(), code.per_len());
        let limits = core::array::from_fn(|len| first[len] + per_len[len]);
        let mut ends = [0; MAX_LEN + 1];
        for len in 1..MAX_LEN {
            ends[len + 1] = ends[len] + per_len[len];
        }
        let mut symbols = [0; ALPHABET];
        for (symbol, len) in code.symbols() {
            symbols[usize::from(ends[len])] = symbol;
            ends[len] += 1;
        }
        Self {
            symbols,
            ends,
            limits,
        }
    }

    /// The symbol whose codeword starts `word`.
    #[inline]
    fn search(&self, word: u64) -> Symbol {
        let codeword = |len| leading(word, len as u32) as u16;
        let len = (1..MAX_LEN).find(|&len| codeword(len) < self.limits[len]);
        let len = len.unwrap_or(MAX_LEN);
        self.symbols[usize::from(self.ends[len] - (self.limits[len] - codeword(len)))]
    }

    /// Fills the part of a table whose indices start with the codewords of `known`.
    fn fill(&self, part: &mut [Entry], known: Entry) {
        let place = known.byte_len();
        let bits_left = match place {
            Entry::MAX_BYTES => 0,
            _ => part.len().ilog2() as usize,
        };
        let mut filled = 0;
        for len in 1..=bits_left {
            let span = part.len() >> len;
            let first = filled;
            for &symbol in &self.symbols[self.ends[len - 1].into()..self.ends[len].into()] {
                let (done, rest) = part.split_at_mut(filled);
                let own = &mut rest[..span];
                match u8::try_from(symbol) {
                    Err(_) => own.fill(known),
                    Ok(byte) if filled == first => self.fill(own, known.then(byte, len)),
                    Ok(byte) => {
                        for (entry, like) in own.iter_mut().zip(&done[first..]) {
                            *entry = like.with(place, byte);
                        }
                    }
                }
                filled += span;
            }
        }
        part[filled..].fill(known);
    }
}

/// The bytes whose codewords start an index. From the low end: 6 bits for the length of those
/// codewords, which is all that a shift instruction reads; 2 for the number of bytes; the bytes.
#[derive(Clone, Copy)]
struct Entry(u32);

impl Entry {
    const EMPTY: Self = Self(0);
    const MAX_BYTES: usize = 3;

    #[inline(always)]
    fn bit_len(self) -> u32 {
        self.0 % 64
    }

    #[inline(always)]
    fn byte_len(self) -> usize {
        (self.0 >> 6) as usize % 4
    }

    #[inline(always)]
    fn bytes(self) -> [u8; 4] {
        (self.0 >> 8).to_le_bytes()
    }

    /// With one more byte, whose codeword has `len` bits.
    fn then(self, byte: u8, len: usize) -> Self {
        Self(self.0 + (1 << 6) + len as u32).with(self.byte_len(), byte)
    }

    /// With `byte` as the one at `place`.
    #[inline]
    fn with(self, place: usize, byte: u8) -> Self {
        let shift = 8 * (place + 1);
        Self(self.0 & !(0xFF << shift) | u32::from(byte) << shift)
    }
}

/// That the shortcuts are taken, which the decoded bytes cannot show.
#[cfg(test)]
mod tests {
    use alloc::vec::Vec;
    use core::iter;

    use super::{super::reference::Reference, *};

    /// Codewords of many lengths, and a short one that is not a byte's.
    fn skewed() -> Lookup {
        let mut weights = core::array::from_fn(|symbol| 1 + 4096 / (1 + symbol as u32).pow(2));
        weights[256] = 500;
        Lookup::new(Code::of_weights(&weights))
    }

    #[test]
    fn an_entry_holds_as_many_bytes_as_its_bits_decide() {
        let lookup = skewed();
        let reference = Reference::new(&lookup.code);
        for (index, entry) in (0u16..).zip(lookup.table) {
            let index = index.to_be_bytes();
            let mut input = BitReader::new(&index, 16 - TABLE_BITS as usize);
            let bytes = iter::from_fn(|| u8::try_from(reference.read(&mut input).ok()?).ok());
            let bytes: Vec<u8> = bytes.take(Entry::MAX_BYTES).collect();
            assert_eq!(entry.bytes()[..entry.byte_len()], bytes);
        }
    }

    #[test]
    fn the_quick_loop_leaves_only_the_end_of_a_run() {
        let mut weights = [0; ALPHABET];
        weights[..16].fill(1);
        let lookup = Lookup::new(Code::of_weights(&weights));
        let len = lookup.read_quickly(&mut BitReader::new(&[0x5A; 100], 0), &mut [0; 100]);
        assert!(len > 100 - ROOM, "{len}");
    }
}
