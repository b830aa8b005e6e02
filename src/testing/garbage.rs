//! A receiver takes any bytes.

use alloc::vec::Vec;
use core::iter;

use super::{
    Choices, script,
    sync::{checked, pieces},
};
use crate::{
    Config, Error, Model, Receiver, Sender,
    bits::BitReader,
    cpu::without_cpu_features,
    model::{Control, Output},
};

/// Garbage goes further after a good stream has filled the trees, so one comes first.
pub(super) fn check(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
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
            assert_eq!(whole.1, Err(Error::LimitExceeded { limit }), "{config:?}");
            assert_eq!(whole.0.len(), at, "{config:?}");
            break;
        }
        let is_delivered = whole.0.get(at) == Some(&step.message);
        assert!(is_delivered, "good message {at} was lost: {config:?}");
    }

    decode_unframed(&config.model, garbage, limit);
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
                    assert!(message.len() <= config.max_message_len, "{config:?}");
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
    if let Some(state) = receiver.state().filter(|_| !receiver.is_mid_message()) {
        checked(state);
    }
    (messages, receiver.finish())
}

/// Gives `garbage` to the model alone, where no padding or check stops it at a message's end.
fn decode_unframed(model: &Model, garbage: &[u8], limit: usize) {
    const ENOUGH_MESSAGES: usize = 64;

    let mut decoder = model.decoder();
    let (mut input, mut out) = (BitReader::new(garbage, 0), Output::new(16, limit));
    for _ in 0..ENOUGH_MESSAGES {
        match decoder.decode(&mut input, &mut out) {
            Ok(Control::Reset) => model.restart_decoder(&mut decoder),
            Ok(Control::End | Control::Stored) => _ = checked(&*decoder),
            Err(_) => return,
        }
        assert!(out.as_slice().len() <= limit, "{model}");
        out.clear();
    }
}
