//! The start of a file.
//!
//! ```text
//! magic  version  method's name  preset   checksum
//!   4       1        counted     counted     4
//! ```

use std::{
    io::{self, Read},
    string::{String, ToString},
    vec::Vec,
};

use super::{
    Error, Method,
    source::{Source, seal},
};
use crate::{Model, PresetError, serial::put_bytes};

const MAGIC: &[u8; 4] = b"\x89HWF";
pub(super) const VERSION: u8 = 1;
pub(super) const MAX_NAME_LEN: usize = 64;
const MAX_PRESET_LEN: usize = 1 << 20;

/// What is likely to be given by mistake, and how it starts.
const OTHER_FORMATS: &[(&str, &[u8])] = &[
    ("gzip", b"\x1F\x8B\x08"),
    ("zstd", b"\x28\xB5\x2F\xFD"),
    // The skippable frame that `pzstd` begins with.
    ("zstd", b"\x50\x2A\x4D\x18"),
    ("xz", b"\xFD7zX"),
    ("bzip2", b"BZh"),
    ("lz4", b"\x04\x22\x4D\x18"),
    ("zip", b"PK\x03\x04"),
    ("7z", b"7z\xBC\xAF"),
];

pub(super) fn encode(method: &Method) -> Vec<u8> {
    let (name, preset) = match method {
        Method::Model(model) => (model.name().to_string(), model.preset()),
        _ => (method.to_string(), None),
    };
    let mut header = [&MAGIC[..], &[VERSION]].concat();
    put_bytes(&mut header, name.as_bytes());
    put_bytes(&mut header, preset.unwrap_or_default());
    seal(&mut header);
    header
}

pub(super) fn read(source: &mut Source<impl Read>) -> io::Result<Method> {
    let position = source.position();
    source.begin_record();
    check_magic(&source.up_to(MAGIC.len())?, position)?;
    match source.array()? {
        [VERSION] => {}
        [0] => return Err(source.damaged("there is no format 0")),
        [version] => return Err(Error::Newer { version }.into()),
    }
    let name = source.counted(MAX_NAME_LEN)?;
    let preset = source.counted(MAX_PRESET_LEN)?;
    source.end_record("the header fails its checksum")?;

    let name = String::from_utf8_lossy(&name).into_owned();
    // A name has one spelling.
    let Some(method) = name
        .parse()
        .ok()
        .filter(|method: &Method| method.to_string() == name)
    else {
        return Err(Error::UnknownMethod { name }.into());
    };
    if preset.is_empty() {
        return Ok(method);
    }
    match Model::from_preset(&preset) {
        Ok(model) if model.name().to_string() == name => Ok(Method::Model(model)),
        Err(PresetError::Newer { .. }) => Err(Error::UnknownMethod { name }.into()),
        _ => Err(source.damaged("the preset in the header is not valid")),
    }
}

fn check_magic(found: &[u8], position: u64) -> Result<(), Error> {
    if found == MAGIC {
        return Ok(());
    }
    if found.is_empty() {
        return Err(Error::Empty);
    }
    if MAGIC.starts_with(found) {
        return Err(Error::Truncated);
    }
    if position > 0 {
        return Err(Error::TrailingBytes { position });
    }
    let other = OTHER_FORMATS
        .iter()
        .find(|(_, magic)| found.starts_with(magic));
    Err(other.map_or(Error::NotHuffwire, |&(name, _)| Error::OtherFormat { name }))
}
