//! What an input costs each end, once its first half has warmed that end up.

use anyhow::{Result, ensure};
use huffwire::{Config, Receiver, Sender, max_encoded_len};

use super::inputs::{Input, Start};
use crate::system::{least_nanos, with_peak};

/// The second half of an input, as one end took it.
pub struct Cost {
    pub name: &'static str,
    pub has_resets: bool,
    pub plain_bytes: f64,
    pub wire_bytes: f64,
    pub nanos: f64,
}

impl Cost {
    /// Also returns each half on the wire. Fails if the sender holds more than its config states.
    pub fn to_send(config: &Config, input: &Input, tries: usize) -> Result<(Self, [Vec<u8>; 2])> {
        let halves = input.halves();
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

        let mut warm = Sender::new(config);
        let (outcome, peak) = with_peak(|| send(&mut warm, 0));
        outcome?;
        ensure!(
            peak <= config.sender_memory(),
            "a sender holds {peak} bytes"
        );
        let nanos = least_nanos(&warm, tries, |sender| send(sender, 1))?;
        let wire = [0, 1].map(|half| buffers[half][..lens[half]].to_vec());
        Ok((Self::new(input, &wire[1], nanos), wire))
    }

    /// The time is for `wire` all at once or a byte at a time, whichever is slower.
    pub fn to_receive(
        config: &Config,
        input: &Input,
        wire: &[Vec<u8>; 2],
        tries: usize,
    ) -> Result<Self> {
        let [mut warm_up, wire] = wire.each_ref().map(Vec::as_slice);
        let mut warm = Receiver::new(config);
        while warm.unpack(&mut warm_up)?.is_some() {}

        let in_pieces_of = |len| {
            least_nanos(&warm, tries, |receiver| {
                let mut expected = input.halves()[1].iter();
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
        let nanos = in_pieces_of(wire.len())?.max(in_pieces_of(1)?);
        Ok(Self::new(input, wire, nanos))
    }

    fn new(input: &Input, wire: &[u8], nanos: f64) -> Self {
        Self {
            name: input.name,
            has_resets: input.start != Start::GoesOn,
            plain_bytes: input.halves()[1].iter().map(Vec::len).sum::<usize>() as f64,
            wire_bytes: wire.len() as f64,
            nanos,
        }
    }
}
