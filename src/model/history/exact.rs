//! Saves and loads `history`'s state for a snapshot. Unlike in a preset, the window comes last and is compressed.

use alloc::vec::Vec;

use super::{HistoryDecoder, HistoryEncoder, context::Context, trees::Trees};
use crate::{
    model::Effort,
    serial::{ByteReader, Malformed},
    tree::Tree,
};

pub(super) fn save(context: &Context, trees: &Trees<impl Tree, impl Tree>, out: &mut Vec<u8>) {
    let start = out.len();
    context.save_numbers(out);
    trees.save(out);

    let mut packer = HistoryEncoder::new(context.window.len(), Effort::Balanced);
    let head = &mut ByteReader(&out[start..]);
    load_head(&mut packer.context, &mut packer.trees, head).expect("it has just been saved");
    context.window.pack(&mut packer, out);
}

pub(super) fn load(
    context: &mut Context,
    trees: &mut Trees<impl Tree, impl Tree>,
    saved: &mut ByteReader<'_>,
) -> Result<(), Malformed> {
    let (len, mut head) = (context.window.len(), *saved);
    load_head(context, trees, saved)?;

    let mut unpacker = HistoryDecoder::new(len);
    load_head(&mut unpacker.context, &mut unpacker.trees, &mut head)?;
    context.window.unpack(len, &mut unpacker, saved)?;
    context.check_window()
}

/// Loads the part of a snapshot before the window: the context's numbers and the trees.
fn load_head(
    context: &mut Context,
    trees: &mut Trees<impl Tree, impl Tree>,
    saved: &mut ByteReader<'_>,
) -> Result<(), Malformed> {
    context.load_numbers(saved)?;
    trees.load(saved)
}
