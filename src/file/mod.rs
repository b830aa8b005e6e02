//! The `.hw` file: independent, checksummed blocks with an index.
//!
//! [`Writer`] and [`Reader`] work as streams, through pipes too, on as many threads as they are
//! given. [`SeekableReader`] decodes only the blocks that a read touches. Files that are joined end
//! to end read as one.
//!
//! A file names its own [`Method`], so a reader needs no settings. Each type owns its input or
//! output; to keep yours, give it a `&mut`. What is wrong with a file is an [`Error`].
//!
//! ```
//! use std::io::{Cursor, Read, Seek, SeekFrom, Write};
//!
//! use huffwire::file::{Method, Reader, SeekableReader, Writer};
//!
//! let mut writer = Writer::new(Vec::new(), Method::Auto);
//! writer.write_all(b"one fish, two fish")?;
//! let file = writer.finish()?;
//!
//! let mut text = String::new();
//! Reader::new(&file[..])?.read_to_string(&mut text)?;
//! assert_eq!(text, "one fish, two fish");
//!
//! let mut reader = SeekableReader::new(Cursor::new(file))?;
//! reader.seek(SeekFrom::Start(10))?;
//! assert_eq!(std::io::read_to_string(reader)?, "two fish");
//! # Ok::<(), std::io::Error>(())
//! ```

// The format.
mod block;
mod header;
mod index;
mod open;
mod part;
mod source;

// What `auto` chooses, which is not format.
mod auto;

mod error;
mod failure;
mod method;
mod pipeline;
mod reader;
#[cfg(any(test, feature = "__internals"))]
pub(crate) mod records;
mod scanner;
mod seekable;
mod summary;
mod writer;

pub use self::{
    error::Error,
    method::Method,
    reader::Reader,
    seekable::SeekableReader,
    summary::{Share, Summary},
    writer::Writer,
};
