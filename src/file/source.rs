//! The input of a reader: fields, their position and their checksum.

use std::{
    io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom},
    vec::Vec,
};

use super::Error;
use crate::{
    crc,
    serial::{Malformed, read_leb128},
};

/// Reads records, each of which is some fields and then their CRC.
pub(super) struct Source<R> {
    input: BufReader<R>,
    position: u64,
    record_position: u64,
    record_crc: u32,
}

impl<R: Read> Source<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            input: BufReader::new(input),
            position: 0,
            record_position: 0,
            record_crc: 0,
        }
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn is_at_end(&mut self) -> io::Result<bool> {
        loop {
            match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                buffered => return buffered.map(<[u8]>::is_empty),
            }
        }
    }

    /// Whether there is input that can be read without waiting.
    pub(super) fn has_buffered(&self) -> bool {
        !self.input.buffer().is_empty()
    }

    /// Waits for some input, and lets `take` take from its front. Returns how much that was.
    pub(super) fn offer(&mut self, take: impl FnOnce(&mut &[u8])) -> io::Result<usize> {
        if self.is_at_end()? {
            return Err(Error::Truncated.into());
        }
        let buffered = self.input.buffer();
        let mut rest = buffered;
        take(&mut rest);
        let len = buffered.len() - rest.len();
        self.position += len as u64;
        self.record_crc = crc::append(self.record_crc, &buffered[..len]);
        self.input.consume(len);
        Ok(len)
    }

    pub(super) fn begin_record(&mut self) {
        (self.record_position, self.record_crc) = (self.position, 0);
    }

    /// The CRC of the record so far.
    pub(super) fn record_crc(&self) -> u32 {
        self.record_crc
    }

    /// Reads and returns the record's checksum. If that is wrong, fails with `reason`.
    pub(super) fn end_record(&mut self, reason: &'static str) -> io::Result<u32> {
        let expected = self.record_crc;
        if self.array()? != expected.to_le_bytes() {
            return Err(self.damaged(reason));
        }
        Ok(expected)
    }

    /// The error for a fault in this record.
    pub(super) fn damaged(&self, reason: &'static str) -> io::Error {
        Error::damaged(self.record_position, Malformed(reason)).into()
    }

    /// Reads a LEB128 number, which must be at most `most`.
    pub(super) fn number(&mut self, most: u64) -> io::Result<u64> {
        read_leb128(|| self.array().map(|[byte]| byte))?
            .filter(|&number| number <= most)
            .ok_or_else(|| self.damaged("a length is out of range"))
    }

    /// Reads a byte string, whose length must be at most `most`.
    pub(super) fn counted(&mut self, most: usize) -> io::Result<Vec<u8>> {
        let len = self.number(most as u64)? as usize;
        let bytes = self.up_to(len)?;
        if bytes.len() < len {
            return Err(Error::Truncated.into());
        }
        Ok(bytes)
    }

    /// Reads `len` bytes, or as many as there are.
    pub(super) fn up_to(&mut self, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(len);
        (&mut self.input).take(len as u64).read_to_end(&mut bytes)?;
        self.count(&bytes);
        Ok(bytes)
    }

    pub(super) fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        match self.input.read_exact(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(Error::Truncated.into()),
            outcome => outcome.map(|()| {
                self.count(&bytes);
                bytes
            }),
        }
    }

    pub(super) fn u64(&mut self) -> io::Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn count(&mut self, bytes: &[u8]) {
        self.position += bytes.len() as u64;
        self.record_crc = crc::append(self.record_crc, bytes);
    }
}

impl<R: Read + Seek> Source<R> {
    pub(super) fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.input.seek(to)?;
        Ok(self.position)
    }
}

/// Ends a record with its checksum, and returns that.
pub(super) fn seal(record: &mut Vec<u8>) -> u32 {
    let checksum = crc::append(0, record);
    record.extend(checksum.to_le_bytes());
    checksum
}
