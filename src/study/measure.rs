//! Static ternary codes beside binary ones, for this repository's benchmark. No promise covers it.

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt;

use super::Arity;
use crate::{
    bits::BitReader,
    tree::ternary::{
        code::Code,
        counts::{AlgorithmA, AlgorithmB},
        walk::{Decoder, Walk},
    },
};

/// A text under its static code.
#[derive(Debug)]
pub struct Coded {
    code: Code,
    codewords: Vec<u8>,
    bit_len: u64,
    text_len: usize,
}

impl Coded {
    /// Codes a text that is not empty.
    pub fn new(arity: Arity, text: &[u8]) -> Self {
        assert!(!text.is_empty());
        let code = Code::of_text(arity.plain(), text);
        let mut codewords = vec![];
        let bit_len = code.encode(text, &mut codewords);
        Self {
            code,
            codewords,
            bit_len,
            text_len: text.len(),
        }
    }

    /// The bytes of the codewords, without a stored code.
    pub fn bytes(&self) -> usize {
        self.codewords.len()
    }

    /// The number of edges on the longest path.
    pub fn height(&self) -> usize {
        self.code.height().into()
    }

    /// The number of internal nodes.
    pub fn branches(&self) -> usize {
        (self.code.leaves.len() - 1) / (self.code.arity.children() - 1)
    }

    /// The number of nodes, with the dummy if there is one.
    pub fn nodes(&self) -> usize {
        self.branches() + self.code.leaves.len()
    }

    /// The share of single bit flips that make a pair `11`, counted over every bit.
    ///
    /// Pairs keep their alignment whatever is decoded, so those are the flips of the 0 in a `01`
    /// or a `10`: one for each bit that is set.
    pub fn flips_caught(&self) -> f64 {
        if self.code.arity != Arity::Ternary.plain() || self.bit_len == 0 {
            return 0.0;
        }
        let ones = self
            .codewords
            .iter()
            .map(|byte| u64::from(byte.count_ones()));
        ones.sum::<u64>() as f64 / self.bit_len as f64
    }

    /// The decoders of this arity, ready to run: the walk, and for ternary codes A and B.
    pub fn decoders(&self) -> Vec<Contender<'_>> {
        if self.code.arity != Arity::Ternary.plain() {
            return vec![self.contender::<Walk<2>>("walk")];
        }
        vec![
            self.contender::<Walk<3>>("walk"),
            self.contender::<AlgorithmA>("A"),
            self.contender::<AlgorithmB>("B"),
        ]
    }

    fn contender<D: Decoder + 'static>(&self, name: &'static str) -> Contender<'_> {
        let decoder = D::new(&self.code);
        Contender {
            name,
            table_bytes: decoder.table_bytes(),
            decode: Box::new(move || {
                let mut text = Vec::with_capacity(self.text_len);
                let mut input = BitReader::new(&self.codewords, 0);
                let outcome = decoder.decode(&mut input, self.text_len, &mut text);
                outcome.expect("the codewords are our own");
                text
            }),
        }
    }
}

/// One way to decode a [`Coded`] text.
pub struct Contender<'a> {
    /// `walk`, `A` or `B`.
    pub name: &'static str,
    /// The bytes that its tables take, symbols included.
    pub table_bytes: usize,
    /// Decodes the whole text: the part to time.
    pub decode: Box<dyn Fn() -> Vec<u8> + 'a>,
}

impl fmt::Debug for Contender<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    const TEXT: &[u8] = b"traversing threaded binary trees";

    #[test]
    fn every_decoder_returns_the_text() {
        let all_bytes: Vec<u8> = (0..=255).collect();
        for arity in [Arity::Binary, Arity::Ternary] {
            for text in [TEXT, b"xx", &all_bytes] {
                for contender in Coded::new(arity, text).decoders() {
                    assert_eq!((contender.decode)(), text, "{contender:?}");
                }
            }
        }
    }

    #[test]
    fn the_share_of_flips_caught_is_that_found_by_flipping_each_bit() {
        let coded = Coded::new(Arity::Ternary, TEXT);
        let walk = Walk::<3>::new(&coded.code);
        let caught = (0..coded.bit_len as usize).filter(|bit| {
            let mut damaged = coded.codewords.clone();
            damaged[bit / 8] ^= 0x80 >> (bit % 8);
            let outcome = walk.decode(&mut BitReader::new(&damaged, 0), usize::MAX, &mut vec![]);
            outcome == Err(Error::UnusedPair.into())
        });
        let share = caught.count() as f64 / coded.bit_len as f64;
        assert_eq!(coded.flips_caught(), share);
    }
}
