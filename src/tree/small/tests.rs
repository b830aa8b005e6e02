use alloc::vec::Vec;

use super::*;
use crate::{
    bits::{BitReader, put_bits},
    serial::Malformed,
};

fn saved(tree: &SmallFgk) -> Vec<u8> {
    let mut out = Vec::new();
    put_bits(&mut out, SmallFgk::MOST_SAVED_BYTES, |bits| {
        tree.save(bits, |symbol| Bits::new(symbol.into(), 8))
    });
    out
}

fn load(bytes: &[u8]) -> Result<SmallFgk, Malformed> {
    SmallFgk::load(&mut BitReader::new(bytes, 0), |bits| {
        Ok(bits.read(8)? as u32)
    })
}

/// Loading tests the sibling property, and works out each branch's weight and each code afresh.
fn assert_updates(symbols: impl Iterator<Item = u32>) {
    let lanes = crate::cpu::run_with_lanes(&mut (), |(), lanes| lanes);
    let mut tree = SmallFgk::EMPTY;
    for symbol in symbols {
        let leaf = tree.find(lanes, symbol);
        let word = (leaf.codeword.value << 1) << (63 - leaf.codeword.len);
        assert_eq!(tree.read(lanes, word).path, leaf.path);
        assert!(leaf.codeword.len <= MAX_LEN);
        let len = (leaf.symbol != ESCAPE).then_some(leaf.codeword.len);
        assert_eq!(tree.code_len(lanes, symbol), len);
        assert_eq!(tree.contains(lanes, symbol), len.is_some());
        tree.count(lanes, leaf);
        if leaf.symbol == ESCAPE {
            let last = tree
                .leaves
                .iter()
                .rfind(|&&leaf| leaf != BRANCH && leaf > 0);
            let is_full = usize::from(tree.nodes) == MAX_NODES;
            let replaced = last
                .filter(|_| is_full)
                .map(|&leaf| tree.symbols[usize::from(leaf)]);
            tree.add(lanes, symbol);
            assert!(replaced.is_none_or(|symbol| !tree.contains(lanes, symbol)));
        }

        let loaded = load(&saved(&tree)).unwrap();
        assert_eq!(loaded.codes, tree.codes);
        assert_eq!(loaded.weights[1..], tree.weights[1..]);
        assert!(tree.contains(lanes, symbol) && loaded.contains(lanes, symbol));
    }
}

#[test]
fn every_update_keeps_the_sibling_property_and_the_codes() {
    let mut rng = fastrand::Rng::with_seed(1);
    for alphabet in [1, 2, 7, 31, 32, 200] {
        assert_updates((0..3000).map(|_| {
            let most = rng.u32(..alphabet);
            rng.u32(..=most) >> rng.u32(..4)
        }));
    }
}

#[test]
fn a_full_tree_keeps_its_escape_though_that_is_its_lightest_leaf() {
    assert_updates((0..31).cycle().take(1510).chain(31..40));
}

#[test]
fn whatever_loads_is_a_complete_code_with_one_escape() {
    let (mut rng, mut loaded) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        // The first five bits count the branches, and few of those make a valid tree likelier.
        let bytes: [u8; 16] = core::array::from_fn(|at| rng.u8(..) >> (3 * u8::from(at == 0)));
        let Ok(tree) = load(&bytes) else { continue };
        let leaves = (0..tree.nodes.into()).filter(|&node: &usize| tree.leaves[node] != BRANCH);
        let ranges = leaves
            .clone()
            .map(|node| u32::from(half_range(tree.codes[node])));
        assert_eq!(ranges.sum::<u32>(), ROOT.into(), "{bytes:?}");
        assert_eq!(leaves.filter(|&node| tree.leaves[node] == 0).count(), 1);
        loaded += 1;
    }
    assert!(loaded > 100, "{loaded}");
}
