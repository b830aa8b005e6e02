//! Damage to `Datagram` packets, from a preset.

use anyhow::{Result, ensure};
use huffwire::{Config, Datagram, Error, Model};
use huffwire_testkit::{Feed, packet};

use super::{Fate, Tally, flipped};

const SAMPLES: usize = 60;
const PACKETS: usize = 12;

pub fn damage(model: &Model, config: &Config, mut feed: Feed, tally: &mut Tally) -> Result<()> {
    let samples: Vec<_> = feed.by_ref().take(SAMPLES).collect();
    let trained = Model::from_preset(&model.train(&samples)?)?;
    let mut link = Datagram::new(&config.clone().model(trained));

    for message in feed.take(PACKETS) {
        let packet = packet(&mut link, &message);
        for len in 0..packet.len() {
            let outcome = link.unpack(&packet[..len]);
            ensure!(
                outcome == Err(Error::Truncated),
                "a packet cut at {len} gives {outcome:?}"
            );
            tally.cuts += 1;
        }
        for bit in 0..8 * packet.len() {
            tally.count(match link.unpack(&flipped(&packet, bit)) {
                Ok(delivered) if delivered == message => Fate::Harmless,
                Ok(_) => Fate::Wrong,
                Err(_) => Fate::Fails,
            });
        }
        ensure!(
            link.unpack(&packet) == Ok(&message),
            "bad packets spoil a good one"
        );
    }
    Ok(())
}
