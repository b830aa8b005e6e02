//! The plain twin of a batched tree, written to be read beside `docs/format.md`. It shares no code with
//! the fast one, builds a real tree, and reads a bit at a time.

use alloc::{collections::BTreeMap, vec, vec::Vec};
use core::cmp::Reverse;

use crate::{
    bits::BitReader,
    error::{Error, Halt},
};

const MAX_LEN: usize = 14;

#[derive(Clone)]
pub(crate) struct PlainBatched {
    alphabet: usize,
    room: usize,
    /// Each a weight and a symbol.
    coded: Vec<(usize, usize)>,
    waiting: Vec<(usize, usize)>,
    /// By length and value: an index into `coded`, or `None` for the escape.
    codewords: BTreeMap<(usize, u64), Option<usize>>,
    due: usize,
}

impl PlainBatched {
    pub(crate) fn new(alphabet: usize, room: usize) -> Self {
        Self {
            alphabet,
            room,
            coded: Vec::new(),
            waiting: Vec::new(),
            codewords: [((0, 0), None)].into(),
            due: 2,
        }
    }

    /// Reads a symbol and counts it.
    pub(crate) fn read(&mut self, input: &mut BitReader<'_>) -> Result<usize, Halt> {
        let mut bits = (0, 0);
        while !self.codewords.contains_key(&bits) {
            bits = (bits.0 + 1, 2 * bits.1 + input.read(1)?);
        }
        if let Some(index) = self.codewords[&bits] {
            self.coded[index].0 += 1;
            return Ok(self.coded[index].1);
        }

        let symbol = input.read((self.alphabet - 1).ilog2() + 1)? as usize;
        if symbol >= self.alphabet {
            return Err(Error::InvalidToken.into());
        }
        if let Some(leaf) = self.waiting.iter_mut().find(|leaf| leaf.1 == symbol) {
            leaf.0 += 1;
            self.due = self.due.saturating_sub(64);
        } else if self.coded.len() + self.waiting.len() < self.room {
            self.waiting.push((1, symbol));
        }
        Ok(symbol)
    }

    pub(crate) fn review(&mut self) {
        let total = |leaves: &[(usize, usize)]| leaves.iter().map(|leaf| leaf.0).sum::<usize>();
        let halving_weight = |leaves: &[(usize, usize)]| 64 * (leaves.len() + 20);

        let mut leaves = [&self.coded[..], &self.waiting].concat();
        if total(&leaves) < self.due {
            return;
        }
        let mut seen_once = leaves.iter().filter(|leaf| leaf.0 == 1).count();
        if total(&leaves) >= halving_weight(&leaves) {
            seen_once /= 2;
            leaves.iter_mut().for_each(|leaf| leaf.0 /= 2);
            leaves.retain(|leaf| leaf.0 > 0);
        }
        leaves.sort_by_key(|&leaf| Reverse(leaf));
        let kept = if self.room < self.alphabet {
            self.room - 32
        } else {
            self.room
        };
        let dropped = leaves.split_off(kept.min(leaves.len()));

        let mut list: Vec<_> = (0..)
            .zip(&leaves)
            .map(|(index, leaf)| (leaf.0, Some(index)))
            .collect();
        list.push((seen_once.max(1) + 2 * total(&dropped), None));
        list.sort_by_key(|&(weight, _)| Reverse(weight));
        let lens = lens(list.iter().rev().map(|&(weight, _)| weight).collect());

        let mut by_len: Vec<_> = lens
            .into_iter()
            .zip(list)
            .map(|(len, (_, leaf))| (len, leaf))
            .collect();
        by_len.sort_by_key(|&(len, leaf)| (len, leaf.is_none()));
        self.codewords.clear();
        let mut next = (0, 0);
        for (len, leaf) in by_len {
            let value = next.1 << (len - next.0);
            self.codewords.insert((len, value), leaf);
            next = (len, value + 1);
        }

        let (weight, limit) = (total(&leaves), halving_weight(&leaves));
        self.due = if 3 * weight < limit {
            2 * weight + 2
        } else {
            limit
        };
        (self.coded, self.waiting) = (leaves, Vec::new());
    }
}

/// The lengths of the codewords, shortest first, for `weights` that are lightest first.
fn lens(mut weights: Vec<usize>) -> Vec<usize> {
    let leaves = weights.len();
    let mut parents = vec![None; 2 * leaves - 1];
    let (mut leaf, mut branch) = (0, leaves);
    for parent in leaves..parents.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let is_leaf = leaf < leaves && (branch == parent || weights[leaf] <= weights[branch]);
            let front = if is_leaf { &mut leaf } else { &mut branch };
            parents[*front] = Some(parent);
            weight += weights[*front];
            *front += 1;
        }
        weights.push(weight);
    }

    let mut counts = [0usize; MAX_LEN + 1];
    for leaf in 0..leaves {
        let depth = core::iter::successors(parents[leaf], |&node| parents[node]).count();
        counts[depth.min(MAX_LEN)] += 1;
    }
    while (0..=MAX_LEN)
        .map(|len| counts[len] << (MAX_LEN - len))
        .sum::<usize>()
        > 1 << MAX_LEN
    {
        let len = (0..MAX_LEN)
            .rfind(|&len| counts[len] > 0)
            .expect("some leaf is higher");
        counts[len] -= 1;
        counts[len + 1] += 2;
        counts[MAX_LEN] -= 1;
    }
    (0..=MAX_LEN)
        .flat_map(|len| vec![len; counts[len]])
        .collect()
}
