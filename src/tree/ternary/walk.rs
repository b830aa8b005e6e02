//! Decoding a static code by a walk down its tree.

use alloc::{vec, vec::Vec};

use super::code::{Code, EDGE_BITS};
use crate::{
    bits::{BitReader, leading},
    error::{Error, Halt},
};

/// The tree of a [`Code`].
pub(super) struct Walk {
    root: Child,
    branches: Vec<[Child; 3]>,
}

#[derive(Clone, Copy)]
enum Child {
    Leaf(Option<u8>),
    Branch(u8),
}

impl Walk {
    pub(super) fn new(code: &Code) -> Self {
        // The subtrees that have no parent yet. Three on one level, side by side, are siblings.
        let mut orphans: Vec<(Child, u8)> = vec![];
        let mut branches = vec![];
        for leaf in &code.leaves {
            orphans.push((Child::Leaf(leaf.symbol), leaf.level));
            while let Some(&siblings) = orphans.last_chunk::<3>()
                && siblings[0].1 == siblings[2].1
            {
                orphans.truncate(orphans.len() - 3);
                orphans.push((Child::Branch(branches.len() as u8), siblings[0].1 - 1));
                branches.push(siblings.map(|(child, _)| child));
            }
        }
        let (root, _) = orphans[0];
        Self { root, branches }
    }

    /// Reads a codeword, and returns its symbol, or `None` for the dummy.
    #[inline]
    pub(super) fn read_leaf(&self, input: &mut BitReader<'_>) -> Result<Option<u8>, Halt> {
        let word = input.peek();
        let (mut node, mut len) = (Some(self.root), 0);
        while let Some(Child::Branch(branch)) = node {
            let label = leading(word << len, EDGE_BITS) as usize;
            node = self.branches[usize::from(branch)].get(label).copied();
            len += EDGE_BITS;
        }
        input.skip(len)?;
        match node {
            Some(Child::Leaf(symbol)) => Ok(symbol),
            _ => Err(Error::UnusedPair.into()),
        }
    }
}
