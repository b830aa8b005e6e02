//! The header and the checksum that presets and snapshots have in common.
//!
//! ```text
//! magic  version  length  body  CRC-32C of all before
//!   4       1        4     ...     4
//! ```

use alloc::vec::Vec;

use crate::{crc, serial::ByteReader};

pub(crate) const HEADER_LEN: usize = 9;
const CHECKSUM_LEN: usize = 4;

/// One stored format.
pub(crate) struct Envelope {
    pub(crate) magic: [u8; 4],
    pub(crate) version: u8,
    /// The most bytes that the whole may have.
    pub(crate) max_len: usize,
}

/// Why bytes are not a whole envelope of the format.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    OtherFormat,
    Newer { version: u8 },
    TooLarge,
    Truncated,
    Damaged,
}

impl Envelope {
    pub(crate) fn seal(&self, body: &[u8]) -> Vec<u8> {
        let len = HEADER_LEN + body.len() + CHECKSUM_LEN;
        let mut sealed = Vec::with_capacity(len);
        sealed.extend_from_slice(&self.magic);
        sealed.push(self.version);
        sealed.extend_from_slice(&(len as u32).to_le_bytes());
        sealed.extend_from_slice(body);
        sealed.extend_from_slice(&crc::append(0, &sealed).to_le_bytes());
        sealed
    }

    /// The length of the whole, by the header that `bytes` begin with.
    pub(crate) fn stated_len(&self, bytes: &[u8]) -> Result<usize, Fault> {
        let mut magic = bytes.iter().zip(self.magic);
        if bytes.is_empty() || magic.any(|(&found, expected)| found != expected) {
            return Err(Fault::OtherFormat);
        }
        match bytes.first_chunk::<HEADER_LEN>() {
            None => Err(Fault::Truncated),
            Some(&[_, _, _, _, version, ..]) if version > self.version => {
                Err(Fault::Newer { version })
            }
            Some(&[_, _, _, _, _, stated @ ..]) => Ok(u32::from_le_bytes(stated) as usize),
        }
    }

    /// Checks the header and the checksum, and returns the body.
    pub(crate) fn open<'a>(&self, sealed: &'a [u8]) -> Result<ByteReader<'a>, Fault> {
        let stated = self.stated_len(sealed)?;
        if sealed.len() > self.max_len {
            return Err(Fault::TooLarge);
        }
        if sealed.len() < stated && stated <= self.max_len {
            return Err(Fault::Truncated);
        }
        let (checked, checksum) = sealed.split_at(sealed.len() - CHECKSUM_LEN);
        if sealed[self.magic.len()] != self.version
            || sealed.len() != stated
            || crc::append(0, checked).to_le_bytes() != checksum
        {
            return Err(Fault::Damaged);
        }
        Ok(body(sealed))
    }
}

/// The body of an envelope that has been opened before.
pub(crate) fn body(sealed: &[u8]) -> ByteReader<'_> {
    let body = sealed.get(HEADER_LEN..sealed.len() - CHECKSUM_LEN);
    ByteReader(body.unwrap_or_default())
}
