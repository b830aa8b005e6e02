//! What is known here of particular models. A new one needs no entry to be tested.

use huffwire::Model;

use crate::common::{Feed, Kind};

/// Endless short messages of the kind that `model` is meant for.
pub fn typical(model: &Model, seed: u64) -> Box<dyn Iterator<Item = Vec<u8>>> {
    match Sample::of(model) {
        Some(sample) => Box::new(Feed::new(Kind::Pcm, seed).map(move |wave| sample.recast(&wave))),
        None if *model == Model::table() => Box::new(Feed::new(Kind::Csv, seed)),
        None => Box::new(Feed::new(Kind::Json, seed)),
    }
}

/// The most bytes that the format lets one byte on the wire stand for.
pub fn expansion_bound(model: &Model) -> Option<usize> {
    let name = model.to_string();
    Some(match name.split(':').next()? {
        // A codeword takes a bit, or two in a ternary tree.
        "vitter" | "fgk" | "periodic" => 8,
        "ternary-vitter" | "ternary-fgk" => 4,
        // A match of 256 bytes takes one bit if it ends the message, and six otherwise.
        "history" => 256 + (7 * 256_usize).div_ceil(6),
        // One bit repeats 32 samples.
        "samples" => 8 * 32 * Sample::of(model)?.width,
        // One bit is a run of 16 cells of 255 bytes.
        "table" => 8 * 16 * 255,
        _ => return None,
    })
}

/// The number type of a `samples` model.
struct Sample {
    width: usize,
    is_float: bool,
    is_big_endian: bool,
}

impl Sample {
    fn of(model: &Model) -> Option<Self> {
        let name = model.to_string();
        let format = name.strip_prefix("samples:")?.split('x').next()?;
        let bits: usize = format.trim_matches(char::is_alphabetic).parse().ok()?;
        Some(Self {
            width: bits / 8,
            is_float: format.starts_with('f'),
            is_big_endian: format.ends_with("be"),
        })
    }

    /// The levels of an `i16le` wave, in this type.
    fn recast(&self, wave: &[u8]) -> Vec<u8> {
        let write = |&level: &[u8; 2]| {
            let level = i16::from_le_bytes(level);
            let mut bytes = if self.is_float {
                f32::from(level).to_le_bytes().to_vec()
            } else {
                i32::from(level).to_le_bytes()[..self.width].to_vec()
            };
            if self.is_big_endian {
                bytes.reverse();
            }
            bytes
        };
        wave.as_chunks().0.iter().flat_map(write).collect()
    }
}
