//! Damage to `Datagram` packets, from a preset.

use anyhow::{Context, Result, ensure};
use huffwire::{Check, Config, Datagram, Error, Model};

use super::{
    Fate, Tally, flipped,
    padding::{odds, padding_len},
};
use huffwire_testkit::packet;

use crate::models::typical;

const SAMPLES: usize = 60;
const PACKETS: usize = 12;

pub fn damage(
    model: &Model,
    (check, bits): (Check, usize),
    seed: u64,
    tally: &mut Tally,
) -> Result<()> {
    let mut messages = typical(model, seed);
    let samples: Vec<_> = messages.by_ref().take(SAMPLES).collect();
    let config = Config::new().model(Model::from_preset(&model.train(&samples)?)?);
    let mut link = Datagram::new(&config.clone().check(check));
    let mut probe = Datagram::new(&config.check(Check::None));
    let mut padding_len = |packet: &[u8]| {
        padding_len(&packet[..packet.len() - bits / 8], |bytes| {
            probe.unpack(bytes).map(|_| true)
        })
    };

    for message in messages.take(PACKETS) {
        let packet = packet(&mut link, &message);
        for len in 0..packet.len() {
            let outcome = link.unpack(&packet[..len]);
            ensure!(
                outcome == Err(Error::Truncated),
                "a packet cut at {len} gives {outcome:?}"
            );
            tally.cuts += 1;
        }

        let padding = padding_len(&packet).context("a packet ends elsewhere without its check")?;
        let token_bits = 8 * packet.len() - bits - padding;
        for bit in 0..8 * packet.len() {
            let damaged = flipped(&packet, bit);
            let (fate, is_at_check) = match link.unpack(&damaged) {
                Ok(delivered) if delivered == message => (Fate::Harmless, false),
                Ok(_) => (Fate::Wrong, true),
                Err(error) => (Fate::Fails, matches!(error, Error::CheckFailed { .. })),
            };
            tally.count(fate);
            if is_at_check && bits > 0 && bit < token_bits {
                // A message that ends before its packet does is refused even if its check passes.
                let odds = |padding| odds(padding + bits);
                tally.stake(|| Ok(Some(padding_len(&damaged).map_or(0.0, odds))))?;
            }
        }
        ensure!(
            link.unpack(&packet) == Ok(&message),
            "bad packets spoil a good one"
        );
    }
    Ok(())
}
