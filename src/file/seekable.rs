//! Reading any part of a file.

use std::{
    fmt,
    io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom},
    vec::Vec,
};

use super::{
    Error, Method,
    block::Block,
    header,
    index::{Entry, Trailer},
    open::OpenReader,
    reader::read_buffered,
    source::Source,
};

/// Reads the content of a `.hw` file, or of several that are joined, from any offset.
///
/// A read costs a binary search of the index and the decoding of one block, which is kept for the
/// next read. Only what is read is checked: a damaged block fails the reads that touch it, and
/// leaves the others readable. To check a whole file, use [`Reader`](super::Reader).
///
/// Beside that block, it holds a few dozen bytes for each of the files that are joined.
///
/// ```
/// use std::{
///     fs::File,
///     io::{self, Read, Seek, SeekFrom},
/// };
///
/// use huffwire::file::SeekableReader;
///
/// fn last_kilobyte(path: &str) -> io::Result<Vec<u8>> {
///     let mut content = SeekableReader::new(File::open(path)?)?;
///     content.seek(SeekFrom::Start(content.content_len().saturating_sub(1000)))?;
///     let mut tail = Vec::new();
///     content.read_to_end(&mut tail)?;
///     Ok(tail)
/// }
/// ```
pub struct SeekableReader<R> {
    source: Source<R>,
    method: Method,
    /// The files that have any content, in order.
    members: Vec<Member>,
    content_len: u64,
    offset: u64,
    /// The latest block, and where it starts in the whole content.
    content: Vec<u8>,
    content_offset: u64,
}

/// One of the files that are joined.
#[derive(Clone, Copy)]
struct Member {
    offset: u64,
    position: u64,
    index_position: u64,
    entries: u64,
    content_len: u64,
}

impl<R: Read + Seek> SeekableReader<R> {
    /// Reads the header, and the trailer of each file. They must fill `input` from start to end.
    ///
    /// # Errors
    ///
    /// If the input fails, or does not begin and end as a file that this version can read.
    pub fn new(input: R) -> io::Result<Self> {
        let mut source = Source::new(input);
        source.seek(SeekFrom::Start(0))?;
        let method = header::read(&mut source)?;

        let mut members = Vec::new();
        let mut end = source.seek(SeekFrom::End(0))?;
        while end > 0 {
            let member = Member::ending_at(end, &mut source)?;
            end = member.position;
            members.extend((member.content_len > 0).then_some(member));
        }
        members.reverse();

        let mut content_len = 0u64;
        for member in &mut members {
            member.offset = content_len;
            let sum = content_len.checked_add(member.content_len);
            content_len = sum.ok_or(Error::NoTrailer)?;
        }
        Ok(Self {
            source,
            method,
            members,
            content_len,
            offset: 0,
            content: Vec::new(),
            content_offset: 0,
        })
    }

    /// The length of the content, in bytes.
    pub fn content_len(&self) -> u64 {
        self.content_len
    }

    /// The method that the file was written with; of joined files, the first.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// What the latest block holds from the offset on.
    fn buffered(&self) -> &[u8] {
        let skipped = self.offset.checked_sub(self.content_offset);
        skipped
            .and_then(|skipped| self.content.get(usize::try_from(skipped).ok()?..))
            .unwrap_or_default()
    }

    /// Decodes the block that holds the offset, which is inside the content.
    fn load(&mut self) -> io::Result<()> {
        let later = self.members.partition_point(|m| m.offset <= self.offset);
        let member = self.members[later - 1];
        let (start, content) = member.block_at(self.offset - member.offset, &mut self.source)?;
        (self.content_offset, self.content) = (member.offset + start, content);
        Ok(())
    }
}

impl Member {
    fn ending_at(end: u64, source: &mut Source<impl Read + Seek>) -> io::Result<Self> {
        let trailer_position = end.checked_sub(Trailer::LEN).ok_or(Error::NoTrailer)?;
        source.seek(SeekFrom::Start(trailer_position))?;
        let trailer = Trailer::read(source)?;

        let index_len = trailer.entries.saturating_mul(Entry::LEN);
        let index_position = trailer_position.checked_sub(index_len);
        match (end.checked_sub(trailer.file_len), index_position) {
            (Some(position), Some(index_position)) if position < index_position => Ok(Self {
                offset: 0,
                position,
                index_position,
                entries: trailer.entries,
                content_len: trailer.content_len,
            }),
            _ => Err(source.damaged("the trailer states more bytes than the file has")),
        }
    }

    /// Decodes the block that holds `offset` of this file's content, and returns its offset too.
    fn block_at(
        &self,
        offset: u64,
        source: &mut Source<impl Read + Seek>,
    ) -> io::Result<(u64, Vec<u8>)> {
        const MISLED: &str = "the index leads to the wrong block";

        source.seek(SeekFrom::Start(self.position))?;
        let method = header::read(source)?;
        let first = source.position();
        let position = match self.search(offset, source)? {
            Some(entry) => self.position.saturating_add(entry.position),
            None => first,
        };
        if position >= self.index_position {
            return Err(source.damaged(MISLED));
        }
        source.seek(SeekFrom::Start(position))?;
        let block = Block::read(source, &method)?.ok_or_else(|| source.damaged(MISLED))?;
        let content = match OpenReader::start(&block, &method)? {
            Some(open) => open.read_to_end(source)?,
            None => block.decode()?,
        };
        let start = block.receipt.offset;
        let end = start.saturating_add(content.len() as u64);
        if !(start..end).contains(&offset) || end > self.content_len {
            return Err(source.damaged(MISLED));
        }
        Ok((start, content))
    }

    /// The last entry that starts at or before `offset`. The first block has none.
    fn search(
        &self,
        offset: u64,
        source: &mut Source<impl Read + Seek>,
    ) -> io::Result<Option<Entry>> {
        let (mut candidates, mut found) = (0..self.entries, None);
        while !candidates.is_empty() {
            let middle = candidates.start.midpoint(candidates.end);
            source.seek(SeekFrom::Start(self.index_position + middle * Entry::LEN))?;
            source.begin_record();
            let entry = Entry::read(source)?;
            if entry.offset <= offset {
                (candidates.start, found) = (middle + 1, Some(entry));
            } else {
                candidates.end = middle;
            }
        }
        Ok(found)
    }
}

impl<R: Read + Seek> BufRead for SeekableReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.buffered().is_empty() && self.offset < self.content_len {
            self.load()?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, len: usize) {
        self.offset += len.min(self.buffered().len()) as u64;
    }
}

impl<R: Read + Seek> Read for SeekableReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

/// As with a `File`, the offset may pass the end, where reads return nothing.
impl<R: Read + Seek> Seek for SeekableReader<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(step) => self.content_len.checked_add_signed(step),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
        };
        self.offset = offset.ok_or_else(|| {
            io::Error::new(
                ErrorKind::InvalidInput,
                "the offset is negative or overflows",
            )
        })?;
        Ok(self.offset)
    }
}

impl<R> fmt::Debug for SeekableReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekableReader")
            .field("method", &self.method)
            .field("content_len", &self.content_len)
            .field("offset", &self.offset)
            .finish_non_exhaustive()
    }
}
