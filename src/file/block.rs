//! A block: up to 1 MiB of content that is coded and checked on its own.
//!
//! ```text
//! content's length  its offset  its CRC  parts    checksum
//!      LEB128         LEB128       4     counted     4
//! ```
//!
//! The checksum finds damage before any decoder runs. The content's CRC vouches for the decoder.

use std::{
    io::{self, Read},
    iter,
    vec::Vec,
};

use super::{
    Error, Method, auto,
    part::{self, Coding, Part},
    source::{Source, seal},
};
use crate::{
    Effort, crc,
    serial::{ByteReader, Malformed, put_bytes, put_number},
};

/// The most content that the format allows in a block.
pub(super) const MAX_LEN: usize = 1 << 20;

/// The content of a block that this writer fills. Samples of any width divide it, three bytes too.
pub(super) const FULL_LEN: usize = 960 << 10;

/// How many more bytes than their content a block's parts may take.
const MAX_GROWTH: usize = 1024;

/// Stands in place of a block's length after the last block.
pub(super) const END_MARK: u8 = 0;

/// What the index needs to know of a block.
#[derive(Clone, Copy)]
pub(super) struct Receipt {
    /// Where its content starts in that of its file.
    pub(super) offset: u64,
    pub(super) content_len: usize,
    pub(super) record_len: u64,
    pub(super) checksum: u32,
}

/// Codes `content`, which is not empty, as the block at `offset`.
pub(super) fn encode(
    content: &[u8],
    offset: u64,
    method: &Method,
    effort: Effort,
) -> (Vec<u8>, Receipt) {
    let mut parts = Vec::new();
    match Coding::of(method) {
        Some(coding) => part::put(
            &coding,
            content,
            &coding.encode(content, effort),
            &mut parts,
        ),
        None => auto::encode(content, effort, &mut parts),
    }
    debug_assert!(parts.len() <= content.len() + MAX_GROWTH);
    assemble(content, offset, &parts)
}

/// Puts a block's fields round its parts.
pub(super) fn assemble(content: &[u8], offset: u64, parts: &[u8]) -> (Vec<u8>, Receipt) {
    const MAX_FIELDS_LEN: usize = 24;

    let mut record = Vec::with_capacity(parts.len() + MAX_FIELDS_LEN);
    put_number(&mut record, content.len() as u64);
    put_number(&mut record, offset);
    record.extend(crc::append(0, content).to_le_bytes());
    put_bytes(&mut record, parts);
    let checksum = seal(&mut record);
    let receipt = Receipt {
        offset,
        content_len: content.len(),
        record_len: record.len() as u64,
        checksum,
    };
    (record, receipt)
}

/// A block that has passed its checksum, and is not yet decoded.
pub(super) struct Block {
    pub(super) receipt: Receipt,
    pub(super) position: u64,
    content_crc: u32,
    parts: Vec<u8>,
    /// Its file's, for the preset.
    method: Method,
}

impl Block {
    /// Reads the next block, or the end mark.
    pub(super) fn read(
        source: &mut Source<impl Read>,
        method: &Method,
    ) -> io::Result<Option<Self>> {
        let position = source.position();
        source.begin_record();
        let content_len = source.number(MAX_LEN as u64)? as usize;
        if content_len == usize::from(END_MARK) {
            return Ok(None);
        }
        let offset = source.number(u64::MAX)?;
        let content_crc = u32::from_le_bytes(source.array()?);
        let parts = source.counted(content_len + MAX_GROWTH)?;
        let checksum = source.end_record("a block fails its checksum")?;
        let receipt = Receipt {
            offset,
            content_len,
            record_len: source.position() - position,
            checksum,
        };
        Ok(Some(Self {
            receipt,
            position,
            content_crc,
            parts,
            method: method.clone(),
        }))
    }

    pub(super) fn decode(&self) -> Result<Vec<u8>, Error> {
        let mut content = Vec::with_capacity(self.receipt.content_len);
        for part in self.parts() {
            let (coding, part) = part?;
            let decoded = coding.decode(part.coded, part.len, &mut content);
            decoded.map_err(|fault| self.damaged(fault))?;
        }
        self.check_content(&content)?;
        Ok(content)
    }

    pub(super) fn check_content(&self, content: &[u8]) -> Result<(), Error> {
        if content.len() != self.receipt.content_len || crc::append(0, content) != self.content_crc
        {
            return Err(self.damaged(Malformed("a block decodes to other bytes than it held")));
        }
        Ok(())
    }

    /// The first part, if it is all that the block holds.
    pub(super) fn only_part(&self) -> Option<Part<'_>> {
        let (mut rest, len) = (ByteReader(&self.parts), self.receipt.content_len);
        let part = Part::read(&mut rest, len).ok()?;
        (part.len == len && rest.0.is_empty()).then_some(part)
    }

    /// The parts, whose lengths add up to the block's. Stop at the first error.
    pub(super) fn parts(&self) -> impl Iterator<Item = Result<(Coding, Part<'_>), Error>> {
        let (mut rest, mut missing_len) = (ByteReader(&self.parts), self.receipt.content_len);
        let mut read = move || {
            if rest.0.is_empty() && missing_len == 0 {
                return Ok(None);
            }
            let part = Part::read(&mut rest, missing_len).map_err(|fault| self.damaged(fault))?;
            missing_len -= part.len;
            Ok(Some((Coding::named(part.name, &self.method)?, part)))
        };
        iter::from_fn(move || read().transpose())
    }

    fn damaged(&self, fault: Malformed) -> Error {
        Error::damaged(self.position, fault)
    }
}
