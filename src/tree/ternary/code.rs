//! A static ternary code over bytes, as the list of its tree's leaves from left to right.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use crate::{
    bits::{BitWriter, Bits},
    serial::{ByteReader, Malformed},
    tree::{
        plain::{Arity, Kind, PlainTree},
        stored,
    },
};

/// The longest codeword: 20 ternary digits, because 3^20 is the last power that fits 32 bits.
const MAX_CODEWORD_BITS: u32 = 40;

/// The bits of one ternary digit.
pub(super) const EDGE_BITS: u32 = Arity::Ternary.edge_bits();

/// A full tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Code {
    pub(super) leaves: Vec<Leaf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Leaf {
    /// `None` for the dummy.
    pub(super) symbol: Option<u8>,
    /// The number of edges above it.
    pub(super) level: u8,
}

impl Code {
    /// Huffman's code for a text that is not empty, with the deepest leaves on the left.
    pub(super) fn of_text(text: &[u8]) -> Self {
        let mut counts = [0; 256];
        for &byte in text {
            counts[usize::from(byte)] += 1;
        }
        Self::of_counts(counts)
    }

    pub(super) fn of_counts(mut counts: [u64; 256]) -> Self {
        loop {
            let tree = PlainTree::of_counts(Arity::Ternary, &counts);
            let leaves = tree.leaves().map(|(node, depth)| Leaf {
                symbol: match node.kind {
                    Kind::Symbol(symbol) => Some(symbol as u8),
                    _ => None,
                },
                level: depth as u8,
            });
            let code = Self::canonical(leaves.collect());
            if u32::from(code.height()) * EDGE_BITS <= MAX_CODEWORD_BITS {
                return code;
            }
            // Only millions of bytes get here, and flatter counts cost their rarest few a little.
            counts = counts.map(|count| count.div_ceil(2));
        }
    }

    fn canonical(mut leaves: Vec<Leaf>) -> Self {
        leaves.sort_by_key(|leaf| (Reverse(leaf.level), leaf.symbol));
        Self { leaves }
    }

    pub(super) fn height(&self) -> u8 {
        self.leaves.iter().map(|leaf| leaf.level).max().unwrap_or(0)
    }

    /// Each leaf's symbol and path, from left to right.
    pub(super) fn codewords(&self) -> impl Iterator<Item = (Option<u8>, Bits)> {
        const RIGHTMOST: u64 = 0b10;

        // The path of the highest node that lies just to the right of the last leaf.
        let mut next = Bits::EMPTY;
        self.leaves.iter().map(move |leaf| {
            let leftwards = u32::from(leaf.level) * EDGE_BITS - next.len;
            let codeword = next.then(Bits::new(0, leftwards));
            next = codeword;
            while next.value % (1 << EDGE_BITS) == RIGHTMOST {
                next = Bits::new(next.value >> EDGE_BITS, next.len - EDGE_BITS);
            }
            next.value += 1;
            (leaf.symbol, codeword)
        })
    }

    /// Appends the codewords of `text`, and zeros up to a whole byte.
    pub(super) fn encode(&self, text: &[u8], out: &mut Vec<u8>) {
        let mut codewords = [Bits::EMPTY; 256];
        for (symbol, codeword) in self.codewords() {
            if let Some(symbol) = symbol {
                codewords[usize::from(symbol)] = codeword;
            }
        }
        let coded = text.iter().map(|&byte| codewords[usize::from(byte)]);
        let bit_len: u64 = coded.clone().map(|bits| u64::from(bits.len)).sum();

        let start = out.len();
        out.resize(start + bit_len.div_ceil(8) as usize, 0);
        let mut writer = BitWriter::new(&mut out[start..]);
        coded.for_each(|codeword| writer.write(codeword));
    }

    /// Appends a canonical ternary code: its height, then for each level from the deepest up the
    /// number of its symbols and those symbols. A tree of height 0 has only its symbol.
    pub(super) fn store(&self, out: &mut Vec<u8>) {
        let on_level = |level| {
            let leaves = self.leaves.iter().filter(move |leaf| leaf.level == level);
            leaves.filter_map(|leaf| leaf.symbol)
        };
        out.push(self.height());
        for level in (1..=self.height()).rev() {
            // All 256 bytes and the dummy would be 257 leaves, which no one level can have.
            out.push(on_level(level).count() as u8);
            out.extend(on_level(level));
        }
        out.extend(on_level(0));
    }

    /// Reads what [`store`](Self::store) wrote, and checks that it is a full tree.
    pub(super) fn load(saved: &mut ByteReader<'_>) -> Result<Self, Malformed> {
        let mut next_byte = || {
            let byte = saved.0.split_off_first().copied();
            byte.ok_or(stored::CODE_ENDS_EARLY)
        };
        let height = next_byte()?;
        if u32::from(height) * EDGE_BITS > MAX_CODEWORD_BITS {
            return Err(stored::TOO_LONG);
        }

        let mut leaves = vec![];
        for level in (height.min(1)..=height).rev() {
            let count = if level == 0 { 1 } else { next_byte()? };
            for _ in 0..count {
                let symbol = Some(next_byte()?);
                if leaves.iter().any(|leaf: &Leaf| leaf.symbol == symbol) {
                    return Err(Malformed("the stored code lists a symbol twice"));
                }
                leaves.push(Leaf { symbol, level });
            }
        }
        if leaves.len().is_multiple_of(2) {
            let (symbol, level) = (None, height);
            leaves.insert(0, Leaf { symbol, level });
        }

        // Kraft's sum, in leaves of the deepest level.
        let span = |level: u8| 3u64.pow((height - level).into());
        stored::check_full(leaves.iter().map(|leaf| span(leaf.level)).sum(), span(0))?;
        if leaves[0].level != height {
            return Err(stored::INCOMPLETE);
        }
        Ok(Self { leaves })
    }
}
