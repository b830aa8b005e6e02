//! `samples` beside flac.

use std::fs;

use anyhow::Result;

use crate::{
    Bench,
    contest::deflate,
    data::Stream,
    grid::{ours, race},
    programs::{self, command, is_installed},
    report::{Table, count, figure, heading, pair, paragraph},
};

const FLAC: &str = "-5 --silent --force --no-padding --no-seektable --force-raw-format \
    --endian=little --sign=signed --bps=16 --channels=1 --sample-rate=8000 channel.raw";

pub fn run(bench: &mut Bench) -> Result<()> {
    heading("Samples");
    let streams = bench.data.streams.iter();
    let signals: Vec<_> = streams
        .filter_map(|stream| Some((stream, channels(&stream.name)?)))
        .collect();
    if signals.is_empty() {
        paragraph("No stream's name begins with `pcm` or `ecg`, which would mark it as `i16le`.");
        return Ok(());
    }
    paragraph(
        "Bytes, with no check. flac has each channel alone and whole, with no padding or seek \
         table; the others are flushed after each message.",
    );
    let has_flac = is_installed("flac");
    if !has_flac {
        paragraph("flac is not installed.");
    }

    let mut table = Table::new(
        "stream",
        [
            "payload",
            "`samples`",
            "MB/s",
            "`fields`",
            "deflate 6",
            "`flac -5`",
            "`samples` over flac",
        ],
    );
    for (stream, channels) in signals {
        let model = ours(&format!("samples:i16lex{channels}, no check"))?;
        let contenders = [model, ours("fields, no check")?, deflate::contender(6)];
        let figures = race(&contenders, &stream.messages, usize::MAX, bench.rounds)?;
        let mut cells = vec![
            count(stream.payload_bytes()),
            count(figures[0].wire_bytes),
            pair(figures[0].speeds()),
            count(figures[1].wire_bytes),
            count(figures[2].wire_bytes),
        ];
        if has_flac {
            let flac = flac_bytes(stream, channels)?;
            let ratio = figures[0].wire_bytes as f64 / flac as f64;
            cells.extend([count(flac), figure(ratio)]);
            let what = format!("bytes: `samples` over `flac -5`, {}", stream.name);
            bench.summary.add(&what, ratio);
        }
        table.row(&stream.name, cells);
    }
    table.print();
    Ok(())
}

/// For names such as `pcm_speech`, `pcm_music_2ch` and `ecg_12lead`.
fn channels(name: &str) -> Option<usize> {
    let stated = |word: &str| {
        word.strip_suffix("ch")
            .or(word.strip_suffix("lead"))?
            .parse()
            .ok()
    };
    let is_signal = name.starts_with("pcm") || name.starts_with("ecg");
    is_signal.then(|| name.split('_').find_map(stated).unwrap_or(1))
}

fn flac_bytes(stream: &Stream, channels: usize) -> Result<usize> {
    // flac finishes its header only in a file.
    let folder = tempfile::tempdir()?;
    let interleaved = stream.messages.concat();
    let mut total = 0;
    for channel in 0..channels {
        let samples: Vec<_> = interleaved
            .chunks_exact(2)
            .skip(channel)
            .step_by(channels)
            .collect();
        fs::write(folder.path().join("channel.raw"), samples.concat())?;
        programs::run(command("flac", FLAC).current_dir(&folder))?;
        total += fs::metadata(folder.path().join("channel.flac"))?.len() as usize;
    }
    Ok(total)
}
