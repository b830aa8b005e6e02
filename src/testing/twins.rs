//! The fast trees behave as the plain ones.

use alloc::vec::Vec;
use core::iter;

use super::Choices;
use crate::cpu::without_kernel;
use crate::tree::{
    MAX_ALPHABET, MAX_LIMIT, Shape, Symbol,
    fgk::{self, FgkDecoder, FgkEncoder},
    plain::{PlainFgk, PlainVitter, assert_twins},
    vitter::{self, VitterDecoder, VitterEncoder},
};

const VITTER_SLOTS: usize = vitter::slots(MAX_ALPHABET);
const FGK_SLOTS: usize = fgk::slots(MAX_ALPHABET);

/// Every symbol costs a walk over three whole trees.
const ENOUGH_SYMBOLS: usize = 4000;

pub(super) fn check(choices: &mut Choices<'_>) {
    let tree = choices.below(3);
    let shape = shape(choices);
    let garbage = choices.bytes(64);
    let symbols = symbols(shape, choices);

    let vitter = || {
        assert_twins::<VitterEncoder<VITTER_SLOTS>, VitterDecoder<VITTER_SLOTS>, PlainVitter>(
            shape, &symbols, garbage,
        );
    };
    match tree {
        0 => vitter(),
        1 => without_kernel(vitter),
        _ => assert_twins::<FgkEncoder<FGK_SLOTS>, FgkDecoder<FGK_SLOTS>, PlainFgk>(
            shape, &symbols, garbage,
        ),
    }
}

/// Any shape, but mostly small ones that halve often.
fn shape(choices: &mut Choices<'_>) -> Shape {
    let largest = choices.pick(&[8, 40, 80, MAX_ALPHABET]);
    let alphabet = 2 + choices.below(largest - 1);
    let spare = choices.pick(&[0, 7, 255, usize::from(MAX_LIMIT) - 4 * alphabet]);
    Shape::new(alphabet, (4 * alphabet + choices.below(spare + 1)) as u16)
}

/// Lone symbols; runs, which make a tree deep; and sweeps, which make ties.
fn symbols(shape: Shape, choices: &mut Choices<'_>) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    while !choices.is_empty() && symbols.len() < ENOUGH_SYMBOLS {
        let symbol = choices.below(shape.alphabet.into()) as Symbol;
        match choices.below(16) {
            14 => symbols.extend(iter::repeat_n(symbol, choices.byte().into())),
            15 => symbols.extend((symbol..shape.alphabet).take(choices.byte().into())),
            _ => symbols.push(symbol),
        }
    }
    symbols
}
