//! The formats that need nothing but one file's bytes.

use std::io::Read;

use anyhow::{Result, ensure};

use super::{Sink, source::Source, text};
use crate::messages::{MAX_MESSAGE_LEN, PIECE_LEN, Reader, Split};

/// Lines or records, exactly as a stream would have them.
pub(super) fn stream(source: Source, split: Split, sink: Sink<'_>) -> Result<()> {
    let mut messages = Reader::new(source.into_bytes(), split);
    while let Some(message) = messages.next()? {
        sink(&message)?;
    }
    Ok(())
}

/// Lines, less what editors and systems add.
pub(super) fn text(source: Source, sink: Sink<'_>) -> Result<()> {
    let mut lines = Reader::new(source.into_text(), Split::Lines);
    // Blank lines reach no sink, so nothing else would stop an endless run of them.
    let mut blank_len = 0;
    while let Some(line) = lines.next()? {
        blank_len += line.len() + 1;
        let mut messages = text::lines(&line).inspect(|_| blank_len = 0);
        messages.try_for_each(&mut *sink)?;
        ensure!(
            blank_len <= MAX_MESSAGE_LEN,
            "it has over {MAX_MESSAGE_LEN} bytes of blank lines in a row; take them out"
        );
    }
    Ok(())
}

/// Whole pieces, however the bytes arrive.
pub(super) fn pieces(source: Source, sink: Sink<'_>) -> Result<()> {
    let (mut input, mut piece) = (source.into_bytes(), Vec::new());
    while (&mut input)
        .take(PIECE_LEN as u64)
        .read_to_end(&mut piece)?
        > 0
    {
        sink(&piece)?;
        piece.clear();
    }
    Ok(())
}

pub(super) fn file(source: &Source, sink: Sink<'_>) -> Result<()> {
    ensure!(
        source.head.is_whole,
        "it is over the limit of {MAX_MESSAGE_LEN} bytes for a message; if it holds several, name \
         another --split"
    );
    sink(&source.head.bytes)
}
