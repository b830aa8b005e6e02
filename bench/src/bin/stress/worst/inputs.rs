//! Messages that aim at the models' weak points. Every model gets them all.

use std::iter;

use anyhow::Result;
use fastrand::Rng;
use huffwire::Model;
use huffwire_testkit::{Feed, Kind};

use crate::models::{tide, typical};

/// The length of a long message.
const LONG: usize = 4 << 10;

pub struct Input {
    pub name: &'static str,
    messages: Vec<Vec<u8>>,
    pub start: Start,
    pub preset: Option<Model>,
}

impl Input {
    pub fn new(name: &'static str, messages: Vec<Vec<u8>>, start: Start) -> Self {
        Self {
            name,
            messages,
            start,
            preset: None,
        }
    }

    /// The messages that warm an end up, and those that are measured.
    pub fn halves(&self) -> [&[Vec<u8>]; 2] {
        self.messages.split_at(self.messages.len() / 2).into()
    }
}

/// How each message starts.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    GoesOn,
    Reset,
    ResetToPreset,
}

/// Inputs of about `len` bytes, with typical data first.
pub fn all(model: &Model, len: usize) -> Result<impl Iterator<Item = Input>> {
    let cut = |bytes: &mut dyn Iterator<Item = u8>, message_len| {
        let bytes: Vec<_> = bytes.take(len).collect();
        bytes.chunks(message_len).map(Vec::from).collect::<Vec<_>>()
    };
    let long = |bytes: &mut dyn Iterator<Item = u8>| cut(bytes, LONG);
    let huge = |period: &[u8]| vec![period.repeat(4 * len / period.len()); 2];
    let feed = |kind| Feed::new(kind, 1).flatten();
    let few = len / 16;

    let steady = [
        ("typical", typical(model, 1).take(len / 64).collect()),
        // The most output for the fewest bits.
        ("zeros", huge(&[0])),
        ("equal rows", huge(&widest_cells())),
        (
            "equal messages",
            vec![Feed::new(Kind::Text, 1).bytes(512); len / 128],
        ),
        // Ties, so that every symbol moves nodes; depth; and codes that never fit for long.
        ("ramp", long(&mut (0..200).cycle())),
        // Pieces this short are never sent stored, however badly they fare.
        ("ramp in pieces", cut(&mut (0..=255).cycle(), 20)),
        ("flat", long(&mut draws(200))),
        ("deep tree", long(&mut deep_tree())),
        ("extremes", long(&mut feed(Kind::Extremes))),
        // Many candidates for a match, and none good enough to end the search.
        ("two letters", long(&mut draws(2))),
        ("four letters", long(&mut draws(4))),
        ("broken runs", long(&mut broken_runs())),
        ("hash flood", long(&mut hash_flood())),
        // Windows that grow and shrink, and matches that miss the processor's caches.
        (
            "tides",
            (0..4).flat_map(|seed| tide(len / 32, seed)).collect(),
        ),
        ("far repeats", far_repeats(len)),
        // Batched trees that are built at every review, and literals that go plain by turns.
        ("new symbols", long(&mut new_symbols())),
        ("noisy stripes", long(&mut noisy_stripes())),
        // Fields that look like numbers, each in its own way.
        ("odd cells", long(&mut odd_cells())),
        // Fields that no site has seen, and the most edits for a byte.
        ("new keys", cut(&mut new_keys(), 200)),
        (
            "tiny fields",
            long(&mut draws(10).flat_map(|digit| [digit, b','])),
        ),
        // What a message costs, whatever it holds.
        ("empty messages", vec![vec![]; few]),
        ("single bytes", cut(&mut draws(200).take(few), 1)),
        ("short messages", cut(&mut draws(2).take(5 * few), 5)),
    ];
    let steady = steady
        .into_iter()
        .map(|(name, messages)| Input::new(name, messages, Start::GoesOn));

    let preset = Model::from_preset(&model.train(&fullest_state(len))?)?;
    let starts = [(Start::Reset, None), (Start::ResetToPreset, Some(preset))];
    let resets = starts.into_iter().flat_map(move |(start, preset)| {
        let openings = [
            ("empty", vec![], len / 1024),
            ("escapes", (0..32).collect(), len / 1024),
            // Young trees are built most often.
            ("young trees", new_symbols().take(512).collect(), len / 1024),
            // A long message makes a new window grow at once.
            ("regrowth", vec![0; 4 * len], 4),
        ];
        openings.map(|(name, message, count)| Input {
            name,
            messages: vec![message; count],
            start,
            preset: preset.clone(),
        })
    });
    Ok(steady.chain(resets))
}

