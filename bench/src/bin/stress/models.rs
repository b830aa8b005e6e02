//! What is known here of particular models. A new one needs no entry to be tested.

use fastrand::Rng;
use huffwire::Model;
use huffwire_testkit::{Feed, Kind};

/// Endless short messages of the kind that `model` is meant for.
pub fn typical(model: &Model, seed: u64) -> Feed {
    let kind = match &*family(model) {
        "samples" => Kind::Pcm,
        "table" => Kind::Csv,
        _ => Kind::Json,
    };
    Feed::new(kind, seed)
}

/// The most bytes that the format lets one byte on the wire stand for.
pub fn expansion_bound(model: &Model) -> Option<usize> {
    Some(match &*family(model) {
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
        // One bit repeats 32 samples of up to four bytes.
        "samples" => 8 * 32 * 4,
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

/// A model's name, without its settings.
pub fn family(model: &Model) -> String {
    model.to_string().split(':').take(1).collect()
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
