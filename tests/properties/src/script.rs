//! Settings, and what a sender is told to do.

use huffwire::{Check, Config, Effort, Model, Sender, max_encoded_len};
use huffwire_testkit::{Feed, Kind};

use crate::{Choices, records::Records};

pub(crate) const EFFORTS: [Effort; 3] = [Effort::Balanced, Effort::Fast, Effort::Best];

/// A script ends once its messages have this many bytes: enough to halve every kind of tree.
const ENOUGH_BYTES: usize = 48 << 10;

/// One message, and the controls that go with it.
#[derive(Clone, Default)]
pub(crate) struct Step {
    pub(crate) message: Vec<u8>,
    pub(crate) stored: bool,
    pub(crate) reset: bool,
    /// Whether clones take over from both ends first.
    pub(crate) cloned: bool,
}

impl Step {
    pub(crate) fn plain(message: Vec<u8>) -> Self {
        Self {
            message,
            ..Self::default()
        }
    }

    /// Sends through a buffer of just the promised length, which holds `filler` beforehand.
    pub(crate) fn send(&self, sender: &mut Sender, filler: u8) -> Vec<u8> {
        if self.reset {
            sender.reset();
        }
        let mut wire = vec![filler; max_encoded_len(self.message.len())];
        let pack = if self.stored {
            Sender::pack_stored
        } else {
            Sender::pack
        };
        let len = pack(sender, &self.message, &mut wire).expect("the message is within the limit");
        assert!((1..=wire.len()).contains(&len), "it took {len} bytes");
        wire.truncate(len);
        wire
    }
}

/// Any settings for `model` but the limit, now and then with a preset.
pub(crate) fn config(model: &Model, choices: &mut Choices<'_>) -> Config {
    config_of(&maybe_trained(model, choices), choices)
}

pub(crate) fn maybe_trained(model: &Model, choices: &mut Choices<'_>) -> Model {
    if choices.one_in(4) {
        trained(model, choices)
    } else {
        model.clone()
    }
}

/// Any settings for just this `model`, but the limit.
pub(crate) fn config_of(model: &Model, choices: &mut Choices<'_>) -> Config {
    // Damage goes furthest where no check stops it.
    let checks = [Check::None, Check::Bits8, Check::Bits16, Check::Bits32];
    let check = checks[choices.below(6).saturating_sub(2)];
    let config = Config::new()
        .model(model.clone())
        .check(check)
        .effort(choices.pick(&EFFORTS))
        .announce(choices.one_in(4));
    match choices.pick(&[None, None, Some(0), Some(2000)]) {
        Some(len) => config.preallocate(len),
        None => config,
    }
}

/// `model` with a preset, unless the samples chosen are empty.
pub(crate) fn trained(model: &Model, choices: &mut Choices<'_>) -> Model {
    let feed: Box<dyn Iterator<Item = _>> = match choices.one_in(2) {
        true => Box::new(Records::new(choices.byte())),
        false => Box::new(Feed::new(choices.pick(&Kind::ALL), 0)),
    };
    let mut samples: Vec<_> = feed.take(choices.pick(&[0, 1, 5, 20, 80])).collect();
    samples.push(choices.bytes(32).to_vec());
    match model.train(&samples) {
        Ok(preset) => Model::from_preset(&preset).expect("a trained preset loads"),
        Err(_) => model.clone(),
    }
}

/// Makes up to `turns` choices, each of a message or a burst of them. Half of all scripts open with enough
/// records for `fields` to take them apart, and come back to those records often.
pub(crate) fn steps(choices: &mut Choices<'_>, turns: usize) -> Vec<Step> {
    let mut feeds = Kind::ALL.map(|kind| Feed::new(kind, 0));
    let mut steps: Vec<Step> = Vec::new();
    let mut records = choices.one_in(2).then(|| Records::new(choices.byte()));
    if let Some(records) = &mut records {
        steps.extend(records.take(14 + choices.below(32)).map(Step::plain));
    }
    for _ in 0..turns {
        let bytes: usize = steps.iter().map(|step| step.message.len()).sum();
        if choices.is_empty() || bytes >= ENOUGH_BYTES {
            break;
        }
        let feed = &mut feeds[choices.below(Kind::ALL.len())];
        let message = match choices.below(if records.is_some() { 12 } else { 8 }) {
            0 | 1 => choices.bytes(256).to_vec(),
            2 | 3 if !steps.is_empty() => {
                let mut message = choices.pick(&steps).message;
                if choices.one_in(2) {
                    choices.damage(&mut message);
                }
                message
            }
            4 => {
                steps.extend(feed.take(choices.below(24)).map(Step::plain));
                continue;
            }
            5 if choices.one_in(8) => feed.bytes(choices.below(ENOUGH_BYTES)),
            5 => feed.bytes(choices.below(1024)),
            way => match (way, &mut records) {
                (8, Some(records)) => {
                    steps.extend(records.take(choices.below(24)).map(Step::plain));
                    continue;
                }
                (9, Some(records)) => records.bytes(choices.below(6000)),
                (10.., Some(records)) => records.bytes(choices.below(200)),
                _ => feed.bytes(choices.below(48)),
            },
        };
        steps.push(Step {
            message,
            stored: choices.one_in(12),
            reset: choices.one_in(16),
            cloned: choices.one_in(8),
        });
    }
    steps
}
