//! No preset builds an invalid state.

use huffwire::{
    Config, Effort, Model,
    internals::{initial_states, seal_preset, seal_state},
};

use crate::{
    Choices,
    script::{self, EFFORTS},
    sync::assert_in_step,
};

pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let preset = match choices.below(8) {
        0 => choices.rest().to_vec(),
        1 => seal_preset(choices.bytes(256)),
        2 => seal_state(model, choices.bytes(4096)),
        3 => {
            let mut preset = seal_state(model, &trained_state(model, choices));
            choices.damage(&mut preset);
            preset
        }
        // A fresh checksum takes the damage through to the model's own loader.
        _ => {
            let mut state = trained_state(model, choices);
            choices.damage(&mut state);
            seal_state(model, &state)
        }
    };
    let Ok(model) = Model::from_preset(&preset) else {
        return;
    };

    let effort = choices.pick(&EFFORTS);
    let [sending, receiving] = initial_states(&model, effort);
    assert!(
        sending == receiving,
        "the ends of {model} load different states"
    );
    let (config, cuts) = (
        Config::new().model(model.clone()).effort(effort),
        choices.cuts(),
    );
    assert_in_step(&model, &config, &script::steps(choices, 6), cuts);
}

fn trained_state(model: &Model, choices: &mut Choices<'_>) -> Vec<u8> {
    let [state, _] = initial_states(&script::trained(model, choices), Effort::Fast);
    state
}
