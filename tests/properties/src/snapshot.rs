//! Snapshots are exact, and none builds an invalid end.

use huffwire::{
    Config, Error, Model, Receiver, Sender,
    internals::{exact_states, seal_snapshot, snapshot_body},
};

use crate::{
    Choices,
    script::{self, Step},
};

pub(crate) fn check_resuming(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
    let pauses = choices.cuts();
    assert_resumes(&config, &script::steps(choices, 48), pauses);
}

/// Before each step, puts one end or neither through a snapshot or parks it, as `pauses` says. The
/// other end runs on, and so does a second receiver that is never disturbed.
pub(crate) fn assert_resumes(config: &Config, steps: &[Step], pauses: impl Iterator<Item = usize>) {
    let mut sender = Sender::new(config);
    let (mut receiver, mut witness) = (Receiver::new(config), Receiver::new(config));
    for ((at, step), pause) in steps.iter().enumerate().zip(pauses) {
        if step.reset {
            sender.reset();
        }
        let before = (sender.stats(), receiver.stats());
        match pause {
            1 => sender = Sender::restore(config, &sender.snapshot().unwrap()).unwrap(),
            2 => receiver = Receiver::restore(config, &receiver.snapshot().unwrap()).unwrap(),
            3 => sender.park(),
            4 => receiver.park(),
            _ => {}
        }
        assert_eq!((sender.stats(), receiver.stats()), before);

        // The reset has been asked for already, and must have lasted.
        let wire = Step {
            reset: false,
            ..step.clone()
        }
        .send(&mut sender, 0);
        for end in [&mut receiver, &mut witness] {
            let received = end.unpack_frame(&wire);
            assert!(received == Ok(&step.message), "message {at}: {config:?}");
        }
        assert_eq!(
            sender.stats().resets,
            before.0.resets + u64::from(step.reset)
        );
    }
    assert_alike(&sender, &witness);
    assert!(receiver.snapshot() == witness.snapshot(), "{config:?}");
}

pub(crate) fn check_altered(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
    let mut sender = Sender::new(&config);
    let turns = choices.below(6);
    for step in script::steps(choices, turns) {
        step.send(&mut sender, 0);
    }
    let mut snapshot = sender.snapshot().unwrap();
    if choices.one_in(8) {
        let whole = snapshot.clone();
        choices.damage(&mut snapshot);
        assert_eq!(
            Sender::restore(&config, &snapshot).is_ok(),
            snapshot == whole
        );
        return;
    }

    // A fresh checksum takes the damage through to the model's own loader.
    let mut body = snapshot_body(&snapshot).to_vec();
    choices.damage(&mut body);
    let mut sender = match Sender::restore(&config, &seal_snapshot(&body)) {
        Ok(sender) => sender,
        Err(error) => return assert_ne!(error, Error::SnapshotDamaged),
    };
    body[0] = 1; // The same record, as a receiver's.
    let mut receiver = Receiver::restore(&config, &seal_snapshot(&body)).unwrap();
    for step in script::steps(choices, 6) {
        let wire = step.send(&mut sender, 0);
        assert!(
            receiver.unpack_frame(&wire) == Ok(&step.message),
            "{config:?}"
        );
        assert_alike(&sender, &receiver);
        if step.cloned {
            sender.park();
            receiver.park();
        }
    }

    // Whatever state a peer leads a receiver to can be saved too, with nothing lost.
    let (mut garbage, mut witness) = (choices.rest(), receiver.clone());
    loop {
        let expected = witness.unpack(&mut { garbage });
        assert!(receiver.unpack(&mut garbage) == expected, "{config:?}");
        let Ok(Some(_)) = expected else { return };
        let snapshot = receiver.snapshot().unwrap();
        receiver = Receiver::restore(&config, &snapshot).unwrap();
        assert!(receiver.snapshot() == Ok(snapshot), "{config:?}");
    }
}

fn assert_alike(sender: &Sender, receiver: &Receiver) {
    let [sending, receiving] = exact_states(sender, receiver);
    assert!(sending == receiving, "out of step: {sender:?}");
    assert_eq!(sender.stats(), receiver.stats());
}
