//! Huffman's algorithm, with a limit on the length of a codeword.

use super::{ALPHABET, ByLen, MAX_LEN};

/// A leaf is one number, its weight above its symbol, because plain numbers sort fastest.
const SYMBOL_BITS: u32 = 9;

/// Stands after the last node of a queue. Two of it can be added.
const NONE: u32 = u32::MAX / 2;

/// The most that the weights may add up to.
pub(super) const MAX_TOTAL: u32 = u32::MAX >> SYMBOL_BITS;

/// The length of each symbol's codeword, or 0 where its weight is, and how many have each length.
/// At least two symbols have a weight.
pub(super) fn lens(weights: &[u32; ALPHABET]) -> ([u8; ALPHABET], ByLen) {
    let mut buffer = [0; ALPHABET + 1];
    let leaves = sorted_leaves(weights, &mut buffer);
    let per_len = count_lens(leaves.iter().map(|leaf| leaf >> SYMBOL_BITS));

    let mut lens = [0; ALPHABET];
    let mut rest = leaves;
    for len in (1..=MAX_LEN).rev() {
        let (lightest, others) = rest.split_at(per_len[len].into());
        for leaf in lightest {
            lens[(leaf % (1 << SYMBOL_BITS)) as usize] = len as u8;
        }
        rest = others;
    }
    (lens, per_len)
}

/// The leaves by weight, then by symbol.
fn sorted_leaves<'a>(weights: &[u32; ALPHABET], buffer: &'a mut [u32; ALPHABET + 1]) -> &'a [u32] {
    let total: u32 = weights.iter().sum();
    debug_assert!(total <= MAX_TOTAL);
    // No codeword takes less than this share of the code. Telling Huffman's algorithm so leaves
    // little for `shorten`, which is cruder.
    let least = total.div_ceil(1 << MAX_LEN);

    // The leaves of that weight are often the most, and need no sort.
    let mut count = 0;
    for (symbol, &weight) in (0..).zip(weights) {
        buffer[count] = least << SYMBOL_BITS | symbol;
        count += usize::from((1..=least).contains(&weight));
    }
    let lightest = count;
    for (symbol, &weight) in (0..).zip(weights) {
        buffer[count] = weight << SYMBOL_BITS | symbol;
        count += usize::from(weight > least);
    }
    buffer[lightest..count].sort_unstable();
    &buffer[..count]
}

/// How many codewords have each length, for 2 to [`ALPHABET`] weights in ascending order.
#[inline]
pub(in crate::tree) fn count_lens(weights: impl Iterator<Item = u32>) -> ByLen {
    let (mut leaves, mut count) = ([NONE; ALPHABET + 2], 0);
    weights.for_each(|weight| {
        leaves[count] = weight;
        count += 1;
    });
    let mut per_len = leaves_per_level(&leaves, count);
    shorten(&mut per_len);
    per_len
}

/// Builds the tree of the first `count` of `leaves`, and counts the leaves on each level. Those below
/// level [`MAX_LEN`] count as on it.
///
/// Branches are made in order of weight, so the leaves and the branches are two sorted queues, and
/// together a priority queue. Obvious code takes the lighter front node twice, but that is two branches
/// that are hard to predict. The first two nodes of each queue settle both at once.
fn leaves_per_level(leaves: &[u32; ALPHABET + 2], count: usize) -> ByLen {
    let root = count - 2;
    let mut weights = [NONE; ALPHABET + 2];
    // By branch: how many branches had a parent before it was made.
    let mut taken_before = [0; ALPHABET];
    let (mut next_leaf, mut next_branch) = (0, 0);
    for branch in 0..=root {
        taken_before[branch] = next_branch as u16;
        let (leaf, second_leaf) = (leaves[next_leaf], leaves[next_leaf + 1]);
        let (front, second) = (weights[next_branch], weights[next_branch + 1]);
        weights[branch] = (leaf + front).min(leaf + second_leaf).min(front + second);
        let leaves_taken = usize::from(leaf <= second) + usize::from(second_leaf <= front);
        next_leaf += leaves_taken;
        next_branch += 2 - leaves_taken;
    }

    // The branches of one level were made one after another, just before those of the level above.
    let mut per_level = [0; MAX_LEN + 1];
    let (mut parents, mut level) = (root..root + 1, 1);
    while !parents.is_empty() {
        let branches = usize::from(taken_before[parents.start])..parents.start;
        per_level[level.min(MAX_LEN)] += (2 * parents.len() - branches.len()) as u16;
        (parents, level) = (branches, level + 1);
    }
    per_level
}

/// Makes room for the leaves that were lifted to the last level.
fn shorten(per_len: &mut ByLen) {
    for _ in 1 << MAX_LEN..kraft_sum(per_len) {
        // The deepest leaf that can do so moves down, and one of the last level becomes its sibling.
        let len = per_len[..MAX_LEN].iter().rposition(|&count| count > 0);
        let len = len.expect("the last level alone has room for the whole alphabet");
        per_len[len] -= 1;
        per_len[len + 1] += 2;
        per_len[MAX_LEN] -= 1;
    }
}

/// The room that codewords of these lengths take. A complete code takes `1 << MAX_LEN`.
pub(in crate::tree) fn kraft_sum(per_len: &ByLen) -> u32 {
    (1..=MAX_LEN)
        .map(|len| u32::from(per_len[len]) << (MAX_LEN - len))
        .sum()
}
