//! Which codewords a batched tree's leaves have.

use core::ops::Range;

use super::PackedLeaf;
use crate::{
    bits::{BitReader, BitWriter, Bits, golomb, leading, read_golomb},
    serial::Malformed,
    tree::canonical::{ByLen, MAX_LEN, huffman},
};

/// The bits in which a snapshot gives a length.
const LEN_BITS: u32 = MAX_LEN.ilog2() + 1;

/// Codewords are given out in ascending order: shortest first, and within a length by rank, with the
/// escape after the leaves.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Layout {
    /// By length: how many leaves have it or a shorter one.
    ends: ByLen,
    /// By length: a leaf's codeword less its rank. The spare entry saves a bounds check.
    offsets: [u16; MAX_LEN + 2],
    escape: u16,
    escape_len: u8,
}

impl Layout {
    pub(super) const LONE_ESCAPE: Self = Self {
        ends: [0; MAX_LEN + 1],
        offsets: [0; MAX_LEN + 2],
        escape: 0,
        escape_len: 0,
    };

    /// Huffman's code for `leaves`, which are heaviest first, and the escape.
    pub(super) fn of(leaves: &[PackedLeaf], escape_weight: u32) -> Self {
        if leaves.is_empty() {
            return Self::LONE_ESCAPE;
        }
        let (heavier, lighter) =
            leaves.split_at(leaves.partition_point(|leaf| leaf.weight() >= escape_weight));
        let weight = |leaf: &PackedLeaf| leaf.weight();
        let per_len = huffman::count_lens(
            (lighter.iter().rev().map(weight))
                .chain([escape_weight])
                .chain(heavier.iter().rev().map(weight)),
        );
        Self::of_lens(&per_len, heavier.len())
    }

    /// The complete code that has so many codewords of each length. The escape's has the length that
    /// would come after the first `heavier`.
    #[inline]
    fn of_lens(per_len: &ByLen, heavier: usize) -> Self {
        let mut layout = Self::LONE_ESCAPE;
        let (mut rank, mut codeword) = (0, 0);
        for (len, &count) in per_len.iter().enumerate().skip(1) {
            layout.offsets[len] = codeword - rank;
            rank += count;
            codeword += count;
            if layout.escape_len == 0 && usize::from(rank) > heavier {
                (layout.escape, layout.escape_len) = (codeword - 1, len as u8);
                rank -= 1;
            }
            layout.ends[len] = rank;
            codeword *= 2;
        }
        layout
    }

    #[inline]
    pub(super) fn escape(&self) -> Bits {
        Bits::new(self.escape.into(), self.escape_len.into())
    }

    /// How many leaves have a codeword.
    pub(super) fn leaves(&self) -> usize {
        self.ends[MAX_LEN].into()
    }

    /// The ranks whose codewords have `len` bits, which is 1 or more.
    #[inline]
    pub(super) fn ranks(&self, len: usize) -> Range<usize> {
        self.ends[len - 1].into()..self.ends[len].into()
    }

    /// A codeword of `len` bits less its rank.
    #[inline(always)]
    pub(super) fn offset(&self, len: usize) -> usize {
        self.offsets[len % self.offsets.len()].into()
    }

    /// The length of the codeword that opens `word`, unless it is the escape's.
    #[cold]
    pub(super) fn len_of(&self, word: u64) -> Option<u8> {
        let escape = self.escape();
        if leading(word, escape.len) == escape.value {
            return None;
        }
        // The start of a longer codeword comes after all the whole ones of its length.
        let is_longer = |&len: &usize| {
            leading(word, len as u32) as usize >= self.ranks(len).end + self.offset(len)
        };
        Some(1 + (1..MAX_LEN).filter(is_longer).count() as u8)
    }

    /// Writes the escape's length, and how many leaves have each length.
    pub(super) fn save(&self, out: &mut BitWriter<'_>) {
        out.write(Bits::new(self.escape_len.into(), LEN_BITS));
        for len in 1..=MAX_LEN {
            out.write(golomb(self.ranks(len).len() as u16, 0));
        }
    }

    pub(super) fn load(saved: &mut BitReader<'_>, most_leaves: u16) -> Result<Self, Malformed> {
        let escape_len = saved.read(LEN_BITS)? as usize;
        let (mut per_len, mut free) = ([0; MAX_LEN + 1], most_leaves);
        for count in &mut per_len[1..] {
            *count = read_golomb(saved, 0, free)?;
            free -= *count;
        }
        if escape_len > MAX_LEN
            || huffman::kraft_sum(&per_len) + (1 << MAX_LEN >> escape_len) != 1 << MAX_LEN
        {
            return Err(Malformed("a tree's codewords are not a complete code"));
        }
        if escape_len == 0 {
            return Ok(Self::LONE_ESCAPE);
        }
        let heavier: u16 = per_len[..escape_len].iter().sum();
        per_len[escape_len] += 1;
        Ok(Self::of_lens(&per_len, heavier.into()))
    }

    pub(super) fn assert_is_complete(&self, most_leaves: usize) {
        let room = |len: usize| self.ranks(len).len() << (MAX_LEN - len);
        let taken: usize = (1..=MAX_LEN).map(room).sum();
        assert_eq!(taken + (1 << MAX_LEN >> self.escape_len), 1 << MAX_LEN);
        assert!(self.leaves() <= most_leaves);
    }
}
