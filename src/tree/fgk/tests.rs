//! The fast tree against the plain one.

use alloc::vec::Vec;

use super::*;
use crate::tree::{
    MAX_ALPHABET, MAX_LIMIT,
    plain::{
        Arity, PlainFgk, assert_twins,
        tests::{deepest_leaves, texts},
    },
};

fn assert_like_plain<const SLOTS: usize>(shape: Shape, text: &[Symbol]) {
    let mut garbage = [0; 48];
    fastrand::Rng::with_seed(text.len() as u64).fill(&mut garbage[..40]);
    assert_twins::<FgkEncoder<SLOTS>, FgkDecoder<SLOTS>, PlainFgk>(shape, text, &garbage);
}

#[test]
fn small_trees_match_the_plain_tree_across_many_halvings() {
    for alphabet in 2..=24 {
        let shape = Shape::new(alphabet, 4 * alphabet as u16 + alphabet as u16 % 3);
        for text in texts(shape.alphabet, 400, alphabet as u64) {
            assert_like_plain::<{ slots(24) }>(shape, &text);
        }
    }
}

#[test]
fn the_largest_alphabet_matches_the_plain_tree() {
    let shape = Shape::new(MAX_ALPHABET, 4 * MAX_ALPHABET as u16);
    for text in texts(shape.alphabet, 2000, 1) {
        assert_like_plain::<{ slots(MAX_ALPHABET) }>(shape, &text);
    }
}

#[test]
fn the_deepest_tree_matches_the_plain_tree_up_to_the_highest_limit() {
    let text: Vec<Symbol> = deepest_leaves(Arity::Binary, MAX_LIMIT)
        .into_iter()
        .flat_map(|leaf| core::iter::repeat_n(leaf.symbol, leaf.weight.into()))
        .chain((0..32).rev().cycle().take(6000))
        .collect();
    assert!(text.len() > MAX_LIMIT.into());
    assert_like_plain::<{ slots(32) }>(Shape::new(32, MAX_LIMIT), &text);
}

#[test]
fn a_shallow_leaf_never_overflows_the_spare_ancestors() {
    let text: Vec<Symbol> = (0..80_000).map(|at| Symbol::from(at % 64 == 0)).collect();
    assert_like_plain::<{ slots(2) }>(Shape::new(2, MAX_LIMIT), &text);
}

#[test]
fn each_end_of_a_byte_tree_fits_five_kib() {
    assert!(size_of::<FgkEncoder<{ slots(259) }>>() <= 5 << 10);
    assert!(size_of::<FgkDecoder<{ slots(259) }>>() <= 5 << 10);
}
