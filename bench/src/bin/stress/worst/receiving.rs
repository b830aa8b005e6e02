//! What an input costs a receiver that is warm, and how much it gives.

use anyhow::{Result, ensure};
use huffwire::{Config, Model, Receiver};

use super::{
    highest,
    inputs::{Input, Start},
};
use crate::{
    models::expansion_bound,
    report::{count, figure},
    system::least_nanos,
};

pub const EXPANSION_HEADINGS: &[&str] = &["typical", "worst", "the format's bound"];

pub const TIME_HEADINGS: &[&str] = &[
    "a wire byte: typical",
    "worst with no reset",
    "with resets",
    "with resets to a preset",
    "an output byte: typical",
    "worst",
];

/// The second half of an input, as a receiver took it.
pub struct Received {
    name: &'static str,
    start: Start,
    plain_bytes: f64,
    wire_bytes: f64,
    /// If it arrives all at once.
    nanos: f64,
    /// If it arrives a byte at a time.
    dripped_nanos: f64,
}

impl Received {
    /// `wire` holds each half of `input`.
    pub fn new(config: &Config, input: &Input, wire: &[Vec<u8>; 2], tries: usize) -> Result<Self> {
        let ([mut warm_up, wire], [_, messages]) =
            (wire.each_ref().map(Vec::as_slice), input.halves());
        let mut warm = Receiver::new(config);
        while warm.unpack(&mut warm_up)?.is_some() {}

        let in_pieces_of = |len| {
            least_nanos(&warm, tries, |receiver| {
                let mut expected = messages.iter();
                for mut piece in wire.chunks(len) {
                    while let Some(message) = receiver.unpack(&mut piece)? {
                        let is_intact = expected.next().is_some_and(|sent| sent == message);
                        ensure!(is_intact, "a message has changed");
                    }
                }
                ensure!(expected.len() == 0, "a message is lost");
                Ok(())
            })
        };
        Ok(Self {
            name: input.name,
            start: input.start,
            plain_bytes: messages.iter().map(|message| message.len() as f64).sum(),
            wire_bytes: wire.len() as f64,
            nanos: in_pieces_of(wire.len())?,
            dripped_nanos: in_pieces_of(1)?,
        })
    }
}

/// Typical data comes first in `all`.
pub fn expansion_cells(model: &Model, all: &[Received]) -> Result<[String; 3]> {
    let expansion = |each: &Received| each.plain_bytes / each.wire_bytes;
    let (most, name) = highest(all.iter().map(|each| (expansion(each), each.name)));
    let bound = expansion_bound(model);
    ensure!(
        bound.is_none_or(|bound| most <= bound as f64),
        "a wire byte of {name} gives {most} bytes, which the format should not allow"
    );
    Ok([
        figure(expansion(&all[0])),
        figure(most),
        bound.map(count).unwrap_or_default(),
    ])
}

/// Typical data comes first in `all`, and is taken to arrive at once.
pub fn time_cells(all: &[Received]) -> [String; 6] {
    let worst = |start, bytes: fn(&Received) -> f64| {
        let rivals = all
            .iter()
            .filter(|each| each.start == start && bytes(each) > 0.0);
        let time = |each: &Received| each.nanos.max(each.dripped_nanos) / bytes(each);
        let (nanos, name) = highest(rivals.map(|each| (time(each), each.name)));
        format!("{} ({name})", figure(nanos))
    };
    [
        figure(all[0].nanos / all[0].wire_bytes),
        worst(Start::GoesOn, |each| each.wire_bytes),
        worst(Start::Reset, |each| each.wire_bytes),
        worst(Start::ResetToPreset, |each| each.wire_bytes),
        figure(all[0].nanos / all[0].plain_bytes),
        worst(Start::GoesOn, |each| each.plain_bytes),
    ]
}
