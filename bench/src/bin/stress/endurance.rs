//! One connection for more bytes than 32 bits can count.
//!
//! A round of messages is sent again and again. The trees and the check's chain are in another
//! state each time.

use std::mem;

use anyhow::{Context, Result, ensure};
use huffwire::{Config, Model, Receiver, Sender, max_encoded_len};

use crate::{
    Options,
    models::{tide, typical},
    report::{Table, count, figure, heading, kib},
    system::{HEAP, with_peak},
};

/// How far back the round's far repeats lie, which makes a window grow to the default cap.
const REACH: usize = 32 << 10;

pub fn run(options: &Options) -> Result<()> {
    heading("Endurance");
    let headings = [
        "messages",
        "bytes",
        "resizes of the window",
        "peak heap, KiB",
    ];
    let mut table = Table::new("model", headings);
    for model in &options.models {
        let cells = endure(model, options.either(1 << 32, 1 << 22));
        table.row(model, cells.with_context(|| model.to_string())?);
    }
    table.print();
    Ok(())
}

/// Sends more than `goal` bytes. Fails if the ends hold more than their config states.
fn endure(model: &Model, goal: usize) -> Result<[String; 4]> {
    let round: Vec<_> = typical(model, 2).take(1000).chain(tide(REACH, 1)).collect();
    let round_len: usize = round.iter().map(Vec::len).sum();
    let rounds = goal / round_len + 1;
    let longest = round.iter().map(Vec::len).max().unwrap_or(0);
    let mut buffer = vec![0; max_encoded_len(longest)];

    let config = Config::new().model(model.clone());
    let idle_heap = HEAP.current_usage();
    let (mut sender, mut receiver) = (Sender::new(&config), Receiver::new(&config));
    let (mut window, mut resizes) = (0, 0);
    let (outcome, peak) = with_peak(|| {
        for message in round.iter().cycle().take(rounds * round.len()) {
            let len = sender.pack(message, &mut buffer)?;
            let mut wire = &buffer[..len];
            ensure!(
                receiver.unpack(&mut wire)? == Some(message) && wire.is_empty(),
                "message {} does not come back",
                sender.stats().messages
            );
            let before = mem::replace(&mut window, receiver.stats().window_bytes);
            resizes += usize::from(before != 0 && before != window);
        }
        Ok(())
    });
    outcome?;

    let stats = receiver.stats();
    ensure!(
        stats == sender.stats() && stats.plain_bytes == (rounds * round_len) as u64,
        "the counters are wrong: {stats:?}"
    );
    let stated = config.sender_memory() + config.receiver_memory();
    ensure!(peak <= stated, "the ends held {peak} bytes, not {stated}");
    drop((sender, receiver));
    ensure!(HEAP.current_usage() == idle_heap, "the heap leaks");
    Ok([
        count(stats.messages as usize),
        count(rounds * round_len),
        count(resizes),
        figure(kib(peak)),
    ])
}
