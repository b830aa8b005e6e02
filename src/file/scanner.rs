//! The blocks of a file in order, with all that lies between them checked.

use std::io::{self, Read};

use super::{
    Method,
    block::{Block, Receipt},
    header,
    index::{Entry, Ledger, Trailer},
    open::{Messages, OpenReader},
    source::Source,
};
use crate::crc;

/// Reads through one file, or several that are joined, in constant memory.
pub(super) struct Scanner<R> {
    source: Source<R>,
    /// The file being read; none once the input has ended.
    member: Option<Member>,
    members: u64,
    blocks: u64,
}

/// The next stretch of content.
pub(super) enum Piece {
    /// A whole block, which any thread can decode.
    Block(Block),
    /// What has arrived of an open block. Only decoding shows where that ends.
    Messages(Messages),
}

struct Member {
    method: Method,
    ledger: Ledger,
    /// The CRC of the entries that the index should have.
    index_crc: u32,
    open: Option<OpenReader>,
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
            blocks: 0,
        };
        Ok((scanner, method))
    }

    pub(super) fn position(&self) -> u64 {
        self.source.position()
    }

    pub(super) fn members(&self) -> u64 {
        self.members
    }

    /// How many blocks the files that have ended hold.
    pub(super) fn blocks(&self) -> u64 {
        self.blocks
    }

    pub(super) fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        while let Some(member) = &mut self.member {
            if let Some(piece) = member.next_piece(&mut self.source)? {
                return Ok(Some(piece));
            }
            member.check_end(&mut self.source)?;
            self.blocks += member.ledger.blocks();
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
            open: None,
        })
    }

    fn next_piece(&mut self, source: &mut Source<impl Read>) -> io::Result<Option<Piece>> {
        loop {
            if let Some(mut open) = self.open.take() {
                if let Some(messages) = open.read(source)? {
                    self.open = Some(open);
                    return Ok(Some(Piece::Messages(messages)));
                }
                self.count(open.receipt);
            }
            let Some(block) = Block::read(source, &self.method)? else {
                return Ok(None);
            };
            if block.receipt.offset != self.ledger.content_len() {
                return Err(source.damaged("a block is missing, repeated or out of order"));
            }
            self.open = OpenReader::start(&block, &self.method)?;
            if self.open.is_none() {
                self.count(block.receipt);
                return Ok(Some(Piece::Block(block)));
            }
        }
    }

    fn count(&mut self, block: Receipt) {
        if let Some(entry) = self.ledger.add(block) {
            self.index_crc = crc::append(self.index_crc, &entry.encode());
        }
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
