//! The sender's loop, which picks and writes the steps of a message one at a time.

use core::ops::Range;

use super::{
    edits::Pair,
    search::{Choice, Search},
    sources::index_field,
    view::View,
};
use crate::{
    bits::BitWriter,
    cpu::{Lanes, run_with_lanes},
    model::{
        budget::slack,
        fields::{
            scan::{MARGIN, MAX_FIELD, hash_field},
            state::Edit,
            step::{Kind, MAX_COUNT},
            writer::{SenderState, literal_bits, write_step, write_text},
        },
        history2::{History2Encoder, Sent},
    },
};

/// After so many bytes in a row that the cursor has not predicted, the next [`TEXT_LEN`] go as sequences.
const MOST_MISSED: usize = 200;
const TEXT_LEN: usize = 1 << 10;

/// Added to the bits that `Sizing` is told a field of text took: an earlier copy of it would also have given the cursor
/// a better source.
const FOLLOW_BITS: u32 = 8;

/// The largest saving that `Sizing` is told of for one repeated field.
const MOST_SAVED_BITS: i32 = 48;

/// The saving from a better source is divided by this, since a nearer source would have saved most of it too.
const SOURCE_DISCOUNT: i32 = 4;

/// The bits sent since the last call of `Sizing::probe` are reported with the next call, up to this many.
const MOST_UNPROBED_BITS: u32 = 4 << 10;

/// Counts that carry over from one call of `walk` to the next, or that the selector reads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    /// The bits that went to text and to distances.
    pub(crate) text_bits: usize,
    /// The bits sent since the last call of `Sizing::probe`.
    unprobed_bits: u32,
}

/// Why the steps have stopped.
pub(crate) enum Stop {
    /// This many bytes of the message have been written. If that is all of it, its end has been written too.
    At(usize),
    /// The last step was [`Kind::Leave`], and these bytes are to follow as sequences.
    Left(Range<usize>),
}

/// Writes steps for `part` of `message`, and perhaps a little more. [`Search`] says what is `THOROUGH`.
#[inline(never)]
pub(crate) fn walk<const THOROUGH: bool>(
    state: &mut SenderState,
    base: &mut History2Encoder,
    message: &[u8],
    part: Range<usize>,
    counts: &mut Counts,
    out: &mut BitWriter<'_>,
) -> Stop {
    run_with_lanes(
        base,
        #[inline(always)]
        |base, lanes| {
            let (coded, staged) = (part.start, part.start);
            let mut walk = Walk::<THOROUGH> {
                lanes,
                state,
                base,
                message,
                coded,
                staged,
                last: None,
                missed: 0,
                counts,
            };
            out.locally(
                #[inline(always)]
                |out| walk.write(part.end, out),
            )
        },
    )
}

struct Walk<'a, const THOROUGH: bool> {
    lanes: Lanes,
    state: &'a mut SenderState,
    base: &'a mut History2Encoder,
    message: &'a [u8],
    /// How many bytes of the message have been written, or are copied by the step that is being chosen.
    coded: usize,
    /// How many bytes of the message have been written or staged.
    staged: usize,
    /// The kind of the last step.
    last: Option<Kind>,
    /// How many bytes in a row the cursor has not predicted.
    missed: usize,
    counts: &'a mut Counts,
}

