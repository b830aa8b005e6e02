//! Writes steps as bits, and updates the trees as the receiver will. It makes no choices.

use super::{
    scan::Field,
    state::{Edit, State},
    step::{Kind, Step, range_of},
    text::{HexDigits, extent, literal_rule},
};
use crate::{
    bits::{BitWriter, Bits},
    cpu::Lanes,
    model::history2::Writer,
    tree::{batched::Codewords, small::ESCAPE},
};

pub(super) type SenderState = State<Codewords<256>>;

/// Writes `step`, and the extra bits of its `number` if it has one.
#[inline(always)]
pub(super) fn write_step(
    lanes: Lanes,
    state: &mut SenderState,
    step: Step,
    number: u64,
    out: &mut BitWriter<'_>,
) {
    let tree = &mut state.sites[state.next].tree;
    let leaf = tree.find(lanes, step.0);
    out.write(leaf.codeword);
    tree.count(lanes, leaf);
    if leaf.symbol == ESCAPE {
        tree.add(lanes, step.0);
        for (part, byte) in step.parts() {
            out.write(state.shared[usize::from(part.tree)].encode(byte.into()));
        }
        state.pass_escape();
    }
    let (_, extra_len) = range_of(step.size());
    out.write(Bits::new(number & ((1 << extra_len) - 1), extra_len));
}

/// Writes the bytes that follow a hex, spell or patch step. The new field must be staged.
#[inline(always)]
pub(super) fn write_text(
    edit: Edit,
    Writer { context, trees, .. }: &mut Writer,
    out: &mut BitWriter<'_>,
) {
    let (kind, (kept, len)) = (edit.step.kind(), extent(edit.step, edit.source));
    let (bytes, position) = (context.window.bytes(), context.window.position());
    let pairs = bytes[position..][kept..len]
        .iter()
        .zip(&bytes[position - context.cursor() + kept..]);
    if kind == Kind::Hex {
        let digits = HexDigits::new(edit.step.second() == 1);
        for (&byte, _) in pairs.filter(|(byte, _)| digits.contains(**byte)) {
            out.write(Bits::new(HexDigits::value(byte).into(), HexDigits::BITS));
        }
    } else {
        for (&byte, &predicted) in pairs {
            let (tree, base) = literal_rule(kind == Kind::Patch, predicted);
            out.write(trees.literals[tree].encode(byte.wrapping_sub(base).into()));
        }
        trees.pass_command(len - kept);
        trees.review_if_due();
    }
}

/// The bits that [`write_text`] would write for a step that spells or patches.
#[cold]
pub(super) fn literal_bits(
    step: Step,
    source: Field,
    Writer { context, trees, .. }: &Writer,
) -> usize {
    let ((kept, len), bytes) = (extent(step, source), context.window.bytes());
    let bits = |position: usize| {
        let (tree, base) = literal_rule(
            step.kind() == Kind::Patch,
            bytes[position - context.cursor()],
        );
        trees.literals[tree].bits(bytes[position].wrapping_sub(base).into()) as usize
    };
    (kept..len)
        .map(|offset| bits(context.window.position() + offset))
        .sum()
}
