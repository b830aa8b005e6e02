//! Suri and Goel's Algorithms A and B, which decode a static ternary code without its tree.
//!
//! Picture the tree filled out to its height h. A leaf at level l covers 3^(h − l) of the 3^h
//! positions at the bottom: that is its *span*, which the paper calls its weight. Its *count* is
//! the sum of the spans up to and including its own. A string of digits covers positions in the
//! same way, and is a codeword exactly if some leaf has the same span and the same count.

use huffwire::study::{Label, Tree};

use super::code::{Decoder, symbol};

/// Keeps every leaf's count.
pub struct AlgorithmA {
    counts: Vec<u32>,
    symbols: Vec<Option<u8>>,
}

impl AlgorithmA {
    /// The index of the leaf with this count and span.
    fn find(&self, count: u32, span: u32) -> Option<usize> {
        let leaf = self.counts.binary_search(&count).ok()?;
        (count - count_before(&self.counts, leaf) == span).then_some(leaf)
    }
}

impl Decoder for AlgorithmA {
    fn new(tree: &Tree) -> Self {
        let leaves = || tree.nodes().filter(|node| node.label != Label::Branch);
        let counts = leaves().scan(0, |count, leaf| {
            *count += 3u32.pow((tree.height() - leaf.path.len() / 2) as u32);
            Some(*count)
        });
        Self {
            counts: counts.collect(),
            symbols: leaves().map(symbol).collect(),
        }
    }

    fn table_bytes(&self) -> usize {
        size_of_val(&self.counts[..]) + size_of_val(&self.symbols[..])
    }

    fn read(&self, digits: &mut impl Iterator<Item = u8>) -> Option<u8> {
        let leaf = try_prefixes(&self.counts, digits, |count, span| self.find(count, span))?;
        self.symbols[leaf]
    }
}

/// Keeps only the last count of each group of leaves. As in the paper, the first group has two
/// leaves and the others three, as far as the leaves go.
pub struct AlgorithmB {
    counts: Vec<u32>,
    symbols: Vec<Option<u8>>,
}

impl AlgorithmB {
    /// The index of the leaf with this count and span.
    ///
    /// A leaf starts at a multiple of its span, so a group's two ends fix the spans within it:
    /// each leaf takes the largest power of 3 that starts there and leaves room for the next.
    fn find(&self, count: u32, span: u32) -> Option<usize> {
        let group = self.counts.partition_point(|&end| end < count);
        let (mut start, end) = (count_before(&self.counts, group), self.counts[group]);
        let leaves = (3 * group).saturating_sub(1)..(3 * group + 2).min(self.symbols.len());
        for leaf in leaves.clone() {
            let room = end - start - u32::from(leaf + 1 < leaves.end);
            let mut own_span = 3u32.pow(room.ilog(3));
            while !start.is_multiple_of(own_span) {
                own_span /= 3;
            }
            start += own_span;
            if start >= count {
                return (start == count && own_span == span).then_some(leaf);
            }
        }
        None
    }
}

impl Decoder for AlgorithmB {
    fn new(tree: &Tree) -> Self {
        let AlgorithmA { counts, symbols } = AlgorithmA::new(tree);
        let (first, rest) = counts.split_at(counts.len().min(2));
        let groups = [first].into_iter().chain(rest.chunks(3));
        let counts = groups.filter_map(<[u32]>::last).copied().collect();
        Self { counts, symbols }
    }

    fn table_bytes(&self) -> usize {
        size_of_val(&self.counts[..]) + size_of_val(&self.symbols[..])
    }

    fn read(&self, digits: &mut impl Iterator<Item = u8>) -> Option<u8> {
        let leaf = try_prefixes(&self.counts, digits, |count, span| self.find(count, span))?;
        self.symbols[leaf]
    }
}

/// Reads digits until `find` knows a leaf with the count and the span of those read. The tree is
/// full, so one is found by the time that the span is 1.
fn try_prefixes(
    counts: &[u32],
    digits: &mut impl Iterator<Item = u8>,
    find: impl Fn(u32, u32) -> Option<usize>,
) -> Option<usize> {
    let (mut number, mut span) = (0, counts[counts.len() - 1]);
    loop {
        if let Some(leaf) = find((number + 1) * span, span) {
            return Some(leaf);
        }
        (number, span) = (3 * number + u32::from(digits.next()?), span / 3);
    }
}

fn count_before(counts: &[u32], index: usize) -> u32 {
    counts[..index].last().copied().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use huffwire::study::{Arity, Coder};

    use super::*;

    #[test]
    fn the_papers_example_decodes_by_its_counts() {
        let paths = [
            "00000000", "00000001", "00000010", "000001", "000010", "0001", "0010", "01", "10",
        ];
        let tree = Coder::given(Arity::Ternary, (0..).zip(paths))
            .unwrap()
            .tree();
        let (a, b) = (AlgorithmA::new(&tree), AlgorithmB::new(&tree));
        assert_eq!(a.counts, [1, 2, 3, 6, 9, 18, 27, 54, 81]);
        assert_eq!(b.counts, [2, 9, 54, 81]);
        assert_eq!(a.read(&mut [0, 0, 2].into_iter()), Some(4));
        assert_eq!(b.read(&mut [0, 0, 2].into_iter()), Some(4));
    }
}
