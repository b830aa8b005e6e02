//! What a sender decides. None of this is wire format.

mod drift;
mod finder;
mod gather;
mod mode;
mod noise;
mod prices;
mod sizing;
pub(super) mod verbatim;

pub(crate) use self::{
    drift::Drift,
    finder::Finder,
    gather::{Gather, Run},
    mode::ModeChooser,
    noise::{Noise, NoiseFilter, is_flat},
    prices::History2Prices,
    sizing::{Sent, Sizing},
};
