//! Decoding a static code by a walk down its tree.

use alloc::{vec, vec::Vec};

use super::code::Code;
use crate::{
    bits::{BitReader, leading},
    error::{Error, Halt},
    tree::plain::Arity,
};

/// A way to decode a [`Code`].
pub(crate) trait Decoder {
    fn new(code: &Code) -> Self;

    /// The bytes that its tables take.
    #[cfg(any(test, feature = "__internals"))]
    fn table_bytes(&self) -> usize;

    /// Reads a codeword, and returns its symbol, or `None` for the dummy.
    fn read_leaf(&self, input: &mut BitReader<'_>) -> Result<Option<u8>, Halt>;

    /// Appends `len` symbols. After an error, those before the fault are there.
    fn decode(&self, input: &mut BitReader<'_>, len: usize, out: &mut Vec<u8>) -> Result<(), Halt> {
        for _ in 0..len {
            out.push(self.read_leaf(input)?.ok_or(Error::InvalidToken)?);
        }
        Ok(())
    }
}

/// The tree itself, with `N` children to a branch.
pub(crate) struct Walk<const N: usize> {
    root: Child,
    branches: Vec<[Child; N]>,
}

#[derive(Clone, Copy)]
enum Child {
    Leaf(Option<u8>),
    Branch(u8),
}

impl<const N: usize> Walk<N> {
    const EDGE_BITS: u32 = if N == 2 {
        Arity::Binary
    } else {
        Arity::Ternary
    }
    .edge_bits();
}

impl<const N: usize> Decoder for Walk<N> {
    fn new(code: &Code) -> Self {
        assert_eq!(code.arity.children(), N);
        // The subtrees that have no parent yet. `N` on one level, side by side, are siblings.
        let mut orphans: Vec<(Child, u8)> = vec![];
        let mut branches = vec![];
        for leaf in &code.leaves {
            orphans.push((Child::Leaf(leaf.symbol), leaf.level));
            while let Some(&siblings) = orphans.last_chunk::<N>()
                && siblings[0].1 == siblings[N - 1].1
            {
                orphans.truncate(orphans.len() - N);
                orphans.push((Child::Branch(branches.len() as u8), siblings[0].1 - 1));
                branches.push(siblings.map(|(child, _)| child));
            }
        }
        let (root, _) = orphans[0];
        Self { root, branches }
    }

    #[cfg(any(test, feature = "__internals"))]
    fn table_bytes(&self) -> usize {
        size_of_val(&self.branches[..])
    }

    #[inline]
    fn read_leaf(&self, input: &mut BitReader<'_>) -> Result<Option<u8>, Halt> {
        let word = input.peek();
        let (mut node, mut len) = (Some(self.root), 0);
        while let Some(Child::Branch(branch)) = node {
            let label = leading(word << len, Self::EDGE_BITS) as usize;
            node = self.branches[usize::from(branch)].get(label).copied();
            len += Self::EDGE_BITS;
        }
        input.skip(len)?;
        match node {
            Some(Child::Leaf(symbol)) => Ok(symbol),
            _ => Err(Error::UnusedPair.into()),
        }
    }
}
