//! Damage to a block file, which must always be found.

use std::io::{self, Cursor, Read, Write};

use anyhow::{Context, Result, ensure};
use huffwire::file::{Error, Method, Reader, SeekableReader, Writer};
use huffwire_testkit::{Feed, Kind};

use super::{Fate, Tally, flipped};

/// The file is flushed after each piece of this length.
const PIECE_LEN: usize = 200;

pub fn damage(method: &Method, flushes: usize, tally: &mut Tally) -> Result<()> {
    let content = Feed::new(Kind::Csv, 1).bytes(flushes * PIECE_LEN);
    let (file, piece_ends) = write(method, &content)?;

    // Returns the error, if all the pieces before `position` come first and no wrong byte does.
    let refusal = |damaged: &[u8], position: usize| {
        let (sought, _) = read(SeekableReader::new(Cursor::new(damaged)));
        let (streamed, end) = read(Reader::new(damaged));
        ensure!(
            content.starts_with(&sought) && content.starts_with(&streamed),
            "a fault at byte {position} gives wrong content"
        );
        ensure!(
            streamed.len() >= PIECE_LEN * piece_ends.partition_point(|&end| end <= position),
            "a fault at byte {position} costs an earlier piece"
        );
        end.err()
            .with_context(|| format!("a fault at byte {position} is not found"))
    };

    for len in 0..file.len() {
        let error = refusal(&file[..len], len)?.downcast::<Error>()?;
        let expected = if len == 0 {
            Error::Empty
        } else {
            Error::Truncated
        };
        ensure!(error == expected, "a cut at {len} gives {error:?}");
        tally.cuts += 1;
    }
    for bit in 0..8 * file.len() {
        refusal(&flipped(&file, bit), bit / 8)?;
        tally.count(Fate::Fails);
    }
    Ok(())
}

/// The file, and where each of its pieces ends.
fn write(method: &Method, content: &[u8]) -> Result<(Vec<u8>, Vec<usize>)> {
    let (mut writer, mut piece_ends) = (Writer::new(Vec::new(), method.clone()), Vec::new());
    for piece in content.chunks(PIECE_LEN) {
        writer.write_all(piece)?;
        writer.flush()?;
        piece_ends.push(writer.get_ref().len());
    }
    Ok((writer.finish()?, piece_ends))
}

/// All that a reader gives, and how it ends.
fn read(reader: io::Result<impl Read>) -> (Vec<u8>, io::Result<usize>) {
    let mut content = Vec::new();
    let end = reader.and_then(|mut reader| reader.read_to_end(&mut content));
    (content, end)
}
