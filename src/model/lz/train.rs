//! Training a preset: which samples fill the window, and which teach the trees.

use alloc::{collections::BinaryHeap, vec, vec::Vec};
use core::cmp::Reverse;

use super::Window;
use crate::model::hash::scatter;

/// The most sample bytes used, and the most of one message. More would add time and no gain.
const MOST_BYTES: usize = 2 << 20;
pub(crate) const LONGEST_SAMPLE: usize = 16 << 10;

/// Samples are taken in runs of this many consecutive messages, each of which stands for a short connection.
const RUN: usize = 10;

/// A message is scored by the substrings of this length that it shares with other messages.
const GRAM: usize = 8;
const GRAM_HASH_BITS: u32 = 20;

/// Sample messages, divided into those that fill the window and those that train the trees.
pub(crate) struct Samples<'a> {
    /// The samples that fill the window, best last.
    chosen: Vec<&'a [u8]>,
    /// The samples that train the trees. Those in the window would only teach that everything matches, so they are left
    /// out, unless they are more than half of all samples.
    others: Vec<&'a [u8]>,
}

impl<'a> Samples<'a> {
    pub(crate) fn new(messages: &[&'a [u8]], window: usize) -> Self {
        let samples = spread(messages);
        let chosen = choose(window, &samples);
        let is_fair = |index: &usize| 2 * chosen.len() > samples.len() || !chosen.contains(index);
        let (best_last, others) = (chosen.iter().rev(), (0..samples.len()).filter(is_fair));
        Self {
            chosen: best_last.map(|&at| piece(samples[at], window)).collect(),
            others: others.map(|at| samples[at]).collect(),
        }
    }

    pub(crate) fn fill(&self, window: &mut Window) {
        for message in &self.chosen {
            window.append(message);
            window.end_message();
        }
    }

    /// The training samples, grouped as a preset is used: some alone, as datagrams are, and the rest in runs, as short
    /// connections.
    pub(crate) fn connections(&self) -> impl Iterator<Item = &[&'a [u8]]> {
        let mut runs: Vec<(u32, &[&[u8]])> = (0..).zip(self.others.chunks(RUN)).collect();
        // Shuffle the runs. Trees halve old weights, so the last runs count most and should come from all over.
        runs.sort_by_key(|(number, _)| number.reverse_bits());
        runs.into_iter()
            .flat_map(|(number, run)| run.chunks(if number % 3 == 0 { 1 } else { RUN }))
    }
}

/// Evenly spread runs of samples, within the limits.
fn spread<'a>(messages: &[&'a [u8]]) -> Vec<&'a [u8]> {
    const MOST_MESSAGES: usize = 20_000;

    let cut = messages
        .iter()
        .map(|message| &message[..message.len().min(LONGEST_SAMPLE)]);
    let total: usize = cut.clone().map(<[u8]>::len).sum();
    let step = total
        .div_ceil(MOST_BYTES)
        .max(messages.len().div_ceil(MOST_MESSAGES))
        .max(1);
    // Pick runs by the golden ratio, since a fixed stride could coincide with a period in the stream.
    let is_taken = |run: usize| (run as u32).wrapping_mul(0x9E37_79B9) <= u32::MAX / step as u32;
    cut.enumerate()
        .filter(|&(index, _)| is_taken(index / RUN))
        .map(|(_, message)| message)
        .collect()
}

/// As much of a message as may go into the window.
fn piece(message: &[u8], window: usize) -> &[u8] {
    &message[..message.len().min((window / 4).max(256))]
}

/// Picks samples to fill the window, best first: each time the one whose substrings, not counting
/// those already covered, occur in the most samples for its length.
fn choose(window: usize, samples: &[&[u8]]) -> Vec<usize> {
    let mut counts = vec![0u32; 1 << GRAM_HASH_BITS];
    for sample in samples {
        grams(sample).into_iter().for_each(|gram| counts[gram] += 1);
    }
    let worth = |counts: &[u32], index: usize| {
        let piece = piece(samples[index], window);
        let shared: u64 = grams(piece)
            .into_iter()
            .map(|gram| u64::from(counts[gram].saturating_sub(1)))
            .sum();
        256 * shared / piece.len().max(1) as u64
    };

    let candidates = (0..samples.len()).filter(|&index| !samples[index].is_empty());
    let mut queue: BinaryHeap<_> = candidates
        .map(|index| (worth(&counts, index), Reverse(index)))
        .collect();
    let (mut chosen, mut free) = (Vec::new(), window);
    while let Some((was_worth, Reverse(index))) = queue.pop() {
        let piece = piece(samples[index], window);
        if piece.len() > free {
            continue;
        }
        // A sample's worth can only fall, so one whose worth is unchanged is still the best.
        let now_worth = worth(&counts, index);
        if now_worth < was_worth {
            queue.push((now_worth, Reverse(index)));
            continue;
        }
        grams(piece).into_iter().for_each(|gram| counts[gram] = 0);
        free -= piece.len();
        chosen.push(index);
    }
    chosen
}

/// The distinct hashes of a message's substrings.
fn grams(message: &[u8]) -> Vec<usize> {
    let hash = |gram: &[u8]| {
        let number = gram
            .iter()
            .fold(0, |number, &byte| number << 8 | u64::from(byte));
        (scatter(number) >> (u64::BITS - GRAM_HASH_BITS)) as usize
    };
    let mut grams: Vec<usize> = message.windows(GRAM).map(hash).collect();
    grams.sort_unstable();
    grams.dedup();
    grams
}
