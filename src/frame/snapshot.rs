//! An end between two messages, as bytes.
//!
//! The body of a snapshot's [`Envelope`] is its [`Kind`], and a [`Record`] for each direction. A parked
//! end holds the same [`Frozen`] state that a record does.

use alloc::{boxed::Box, vec, vec::Vec};

use super::{Config, Stats, check::Chain};
use crate::{
    envelope::{Envelope, Fault},
    error::Error,
    model::State,
    serial::{ByteReader, Malformed, put_bytes, put_number},
};

pub(crate) const SNAPSHOT: Envelope = Envelope {
    magic: *b"HWSN",
    version: 1,
    // Several times what a codec with the two largest windows saves.
    max_len: 1 << 24,
};

/// No stream counts so far, and counting on from it never overflows.
pub(crate) const MAX_COUNT: u64 = u64::MAX / 2;

/// What a snapshot is of.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Sender = 0,
    Receiver = 1,
    #[cfg(feature = "tokio")]
    Codec = 2,
    Opening = 3,
}

impl Kind {
    /// A snapshot whose body `write` completes.
    pub(crate) fn seal(self, write: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let mut body = vec![self as u8];
        write(&mut body);
        SNAPSHOT.seal(&body)
    }

    /// Checks a snapshot of this kind, and has `read` take all the rest of its body.
    pub(crate) fn open<'a, T>(
        self,
        snapshot: &'a [u8],
        read: impl FnOnce(&mut ByteReader<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut body = SNAPSHOT.open(snapshot)?;
        if body.number(u64::MAX)? != self as u64 {
            return Err(Error::SnapshotOfOtherType);
        }
        let contents = read(&mut body)?;
        body.finish()?;
        Ok(contents)
    }
}

/// One direction in a snapshot, its bytes held as `B`.
pub(crate) struct Record<B = Box<[u8]>> {
    pub(crate) stats: Stats,
    pub(super) resets_next: bool,
    /// `None` until the stream has had a message.
    pub(crate) frozen: Option<Frozen<B>>,
}

impl Record {
    /// The record of the receiver that is in step with this sender.
    pub(crate) fn without_notes(mut self) -> Self {
        if let Some(frozen) = &mut self.frozen {
            frozen.notes = Box::default();
        }
        self
    }

    pub(crate) fn put(&self, config: &Config, out: &mut Vec<u8>) {
        out.extend_from_slice(&config.fingerprint().to_le_bytes());
        out.extend_from_slice(&[config.announce.into(), self.resets_next.into()]);
        let Stats {
            messages,
            plain_bytes,
            wire_bytes,
            stored,
            resets,
            ..
        } = self.stats;
        for count in [messages, plain_bytes, wire_bytes, stored, resets] {
            put_number(out, count.min(MAX_COUNT));
        }
        if let Some(frozen) = &self.frozen {
            out.extend_from_slice(&frozen.chain.to_le_bytes());
            put_bytes(out, &frozen.state);
            put_bytes(out, &frozen.notes);
        }
    }
}

impl<'a> Record<&'a [u8]> {
    pub(crate) fn read(config: &Config, body: &mut ByteReader<'a>) -> Result<Self, Error> {
        if body.word()? != config.fingerprint() || body.flag()? != config.announce {
            return Err(Error::SnapshotOfOtherConfig);
        }
        let resets_next = body.flag()?;
        let stats = Stats {
            messages: body.number(MAX_COUNT)?,
            plain_bytes: body.number(MAX_COUNT)?,
            wire_bytes: body.number(MAX_COUNT)?,
            stored: body.number(MAX_COUNT)?,
            resets: body.number(MAX_COUNT)?,
            window_bytes: 0,
        };
        let frozen = match stats.messages {
            0 => None,
            1.. => Some(Frozen {
                chain: body.word()?,
                state: body.bytes(usize::MAX)?,
                notes: body.bytes(usize::MAX)?,
            }),
        };
        Ok(Self {
            stats,
            resets_next,
            frozen,
        })
    }
}

/// All that an end has learnt from its messages. What can be derived from it is left out.
#[derive(Clone)]
pub(crate) struct Frozen<B = Box<[u8]>> {
    pub(super) chain: u32,
    /// What both ends share.
    state: B,
    /// What only a sender knows.
    pub(super) notes: B,
}

impl Frozen {
    pub(super) fn new(chain: Chain, state: &dyn State, notes: &[u8]) -> Self {
        let mut saved = Vec::new();
        state.save_exact(&mut saved);
        Self {
            chain: chain.crc(),
            // A copy: a buffer that was shrunk in place would leave a hole behind each parked end.
            state: saved.as_slice().into(),
            notes: notes.into(),
        }
    }
}

impl<B: AsRef<[u8]>> Frozen<B> {
    pub(super) fn load_into(&self, state: &mut dyn State) -> Result<(), Malformed> {
        let mut saved = ByteReader(self.state.as_ref());
        state.load_exact(&mut saved)?;
        saved.finish()
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::OtherFormat => Self::NotASnapshot,
            Fault::Newer { version } => Self::SnapshotNewer { version },
            Fault::Truncated => Self::SnapshotTruncated,
            Fault::TooLarge | Fault::Damaged => Self::SnapshotDamaged,
        }
    }
}

impl From<Malformed> for Error {
    fn from(Malformed(reason): Malformed) -> Self {
        Self::SnapshotInvalid { reason }
    }
}
