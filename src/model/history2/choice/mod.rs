//! What a sender decides, the matches aside. None of this is wire format.

mod mode;
pub(super) mod plain;
mod prices;
mod sizing;

pub(super) use self::{
    mode::ModeChooser,
    prices::History2Prices,
    sizing::{Sent, Sizing},
};
