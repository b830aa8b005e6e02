//! Whole files, in memory and on one thread.

use std::io::{self, Read, Write};

use anyhow::{Result, ensure};
use flate2::{
    Compression,
    read::{GzDecoder, GzEncoder},
};
use huffwire::file::{Method, Reader, Writer};

use crate::{
    contest::speed,
    data::{Data, Stream},
    race::{best_time, means},
    report::{Table, heading, pair, paragraph, percent},
};

type Coder = fn(&[u8]) -> io::Result<Vec<u8>>;

/// Each format's name, and how to pack and to unpack it.
const FORMATS: [(&str, Coder, Coder); 4] = [
    ("huffwire, `auto`", pack, |file| read(Reader::new(file)?)),
    (
        "gzip 6",
        |content| read(GzEncoder::new(content, Compression::new(6))),
        |file| read(GzDecoder::new(file)),
    ),
    (
        "zstd 3",
        |content| zstd::encode_all(content, 3),
        |file| zstd::decode_all(file),
    ),
    (
        "zstd 19",
        |content| zstd::encode_all(content, 19),
        |file| zstd::decode_all(file),
    ),
];

pub fn run(data: &Data, rounds: usize) -> Result<()> {
    heading("Files");
    paragraph("Size in % of the content; MB/s to pack / to unpack.");
    let mut groups = vec![("texts", &data.texts), ("tables", &data.tables)];
    groups.retain(|(_, files)| !files.is_empty());
    let mut table = Table::new("format", groups.iter().map(|(group, _)| group));
    for (name, pack, unpack) in FORMATS {
        let mut cells = Vec::new();
        for (_, files) in &groups {
            let [share, speeds @ ..] = means(files, |file| measure(file, pack, unpack, rounds))?;
            cells.push(format!("{}; {}", percent(share), pair(speeds)));
        }
        table.row(name, cells);
    }
    table.print();
    Ok(())
}

fn measure(file: &Stream, pack: Coder, unpack: Coder, rounds: usize) -> Result<[f64; 3]> {
    let content = file.messages.concat();
    let packed = pack(&content)?;
    ensure!(unpack(&packed)? == content, "the file did not come back");
    let speed = |coder: Coder, input| {
        let time = best_time(rounds, || Ok(coder(input).map(drop)?));
        time.map(|time| speed(content.len(), time))
    };
    let share = packed.len() as f64 / content.len() as f64;
    Ok([share, speed(pack, &content)?, speed(unpack, &packed)?])
}

fn pack(content: &[u8]) -> io::Result<Vec<u8>> {
    let mut writer = Writer::new(Vec::new(), Method::Auto);
    writer.write_all(content)?;
    writer.finish()
}

fn read(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    Ok(bytes)
}
