//! The blocks of a file in order, with all that lies between them checked.

use std::io::{self, Read};

use super::{
    Method,
    block::Block,
    header,
    index::{Entry, Ledger, Trailer},
    source::Source,
};
use crate::crc;

/// Reads through one file, or several that are joined, in constant memory.
pub(super) struct Scanner<R> {
    source: Source<R>,
    /// The file being read; none once the input has ended.
    member: Option<Member>,
    members: u64,
}

struct Member {
    method: Method,
    ledger: Ledger,
    /// The CRC of the entries that the index should have.
    index_crc: u32,
}

impl<R: Read> Scanner<R> {
    /// Reads the first header, and returns its method too.
    pub(super) fn new(input: R) -> io::Result<(Self, Method)> {
        let mut source = Source::new(input);
        let member = Member::open(&mut source)?;
        let method = member.method.clone();
        let scanner = Self {
            source,
            member: Some(member),
            members: 1,
        };
        Ok((scanner, method))
    }

    pub(super) fn position(&self) -> u64 {
        self.source.position()
    }

    pub(super) fn members(&self) -> u64 {
        self.members
    }

    pub(super) fn next_block(&mut self) -> io::Result<Option<Block>> {
        while let Some(member) = &mut self.member {
            if let Some(block) = member.next_block(&mut self.source)? {
                return Ok(Some(block));
            }
            member.check_end(&mut self.source)?;
            self.member = None;
            if !self.source.is_at_end()? {
                self.member = Some(Member::open(&mut self.source)?);
                self.members += 1;
            }
        }
        Ok(None)
    }
}

impl Member {
    fn open(source: &mut Source<impl Read>) -> io::Result<Self> {
        let start = source.position();
        Ok(Self {
            method: header::read(source)?,
            ledger: Ledger::new(source.position() - start),
            index_crc: 0,
        })
    }

    fn next_block(&mut self, source: &mut Source<impl Read>) -> io::Result<Option<Block>> {
        let Some(block) = Block::read(source, &self.method)? else {
            return Ok(None);
        };
        if block.receipt.offset != self.ledger.content_len() {
            return Err(source.damaged("a block is missing, repeated or out of order"));
        }
        if let Some(entry) = self.ledger.add(block.receipt) {
            self.index_crc = crc::append(self.index_crc, &entry.encode());
        }
        Ok(Some(block))
    }

    fn check_end(&self, source: &mut Source<impl Read>) -> io::Result<()> {
        let expected = self.ledger.trailer();
        source.begin_record();
        for _ in 0..expected.entries {
            Entry::read(source)?;
        }
        let index_crc = source.record_crc();
        let trailer: [u8; Trailer::LEN as usize] = source.array()?;
        if index_crc != self.index_crc || trailer[..] != expected.encode() {
            return Err(source.damaged("the index does not match the blocks before it"));
        }
        Ok(())
    }
}
