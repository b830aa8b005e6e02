//! Both ends stay in step.

use huffwire::{
    Config, Effort, Model, Receiver, Sender,
    internals::{receiver_state, seal_state, sender_state, without_cpu_features},
};

use crate::{
    Choices,
    script::{self, Step},
};

pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
    let cuts = choices.cuts();
    assert_in_step(model, &config, &script::steps(choices, 64), cuts);
}

/// Sends `steps` over a wire that arrives in pieces as long as `cuts` says.
pub(crate) fn assert_in_step(
    model: &Model,
    config: &Config,
    steps: &[Step],
    cuts: impl Iterator<Item = usize>,
) {
    // The longest message is exactly at the limit.
    let longest = steps.iter().map(|step| step.message.len()).max();
    let config = &config.clone().max_message_len(longest.unwrap_or(0));

    let sent = send(config, steps);
    let wire: Vec<u8> = sent.iter().flat_map(|sent| &sent.wire).copied().collect();
    let mut expected = steps.iter().zip(&sent).enumerate();
    // A receiver need not know the sender's effort.
    let mut receiver = Receiver::new(&config.clone().effort(Effort::Fast));
    let mut due = 0;
    for mut piece in pieces(&wire, cuts) {
        while let Some(message) = receiver.unpack(&mut piece).expect("the wire is whole") {
            let (at, (step, sent)) = expected.next().expect("no more arrive than were sent");
            assert!(message == step.message, "message {at} differs: {config:?}");
            let state = receiver_state(&receiver).expect("it is in use");
            assert!(state == sent.state, "out of step after {at}: {config:?}");
            due += sent.wire.len() as u64;
            assert_eq!(receiver.stats().wire_bytes, due, "message {at}: {config:?}");
            if step.cloned {
                receiver = receiver.clone();
            }
        }
        assert!(piece.is_empty(), "input was left over: {config:?}");
    }
    assert!(expected.next().is_none(), "a message is late: {config:?}");
    assert_eq!(receiver.finish(), Ok(()));

    without_cpu_features(|| {
        let mut sender = Sender::new(config);
        for (at, (step, sent)) in steps.iter().zip(&sent).enumerate() {
            assert!(
                step.send(&mut sender, 0) == sent.wire,
                "the kernel, a clone or the buffer's contents changed message {at}: {config:?}"
            );
        }
        assert_eq!(sender.stats(), receiver.stats());
    });
    if let Some(last) = sent.last() {
        // Any state that a stream reaches could be a preset.
        let loaded = Model::from_preset(&seal_state(model, &last.state));
        assert_eq!(loaded.err(), None, "{model}");
    }
}

/// One message on the wire, and the sender's state after it.
struct Sent {
    wire: Vec<u8>,
    state: Vec<u8>,
}

fn send(config: &Config, steps: &[Step]) -> Vec<Sent> {
    let mut sender = Sender::new(config);
    let sent = steps.iter().map(|step| {
        if step.cloned {
            sender = sender.clone();
        }
        Sent {
            wire: step.send(&mut sender, 0xFF),
            state: sender_state(&sender).expect("it is in use"),
        }
    });
    sent.collect()
}

pub(crate) fn pieces(
    mut wire: &[u8],
    cuts: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &[u8]> {
    cuts.map_while(move |len| {
        let piece = wire.split_off(..len.min(wire.len()))?;
        (!piece.is_empty()).then_some(piece)
    })
}
