//! What a sender decides, the matches aside. None of this is wire format.

mod mode;
mod noise;
pub(super) mod plain;
mod prices;
mod sizing;

pub(crate) use self::{
    mode::ModeChooser,
    noise::{Noise, NoiseFilter, is_flat},
    prices::History2Prices,
    sizing::{Sent, Sizing},
};
