//! A file as the records that carry a checksum, so that tests can get damage past those.

use std::{io, ops::Range, vec::Vec};

use super::{
    header,
    index::Trailer,
    scanner::Scanner,
    source::{Source, seal},
};

type Record = Range<usize>;

/// Where the header, each block, the end mark with the index, and the trailer of a sound file are.
/// The last bytes of an open block may count as part of the record after it.
pub fn records(file: &[u8]) -> io::Result<Vec<Record>> {
    let mut source = Source::new(file);
    header::read(&mut source)?;
    let mut cuts = Vec::from([0, source.position() as usize]);
    let (mut scanner, _) = Scanner::new(file)?;
    while scanner.next_piece()?.is_some() {
        cuts.push(scanner.position() as usize);
    }
    cuts.extend([file.len() - Trailer::LEN as usize, file.len()]);
    Ok(cuts.windows(2).map(|cut| cut[0]..cut[1]).collect())
}

/// Gives each record that ends in its own checksum the right one.
pub fn repair(file: &mut [u8], records: &[Record]) {
    let index = records.len() - 2;
    for record in records[..index].iter().chain(records.last()) {
        let mut sealed = file[record.start..record.end - size_of::<u32>()].to_vec();
        seal(&mut sealed);
        file[record.clone()].copy_from_slice(&sealed);
    }
}
