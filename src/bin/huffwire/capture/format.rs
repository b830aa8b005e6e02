//! The formats that need nothing but one file's bytes.

use std::{io::Read, ops::ControlFlow};

use anyhow::{Result, ensure};

use super::{Sink, source::Source, text};
use crate::messages::{MAX_MESSAGE_LEN, PIECE_LEN, Reader, Split};

/// Lines or records, exactly as a stream would have them.
pub(super) fn stream(source: Source, split: Split, sink: Sink<'_>) -> Result<ControlFlow<()>> {
    let mut messages = Reader::new(source.into_bytes(), split);
    while let Some(message) = messages.next()? {
        if sink(&message).is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// Lines, less what editors and systems add.
pub(super) fn text(source: Source, sink: Sink<'_>) -> Result<ControlFlow<()>> {
    let mut lines = Reader::new(source.into_text(), Split::Lines);
    // Blank lines reach no sink, so nothing else would stop an endless run of them.
    let mut blank_len = 0;
    while let Some(line) = lines.next()? {
        blank_len += line.len() + 1;
        let mut messages = text::lines(&line).inspect(|_| blank_len = 0);
        if messages.try_for_each(&mut *sink).is_break() {
            return Ok(ControlFlow::Break(()));
        }
        ensure!(
            blank_len <= MAX_MESSAGE_LEN,
            "it has over {MAX_MESSAGE_LEN} bytes of blank lines in a row; take them out"
        );
    }
    Ok(ControlFlow::Continue(()))
}

/// Whole pieces, however the bytes arrive.
pub(super) fn pieces(source: Source, sink: Sink<'_>) -> Result<ControlFlow<()>> {
    let (mut input, mut piece) = (source.into_bytes(), Vec::new());
    while (&mut input)
        .take(PIECE_LEN as u64)
        .read_to_end(&mut piece)?
        > 0
    {
        if sink(&piece).is_break() {
            return Ok(ControlFlow::Break(()));
        }
        piece.clear();
    }
    Ok(ControlFlow::Continue(()))
}

pub(super) fn file(source: &Source, sink: Sink<'_>) -> Result<ControlFlow<()>> {
    ensure!(
        source.head.is_whole,
        "it is over the limit of {MAX_MESSAGE_LEN} bytes for a message; if it holds several, name \
         another --split"
    );
    Ok(sink(&source.head.bytes))
}
