//! Training a preset.

use alloc::vec::Vec;

use super::HistoryEncoder;
use crate::{
    model::{Effort, Encoder, lz::train::Samples},
    tree::{Leaf, Tree},
};

/// The total weight that `lighten` scales a trained tree down to, roughly.
const ROOT_WEIGHT: u16 = 1024;

pub(super) fn train(window: usize, messages: &[&[u8]]) -> HistoryEncoder {
    let samples = Samples::new(messages, window);

    // Trained weights work best with the parser that produced them, so train with the default effort.
    let mut trained = HistoryEncoder::new(window, Effort::Balanced);
    samples.fill(&mut trained.context.window);
    trained.restart_search();
    let mut start = trained.clone();

    for connection in samples.connections() {
        trained.rehearse(connection);
        start.context.adopt_share(&trained.context);
        trained.context.clone_from(&start.context);
        trained.index.clone_from(&start.index);
        trained.literal_cost = start.literal_cost;
    }
    trained.trees.wide.iter_mut().for_each(lighten);
    trained.trees.narrow.iter_mut().for_each(lighten);
    trained
}

/// Scales a tree's weights down, so that a stream that differs from the samples soon outweighs them.
fn lighten(tree: &mut impl Tree) {
    let leaves: Vec<Leaf> = tree.leaves().collect();
    let total: u16 = leaves.iter().map(|leaf| leaf.weight).sum();
    let divisor = total.div_ceil(ROOT_WEIGHT).max(1);
    tree.rebuild(leaves.into_iter().map(|leaf| Leaf {
        weight: leaf.weight.div_ceil(divisor),
        ..leaf
    }));
}
