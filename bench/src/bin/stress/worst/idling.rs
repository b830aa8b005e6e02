//! What no sender writes under `fields`: empty messages in which pauses and steps take turns.

use super::{
    inputs::{Input, Start},
    seesaw::{END, Forger},
};

const PAUSE: usize = 16 * 94;

/// The inputs, each with its two halves on the wire and no check.
pub fn forged(len: usize) -> [(Input, [Vec<u8>; 2]); 2] {
    // New trees send each byte of a step as it is. A tree of one step sends it as 1 twice, and then as 0.
    let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:08b}")).collect();
    let jump_and_leave = |turn| match turn {
        0 => escaped(&[0, 2 * 4, 0, 1, 0, 2 * 18]),
        1 | 2 => "11".into(),
        _ => "00".into(),
    };
    [
        idle("forged forgets", len / 64, |_| escaped(&[0, 2 * 19])),
        idle("forged idle steps", len / 8, jump_and_leave),
    ]
}

/// Each half has a message that is as short as a pause allows or empty, and then an empty one of so many
/// `turns`: a pause, and the bits of its `steps`.
fn idle(
    name: &'static str,
    turns: usize,
    steps: impl Fn(usize) -> String,
) -> (Input, [Vec<u8>; 2]) {
    let mut forger = Forger::new();
    let wire = [0, 1].map(|half| {
        if half == 0 {
            // A literal zero, and a match of 16 more.
            forger.command(true, 32 * 15 + 1, 1);
            forger.bits += "00000000";
        }
        forger.command(half == 1, END, 0);
        let first = forger.take_bytes();
        for turn in half * turns..(half + 1) * turns {
            forger.command(true, PAUSE, 0);
            forger.bits += &steps(turn);
        }
        forger.command(true, END, 0);
        [first, forger.take_bytes()].concat()
    });
    let messages = vec![vec![0; 17], vec![], vec![], vec![]];
    (Input::new(name, messages, Start::GoesOn), wire)
}
