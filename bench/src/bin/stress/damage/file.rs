//! Damage to a block file, which must always be found.

use std::io::{self, Cursor, Read, Write};

use anyhow::{Context, Result, ensure};
use huffwire::file::{Error, Method, Reader, SeekableReader, Writer};

use super::{Fate, Tally, flipped};
use huffwire_testkit::{Feed, Kind};

const BLOCK_LEN: usize = 200;

pub fn damage(method: &Method, blocks: usize, tally: &mut Tally) -> Result<()> {
    let content = Feed::new(Kind::Csv, 1).bytes(blocks * BLOCK_LEN);
    let (file, block_ends) = write(method, &content)?;

    // Returns the error, if all the blocks before `position` come first and no wrong byte does.
    let refusal = |damaged: &[u8], position: usize| {
        let (sought, _) = read(SeekableReader::new(Cursor::new(damaged)));
        let (streamed, end) = read(Reader::new(damaged));
        ensure!(
            content.starts_with(&sought) && content.starts_with(&streamed),
            "a fault at byte {position} gives wrong content"
        );
        ensure!(
            streamed.len() >= BLOCK_LEN * block_ends.partition_point(|&end| end <= position),
            "a fault at byte {position} costs an earlier block"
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

/// The file, and where each of its blocks ends.
fn write(method: &Method, content: &[u8]) -> Result<(Vec<u8>, Vec<usize>)> {
    let (mut writer, mut block_ends) = (Writer::new(Vec::new(), method.clone()), Vec::new());
    for block in content.chunks(BLOCK_LEN) {
        writer.write_all(block)?;
        writer.flush()?;
        block_ends.push(writer.get_ref().len());
    }
    Ok((writer.finish()?, block_ends))
}

/// All that a reader gives, and how it ends.
fn read(reader: io::Result<impl Read>) -> (Vec<u8>, io::Result<usize>) {
    let mut content = Vec::new();
    let end = reader.and_then(|mut reader| reader.read_to_end(&mut content));
    (content, end)
}
