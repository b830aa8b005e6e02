//! Reading a file from start to end.

use std::{
    fmt,
    io::{self, BufRead, Cursor, Read},
    vec::Vec,
};

use super::{
    Method,
    block::FULL_LEN,
    failure::Failure,
    pipeline::Pipeline,
    scanner::{Piece, Scanner},
};

/// Decompresses a `.hw` file, or several that are joined, as a stream.
///
/// No byte is returned before it has passed a check, and all good content before a fault is
/// returned first. Only the end of the content shows that the file is whole. After an error,
/// `WouldBlock` included, the reader stays failed.
///
/// ```
/// use std::{fs::File, io};
///
/// use huffwire::file::Reader;
///
/// fn print(path: &str) -> io::Result<u64> {
///     let mut content = Reader::new(File::open(path)?)?.threads(4);
///     io::copy(&mut content, &mut io::stdout())
/// }
/// ```
pub struct Reader<R> {
    scanner: Scanner<R>,
    method: Method,
    pipeline: Pipeline<io::Result<Vec<u8>>>,
    /// Whether the latest block was full. After a short one the writer may have paused.
    may_read_ahead: bool,
    content: Cursor<Vec<u8>>,
    failure: Failure,
}

impl<R: Read> Reader<R> {
    /// Reads the header. `input` needs no buffer.
    ///
    /// # Errors
    ///
    /// If the input fails, or does not begin as a file that this version can read.
    pub fn new(input: R) -> io::Result<Self> {
        let (scanner, method) = Scanner::new(input)?;
        Ok(Self {
            scanner,
            method,
            pipeline: Pipeline::new(),
            may_read_ahead: false,
            content: Cursor::default(),
            failure: Failure::default(),
        })
    }

    /// Sets how many threads decode blocks. The default is 1, which is the caller's own; with more,
    /// the reader waits for a few blocks of input beyond any that is full. 0 is one for each
    /// core, up to 8. At most 256 are used.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.pipeline.set_threads(threads);
        self
    }

    /// The method that the file was written with; of joined files, the first.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The next stretch of content, which is empty at the end.
    fn next_content(&mut self) -> io::Result<Vec<u8>> {
        while self.pipeline.is_empty() || (self.may_read_ahead && !self.pipeline.is_full()) {
            let Some(piece) = self.scanner.next_piece().transpose() else {
                break;
            };
            self.may_read_ahead =
                matches!(&piece, Ok(Piece::Block(block)) if block.receipt.content_len >= FULL_LEN);
            // An error of the input waits its turn behind the good blocks.
            self.pipeline.push(move || match piece? {
                Piece::Block(block) => Ok(block.decode()?),
                Piece::Messages(messages) => Ok(messages.content),
            });
        }
        self.pipeline.pop().unwrap_or(Ok(Vec::new()))
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.content.fill_buf()?.is_empty() {
            self.failure.check()?;
            let content = self.next_content();
            self.content = Cursor::new(self.failure.note(content)?);
        }
        self.content.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.content.consume(len);
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}

/// `Read` in terms of `BufRead`.
pub(super) fn read_buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let len = reader.fill_buf()?.read(buffer)?;
    reader.consume(len);
    Ok(len)
}
