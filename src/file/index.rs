//! The end of a file: an entry for each block but the first, and the trailer.
//!
//! ```text
//! entry    content's offset  block's position
//!                 8                 8
//! trailer  entries  content's length  file's length  digest  checksum
//!             8            8                8           4        4
//! ```
//!
//! Entries have one size, so a reader can search them where they lie. They need no checksum for
//! that, since the block that they lead to states its own offset.

use std::{
    io::{self, Read},
    vec::Vec,
};

use super::{
    Error,
    block::Receipt,
    source::{Source, seal},
};
use crate::crc;

/// Where a block starts, in its file's content and in the file.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) offset: u64,
    pub(super) position: u64,
}

impl Entry {
    pub(super) const LEN: u64 = 16;

    pub(super) fn read(source: &mut Source<impl Read>) -> io::Result<Self> {
        Ok(Self {
            offset: source.u64()?,
            position: source.u64()?,
        })
    }

    pub(super) fn encode(self) -> Vec<u8> {
        [self.offset.to_le_bytes(), self.position.to_le_bytes()].concat()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Trailer {
    pub(super) entries: u64,
    pub(super) content_len: u64,
    /// From the magic number to the end of this trailer, which leads back to a file joined before.
    pub(super) file_len: u64,
    /// The CRC of the blocks' checksums, which finds a block from another file.
    digest: u32,
}

impl Trailer {
    pub(super) const LEN: u64 = 32;

    pub(super) fn read(source: &mut Source<impl Read>) -> io::Result<Self> {
        source.begin_record();
        let trailer = Self {
            entries: source.u64()?,
            content_len: source.u64()?,
            file_len: source.u64()?,
            digest: u32::from_le_bytes(source.array()?),
        };
        if source.record_crc() != u32::from_le_bytes(source.array()?) {
            return Err(Error::NoTrailer.into());
        }
        Ok(trailer)
    }

    pub(super) fn encode(self) -> Vec<u8> {
        let numbers = [self.entries, self.content_len, self.file_len];
        let mut record = numbers.map(u64::to_le_bytes).concat();
        record.extend(self.digest.to_le_bytes());
        seal(&mut record);
        record
    }
}

/// The account of a file's blocks so far. A writer ends the file with it, and a reader checks that
/// end against its own.
pub(super) struct Ledger {
    /// Where the next block would start.
    next: Entry,
    entries: u64,
    digest: u32,
}

impl Ledger {
    pub(super) fn new(header_len: u64) -> Self {
        Self {
            next: Entry {
                offset: 0,
                position: header_len,
            },
            entries: 0,
            digest: 0,
        }
    }

    pub(super) fn content_len(&self) -> u64 {
        self.next.offset
    }

    pub(super) fn blocks(&self) -> u64 {
        self.entries + u64::from(self.next.offset > 0)
    }

    /// Counts a block, and returns its entry if it has one.
    pub(super) fn add(&mut self, block: Receipt) -> Option<Entry> {
        let entry = (self.next.offset > 0).then_some(self.next);
        self.entries += u64::from(entry.is_some());
        self.next.offset += block.content_len as u64;
        self.next.position += block.record_len;
        self.digest = crc::append(self.digest, &block.checksum.to_le_bytes());
        entry
    }

    pub(super) fn trailer(&self) -> Trailer {
        const END_MARK_LEN: u64 = 1;

        Trailer {
            entries: self.entries,
            content_len: self.next.offset,
            file_len: self.next.position + END_MARK_LEN + self.entries * Entry::LEN + Trailer::LEN,
            digest: self.digest,
        }
    }
}
