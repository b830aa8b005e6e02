//! What stands between a feed's frames: openings, and the end mark, which has an opening's form.

use alloc::vec::Vec;

use crate::{
    Config, Error, Sender,
    frame::snapshot::{Frozen, Kind, MAX_COUNT, Record},
    serial::put_number,
};

/// Begins an opening. A frame that happens to begin with this byte gets it twice, which an opening never
/// has. So frames need no header, and an opening can come between any two.
pub(super) const MARK: u8 = 0xFF;

/// What an opening says about the end of its feed.
///
/// It stands in the record's count of resets. A feed has none, and a subscriber that knows no end marks
/// ignores the count, so it can still read the feed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// The feed will end without a mark.
    Unmarked = 0,
    /// The end will be marked.
    Later = 1,
    /// This is the end mark.
    Here = 2,
}

/// An opening that has been read.
pub(super) struct Opening<'a> {
    /// The number of the next message.
    pub(super) position: u64,
    pub(super) ending: Ending,
    /// The state that the next frame is coded in, unless that is the starting state.
    pub(super) state: Option<Frozen<&'a [u8]>>,
}

impl<'a> Opening<'a> {
    /// Reads what follows the [`MARK`].
    pub(super) fn read(config: &Config, snapshot: &'a [u8]) -> Result<Self, Error> {
        Kind::Opening.open(snapshot, |body| {
            let position = body.number(MAX_COUNT)?;
            let record = Record::read(config, body)?;
            let ending = match record.stats.resets {
                0 => Ending::Unmarked,
                2 => Ending::Here,
                _ => Ending::Later,
            };
            Ok(Self {
                position,
                ending,
                state: record.frozen,
            })
        })
    }
}

/// The opening that brings a subscriber into step with `sender`.
pub(super) fn write(position: u64, sender: &Sender, ending: Ending) -> Vec<u8> {
    let mut record = sender.record().without_notes();
    record.stats.resets = ending as u64;
    let mut opening = Kind::Opening.seal(|body| {
        put_number(body, position);
        record.put(sender.config(), body);
    });
    opening.insert(0, MARK);
    opening
}
