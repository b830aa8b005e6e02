//! What an idle end holds when it is parked, and what parking costs.

use anyhow::Result;
use huffwire::{Config, Receiver, Sender};

use crate::{
    data::{Data, Stream},
    heap,
    race::{best_time, means},
    report::{Table, figure, heading, kib},
};

pub fn run(data: &Data, rounds: usize) -> Result<()> {
    heading("Parking");
    let columns = [
        "sender, KiB",
        "receiver, KiB",
        "µs to wake a sender and park it",
    ];
    let mut table = Table::new("parked", columns);
    for (group, streams) in data.groups() {
        table.row(
            group,
            means(streams, |stream| measure(stream, rounds))?.map(figure),
        );
    }
    table.print();
    Ok(())
}

fn measure(stream: &Stream, rounds: usize) -> Result<[f64; 3]> {
    let (mut sender, mut receiver) = (Sender::new(&Config::new()), Receiver::new(&Config::new()));
    for message in &stream.messages {
        receiver.unpack_frame(&sender.pack_to_vec(message)?)?;
    }
    sender.park();
    receiver.park();
    let time = best_time(rounds, || {
        let mut sender = sender.clone();
        sender.pack_to_vec(&stream.messages[0])?;
        sender.park();
        Ok(())
    })?;
    Ok([
        held_kib(sender),
        held_kib(receiver),
        time.as_secs_f64() * 1e6,
    ])
}

fn held_kib<T>(value: T) -> f64 {
    kib(size_of::<T>() + heap::freed_by(|| drop(value)))
}
