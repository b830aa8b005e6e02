//! Damage to a stream. Every trial decodes it from its first byte.

use anyhow::{Context, Result, ensure};
use huffwire::{Check, Config, Error, Model, Receiver, Sender};

use super::{
    Fate, Tally, flipped,
    padding::{odds, padding_len},
};
use huffwire_testkit::{pack, pack_stored, receive};

use crate::models::{YOUNG_MESSAGES, has_steps, typical};

const MESSAGES: usize = 16;

/// How far from the end are the message that is sent stored, and the one that opens with a reset.
const STORED: usize = 11;
const RESET: usize = 3;

pub fn damage(
    model: &Model,
    (check, bits): (Check, usize),
    seed: u64,
    tally: &mut Tally,
) -> Result<()> {
    let count = MESSAGES + usize::from(has_steps(model)) * YOUNG_MESSAGES;
    let messages: Vec<_> = typical(model, seed).take(count).collect();
    let stream = Stream::new(Config::new().model(model.clone()).check(check), &messages);
    // The same tokens with no check, and a receiver that keeps pace in them, to find the padding.
    let bare = Stream::new(stream.config.clone().check(Check::None), &messages);
    let mut probe = Receiver::new(&bare.config);

    for index in 0..count {
        let padding_len = |bytes: &[u8]| {
            padding_len(bytes, |mut bytes| {
                Ok(probe.clone().unpack(&mut bytes)?.is_some() && bytes.is_empty())
            })
            .context("a message ends elsewhere without its check")
        };
        let token_bits = 8 * bare.frame(index).len() - padding_len(bare.frame(index))?;
        let start = stream.starts[index];

        for len in 0..stream.frame(index).len() {
            stream.cut(index, len)?;
            tally.cuts += 1;
        }
        for bit in 0..8 * stream.frame(index).len() {
            let wire = flipped(&stream.wire, 8 * start + bit);
            let outcome = stream.replay(&wire, index);
            ensure!(
                outcome.intact >= index,
                "bit {bit} of message {index} costs an earlier message"
            );
            tally.count(outcome.fate);

            // The first message's check is 32 bits, whatever the setting.
            if let Some(end) = outcome.check_end
                && (bits > 0 && bit < token_bits && outcome.intact > 0)
            {
                tally.stake(|| {
                    let is_at_hand = outcome.intact == index;
                    let padding = is_at_hand.then(|| padding_len(&wire[start..end - bits / 8]));
                    Ok(padding.transpose()?.map(|padding| odds(padding + bits)))
                })?;
            }
        }
        probe.unpack(&mut bare.frame(index))?;
    }
    Ok(())
}

struct Stream<'a> {
    config: Config,
    messages: &'a [Vec<u8>],
    wire: Vec<u8>,
    /// Where each message starts on the wire, and where the last one ends.
    starts: Vec<usize>,
}

struct Outcome {
    fate: Fate,
    /// How many messages arrived as they were sent.
    intact: usize,
    /// Where on the wire the check ends that the next message failed, or wrongly passed.
    check_end: Option<usize>,
}

impl<'a> Stream<'a> {
    fn new(config: Config, messages: &'a [Vec<u8>]) -> Self {
        let (mut sender, mut wire, mut starts) = (Sender::new(&config), Vec::new(), vec![0]);
        for (index, message) in messages.iter().enumerate() {
            if index + RESET == messages.len() {
                sender.reset();
            }
            let pack = if index + STORED == messages.len() {
                pack_stored
            } else {
                pack
            };
            wire.extend(pack(&mut sender, message));
            starts.push(wire.len());
        }
        Self {
            config,
            messages,
            wire,
            starts,
        }
    }

    fn frame(&self, index: usize) -> &[u8] {
        &self.wire[self.starts[index]..self.starts[index + 1]]
    }

    /// Ends the stream `len` bytes into a message.
    fn cut(&self, index: usize, len: usize) -> Result<()> {
        let (received, end) = receive(&self.config, &self.wire[..self.starts[index] + len]);
        ensure!(
            received == self.messages[..index]
                && end.err() == (len > 0).then_some(Error::Truncated),
            "a cut {len} bytes into message {index} gives {} messages and {end:?}",
            received.len()
        );
        Ok(())
    }

    /// Gives a new receiver `wire` up to the end of the damaged message, and then the rest.
    fn replay(&self, wire: &[u8], damaged: usize) -> Outcome {
        let mut receiver = Receiver::new(&self.config);
        let (mut intact, mut if_refused) = (0, Fate::Fails);
        let pause = self.starts[damaged + 1];
        for (mut input, end) in [(&wire[..pause], pause), (&wire[pause..], wire.len())] {
            while let Some(message) = receiver.unpack(&mut input).transpose() {
                let (fate, is_at_check) = match message {
                    Ok(message)
                        if self
                            .messages
                            .get(intact)
                            .is_some_and(|sent| sent == message) =>
                    {
                        intact += 1;
                        continue;
                    }
                    Ok(_) => (Fate::Wrong, true),
                    Err(error) => (if_refused, matches!(error, Error::CheckFailed { .. })),
                };
                return Outcome {
                    fate,
                    intact,
                    check_end: is_at_check.then_some(end - input.len()),
                };
            }
            if intact <= damaged {
                if_refused = Fate::Waits;
            }
        }
        Outcome {
            fate: receiver.finish().map_or(if_refused, |()| Fate::Harmless),
            intact,
            check_end: None,
        }
    }
}
