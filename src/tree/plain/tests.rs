//! Published examples, and Huffman's own algorithm as an oracle.

use alloc::{collections::BinaryHeap, format, string::String, vec, vec::Vec};
use core::cmp::Reverse;

use super::{
    Arity::{Binary, Ternary},
    Update::{Fgk, Vitter},
    *,
};
use crate::tree::{Leaf, Shape, Tree, TreeEncoder};

const EVERY_KIND: [(Arity, Update); 4] = [
    (Binary, Fgk),
    (Binary, Vitter),
    (Ternary, Fgk),
    (Ternary, Vitter),
];

const FORTY: &str = "aa bbb cccc ddddd eeeeee fffffffgggggggg";

/// Texts over `alphabet` that are flat, skewed, drifting, cyclic, deep and constant.
pub(crate) fn texts(alphabet: u16, len: usize, seed: u64) -> [Vec<Symbol>; 6] {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut text = |next: fn(&mut fastrand::Rng, usize) -> usize| -> Vec<Symbol> {
        let symbols = (0..len).map(|at| next(&mut rng, at) % usize::from(alphabet));
        symbols.map(|symbol| symbol as Symbol).collect()
    };
    [
        text(|rng, _| rng.usize(..1 << 16)),
        text(|rng, _| rng.usize(..512) >> rng.u32(..9)),
        text(|rng, at| at / 50 + rng.usize(..4)),
        text(|_, at| at),
        text(|rng, _| rng.u32(..).leading_zeros() as usize),
        text(|_, _| 1),
    ]
}

/// Weights that make the deepest tree of this arity, heaviest first, together below `total`.
pub(crate) fn deepest_leaves(arity: Arity, total: u16) -> Vec<Leaf> {
    // Each branch has one branch among its children. Its leaves just outweigh the branch that is
    // two levels below them, which in a binary tree gives Fibonacci's numbers.
    let leaves_per_level = arity.children() - 1;
    let mut weights = vec![1];
    let (mut two_below, mut below) = (1, 1);
    while below + leaves_per_level * two_below < total.into() {
        weights.extend(iter::repeat_n(two_below as u16, leaves_per_level));
        (two_below, below) = (below + 1, below + leaves_per_level * two_below);
    }
    let leaves = (0..).zip(weights.into_iter().rev());
    leaves
        .map(|(symbol, weight)| Leaf { symbol, weight })
        .collect()
}

pub(crate) fn show(bits: Bits) -> String {
    match bits.len as usize {
        0 => "-".into(),
        len => format!("{:0len$b}", bits.value),
    }
}

/// The least sum of weight times depth that any tree of this arity has.
pub(crate) fn huffman_cost(arity: Arity, weights: impl Iterator<Item = u64>) -> u64 {
    let mut queue: BinaryHeap<_> = weights.map(Reverse).collect();
    if arity == Ternary && queue.len() % 2 == 0 {
        queue.push(Reverse(0));
    }
    let mut cost = 0;
    while queue.len() > 1 {
        let lightest = iter::from_fn(|| queue.pop()).take(arity.children());
        let weight = lightest.map(|Reverse(weight)| weight).sum();
        cost += weight;
        queue.push(Reverse(weight));
    }
    cost
}

fn cost(tree: &PlainTree) -> u64 {
    let costs = tree
        .leaves()
        .map(|(leaf, depth)| leaf.weight * depth as u64);
    costs.sum()
}

fn assert_optimal(tree: &PlainTree) {
    tree.assert_invariants();
    let weights = tree.weights().map(|(_, weight)| weight).chain([0]);
    assert_eq!(cost(tree), huffman_cost(tree.arity, weights));
}

fn symbols(text: &str) -> Vec<Symbol> {
    text.bytes().map(Symbol::from).collect()
}

/// The path of each symbol, and the last tree.
fn code(arity: Arity, update: Update, text: &[Symbol]) -> (Vec<Bits>, PlainTree) {
    let mut tree = PlainTree::new(arity, update, 256);
    let mut paths = Vec::new();
    for &symbol in text {
        paths.push(tree.path(symbol));
        tree.update(symbol);
    }
    (paths, tree)
}

fn paths(arity: Arity, update: Update, text: &str) -> String {
    let paths = code(arity, update, &symbols(text)).0.into_iter();
    paths.map(show).collect::<Vec<_>>().join(" ")
}

fn path_bits(update: Update, text: &[Symbol]) -> i64 {
    let paths = code(Binary, update, text).0.into_iter();
    paths.map(|path| i64::from(path.len)).sum()
}

#[test]
fn fgk_sends_the_published_paths() {
    assert_eq!(
        paths(Binary, Fgk, FORTY),
        "- 1 0 00 001 11 101 100 1101 001 10 01 000 0001 1001 111 01 111 1100 11001 \
         11101 011 110 00 110 0100 01001 10101 1101 100 101 00 11000 111001 00101 1001 010 011 110 111"
    );
    assert_eq!(path_bits(Fgk, &symbols(FORTY)), 128);
    assert_eq!(path_bits(Fgk, &symbols("e eae de eabe eae dcf")), 46);
    assert_eq!(paths(Binary, Fgk, "abb"), "- 0 01");
}

