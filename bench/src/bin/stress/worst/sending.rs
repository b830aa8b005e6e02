//! What an input costs a sender that is warm.

use anyhow::{Result, ensure};
use huffwire::{Config, Effort, Sender, max_encoded_len};

use super::{
    highest,
    inputs::{Input, LONG, Start},
};
use crate::{
    report::figure,
    system::{least_nanos, with_peak},
};

pub const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

pub const HEADINGS: &[&str] = &["typical", "worst in long messages", "worst in any"];

/// An input as a sender sent it at one effort.
pub struct Sent {
    name: &'static str,
    effort: Effort,
    mean_message_len: usize,
    /// For an input byte; `None` if the time goes on resets, or on messages with no bytes.
    nanos: Option<f64>,
    /// Of each half.
    pub wire: [Vec<u8>; 2],
    /// The most heap that the sender held.
    pub peak: usize,
}

impl Sent {
    pub fn new(config: &Config, effort: Effort, input: &Input, tries: usize) -> Result<Self> {
        let (config, halves) = (config.clone().effort(effort), input.halves());
        let room = |half: &[Vec<u8>]| half.iter().map(|each| max_encoded_len(each.len())).sum();
        let mut buffers = halves.map(|half| vec![0; room(half)]);
        let mut lens = [0; 2];
        let mut send = |sender: &mut Sender, half: usize| {
            lens[half] = 0;
            for message in halves[half] {
                if input.start != Start::GoesOn {
                    sender.reset();
                }
                lens[half] += sender.pack(message, &mut buffers[half][lens[half]..])?;
            }
            Ok(())
        };

        let mut warm = Sender::new(&config);
        let (outcome, peak) = with_peak(|| send(&mut warm, 0));
        outcome?;
        ensure!(
            peak <= config.sender_memory(),
            "a sender holds {peak} bytes, which is more than its config states"
        );
        let nanos = least_nanos(&warm, tries, |sender| send(sender, 1))?;
        let plain_bytes: usize = halves[1].iter().map(Vec::len).sum();
        Ok(Self {
            name: input.name,
            effort,
            mean_message_len: plain_bytes / halves[1].len(),
            nanos: (input.start == Start::GoesOn && plain_bytes > 0)
                .then(|| nanos / plain_bytes as f64),
            wire: [0, 1].map(|half| buffers[half][..lens[half]].to_vec()),
            peak,
        })
    }
}

/// Typical data comes first in `all`.
pub fn cells(all: &[Sent]) -> [String; 3] {
    let worst = |all: &[Sent], min_message_len: usize| {
        EFFORTS.map(|effort| {
            let rivals = all
                .iter()
                .filter(|sent| sent.effort == effort && sent.mean_message_len >= min_message_len);
            highest(rivals.filter_map(|sent| Some((sent.nanos?, sent.name))))
        })
    };
    let times = |worst: [(f64, &str); 3]| worst.map(|(nanos, _)| figure(nanos)).join(" / ");
    // Only the slowest of the three inputs is named.
    let named = |worst| format!("{} ({})", times(worst), highest(worst).1);
    [
        times(worst(&all[..EFFORTS.len()], 0)),
        named(worst(all, LONG / 2)),
        named(worst(all, 0)),
    ]
}
