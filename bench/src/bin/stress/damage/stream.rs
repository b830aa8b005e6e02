//! Damage to a stream. Every trial decodes it from its first byte.

use anyhow::{Result, ensure};
use huffwire::{Config, Error, Receiver, Sender};
use huffwire_testkit::{Feed, pack, pack_stored, receive};

use super::{Fate, Tally, flipped};

/// Enough that `fields` sends most of them field by field.
const MESSAGES: usize = 64;

/// How far from the end are the message that is sent stored, and the one that opens with a reset.
const STORED: usize = 11;
const RESET: usize = 3;

pub fn damage(config: &Config, feed: Feed, tally: &mut Tally) -> Result<()> {
    let messages: Vec<_> = feed.take(MESSAGES).collect();
    let stream = Stream::new(config.clone(), &messages);
    for index in 0..MESSAGES {
        let (start, end) = (stream.starts[index], stream.starts[index + 1]);
        for len in 0..end - start {
            stream.cut(index, len)?;
            tally.cuts += 1;
        }
        for bit in 8 * start..8 * end {
            let (fate, intact) = stream.replay(&flipped(&stream.wire, bit), index);
            ensure!(intact >= index, "bit {bit} costs an earlier message");
            tally.count(fate);
        }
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

    /// Gives a new receiver `wire` up to the end of the damaged message, and then the rest. Also
    /// returns how many messages arrived as they were sent.
    fn replay(&self, wire: &[u8], damaged: usize) -> (Fate, usize) {
        let mut receiver = Receiver::new(&self.config);
        let (mut intact, mut if_refused) = (0, Fate::Fails);
        let (head, rest) = wire.split_at(self.starts[damaged + 1]);
        for mut input in [head, rest] {
            while let Some(outcome) = receiver.unpack(&mut input).transpose() {
                let sent = self.messages.get(intact).map(Vec::as_slice);
                match outcome {
                    Ok(message) if Some(message) == sent => intact += 1,
                    Ok(_) => return (Fate::Wrong, intact),
                    Err(_) => return (if_refused, intact),
                }
            }
            if intact <= damaged {
                if_refused = Fate::Waits;
            }
        }
        (
            receiver.finish().map_or(if_refused, |()| Fate::Harmless),
            intact,
        )
    }
}
