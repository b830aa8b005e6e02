//! What a file holds.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    io::{self, Read},
    string::{String, ToString},
    vec::Vec,
};

use super::{
    Method,
    scanner::{Piece, Scanner},
};

/// What a `.hw` file holds, or several that are joined.
///
/// ```
/// use std::io::Write;
///
/// use huffwire::{
///     Model,
///     file::{Summary, Writer},
/// };
///
/// let mut writer = Writer::new(Vec::new(), Model::vitter());
/// writer.write_all(&[b'a'; 1000])?;
/// let summary = Summary::read(&writer.finish()?[..])?;
///
/// assert_eq!((summary.content_len, summary.blocks), (1000, 1));
/// assert_eq!(summary.shares[0].name, "vitter");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The method that the file was written with; of joined files, the first.
    pub method: Method,
    /// The length of the content, in bytes.
    pub content_len: u64,
    /// The length of the file, in bytes.
    pub file_len: u64,
    /// How many files are joined; 1 for a single file.
    pub files: u64,
    /// How many blocks there are.
    pub blocks: u64,
    /// How the content is coded, the largest share first.
    pub shares: Vec<Share>,
}

/// All of a file's content that is coded in one way.
///
/// ```
/// fn print(summary: &huffwire::file::Summary) {
///     for share in &summary.shares {
///         println!("{}: {} bytes as {}", share.name, share.content_len, share.coded_len);
///     }
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Share {
    /// A [`Method`]'s name, or `stored`.
    pub name: String,
    /// The length of that content, in bytes.
    pub content_len: u64,
    /// The bytes that it is coded in.
    pub coded_len: u64,
}

impl Summary {
    /// Reads all of `input` and checks its checksums. It decodes only what was flushed in short
    /// pieces, whose length is not stated.
    ///
    /// # Errors
    ///
    /// If the input fails, or is not a whole, undamaged file that this version can read.
    pub fn read(input: impl Read) -> io::Result<Self> {
        let (mut scanner, method) = Scanner::new(input)?;
        let mut lens = BTreeMap::<String, (u64, u64)>::new();
        let mut count = |name, content_len: usize, coded_len: usize| {
            let sums = lens.entry(name).or_default();
            *sums = (sums.0 + content_len as u64, sums.1 + coded_len as u64);
        };
        while let Some(piece) = scanner.next_piece()? {
            match piece {
                Piece::Block(block) => {
                    for part in block.parts() {
                        let (coding, part) = part?;
                        count(coding.name(), part.len, part.coded.len());
                    }
                }
                Piece::Messages(messages) => {
                    let name = messages.model.name().to_string();
                    count(name, messages.content.len(), messages.coded_len);
                }
            }
        }
        let mut shares: Vec<_> = lens
            .into_iter()
            .map(|(name, (content_len, coded_len))| Share {
                name,
                content_len,
                coded_len,
            })
            .collect();
        shares.sort_by_key(|share| Reverse(share.content_len));
        Ok(Self {
            method,
            content_len: shares.iter().map(|share| share.content_len).sum(),
            file_len: scanner.position(),
            files: scanner.members(),
            blocks: scanner.blocks(),
            shares,
        })
    }
}
