//! A block file comes back whole, and its readers take any bytes.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use huffwire::{
    Model,
    file::{Error, Method, Reader, SeekableReader, Summary, Writer},
    internals::{records, repair},
};

/// A few bytes can hold a MiB, so reading stops here.
const MOST_READ: u64 = 4 << 20;

/// Reads `data` as a file. Then compresses it, alters that file as its first bytes say, repairs
/// the checksums and reads it too.
pub(crate) fn check(data: &[u8]) {
    read_every_way(data);

    let Some((&[method, block_len, edits], rest)) = data.split_first_chunk() else {
        return;
    };
    let (edits, content) = rest.split_at(rest.len().min(3 * usize::from(edits % 4)));
    let mut file = write(content, method, 16 * (usize::from(block_len) + 1));
    assert_eq!(read_every_way(&file).as_deref(), Some(content));

    let records = records(&file).expect("the file has just been read");
    for edit in edits.chunks_exact(3) {
        // Fields are at the start of a record, so each record is as likely as a long one.
        let record = &records[usize::from(edit[0]) % records.len()];
        let place = record.start + usize::from(edit[1]) % record.len();
        file[place] ^= edit[2];
    }
    let joined = [&file[..], &file].concat();
    if let Some(found) = read_every_way(&joined) {
        assert_eq!(found, [content, content].concat());
    }
    repair(&mut file, &records);
    read_every_way(&file);
}

fn write(content: &[u8], method: u8, block_len: usize) -> Vec<u8> {
    let mut methods = Vec::from([Method::Auto, Method::Static, Method::TernaryStatic]);
    methods.extend(Model::examples().map(Method::Model));
    let method = methods.swap_remove(usize::from(method) % methods.len());

    let write = || {
        let mut writer = Writer::new(Vec::new(), method);
        // Each block starts a model, which is slow, so there are never many.
        for block in content.chunks(block_len.max(content.len() / 4)) {
            writer.write_all(block)?;
            writer.flush()?;
        }
        writer.finish()
    };
    write().expect("a Vec takes any bytes")
}

/// Returns the content, if the file is sound and not too long.
fn read_every_way(file: &[u8]) -> Option<Vec<u8>> {
    let streamed = typed(Reader::new(file).and_then(read_some));
    let summary = typed(Summary::read(file));
    let sought = [0, 1, 2].map(|half| {
        typed(
            SeekableReader::new(Cursor::new(file)).and_then(|mut reader| {
                let offset = reader.seek(SeekFrom::Start(reader.content_len() / 2 * half))?;
                Ok((offset, read_some(reader)?))
            }),
        )
    });

    let content = streamed.filter(|content| (content.len() as u64) < MOST_READ)?;
    let summary = summary.expect("a file that decodes has a summary");
    assert_eq!(summary.content_len, content.len() as u64);
    for found in sought {
        let (offset, found) = found.expect("a file that streams can be sought in");
        assert_eq!(found, content[offset as usize..]);
    }
    Some(content)
}

fn read_some(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    reader.take(MOST_READ).read_to_end(&mut content)?;
    Ok(content)
}

fn typed<T>(outcome: io::Result<T>) -> Option<T> {
    let is_typed = |error: &io::Error| error.get_ref().is_some_and(|cause| cause.is::<Error>());
    outcome
        .inspect_err(|error| assert!(is_typed(error), "{error:?}"))
        .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_at_its_extreme_claims_nothing_even_with_a_good_checksum() {
        let file = write(&b"abracadabra".repeat(12), 1, 50);
        let records = records(&file).unwrap();
        for place in 0..file.len() {
            for (len, byte) in [(1, 0), (1, 0x7F), (8, 0), (8, 0xFF)] {
                let mut file = file.clone();
                file[place..].iter_mut().take(len).for_each(|b| *b = byte);
                repair(&mut file, &records);
                read_every_way(&file.repeat(2));
            }
        }
    }
}