impl<const THOROUGH: bool> Walk<'_, THOROUGH> {
    #[inline(always)]
    fn write(&mut self, until: usize, out: &mut BitWriter<'_>) -> Stop {
        loop {
            let (from, bits_before) = (self.coded, out.bit_len());
            let slack = slack(out, from, self.message.len());
            self.stage();
            let (choice, pair) = match slack {
                Some(slack) => self.choose(slack),
                None => (Choice::new(Kind::Leave, 0, 0), None),
            };
            let Choice { step, number, .. } = choice;
            write_step(self.lanes, self.state, step, number, out);

            let context = &mut self.base.writer.context;
            match (step.kind(), pair) {
                (_, Some(pair)) => self.write_edit(choice, pair, out),
                (Kind::End, _) => {
                    context.window.advance(step.first());
                    self.state.end(context);
                    return Stop::At(self.message.len());
                }
                (Kind::Leave, _) => {
                    return Stop::Left(self.coded..self.message.len().min(self.coded + TEXT_LEN));
                }
                (Kind::Back, _) => self.state.go_back(self.state.back_of(number), context),
                (Kind::Jump | Kind::FarJump, _) => {
                    self.state.jump(step.first(), number as usize, context)
                }
                _ => {}
            }
            if step.finishes() {
                self.base
                    .writer
                    .context
                    .window
                    .advance(self.message.len() - self.coded);
                self.coded = self.message.len();
            }
            let bits = (out.bit_len() - bits_before) as u32;
            self.base.sizing.pass(self.coded - from, bits);
            self.counts.unprobed_bits = MOST_UNPROBED_BITS.min(self.counts.unprobed_bits + bits);
            let is_text = matches!(
                step.kind(),
                Kind::Spell | Kind::Far | Kind::FarAndFollow | Kind::FarJump | Kind::Jump
            );
            self.counts.text_bits += bits as usize * usize::from(is_text);
            self.last = Some(step.kind());
            if step.finishes()
                || ((until..self.message.len()).contains(&self.coded) && !self.has_jumped())
            {
                return Stop::At(self.coded);
            }
        }
    }

    /// Writes what follows the step of an edit, and moves past its field.
    #[inline(always)]
    fn write_edit(
        &mut self,
        Choice { step, number, bits }: Choice,
        pair: Pair,
        out: &mut BitWriter<'_>,
    ) {
        let site = self.state.sites.get_or_add(pair.site);
        let edit = Edit {
            step,
            site,
            source: pair.source,
            len: pair.target.len,
        };
        let History2Encoder { writer, sizing, .. } = &mut *self.base;
        if step.kind().has_text() {
            write_text(edit, writer, out);
            let window = &writer.context.window;
            let hash = hash_field(window.bytes(), window.position(), edit.len);
            let sent = Sent {
                run: edit.len,
                match_len: 0,
                distance: 0,
                bits: bits as u32 + FOLLOW_BITS,
            };
            sizing.probe(
                hash,
                sent,
                core::mem::take(&mut self.counts.unprobed_bits),
                &writer.context,
            );
        }
        self.state.pass(edit, number, &mut writer.context);
        self.coded += edit.len;
    }

    #[inline(always)]
    fn has_jumped(&self) -> bool {
        matches!(self.last, Some(Kind::Jump | Kind::FarJump))
    }

    /// Lays out enough of the message after the window for one step.
    #[inline(always)]
    fn stage(&mut self) {
        let window = &mut self.base.writer.context.window;
        if self.staged == self.message.len() && self.last.is_some() {
            return;
        }
        let rest = &self.message[self.coded..];
        let needed = rest
            .len()
            .min((window.len() / 16).clamp(3 * MARGIN, 12 * MARGIN));
        if self.staged - self.coded >= needed && self.last.is_some() {
            return;
        }
        if window.room() < needed + MARGIN {
            self.base.index.slide(window.slide());
            self.state.keep_time(window);
        }
        let len = rest.len().min(2 * needed).min(window.room() - MARGIN);
        self.staged = self.coded + window.stage(&rest[..len], drop);
    }

    /// The search for a step that has copied `count` fields.
    #[inline(always)]
    fn search(&mut self, count: usize) -> Search<'_, THOROUGH> {
        let History2Encoder { writer, index, .. } = &mut *self.base;
        let view = View {
            lanes: self.lanes,
            context: &writer.context,
            end: writer.context.window.position() + self.staged - self.coded,
            ends_message: self.staged == self.message.len(),
        };
        Search {
            view,
            state: self.state,
            index,
            count,
            best: Search::<THOROUGH>::NOTHING,
        }
    }

    /// Picks the next step, and moves past the fields that it copies. An edit comes with its old and new field.
    #[inline(always)]
    fn choose(&mut self, slack: usize) -> (Choice, Option<Pair>) {
        if let None | Some(Kind::Copy) = self.last
            && let Some(choice) = self.choose_first()
        {
            return (choice, None);
        }
        let from = self.coded;
        let count = match self.copy_fields() {
            Ok(count) => count,
            Err(choice) => return (choice, None),
        };
        let may_jump = count > 0 || !self.has_jumped();
        let mut search = self.search(count);
        let pair = search.offer_edits(may_jump);
        let (choice, kind) = (search.best, search.best.step.kind());
        if kind.is_numeric() {
            self.missed = 0;
            return (choice, Some(pair));
        }
        self.credit(pair.saved_bits.min(MOST_SAVED_BITS), choice.number as usize);
        if let Kind::Jump | Kind::FarJump = kind {
            return (choice, None);
        }

        let is_missed = matches!(kind, Kind::Spell | Kind::Far | Kind::Recall);
        let earlier = if self.coded - from < 4 {
            self.missed
        } else {
            0
        };
        self.missed = if is_missed {
            earlier + pair.target.len
        } else {
            0
        };
        // A literal takes at most 3 bytes, so it adds at most 2. Text is priced exactly only if that could pass the slack.
        let is_too_dear = matches!(kind, Kind::Spell | Kind::Patch)
            && 2 * choice.step.second() > slack
            && literal_bits(choice.step, pair.source, &self.base.writer) / 8
                > pair.target.len + slack;
        match is_too_dear || self.missed > MOST_MISSED {
            true => (ending(Kind::Leave, 0, count), None),
            false => (choice, Some(pair)),
        }
    }

    /// A step that copies no fields, if one fits: a move to a better source message, or a copy that finishes this one.
    #[inline(always)]
    fn choose_first(&mut self) -> Option<Choice> {
        let is_first = self.coded == 0 && !self.message.is_empty();
        let mut search = self.search(0);
        let view = search.view;
        if is_first && let Some(saved_bits) = search.offer_messages() {
            let choice = search.best;
            let distance = self
                .base
                .writer
                .context
                .window
                .distance_back(self.state.back_of(choice.number));
            self.credit(saved_bits / SOURCE_DISCOUNT, distance);
            return Some(choice);
        }
        let finish = Choice::new(Kind::Copy, 0, 0);
        view.finishes(view.position(), view.context.cursor())
            .then_some(Choice {
                step: finish.step.finishing(true),
                ..finish
            })
    }

    /// Moves past the fields that equal those at the cursor. Returns `Ok` with their number if an edit is to follow,
    /// and otherwise `Err` with the whole step.
    #[inline(always)]
    fn copy_fields(&mut self) -> Result<usize, Choice> {
        let (from, context) = (self.coded, &self.base.writer.context);
        let usable = self.staged
            - if self.staged == self.message.len() {
                0
            } else {
                MARGIN
            };
        let end = usable.min(from + context.cursor().min(context.longest_match()));
        let mut count = 0;
        loop {
            if self.message[..self.coded].last() == Some(&b'\n')
                && (count > 0 || !self.has_jumped())
            {
                let mut search = self.search(count);
                if let Some(saved_bits) = search.offer_lines() {
                    let choice = search.best;
                    self.credit(saved_bits / SOURCE_DISCOUNT, choice.number as usize);
                    return Err(choice);
                }
            }
            let (column, copied, most) = (self.state.column, self.coded - from, end - self.coded);
            let Search { view, index, .. } = self.search(count);
            let run = view.run(column, copied, most, MAX_COUNT - count);
            let mut position = view.position();
            while THOROUGH && position < view.position() + run.len {
                position += index_field(view.lanes, &view.context.window, index, position);
            }
            self.base.writer.context.window.advance(run.len);
            (self.coded, self.state.column, count) =
                (self.coded + run.len, run.column, count + run.count);

            let left = self.message.len() - self.coded;
            if left == 0
                || (!run.is_cut
                    && left < MAX_FIELD
                    && self.message.len() <= end
                    && self.repeats(left))
            {
                return Err(ending(Kind::End, left, count));
            }
            if !run.is_cut {
                return Ok(count);
            }
            if count + 63 > MAX_COUNT || self.coded + MAX_FIELD > end && end < self.message.len() {
                let len = self.search(count).view.field().len;
                return if self.repeats(len) {
                    Err(ending(Kind::Copy, 0, count))
                } else {
                    Ok(count)
                };
            }
        }
    }

    /// Whether the next `len` bytes, which are at most 64, repeat the cursor's.
    #[inline(always)]
    fn repeats(&mut self, len: usize) -> bool {
        let view = self.search(0).view;
        view.same_len(view.position(), view.context.cursor()) >= len
    }

    /// Tells `Sizing` that a reference `distance` back has saved `bits`.
    #[inline(always)]
    fn credit(&mut self, bits: i32, distance: usize) {
        self.base
            .sizing
            .credit(bits as u32, distance, &self.base.writer.context);
    }
}

/// A step that edits nothing, after a copy of `count` fields.
#[inline(always)]
fn ending(kind: Kind, first: usize, count: usize) -> Choice {
    let choice = Choice::new(kind, first, 0);
    Choice {
        step: choice.step.after_copying(count),
        ..choice
    }
}
