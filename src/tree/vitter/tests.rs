//! The fast tree against the plain one, with the CPU's kernel and without; then that its
//! shortcuts are taken, which the bits cannot show.

use alloc::vec::Vec;
use core::iter;

use super::*;
use crate::{
    cpu::{self, without_cpu_features},
    tree::{
        MAX_ALPHABET, MAX_LIMIT,
        plain::{
            Arity, PlainVitter, assert_twins,
            tests::{deepest_leaves, texts},
        },
    },
};

fn assert_like_plain<const SLOTS: usize>(shape: Shape, text: &[Symbol]) {
    let garbage: Vec<u8> = iter::repeat_with({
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
    without_cpu_features(compare);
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
    let [text, ..] = texts(20, 500, 3);
    for symbol in text {
        let (is_seen, expected) = (!tree.unseen.contains(symbol), tree.code_len(symbol));
        assert_eq!(expected, is_seen.then_some(tree.encode(symbol).len));
    }
}

#[test]
fn a_tree_rebuilt_as_its_own_top_keeps_nothing_of_the_levels_below() {
    let leaves = deepest_leaves(Arity::Binary, MAX_LIMIT);
    let mut tree = VitterDecoder::<{ slots(32) }>::new(Shape::new(32, MAX_LIMIT));
    for len in (0..=leaves.len()).rev() {
        tree.rebuild(leaves[..len].iter().copied());
        tree.assert_invariants();
    }
}

/// Trees of many shapes and sizes.
fn varied_trees<const PATHS: usize>() -> impl Iterator<Item = VitterDecoder<{ slots(60) }, PATHS>> {
    let mut rng = fastrand::Rng::with_seed(4);
    (2..=60).map(move |symbols| {
        let skew = rng.u32(..9);
        let weight = || 1 + (rng.u16(..500) >> rng.u32(..=skew));
        let mut weights: Vec<u16> = iter::repeat_with(weight).take(symbols).collect();
        weights.sort_unstable();
        let leaves = (0..).zip(weights.into_iter().rev());
        let mut tree = VitterDecoder::new(Shape::new(60, MAX_LIMIT));
        tree.rebuild(leaves.map(|(symbol, weight)| Leaf { symbol, weight }));
        tree
    })
}

#[test]
fn the_kernel_takes_every_path_in_the_crown_on_which_no_node_moves() {
    fn check<const PATHS: usize>(reach: usize) {
        for Vitter { nodes, crown, .. } in varied_trees::<PATHS>() {
            let parent = |&at: &usize| (at / 2 != ROOT).then(|| nodes.inner_position(at / 2));
            // No climb asks about the escape or its sibling, which stand last.
            for start in 2 * ROOT..nodes.leaf_position(nodes.escape_rank() - 1) {
                let moves = iter::successors(Some(start), parent).any(|at| nodes.must_move(at));
                let expected = cpu::features().is_some() && start < reach && !moves;
                assert_eq!(crown.increment(nodes.clone().first_gaps(), start), expected);
            }
        }
    }
    check::<MAX_PATHS>(63);
    check::<16>(32);
}

#[test]
fn the_receivers_table_gives_the_least_depth_of_each_prefix() {
    for tree in varied_trees::<MAX_PATHS>() {
        for prefix in 0..=255 {
            // Ones lead to the shallowest leaf.
            let word = prefix << 56 | u64::MAX >> 8;
            let rank = |depth| tree.levels.rank(leading(word, depth as u32), depth);
            let depth = (0..levels::LEVELS).find(|&depth| rank(depth).is_some());
            assert_eq!(Some(tree.lookup.least_depth(word)), depth);
        }
    }
}

#[test]
fn only_a_slide_to_another_level_asks_for_a_recount() {
    for Vitter { nodes, levels, .. } in varied_trees::<MAX_PATHS>() {
        let mut depths = alloc::vec![0; 2 * ROOT];
        for &parent in &nodes.inner_positions()[ROOT..] {
            depths.extend([depths[usize::from(parent)] + 1; 2]);
        }
        for from in 2 * ROOT..depths.len() {
            for to in 2 * ROOT..from {
                assert_eq!(
                    levels.one_begins_between(to, from),
                    depths[to] != depths[from]
                );
            }
        }
    }
}
