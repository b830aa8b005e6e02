//! The traits of `std::io`.

use std::io::{BufRead, ErrorKind, Read, Result, Write};

use super::{
    Duplex, Reader, Writer,
    pieces::{Packer, READ_LEN, Stage, Unpacker},
};

impl<W: Write> Writer<W> {
    /// Sends the rest and the end mark, and flushes the transport, which stays open. Writing fails
    /// from then on; flushing or finishing again does not.
    ///
    /// # Errors
    ///
    /// Those of the transport. Another call carries on where this one stopped.
    pub fn finish(&mut self) -> Result<()> {
        self.packer.end();
        self.flush()
    }
}

impl<S: Write> Duplex<S> {
    /// Ends the outgoing stream, as [`Writer::finish`] does. Reading goes on.
    ///
    /// # Errors
    ///
    /// Those of the transport. Another call carries on where this one stopped.
    pub fn finish(&mut self) -> Result<()> {
        self.packer.end();
        self.flush()
    }
}

macro_rules! impl_write {
    ($adapter:ident) => {
        impl<T: Write> Write for $adapter<T> {
            fn write(&mut self, bytes: &[u8]) -> Result<usize> {
                write(&mut self.packer, &mut self.inner, bytes)
            }

            fn flush(&mut self) -> Result<()> {
                flush(&mut self.packer, &mut self.inner)
            }
        }
    };
}

macro_rules! impl_read {
    ($adapter:ident) => {
        impl<T: Read> Read for $adapter<T> {
            fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
                read(&mut self.unpacker, &mut self.inner, buffer)
            }
        }

        impl<T: Read> BufRead for $adapter<T> {
            fn fill_buf(&mut self) -> Result<&[u8]> {
                fill(&mut self.unpacker, &mut self.inner)
            }

            fn consume(&mut self, len: usize) {
                self.unpacker.consume(len);
            }
        }
    };
}

impl_write!(Writer);
impl_write!(Duplex);
impl_read!(Reader);
impl_read!(Duplex);

/// Drains before it gathers, so that an error never follows bytes that were taken.
fn write(packer: &mut Packer, inner: &mut impl Write, bytes: &[u8]) -> Result<usize> {
    if bytes.is_empty() {
        return Ok(0);
    }
    drain(packer, inner)?;
    packer.gather(bytes)
}

fn flush(packer: &mut Packer, inner: &mut impl Write) -> Result<()> {
    if packer.stage < Stage::Flushed {
        packer.cut();
        drain(packer, inner)?;
        inner.flush()?;
        packer.flushed();
    }
    Ok(())
}

fn drain(packer: &mut Packer, inner: &mut impl Write) -> Result<()> {
    while !packer.unsent().is_empty() {
        match inner.write(packer.unsent()) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            written => packer.sent(written?)?,
        }
    }
    Ok(())
}

fn read(unpacker: &mut Unpacker, inner: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let len = fill(unpacker, inner)?.read(buffer)?;
    unpacker.consume(len);
    Ok(len)
}

fn fill<'a>(unpacker: &'a mut Unpacker, inner: &mut impl Read) -> Result<&'a [u8]> {
    while unpacker.needs_input() {
        let mut buffer = [0; READ_LEN];
        let len = inner.read(&mut buffer)?;
        unpacker.feed(&buffer[..len]);
    }
    unpacker.available()
}
