//! A receiver takes any bytes.

use std::iter;

use huffwire::{
    Config, Error, Model, Receiver, Sender,
    internals::{assert_decodes_within, receiver_state, without_cpu_features},
};

use crate::{Choices, script, sync::pieces};

/// Garbage goes further after a good stream has filled the trees, so one comes first.
pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let model = script::maybe_trained(model, choices);
    let config = script::config_of(&model, choices);
    let limit = choices.pick(&[1 << 16, 1 << 16, 1 << 16, 700, 60, 1, 0]);
    let (cuts, turns) = (choices.cuts(), choices.below(8));
    let steps = script::steps(choices, turns);

    let mut sender = Sender::new(&config);
    let (mut wire, mut ends) = (Vec::new(), Vec::new());
    for step in &steps {
        wire.extend(step.send(&mut sender, 0));
        ends.push(wire.len());
    }
    let intact_len = if choices.one_in(2) {
        choices.damage(&mut wire)
    } else {
        wire.len()
    };
    let garbage = choices.rest();
    wire.extend(garbage);

    let config = config.max_message_len(limit);
    let whole = receive(&config, &wire, iter::once(wire.len()));
    let cut = receive(&config, &wire, cuts);
    let is_within_limit = whole.0.iter().all(|message| message.len() <= limit);
    assert!(is_within_limit, "{config:?}");
    assert_eq!(whole.1, cut.1, "the cuts changed the error: {config:?}");
    assert!(whole == cut, "the cuts changed a message: {config:?}");
    let portable = without_cpu_features(|| receive(&config, &wire, iter::once(wire.len())));
    assert!(whole == portable, "the kernel made a change: {config:?}");

    let intact = steps
        .iter()
        .zip(ends)
        .take_while(|(_, end)| *end <= intact_len);
    for (at, (step, _)) in intact.enumerate() {
        if step.message.len() > limit {
            let is_refused =
                matches!(whole.1, Err(Error::LimitExceeded { limit: named, .. }) if named == limit);
            assert!(is_refused, "{config:?}");
            assert_eq!(whole.0.len(), at, "{config:?}");
            break;
        }
        let is_delivered = whole.0.get(at) == Some(&step.message);
        assert!(is_delivered, "good message {at} was lost: {config:?}");
    }

    assert_decodes_within(limit, &model, garbage);
}

/// The messages in `wire`, and how it ends.
fn receive(
    config: &Config,
    wire: &[u8],
    cuts: impl Iterator<Item = usize>,
) -> (Vec<Vec<u8>>, Result<(), Error>) {
    let mut receiver = Receiver::new(config);
    let mut messages = Vec::new();
    for mut piece in pieces(wire, cuts) {
        loop {
            match receiver.unpack(&mut piece) {
                Ok(Some(message)) => {
                    messages.push(message.to_vec());
                    assert!(messages.len() <= wire.len(), "a message took no input");
                }
                Ok(None) => break,
                Err(error) => {
                    assert_eq!(receiver.unpack(&mut &wire[..]), Err(error));
                    assert_eq!(receiver.finish(), Err(error));
                    return (messages, Err(error));
                }
            }
        }
    }
    if !receiver.is_mid_message() {
        // Saving a state checks its invariants.
        receiver_state(&receiver);
    }
    (messages, receiver.finish())
}
