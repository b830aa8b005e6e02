//! The fast tree against the plain one, with the CPU's kernel and without.

use alloc::vec::Vec;

use super::*;
use crate::cpu::without_kernel;
use crate::tree::{
    MAX_ALPHABET, MAX_LIMIT,
    plain::{
        Arity, PlainVitter, assert_twins,
        tests::{deepest_leaves, texts},
    },
};

fn assert_like_plain<const SLOTS: usize>(shape: Shape, text: &[Symbol]) {
    let garbage: Vec<u8> = core::iter::repeat_with({
        let mut rng = fastrand::Rng::with_seed(text.len() as u64);
        move || rng.u8(..) & rng.u8(..)
    })
    .take(48)
    .collect();
    let compare = || {
        assert_twins::<VitterEncoder<SLOTS>, VitterDecoder<SLOTS>, PlainVitter>(
            shape, text, &garbage,
        )
    };
    compare();
    assert_twins::<VitterEncoder<SLOTS, 16>, VitterDecoder<SLOTS, 16>, PlainVitter>(
        shape, text, &garbage,
    );
    without_kernel(compare);
}

#[test]
fn trees_about_the_size_of_the_crown_match_the_plain_tree_across_many_halvings() {
    for alphabet in [2, 3, 4, 7, 16, 30, 31, 32, 33, 40] {
        let shape = Shape::new(alphabet, 5 * alphabet as u16);
        for text in texts(shape.alphabet, 600, alphabet as u64) {
            assert_like_plain::<{ slots(40) }>(shape, &text);
        }
    }
}

#[test]
fn trees_that_fill_their_arrays_match_the_plain_tree() {
    for text in texts(MAX_ALPHABET as u16, 2000, 1) {
        assert_like_plain::<{ slots(MAX_ALPHABET) }>(Shape::new(MAX_ALPHABET, 1792), &text);
        assert_like_plain::<{ slots(2) }>(Shape::new(2, 8), &text[..100]);
    }
}

#[test]
fn the_deepest_tree_matches_the_plain_tree_at_the_highest_limit() {
    let mut text = Vec::new();
    for leaf in deepest_leaves(Arity::Binary, MAX_LIMIT) {
        text.resize(text.len() + usize::from(leaf.weight), leaf.symbol);
    }
    text.extend((0..32).rev().cycle().take(6000));
    assert!(text.len() > MAX_LIMIT.into());
    assert_like_plain::<{ slots(32) }>(Shape::new(32, MAX_LIMIT), &text);
}

#[test]
fn one_symbol_can_hold_nearly_all_of_the_highest_limit() {
    let text: Vec<Symbol> = (0..50_000).map(|at| Symbol::from(at == 40_000)).collect();
    assert_like_plain::<{ slots(3) }>(Shape::new(3, MAX_LIMIT), &text);
}

#[test]
fn code_len_is_what_the_next_encode_takes() {
    let mut tree = VitterEncoder::<{ slots(20) }>::new(Shape::new(20, 100));
    assert_eq!(tree.code_len(7), None);
    let [text, ..] = texts(20, 500, 3);
    for symbol in text {
        let expected = tree.code_len(symbol);
        let len = tree.encode(symbol).len;
        assert!(expected.is_none_or(|expected| expected == len));
    }
}