#[test]
fn vitter_sends_the_published_paths() {
    assert_eq!(
        paths(Binary, Vitter, FORTY),
        "- 1 0 00 111 11 101 110 001 101 10 00 000 1001 1111 111 01 00 1100 11101 \
         0111 101 110 00 111 0100 10101 11011 001 100 101 00 11100 00101 10011 1101 010 011 110 111"
    );
    assert_eq!(path_bits(Vitter, &symbols(FORTY)), 123);
    assert_eq!(path_bits(Vitter, &symbols("e eae de eabe eae dcf")), 46);
    assert_eq!(paths(Binary, Vitter, "abb"), "- 0 11");
}

#[test]
fn a_new_ternary_symbol_takes_the_dummy_or_splits_the_escape() {
    assert_eq!(paths(Ternary, Fgk, "abcc"), "- 00 00 0010");
    assert_eq!(paths(Ternary, Vitter, "abcc"), "- 00 00 1010");
}

#[test]
fn only_vitter_keeps_depth_monotone_in_rank() {
    let depths = |update| -> Vec<usize> {
        let (_, tree) = code(Binary, update, &symbols("abcdefaaa"));
        tree.leaves().map(|(_, depth)| depth).collect()
    };
    assert_eq!(depths(Fgk), [1, 3, 4, 4, 3, 4, 4]);
    assert!(depths(Vitter).is_sorted());
}

#[test]
fn the_tree_is_optimal_after_every_update_and_halving() {
    for (arity, update) in EVERY_KIND {
        for (alphabet, limit) in [
            (2, 8),
            (3, 12),
            (6, 25),
            (17, 68),
            (60, 400),
            (40, u64::MAX),
        ] {
            for text in texts(alphabet, 900, limit) {
                let mut tree = PlainTree::new(arity, update, alphabet.into());
                for symbol in text {
                    tree.update(symbol);
                    assert_optimal(&tree);
                    if tree.nodes[ROOT].weight == limit {
                        let halved = tree.weights().map(|(at, weight)| (at, weight.div_ceil(2)));
                        let halved: Vec<_> = halved.collect();
                        tree.halve();
                        assert!(tree.weights().eq(halved));
                        assert_optimal(&tree);
                    }
                }
            }
        }
    }
}

#[test]
fn the_deepest_trees_stay_optimal() {
    for (arity, update) in EVERY_KIND {
        let mut tree = PlainTree::new(arity, update, 64);
        for leaf in deepest_leaves(arity, 1 << 13) {
            for _ in 0..leaf.weight {
                tree.update(leaf.symbol);
                assert_optimal(&tree);
            }
        }
        let least_bits = if arity == Binary { 17 } else { 24 };
        assert!(tree.path(63).len >= least_bits, "{:?}", tree.path(63));
        for symbol in (0..64).rev().cycle().take(500) {
            tree.update(symbol);
            assert_optimal(&tree);
        }
    }
}

#[test]
fn path_bits_stay_within_the_published_bounds() {
    for (alphabet, len) in [(2, 1), (3, 4), (5, 12), (26, 100), (9, 3000), (200, 3000)] {
        for text in texts(alphabet, len, 3) {
            let (_, tree) = code(Binary, Vitter, &text);
            let fixed = huffman_cost(Binary, tree.weights().map(|(_, weight)| weight)) as i64;
            let (len, distinct) = (len as i64, tree.weights().count() as i64);

            let bounds = fixed - distinct + 1..=fixed + len - 2 * distinct + 1;
            assert!(bounds.contains(&path_bits(Vitter, &text)), "{text:?}");
            // FGK's bounds hold only for long, mixed texts.
            if len > 1000 && distinct > 1 {
                let bound = (2 * fixed + len - 4 * distinct + 2).min(fixed + 2 * len);
                assert!(path_bits(Fgk, &text) <= bound);
            }
        }
    }
}

#[test]
fn canonical_codewords_number_branches_then_leaves_from_the_lightest() {
    let weights = [(3, 9), (0, 4), (4, 3), (1, 3), (2, 2)];
    let mut tree = PlainVitter::new(Shape::new(6, 100));
    let leaves = weights.map(|(symbol, weight)| Leaf { symbol, weight });
    tree.rebuild(leaves.into_iter());
    let codewords = [3, 0, 4, 1, 2, 5].map(|symbol| show(tree.clone().encode(symbol)));
    assert_eq!(codewords, ["1", "011", "010", "001", "0001", "0000"]);
}

#[test]
fn a_tree_keeps_the_allocations_that_it_declares() {
    let addresses = |tree: &PlainTree| {
        (
            tree.nodes.as_ptr(),
            tree.parents.as_ptr(),
            tree.leaf_places.as_ptr(),
        )
    };
    for (arity, update) in EVERY_KIND {
        let (_, source) = code(arity, update, &(0..256).collect::<Vec<_>>());
        let mut tree = PlainTree::new(arity, update, 256);
        let before = addresses(&tree);
        tree.clone_from(&source);
        assert_eq!(tree.nodes(), source.nodes());
        tree.halve();
        tree.assert_invariants();
        assert_eq!(addresses(&tree), before);

        assert_eq!(tree.len, tree.nodes.len(), "room is left over");
        let held = size_of_val(&*tree.nodes)
            + size_of_val(&*tree.parents)
            + size_of_val(&*tree.leaf_places);
        assert_eq!(held, PlainTree::heap_bytes(arity, 256));
    }
}