/// Random bytes of so many values.
fn draws(values: u8) -> impl Iterator<Item = u8> {
    let mut rng = Rng::with_seed(1);
    iter::repeat_with(move || rng.u8(..values).wrapping_add(b'0'))
}

/// A row of two cells, each as long as `table` can repeat.
fn widest_cells() -> Vec<u8> {
    [&[b'a'; 254][..], b",", &[b'b'; 254], b"\n"].concat()
}

/// Weights that double from one symbol to the next, above a crowd of rare ones.
fn deep_tree() -> impl Iterator<Item = u8> {
    let ladder = (0..12).flat_map(|rung| iter::repeat_n(rung, 1 << rung));
    ladder.chain(12..=255).cycle()
}

/// Runs that are mostly a little too short to be taken without a search.
fn broken_runs() -> impl Iterator<Item = u8> {
    let mut rng = Rng::with_seed(1);
    iter::repeat_with(move || u8::from(rng.u8(..20) == 0))
}

/// The same four bytes again and again, so that one chain holds them all, but never a longer match.
fn hash_flood() -> impl Iterator<Item = u8> {
    draws(64).flat_map(|byte| [b'!', b'!', b'!', b'!', byte])
}

/// Long messages of short pieces, each from anywhere in `len` bytes of letters.
fn far_repeats(len: usize) -> Vec<Vec<u8>> {
    let (letters, mut rng) = (Vec::from_iter(draws(64).take(len)), Rng::with_seed(2));
    let pieces = (0..len / 8).flat_map(|_| &letters[rng.usize(..len - 8)..][..8]);
    let bytes: Vec<_> = letters.iter().chain(pieces).copied().collect();
    bytes.chunks(LONG).map(Vec::from).collect()
}

/// Bytes from a range that moves on, so that some symbol is always new and soon comes again.
fn new_symbols() -> impl Iterator<Item = u8> {
    let lowest = (0..=255_u8)
        .cycle()
        .flat_map(|byte| iter::repeat_n(byte, 128));
    lowest
        .zip(draws(64))
        .map(|(lowest, draw)| lowest.wrapping_add(draw))
}

/// Random bytes and few letters by turns.
fn noisy_stripes() -> impl Iterator<Item = u8> {
    let mut rng = Rng::with_seed(1);
    (0..).map(move |at| {
        if at / 48 % 2 == 0 {
            rng.u8(..)
        } else {
            rng.u8(b'a'..=b'h')
        }
    })
}

/// Rows of 64 short cells that look like numbers, each in its own way.
fn odd_cells() -> impl Iterator<Item = u8> {
    let mut rng = Rng::with_seed(1);
    (1..).flat_map(move |cell| {
        let [first, last] = [(); 2].map(|()| rng.u8(b'0'..=b'9'));
        let joint = b":-./+$%e"[rng.usize(..8)];
        [
            first,
            joint,
            last,
            if cell % 64 == 0 { b'\n' } else { b',' },
        ]
    })
}

/// A new key in every field, with a long number that makes steps worth their while.
fn new_keys() -> impl Iterator<Item = u8> {
    let mut rng = Rng::with_seed(1);
    let field = move |at: u64| format!("\"k{}\":{},", rng.u16(..), 1_700_000_000_000 + 997 * at);
    (0..).map(field).flat_map(String::into_bytes)
}

/// Samples that fill every window, tree and column, for the preset that is slowest to load.
fn fullest_state(len: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(1);
    let mut samples: Vec<Vec<u8>> = (0..len / 256)
        .map(|_| {
            let cells = (0..64).map(|_| (rng.i64(..) >> rng.u8(20..64)).to_string());
            (cells.collect::<Vec<_>>().join(",") + "\n").into()
        })
        .collect();
    let mut skewed = || rng.u8(..) >> rng.u8(..4);
    samples.extend((0..len / 64).map(|_| (0..16).map(|_| skewed()).collect()));
    samples
}
