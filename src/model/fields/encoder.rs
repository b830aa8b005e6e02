//! The sending end: it moves between `history2`'s sequences and the steps of fields.

use alloc::vec::Vec;
use core::ops::Range;

use super::{
    choice::{Coder, Counts, Selector, Stop, Tally, index_window, walk},
    holder::Holder,
    state::reach,
    step::{Kind, Step},
    writer::write_step,
};
use crate::{
    bits::BitWriter,
    cpu::run_with_lanes,
    model::{
        Control, Effort, Encoder, Ending, State,
        budget::slack,
        clone_in_place,
        history2::{History2Encoder, Spent},
    },
    serial::{ByteReader, Malformed},
    tree::batched::Codewords,
};

/// The [`slack`] that a move to steps needs, in bytes. It leaves enough to move back.
const SLACK_TO_ENTER: usize = 8;

/// Steps gain more from a long window than sequences do, but take longer to show it. So the window may grow to this
/// length without evidence, and is halved if that does not pay. The best effort keeps asking for twice this.
const TRIAL_WINDOW: usize = 32 << 10;

pub(crate) struct FieldsEncoder {
    /// Whether the receiver expects a step next, rather than a sequence.
    is_in_steps: bool,
    selector: Selector,
    counts: Counts,
    fields: Holder<Codewords<256>>,
    base: History2Encoder,
}

clone_in_place!(FieldsEncoder {
    is_in_steps,
    selector,
    counts,
    fields,
    base
});

impl Encoder for FieldsEncoder {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        self.begin_message();
        self.base.begin_message(message);
        let outcome = self.write_message(message, out);
        self.base.end_message(outcome, out)
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        self.begin_message();
        self.leave(Kind::Leave, out);
        self.base.open_with(control, out);
    }

    fn wants_reset(&self, next: &[u8]) -> bool {
        self.base.wants_reset(next)
    }

    fn save_notes(&self, out: &mut Vec<u8>) {
        self.base.save_notes(out);
        self.selector.save(out);
    }

    fn load_notes(&mut self, notes: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.base.load_notes(notes)?;
        match notes.0 {
            [] => Ok(()),
            _ => self.selector.load(notes),
        }
    }
}

impl FieldsEncoder {
    pub(super) fn new(base: History2Encoder) -> Self {
        Self {
            is_in_steps: false,
            selector: Selector::new(false),
            counts: Counts::default(),
            fields: Holder::EMPTY,
            base,
        }
    }

    #[inline(always)]
    fn begin_message(&mut self) {
        self.is_in_steps = self.fields.opens;
        if let (true, Some(state)) = (self.fields.opens, &mut self.fields.state) {
            state.begin(&mut self.base.writer.context);
        }
    }

