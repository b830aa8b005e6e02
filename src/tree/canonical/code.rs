//! A code as the lengths of its codewords, and its stored form.

use alloc::vec::Vec;

use super::{ALPHABET, ByLen, MAX_LEN, huffman};
use crate::{
    bits::BitReader,
    serial::{ByteReader, Malformed},
    tree::{Symbol, stored},
};

/// In a stored code, this nibble and one more stand for 1 to [`LONGEST_GAP`] absent symbols.
const GAP: u8 = 0;
const LONGEST_GAP: usize = 16;

/// A complete prefix code of at least two symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Code {
    /// By symbol; 0 for one that has no codeword.
    lens: [u8; ALPHABET],
    per_len: ByLen,
}

impl Code {
    /// Huffman's code for the symbols that have a weight, of which there are at least two. The
    /// weights add up to no more than [`huffman::MAX_TOTAL`].
    pub(crate) fn of_weights(weights: &[u32; ALPHABET]) -> Self {
        let (lens, per_len) = huffman::lens(weights);
        Self { lens, per_len }
    }

    /// The length of `symbol`'s codeword, or 0 if it has none.
    #[inline(always)]
    pub(crate) fn len(&self, symbol: Symbol) -> u32 {
        self.lens[usize::from(symbol)].into()
    }

    /// The bits, rounded down, that `count` symbols take if each is as frequent as its length says.
    pub(crate) fn expected_bits(&self, count: u32) -> u32 {
        let share = |len: usize| u32::from(self.per_len[len]) << (MAX_LEN - len);
        let mean: u32 = (1..=MAX_LEN).map(|len| share(len) * len as u32).sum();
        (count * mean) >> MAX_LEN
    }

    /// The symbols that have a codeword, in order, each with its length.
    pub(super) fn symbols(&self) -> impl Iterator<Item = (Symbol, usize)> {
        let lens = self.lens.iter().map(|&len| usize::from(len));
        (0..).zip(lens).filter(|&(_, len)| len > 0)
    }

    /// How many codewords have each length.
    pub(super) fn per_len(&self) -> &ByLen {
        &self.per_len
    }

    /// The lowest codeword of each length.
    pub(super) fn first_codewords(&self) -> ByLen {
        let mut first = [0; MAX_LEN + 1];
        for len in 1..MAX_LEN {
            first[len + 1] = 2 * (first[len] + self.per_len[len]);
        }
        first
    }

    /// Appends a nibble for each length, up to the last symbol that has one.
    pub(crate) fn store(&self, out: &mut Vec<u8>) {
        let mut nibbles = Vec::new();
        let mut next = 0;
        for (symbol, len) in self.symbols() {
            for gap in self.lens[next..symbol.into()].chunks(LONGEST_GAP) {
                nibbles.extend([GAP, gap.len() as u8 - 1]);
            }
            nibbles.push(len as u8);
            next = usize::from(symbol) + 1;
        }
        let pack = |pair: &[u8]| pair[0] << 4 | pair.get(1).unwrap_or(&0);
        out.extend(nibbles.chunks(2).map(pack));
    }

    /// Reads what [`store`](Self::store) wrote for `count` symbols, all of them below `alphabet`.
    pub(crate) fn load(
        saved: &mut ByteReader<'_>,
        count: usize,
        alphabet: usize,
    ) -> Result<Self, Malformed> {
        let mut input = BitReader::new(saved.0, 0);
        let mut read = |len| match input.read(len) {
            Ok(bits) => Ok(bits as u8),
            Err(_) => Err(stored::CODE_ENDS_EARLY),
        };
        let (mut lens, mut per_len) = ([0; ALPHABET], [0; MAX_LEN + 1]);
        let (mut symbol, mut found) = (0, 0);
        while found < count {
            if symbol >= alphabet {
                return Err(Malformed("the stored code runs past the last symbol"));
            }
            match read(4)? {
                GAP => symbol += usize::from(read(4)?),
                len if usize::from(len) > MAX_LEN => return Err(stored::TOO_LONG),
                len => {
                    lens[symbol] = len;
                    per_len[usize::from(len)] += 1;
                    found += 1;
                }
            }
            symbol += 1;
        }
        if input.read(input.padding_len()) != Ok(0) {
            return Err(stored::BAD_PADDING);
        }
        input.commit();
        saved.0 = &saved.0[input.committed() / 8..];

        stored::check_full(huffman::kraft_sum(&per_len).into(), 1 << MAX_LEN)?;
        Ok(Self { lens, per_len })
    }
}
