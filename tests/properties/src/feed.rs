//! A subscriber gets what was published, whatever it skips, and takes any bytes.

use huffwire::{
    Config, Error, Model,
    broadcast::{Publisher, Subscriber},
};

use crate::{Choices, script};

pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
    let mut publisher = Publisher::new(&config);
    let (mut wire, mut expected) = (publisher.join().to_vec(), Vec::new());
    let turns = choices.below(12);
    for (position, step) in (1..).zip(script::steps(choices, turns)) {
        if step.reset {
            publisher.forget();
        }
        let frame = publisher.publish(&step.message).unwrap();
        if step.cloned {
            wire.extend(publisher.join()); // In place of the frame.
        } else {
            wire.extend(frame);
            expected.push((position, step.message));
        }
    }
    assert!(read(&config, &wire, choices.cuts()) == (expected, Ok(())));

    choices.damage(&mut wire);
    let whole = read(&config, &wire, std::iter::repeat(usize::MAX));
    assert!(read(&config, &wire, choices.cuts()) == whole);
}

/// Each message after the position that follows it, and how the feed ends.
type Outcome = (Vec<(u64, Vec<u8>)>, Result<(), Error>);

fn read(config: &Config, mut wire: &[u8], mut cuts: impl Iterator<Item = usize>) -> Outcome {
    let (mut subscriber, mut messages) = (Subscriber::new(config), Vec::new());
    while !wire.is_empty() {
        let len = cuts.next().unwrap_or(usize::MAX).clamp(1, wire.len());
        let mut piece = wire.split_off(..len).unwrap();
        while let Ok(Some(message)) = subscriber.unpack(&mut piece) {
            let message = message.to_vec();
            messages.push((subscriber.position(), message));
        }
    }
    (messages, subscriber.finish())
}