    /// Writes `message` a part at a time, each in the way that the selector asks for.
    #[inline(always)]
    fn write_message(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Result<(), Spent> {
        let mut coded = 0;
        loop {
            let rest = &message[coded..];
            if self.selector.is_due() {
                self.review(rest);
            }
            let (coder, len) = self.selector.plan(rest, &self.base.writer.context.window);
            let (part, bits_before) = (coded..coded + len, out.bit_len());
            let outcome = match coder {
                Coder::Steps => self.write_steps(message, part, out),
                Coder::Sequences => self.write_sequences(message, part, Kind::Leave, out),
                Coder::SequencesAlone => self.write_sequences(message, part, Kind::Forget, out),
            };
            let (end, stored_bits) = match outcome {
                Ok(end) => (end, 0),
                Err(Spent { coded }) => (message.len(), 8 * (message.len() - coded)),
            };
            self.selector.note(Tally {
                bytes: end - coded,
                bits: out.bit_len() - bits_before + stored_bits,
                text_bits: core::mem::take(&mut self.counts.text_bits) + stored_bits,
            });
            coded = outcome?;
            if coded == message.len() {
                return Ok(());
            }
        }
    }

    #[cold]
    fn review(&mut self, rest: &[u8]) {
        let window = &self.base.writer.context.window;
        match self.selector.review(rest, window) {
            Some(Coder::Steps) => index_window(&mut self.base),
            Some(_) => self.base.index.rebuild(window),
            None => {}
        }
    }

    /// Writes `part` of `message` and perhaps a little more, and returns where it stopped.
    #[inline(always)]
    fn write_steps(
        &mut self,
        message: &[u8],
        mut part: Range<usize>,
        out: &mut BitWriter<'_>,
    ) -> Result<usize, Spent> {
        let is_best = self.base.effort.linked() == Effort::Best;
        let walk = if is_best { walk::<true> } else { walk::<false> };
        loop {
            let slack = slack(out, part.start, message.len());
            if is_best || !self.fields.is_in_use() {
                self.base.sizing.ask_for(
                    TRIAL_WINDOW << u32::from(is_best),
                    &self.base.writer.context,
                );
            }
            let rest_len = message.len() - part.start;
            if slack >= Some(SLACK_TO_ENTER)
                && let Some(len) = self.base.wanted_resize(rest_len, part.start == 0)
            {
                self.leave(Kind::Leave, out);
                out.write(self.base.resize(len));
                index_window(&mut self.base);
            }
            self.enter(slack, out);
            let stop = match &mut self.fields.state {
                Some(state) if self.is_in_steps => walk(
                    state,
                    &mut self.base,
                    message,
                    part.clone(),
                    &mut self.counts,
                    out,
                ),
                _ => return self.write_sequences(message, part, Kind::Leave, out),
            };
            part.start = match stop {
                Stop::At(end) => return Ok(end),
                Stop::Left(text) => {
                    self.take_up_handover(Kind::Leave);
                    self.base
                        .index
                        .skip_to(self.base.writer.context.window.position());
                    let bits_before = out.bit_len();
                    self.base.write_part(message, text.clone(), out)?;
                    self.counts.text_bits += out.bit_len() - bits_before;
                    text.end
                }
            };
            if part.is_empty() {
                return Ok(part.start);
            }
        }
    }

    #[inline(always)]
    fn write_sequences(
        &mut self,
        message: &[u8],
        part: Range<usize>,
        handover: Kind,
        out: &mut BitWriter<'_>,
    ) -> Result<usize, Spent> {
        if handover == Kind::Forget && self.fields.is_in_use() {
            // `Forget` is a kind of step, so the stream must first switch to steps.
            self.enter(slack(out, part.start, message.len()), out);
        }
        self.leave(handover, out);
        self.base.write_part(message, part.clone(), out)?;
        Ok(part.end)
    }

    /// Switches to steps by a pause, unless they are in use already, or the slack or the window is too small.
    #[inline(always)]
    fn enter(&mut self, slack: Option<usize>, out: &mut BitWriter<'_>) {
        let writer = &mut self.base.writer;
        if !self.is_in_steps && slack >= Some(SLACK_TO_ENTER) && reach(&writer.context.window) > 0 {
            out.write(writer.pause());
            self.fields.enter(&mut writer.context);
            self.is_in_steps = true;
        }
    }

    /// Switches to sequences by a step of this `kind`, unless they are in use already.
    #[inline(always)]
    fn leave(&mut self, kind: Kind, out: &mut BitWriter<'_>) {
        if self.is_in_steps {
            self.write_handover(kind, out);
        }
    }

    #[inline(never)]
    fn write_handover(&mut self, kind: Kind, out: &mut BitWriter<'_>) {
        if let Some(state) = &mut self.fields.state {
            run_with_lanes(
                &mut **state,
                #[inline(always)]
                |state, lanes| write_step(lanes, state, Step::new(kind, 0, 0), 0, out),
            );
        }
        self.take_up_handover(kind);
    }

    fn take_up_handover(&mut self, kind: Kind) {
        self.fields
            .leave(kind == Kind::Forget, &self.base.writer.context);
        self.is_in_steps = false;
        if kind == Kind::Forget {
            self.base.index.rebuild(&self.base.writer.context.window);
        }
    }

    fn load_fields(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.fields.load(&self.base.writer.context, saved)?;
        (self.selector, self.counts) = (Selector::new(self.fields.opens), Counts::default());
        if self.fields.opens {
            index_window(&mut self.base);
        }
        Ok(())
    }
}

impl State for FieldsEncoder {
    fn clear(&mut self) {
        self.base.clear();
        self.fields.clear();
        (self.selector, self.counts) = (Selector::new(false), Counts::default());
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.base.save(out);
        self.fields.save(&self.base.writer.context, out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.base.load(saved)?;
        self.load_fields(saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        self.base.save_exact(out);
        self.fields.save(&self.base.writer.context, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.base.load_exact(saved)?;
        self.load_fields(saved)
    }

    fn preallocate(&mut self) {
        self.base.preallocate();
        self.fields.preallocate(&self.base.writer.context);
    }

    fn window_len(&self) -> usize {
        self.base.window_len()
    }
}
