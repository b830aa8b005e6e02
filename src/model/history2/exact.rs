//! The state as a snapshot holds it: the exact trees, and the window compressed with those trees.

use alloc::vec::Vec;

use super::{History2Decoder, History2Encoder, context::Context, trees::Trees};
use crate::{
    model::Effort,
    serial::{ByteReader, Malformed, put_number},
    tree::batched::Side,
};

pub(crate) fn save(
    context: &Context,
    trees: &Trees<impl Side, impl Side, impl Side>,
    out: &mut Vec<u8>,
) {
    let len = context.window.len();
    put_number(out, len as u64);
    let start = out.len();
    context.save_numbers(out);
    trees.save_exact(out);

    // Pack at the fast effort: packing is most of a snapshot's time, and more effort would save only a few percent.
    let mut packer = History2Encoder::new(len, Effort::Fast);
    let (writer, head) = (&mut packer.writer, &mut ByteReader(&out[start..]));
    load_head(&mut writer.context, &mut writer.trees, len, head).expect("it has just been saved");
    packer.restart_choices();
    context.window.pack(&mut packer, out);
    context.window.save_for_resize(context.cap, out);
}

pub(crate) fn load(
    context: &mut Context,
    trees: &mut Trees<impl Side, impl Side, impl Side>,
    saved: &mut ByteReader<'_>,
) -> Result<(), Malformed> {
    let (len, mut head) = (context.read_window_len(saved)?, *saved);
    load_head(context, trees, len, saved)?;

    let mut unpacker = History2Decoder::new(len);
    load_head(&mut unpacker.context, &mut unpacker.trees, len, &mut head)?;
    context.window.unpack(len, &mut unpacker, saved)?;
    context.window.load_for_resize(context.cap, saved)
}

/// Loads all that comes before the window, and leaves an empty window of `len` bytes.
fn load_head(
    context: &mut Context,
    trees: &mut Trees<impl Side, impl Side, impl Side>,
    len: usize,
    saved: &mut ByteReader<'_>,
) -> Result<(), Malformed> {
    context.window.restart(len);
    context.load_numbers(len, saved)?;
    trees.load_exact(saved)
}
