//! Training a preset.

use super::{context::FIRST_WINDOW, encoder::History2Encoder, trees::LAST_PERIOD};
use crate::model::{
    Effort, Encoder,
    lz::train::{LONGEST_SAMPLE, Samples},
};

/// A preset's window is sized to hold about this many messages, but is no shorter than a new stream's.
const MESSAGES_HELD: usize = 8;

/// The rough total weight of a trained tree. It is low, so that a stream unlike the samples soon outweighs them.
const TREE_WEIGHT: u32 = 1024;

pub(crate) fn train(cap: usize, messages: &[&[u8]]) -> History2Encoder {
    let lens = messages
        .iter()
        .map(|message| message.len().min(LONGEST_SAMPLE) as u64);
    let mean_len = (lens.sum::<u64>() / messages.len() as u64) as usize;
    let window = (MESSAGES_HELD * mean_len)
        .next_power_of_two()
        .max(FIRST_WINDOW)
        .min(cap);
    let samples = Samples::new(messages, window);

    // Train at the default effort, since weights best suit the parser that produced them.
    let mut trained = History2Encoder::new(cap, Effort::Balanced);
    trained.writer.context.window.restart(window);
    samples.fill(&mut trained.writer.context.window);
    trained.restart_choices();
    let mut start = trained.clone();

    for connection in samples.connections() {
        trained.rehearse(connection);
        start.writer.context.mode = trained.writer.context.mode;
        trained.writer.context.clone_from(&start.writer.context);
        trained.index.clone_from(&start.index);
        trained.sizing = start.sizing;
    }
    let trees = &mut trained.writer.trees;
    trees.each().for_each(|tree| tree.lighten(TREE_WEIGHT));
    // The trees are trained, so use the longest period between reviews: a packet should not have to rebuild one.
    trees.start_period(LAST_PERIOD);
    trained
}
