//! Huffman's algorithm, with a limit on the length of a codeword.

use super::{ALPHABET, ByLen, MAX_LEN};

/// A leaf is one number, its weight above its symbol, because plain numbers sort fastest.
const SYMBOL_BITS: u32 = 9;

/// The most that the weights may add up to.
pub(super) const MAX_TOTAL: u32 = u32::MAX >> SYMBOL_BITS;

/// The length of each symbol's codeword, or 0 where its weight is. At least two weights are not.
pub(super) fn lens(weights: &[u32; ALPHABET]) -> [u8; ALPHABET] {
    let total: u32 = weights.iter().sum();
    debug_assert!(total <= MAX_TOTAL);
    // No codeword takes less than this share of the code. Telling Huffman's algorithm so leaves
    // `shorten` little to do, which is cruder.
    let least = total.div_ceil(1 << MAX_LEN);

    let mut leaves = [0; ALPHABET];
    let mut count = 0;
    for (symbol, &weight) in (0..).zip(weights) {
        leaves[count] = weight.max(least) << SYMBOL_BITS | symbol;
        count += usize::from(weight > 0);
    }
    let leaves = &mut leaves[..count];
    leaves.sort_unstable();

    let mut per_len = leaves_per_level(leaves);
    shorten(&mut per_len);

    let mut lens = [0; ALPHABET];
    let mut lightest_first = leaves.iter();
    for len in (1..=MAX_LEN).rev() {
        for leaf in lightest_first.by_ref().take(per_len[len].into()) {
            lens[(leaf % (1 << SYMBOL_BITS)) as usize] = len as u8;
        }
    }
    lens
}

/// Builds the tree of sorted `leaves` and counts the leaves on each level. Those below level
/// [`MAX_LEN`] count as on it.
///
/// Branches are made in order of weight, so the leaves and the branches are two sorted queues, and
/// together a priority queue.
fn leaves_per_level(leaves: &[u32]) -> ByLen {
    let root = leaves.len() - 2;
    let mut weights = [u32::MAX; ALPHABET];
    let mut parents = [0; ALPHABET];
    let (mut next_leaf, mut next_branch) = (0, 0);
    for parent in 0..=root {
        let mut take_lightest = || match leaves.get(next_leaf).map(|leaf| leaf >> SYMBOL_BITS) {
            Some(weight) if weight <= weights[next_branch] => {
                next_leaf += 1;
                weight
            }
            _ => {
                parents[next_branch] = parent as u16;
                next_branch += 1;
                weights[next_branch - 1]
            }
        };
        weights[parent] = take_lightest() + take_lightest();
    }

    // From the root down, each branch turns one leaf of its level into two of the next.
    let mut levels = [0u8; ALPHABET];
    let mut per_level = [0; MAX_LEN + 1];
    per_level[1] = 2;
    for branch in (0..root).rev() {
        levels[branch] = levels[usize::from(parents[branch])] + 1;
        let level = usize::from(levels[branch]);
        per_level[level.min(MAX_LEN)] -= 1;
        per_level[(level + 1).min(MAX_LEN)] += 2;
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
pub(super) fn kraft_sum(per_len: &ByLen) -> u32 {
    (1..=MAX_LEN)
        .map(|len| u32::from(per_len[len]) << (MAX_LEN - len))
        .sum()
}
