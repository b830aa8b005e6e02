//! Training a preset.

use alloc::vec::Vec;

use super::HistoryEncoder;
use crate::{
    model::{Effort, Encoder, lz::train::Samples},
    tree::{Leaf, Tree},
};

/// About what a trained tree weighs.
const ROOT_WEIGHT: u16 = 1024;

pub(super) fn train(window: usize, messages: &[&[u8]]) -> HistoryEncoder {
    let samples = Samples::new(messages, window);

    // Weights suit the parser that they came from, so they come from the default one.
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
