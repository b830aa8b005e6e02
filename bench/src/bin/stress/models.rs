//! What is known here of particular models. A new one needs no entry to be tested.

use fastrand::Rng;
use huffwire::Model;
use huffwire_testkit::{Feed, Kind};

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
        // Likewise, with the longest match of its largest window.
        "history2" => {
            let (len, _, extra_bits) = longest_match(window_cap(model)?);
            len + (7 * len).div_ceil(1 + extra_bits)
        }
        // One bit copies fields and edits one. The last of a byte can also finish the message.
        "fields" => {
            let (len, ..) = longest_match(window_cap(model)?);
            8 * (len + 63) + len
        }
        // One bit repeats 32 samples.
        "samples" => 8 * 32 * Sample::of(model)?.width,
        // One bit is a run of 16 cells of 255 bytes.
        "table" => 8 * 16 * 255,
        _ => return None,
    })
}

/// The most that the window may grow to, under `history2` and `fields`.
pub fn window_cap(model: &Model) -> Option<usize> {
    let mut caps = (10..=20).map(|bits| 1 << bits);
    let families = [
        Model::history2_with_max_window,
        Model::fields_with_max_window,
    ];
    caps.find(|&cap| families.iter().any(|with| with(cap).as_ref() == Ok(model)))
}

/// So many records take `fields` past the start of a stream, where it uses no steps.
pub const YOUNG_MESSAGES: usize = 16;

pub fn has_steps(model: &Model) -> bool {
    model.to_string().starts_with("fields")
}

/// The longest match of `history2` in such a window: its length, its slot and its extra bits.
pub fn longest_match(window: usize) -> (usize, usize, usize) {
    match window >> 10 {
        ..=4 => (512, 41, 7),
        5..=8 => (1024, 43, 8),
        9..=16 => (2048, 44, 10),
        17.. => (4096, 45, 11),
    }
}

/// Messages that make a window of `history2` grow and then shrink: some that come round after
/// `reach` bytes, and then as many bytes again with only near repeats.
pub fn tide(reach: usize, seed: u64) -> impl Iterator<Item = Vec<u8>> {
    const TURNS: usize = 8;

    let count = reach.div_ceil(64);
    let mut rng = Rng::with_seed(seed);
    let letters = |_| (0..64).map(|_| rng.u8(b'a'..=b'z')).collect();
    let far: Vec<Vec<u8>> = (0..count).map(letters).collect();
    let near = Feed::new(Kind::Json, seed).take(TURNS * count);
    far.into_iter().cycle().take(TURNS * count).chain(near)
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
