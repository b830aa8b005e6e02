//! The fast trees, and the fast decoder of `history2`, behave as the plain ones.

use alloc::{vec, vec::Vec};
use core::iter;

use super::{Choices, script};
use crate::tree::{
    MAX_ALPHABET, MAX_LIMIT, Shape, Symbol,
    fgk::{self, FgkDecoder, FgkEncoder},
    plain::{PlainFgk, PlainVitter, assert_twins},
    vitter::{self, VitterDecoder, VitterEncoder},
};
use crate::{
    Model, bits::BitWriter, cpu::without_cpu_features, max_encoded_len,
    model::assert_history2_twins,
};

const VITTER_SLOTS: usize = vitter::slots(MAX_ALPHABET);
const FGK_SLOTS: usize = fgk::slots(MAX_ALPHABET);

/// Every symbol costs a walk over three whole trees.
const ENOUGH_SYMBOLS: usize = 4000;

pub(super) fn check(choices: &mut Choices<'_>) {
    let tree = choices.below(4);
    if tree == 3 {
        return check_history2(choices);
    }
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
        1 => without_cpu_features(vitter),
        _ => assert_twins::<FgkEncoder<FGK_SLOTS>, FgkDecoder<FGK_SLOTS>, PlainFgk>(
            shape, &symbols, garbage,
        ),
    }
}

/// Messages with no frame, so that damage goes on past their ends, and then garbage.
pub(super) fn check_history2(choices: &mut Choices<'_>) {
    let cap = choices.pick(&[1 << 10, 8 << 10, 64 << 10]);
    let model = Model::history2_with_max_window(cap).expect("the cap is a valid one");
    let mut encoder = model.encoder(choices.pick(&script::EFFORTS));
    let (mut wire, turns) = (Vec::new(), choices.below(32));
    for step in script::steps(choices, turns) {
        let mut buffer = vec![0; max_encoded_len(step.message.len())];
        let mut out = BitWriter::new(&mut buffer);
        encoder.encode(&step.message, &mut out);
        let len = out.bit_len().div_ceil(8);
        wire.extend(&buffer[..len]);
    }
    if choices.one_in(2) {
        choices.damage(&mut wire);
    }
    wire.extend(choices.rest());
    assert_history2_twins(cap, &wire);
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
