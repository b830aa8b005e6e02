//! `samples` beside flac.

use std::{fs, process::Command};

use anyhow::{Result, ensure};
use huffwire::Model;

use crate::{
    contest::deflate,
    data::{Data, Stream},
    race::{unchecked, wire_bytes},
    report::{Table, count, heading},
};

const FLAC: &str = "-5 --silent --force --no-padding --no-seektable --force-raw-format \
    --endian=little --sign=signed --bps=16 --channels=1 --sample-rate=8000 channel.raw";

pub fn run(data: &Data) -> Result<()> {
    heading("Samples");
    let has_flac = Command::new("flac").arg("--version").output().is_ok();
    let columns = ["payload", "`samples`", "`fields`", "deflate 6", "`flac -5`"];
    let mut table = Table::new("bytes", columns);
    for stream in &data.streams {
        let Some(channels) = channels(&stream.name) else {
            continue;
        };
        let samples = unchecked(format!("samples:i16lex{channels}").parse()?);
        let mut sizes = vec![stream.payload_bytes()];
        for contender in [samples, unchecked(Model::fields()), deflate::contender(6)] {
            sizes.push(wire_bytes(&contender, &stream.messages, usize::MAX)? as usize);
        }
        if has_flac {
            sizes.push(flac_bytes(stream, channels)?);
        }
        table.row(&stream.name, sizes.into_iter().map(count));
    }
    table.print();
    Ok(())
}

/// The channels of `i16le` samples, for names such as `pcm_speech`, `pcm_music_2ch` and `ecg_12lead`.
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

/// flac gets each channel alone and whole.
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
        let status = Command::new("flac")
            .args(FLAC.split_whitespace())
            .current_dir(&folder)
            .status()?;
        ensure!(status.success(), "flac failed");
        total += fs::metadata(folder.path().join("channel.flac"))?.len() as usize;
    }
    Ok(total)
}
