//! Bytes with no sign of messages, on which a verdict would be the same wherever they were cut.

use anyhow::Result;
use huffwire::{Config, Model, Sender};

const PROBE_LEN: usize = 16 << 10;

/// Whether `bytes` are one byte repeated, noise, or the samples of a signal.
pub(super) fn needs_no_split(bytes: &[u8]) -> Result<bool> {
    let is_uniform = bytes.iter().all(|&byte| byte == bytes[0]);
    let is_noise = zstd::bulk::compress(bytes, 1)?.len() >= bytes.len() / 100 * 98;
    Ok(is_uniform || is_noise || is_signal(bytes)?)
}

fn is_signal(bytes: &[u8]) -> Result<bool> {
    // A recording often opens with a header, or with silence.
    let probe = &bytes[bytes.len() / 2..];
    let probe = &probe[..probe.len().min(PROBE_LEN)];
    let pack = |model| Sender::new(&Config::new().model(model)).pack_to_vec(probe);
    let to_beat = pack(Model::default())?.len() * 9 / 10;
    for model in Model::likely_samples(probe) {
        if pack(model)?.len() < to_beat {
            return Ok(true);
        }
    }
    Ok(false)
}
