//! The sender's choices: where cells end, and which tokens send them. None of this is wire format.

mod advisor;
mod guess;
mod layout;
mod reading;
mod stats;
mod survey;

#[cfg(test)]
pub(super) use self::guess::guess;
pub(super) use self::{
    advisor::Advisor,
    layout::{Layout, Piece},
};
use super::picture::Picture;

/// How to send a cell.
pub(super) enum Choice {
    /// The cell is the predicted one, so it joins a `Token::Run`.
    Expected {
        rank: usize,
    },
    Entry {
        rank: usize,
    },
    Number {
        number: i64,
        change: PictureChange,
    },
    Text {
        ending: usize,
    },
}

pub(super) enum PictureChange {
    None,
    Old { rank: usize },
    New(Picture),
}
