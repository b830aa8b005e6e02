//! A subscriber gets what was published, whatever it skips, and takes any bytes.

use huffwire::{
    Config, Error, Model,
    broadcast::{Fanout, Subscriber},
};

use crate::{Choices, script};

pub(crate) fn check(model: &Model, choices: &mut Choices<'_>) {
    let config = script::config(model, choices);
    let mut feed = [Fanout::new, Fanout::public][choices.below(2)](&config);
    let ((mut seat, mut wire), mut expected) = (feed.join(), Vec::new());
    let turns = choices.below(12);
    for (position, step) in (1..).zip(script::steps(choices, turns)) {
        if step.reset {
            feed.forget();
        }
        if choices.below(2) == 0 {
            _ = feed.join(); // Someone else.
        }
        let frames = feed.publish(&step.message).unwrap();
        if step.cloned {
            let opening; // In place of the frame.
            (seat, opening) = feed.join();
            wire.extend(opening);
        } else {
            wire.extend(frames.get(seat));
            expected.push((position, step.message));
        }
    }
    wire.extend(feed.finish());
    assert!(read(&config, &wire, choices.cuts()) == (expected, Ok(())));

    choices.damage(&mut wire);
    let whole = read(&config, &wire, std::iter::repeat(usize::MAX));
    assert!(read(&config, &wire, choices.cuts()) == whole);
}

/// Each message after the position that follows it, and how the feed ends.
type Outcome = (Vec<(u64, Vec<u8>)>, Result<(), Error>);

fn read(config: &Config, mut wire: &[u8], mut cuts: impl Iterator<Item = usize>) -> Outcome {
    let (mut subscriber, mut messages) = (Subscriber::new(config).allow_gaps(), Vec::new());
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
