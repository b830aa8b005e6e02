//! Writing a file.

use std::{
    fmt,
    io::{self, Write},
    mem,
    vec::Vec,
};

use super::{
    Method, auto,
    block::{self, END_MARK, FULL_LEN, Receipt},
    failure::Failure,
    header,
    index::Ledger,
    open::OpenWriter,
    pipeline::Pipeline,
};
use crate::{Effort, Model};

/// So much content compresses well as a block of its own, which any thread can decode.
const LONG_FLUSH_LEN: usize = 64 << 10;

/// Compresses what is written to it into a `.hw` file.
///
/// **Call [`finish`](Self::finish).** A writer that is only dropped leaves a file that readers
/// report as truncated, as they should if it was dropped because of an error.
///
/// After a `flush`, all written so far can be read, even if the program then dies. It costs about
/// five bytes, so a log can be flushed after each line; but the two static methods start a new
/// block each time. Once a write to its output has failed, `WouldBlock` included, the writer stays failed.
///
/// ```
/// use std::io::Write;
///
/// use huffwire::{Effort, Model, file::Writer};
///
/// let mut writer = Writer::new(Vec::new(), Model::default())
///     .effort(Effort::Best)
///     .threads(4);
/// writer.write_all(&b"and again ".repeat(1000))?;
/// assert!(writer.finish()?.len() < 200);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Writer<W> {
    output: W,
    method: Method,
    effort: Effort,
    /// Until it is written.
    header: Vec<u8>,
    /// The content of the next block, and where that starts.
    content: Vec<u8>,
    offset: u64,
    pipeline: Blocks,
    /// The block that short flushes go to. While there is one, the pipeline is empty.
    open: Option<OpenWriter>,
    has_flushed: bool,
    ledger: Ledger,
    /// The end mark and the index so far: 16 bytes a block.
    ending: Vec<u8>,
    failure: Failure,
}

/// The blocks that are being coded.
type Blocks = Pipeline<(Vec<u8>, Receipt)>;

impl<W: Write> Writer<W> {
    /// Starts a file that is coded by `method`: [`Method::Auto`] unless you know better, or any
    /// [`Model`]. Whole blocks are written, so `output` needs no buffer.
    pub fn new(output: W, method: impl Into<Method>) -> Self {
        let method = method.into();
        let header = header::encode(&method);
        Self {
            output,
            method,
            effort: Effort::default(),
            ledger: Ledger::new(header.len() as u64),
            header,
            content: Vec::new(),
            offset: 0,
            pipeline: Pipeline::new(),
            open: None,
            has_flushed: false,
            ending: [END_MARK].into(),
            failure: Failure::default(),
        }
    }

    /// Sets how hard models search for repeats. The default is [`Effort::Balanced`].
    #[must_use]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Sets how many threads code blocks; the bytes are the same for any number. Each holds a few
    /// MiB. The default is 1, which is the caller's own. 0 is one for each core, up to 8. At most
    /// 256 are used.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.pipeline.set_threads(threads);
        self
    }

    /// The output, which may lack what has been written since the last flush.
    pub fn get_ref(&self) -> &W {
        &self.output
    }

    /// The output. Writing to it would damage the file.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }

    /// Writes the last block, the index and the trailer, flushes the output and returns it.
    ///
    /// # Errors
    ///
    /// If the output fails, or has failed before.
    pub fn finish(mut self) -> io::Result<W> {
        self.guarded(Self::drain)?;
        self.close_open_block()?;
        self.ending.extend(self.ledger.trailer().encode());
        self.output.write_all(&self.ending)?;
        self.output.flush()?;
        Ok(self.output)
    }

    fn guarded(&mut self, step: fn(&mut Self) -> io::Result<()>) -> io::Result<()> {
        self.failure.check()?;
        let outcome = step(self);
        self.failure.note(outcome)
    }

    /// Hands the content to a thread, and makes room for the next.
    fn end_block(&mut self) -> io::Result<()> {
        self.output.write_all(&mem::take(&mut self.header))?;
        if self.content.is_empty() {
            return Ok(());
        }
        self.close_open_block()?;
        let (content, offset) = (mem::take(&mut self.content), self.offset);
        self.offset += content.len() as u64;
        let (method, effort) = (self.method.clone(), self.effort);
        self.pipeline
            .push(move || block::encode(&content, offset, &method, effort));
        self.write_blocks_while(Pipeline::is_full)
    }

    /// Writes all the content so far.
    fn drain(&mut self) -> io::Result<()> {
        let is_short = (1..LONG_FLUSH_LEN).contains(&self.content.len());
        // The first flush may be the only one, just before the end, so it gets an ordinary block.
        let is_first = !self.has_flushed;
        self.has_flushed |= !self.content.is_empty();
        if is_short && !is_first && !self.is_static() {
            self.write_blocks_while(|_| true)?;
            return self.write_message();
        }
        self.end_block()?;
        self.write_blocks_while(|_| true)
    }

    /// Adds the content to the open block, or to a new one if that is full.
    fn write_message(&mut self) -> io::Result<()> {
        let coded = match &mut self.open {
            Some(open) if open.content_len() + self.content.len() <= FULL_LEN => {
                open.add(&self.content)
            }
            _ => {
                self.close_open_block()?;
                let (model, effort) = (self.model_for_messages(), self.effort);
                let (open, head) = OpenWriter::start(&self.content, self.offset, &model, effort);
                self.open = Some(open);
                head
            }
        };
        self.offset += self.content.len() as u64;
        self.content.clear();
        self.output.write_all(&coded)
    }

    fn is_static(&self) -> bool {
        matches!(self.method, Method::Static | Method::TernaryStatic)
    }

    fn model_for_messages(&self) -> Model {
        match &self.method {
            Method::Model(model) => model.clone(),
            _ => auto::model_for_messages(&self.content),
        }
    }

    fn close_open_block(&mut self) -> io::Result<()> {
        let ending = self.open.take().map(OpenWriter::close);
        ending.map_or(Ok(()), |ending| self.complete_block(ending))
    }

    fn write_blocks_while(&mut self, condition: fn(&Blocks) -> bool) -> io::Result<()> {
        while condition(&self.pipeline)
            && let Some(block) = self.pipeline.pop()
        {
            self.complete_block(block)?;
        }
        Ok(())
    }

    /// Writes what remains of a block, and enters the block in the index.
    fn complete_block(&mut self, (bytes, receipt): (Vec<u8>, Receipt)) -> io::Result<()> {
        self.output.write_all(&bytes)?;
        if let Some(entry) = self.ledger.add(receipt) {
            self.ending.extend(entry.encode());
        }
        Ok(())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.failure.check()?;
        if self.content.len() == FULL_LEN {
            self.guarded(Self::end_block)?;
            self.content.reserve_exact(FULL_LEN);
        }
        let len = bytes.len().min(FULL_LEN - self.content.len());
        self.content.extend_from_slice(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.guarded(Self::drain)?;
        self.output.flush()
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("method", &self.method)
            .field("effort", &self.effort)
            .finish_non_exhaustive()
    }
}
