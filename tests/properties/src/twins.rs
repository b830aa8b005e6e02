//! The fast trees, and the fast decoders of `history2` and `fields`, behave as the plain ones.

use std::iter;

use huffwire::{
    Model,
    internals::{
        MAX_ALPHABET, MAX_LIMIT, assert_fgk_twins, assert_fields_twins, assert_history2_twins,
        assert_vitter_twins, encode_unframed, without_cpu_features,
    },
};

use crate::{Choices, MODELS, script};

/// Every symbol costs a walk over three whole trees.
const ENOUGH_SYMBOLS: usize = 4000;

pub(crate) fn check(choices: &mut Choices<'_>) {
    let is_fields_alone = MODELS
        .iter()
        .all(|model| model.to_string().starts_with("fields"));
    let tree = match choices.below(5) {
        twin if twin == 4 || is_fields_alone => {
            check_fields(choices);
            return;
        }
        3 => return check_history2(choices),
        tree => tree,
    };
    let (alphabet, limit) = shape(choices);
    let garbage = choices.bytes(64);
    let symbols = symbols(alphabet, choices);

    let vitter = || assert_vitter_twins(alphabet, limit, &symbols, garbage);
    match tree {
        0 => vitter(),
        1 => without_cpu_features(vitter),
        _ => assert_fgk_twins(alphabet, limit, &symbols, garbage),
    }
}

pub(crate) fn check_history2(choices: &mut Choices<'_>) {
    let cap = choices.pick(&[1 << 10, 8 << 10, 64 << 10]);
    let model = Model::history2_with_max_window(cap).expect("the cap is a valid one");
    assert_history2_twins(cap, &wire(&model, choices));
}

/// Returns a bit for each kind of step that was read.
pub(crate) fn check_fields(choices: &mut Choices<'_>) -> u32 {
    let cap = choices.pick(&[1 << 10, 4 << 10, 64 << 10, 128 << 10]);
    let model = Model::fields_with_max_window(cap).expect("the cap is a valid one");
    let is_portable = choices.one_in(4);
    let wire = wire(&model, choices);
    let check = || assert_fields_twins(cap, &wire);
    if is_portable {
        without_cpu_features(check)
    } else {
        check()
    }
}

/// Messages with no frame, so that damage goes on past their ends, and then garbage.
fn wire(model: &Model, choices: &mut Choices<'_>) -> Vec<u8> {
    let (effort, turns) = (choices.pick(&script::EFFORTS), choices.below(32));
    let steps = script::steps(choices, turns).into_iter();
    let messages: Vec<_> = steps.map(|step| step.message).collect();
    let mut wire = encode_unframed(model, effort, &messages);
    if choices.one_in(2) {
        choices.damage(&mut wire);
    }
    wire.extend(choices.rest());
    wire
}

/// An alphabet, and the weight at which its tree is halved: mostly small ones that halve often.
fn shape(choices: &mut Choices<'_>) -> (usize, u16) {
    let largest = choices.pick(&[8, 40, 80, MAX_ALPHABET]);
    let alphabet = 2 + choices.below(largest - 1);
    let spare = choices.pick(&[0, 7, 255, usize::from(MAX_LIMIT) - 4 * alphabet]);
    (alphabet, (4 * alphabet + choices.below(spare + 1)) as u16)
}

/// Lone symbols; runs, which make a tree deep; and sweeps, which make ties.
fn symbols(alphabet: usize, choices: &mut Choices<'_>) -> Vec<u16> {
    let mut symbols = Vec::new();
    while !choices.is_empty() && symbols.len() < ENOUGH_SYMBOLS {
        let symbol = choices.below(alphabet) as u16;
        match choices.below(16) {
            14 => symbols.extend(iter::repeat_n(symbol, choices.byte().into())),
            15 => symbols.extend((symbol..alphabet as u16).take(choices.byte().into())),
            _ => symbols.push(symbol),
        }
    }
    symbols
}
