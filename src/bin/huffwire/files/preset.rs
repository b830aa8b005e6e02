//! Reading a preset.

use std::{io::Read, path::Path};

use anyhow::anyhow;
use huffwire::{Model, PresetError};

use super::Input;

/// The model that the preset at `path` starts.
pub(crate) fn load(path: &Path) -> anyhow::Result<Model> {
    let input = Input::open(Some(path))?;
    read(&input).map_err(|error| input.blame(error))
}

pub(crate) fn read(input: impl Read) -> anyhow::Result<Model> {
    // Enough over the library's limit for it to say so.
    const MOST_READ: u64 = 2 << 20;

    let mut preset = Vec::new();
    input.take(MOST_READ).read_to_end(&mut preset)?;
    Model::from_preset(&preset).map_err(|error| match error {
        PresetError::NotAPreset => {
            anyhow!("{error}; make one with `huffwire train`")
        }
        _ => error.into(),
    })
}
