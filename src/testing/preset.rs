//! No preset builds an invalid state.

use alloc::{string::ToString, vec::Vec};

use super::{
    Choices,
    script::{self, EFFORTS},
    sync::{assert_in_step, checked},
};
use crate::{Config, Model, model::seal_preset, serial::put_bytes};

pub(super) fn check(model: &Model, choices: &mut Choices<'_>) {
    let preset = match choices.below(8) {
        0 => choices.rest().to_vec(),
        1 => seal_preset(choices.bytes(256)),
        2 => seal(model, choices.bytes(4096)),
        3 => {
            let mut preset = seal(model, &trained_state(model, choices));
            choices.damage(&mut preset);
            preset
        }
        // A fresh checksum takes the damage through to the model's own loader.
        _ => {
            let mut state = trained_state(model, choices);
            choices.damage(&mut state);
            seal(model, &state)
        }
    };
    let Ok(model) = Model::from_preset(&preset) else {
        return;
    };

    let effort = choices.pick(&EFFORTS);
    let is_alike = checked(&*model.encoder(effort)) == checked(&*model.decoder());
    assert!(is_alike, "the ends of {model} load different states");
    let (config, cuts) = (Config::new().model(model).effort(effort), choices.cuts());
    assert_in_step(&config, &script::steps(choices, 6), cuts);
}

fn trained_state(model: &Model, choices: &mut Choices<'_>) -> Vec<u8> {
    checked(&*script::trained(model, choices).decoder())
}

fn seal(model: &Model, state: &[u8]) -> Vec<u8> {
    let mut body = Vec::new();
    put_bytes(&mut body, model.name().to_string().as_bytes());
    body.extend(state);
    seal_preset(&body)
}
