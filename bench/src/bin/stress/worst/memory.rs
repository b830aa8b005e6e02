//! The heap that an endless message can claim, and the stack that each end needs.

use anyhow::{Result, bail, ensure};
use huffwire::{Config, Error, Model, Receiver, Sender, max_encoded_len};

use super::{inputs::widest_cells, sending::EFFORTS};
use huffwire_testkit::{Kind, assorted, pack, trained};

use crate::{
    report::{count, figure, kib},
    system::{HEAP, stack_used, with_peak},
};

pub const HEADINGS: &[&str] = &[
    "wire bytes that pass the limit",
    "heap, KiB: receiver",
    "sender",
    "stack, KiB: receiver",
    "sender",
];

pub fn cells(model: &Model, sender_peak: usize, limit: usize) -> Result<Vec<String>> {
    let (wire_bytes, peak) = endless(model, limit)?;
    let [sender, receiver] = stack(model)?;
    let sizes = [peak, sender_peak, receiver, sender].map(|bytes| figure(kib(bytes)));
    Ok([count(wire_bytes)].into_iter().chain(sizes).collect())
}

/// Sends a message that is far over `limit`, a byte at a time. Returns the wire bytes that the
/// receiver took before it refused, and the most heap that it held.
fn endless(model: &Model, limit: usize) -> Result<(usize, usize)> {
    let config = Config::new().model(model.clone()).max_message_len(limit);
    let is_table = *model == Model::table();
    let period = if is_table { widest_cells() } else { vec![0] };
    let message = period.repeat(limit / 4 * 5 / period.len());
    let mut sender = Sender::new(&config.clone().max_message_len(usize::MAX));
    let wire = pack(&mut sender, &message);

    let (mut receiver, idle) = (Receiver::new(&config), HEAP.current_usage());
    let (taken, peak) = with_peak(|| {
        let mut bytes = wire.chunks(1);
        bytes.position(|mut byte| receiver.unpack(&mut byte) != Ok(None))
    });
    let (Some(taken), Err(Error::LimitExceeded { .. })) = (taken, receiver.finish()) else {
        bail!("an endless message is not refused for its length");
    };
    // A buffer that grows to the limit may be copied from one that is nearly as long.
    ensure!(
        peak <= config.receiver_memory() + 2 * limit,
        "an endless message claims {peak} bytes"
    );
    ensure!(HEAP.current_usage() == idle, "a failed receiver holds on");
    Ok((taken + 1, peak))
}

/// The most stack that a new sender and a new receiver use, with or without a preset, at any effort.
fn stack(model: &Model) -> Result<[usize; 2]> {
    let mut most = [0; 2];
    let models = [model.clone(), trained(model, Kind::Csv)];
    let configs =
        models.map(|model| EFFORTS.map(|effort| Config::new().model(model.clone()).effort(effort)));
    for config in configs.as_flattened() {
        let (mut sender, mut receiver) = (Sender::new(config), Receiver::new(config));
        let messages = assorted(48);
        for (index, message) in messages.iter().enumerate() {
            if index == messages.len() / 2 {
                sender.reset();
            }
            let mut buffer = vec![0; max_encoded_len(message.len())];
            let (len, sending) = stack_used(|| sender.pack(message, &mut buffer))?;
            let mut wire = &buffer[..len?];
            let (outcome, receiving) = stack_used(|| receiver.unpack(&mut wire).map(drop))?;
            outcome?;
            most = [most[0].max(sending), most[1].max(receiving)];
        }
    }
    Ok(most)
}
