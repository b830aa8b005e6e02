//! Writes sequences and signals as bits.

use super::{
    command::{Action, BYPASS_LEN_BITS, PAUSE, RUNS, Signal, VERBATIM_LEN_BITS},
    context::Context,
    mode::{MODE_BITS, Mode},
    trees::Encoders,
};
use crate::{
    bits::{BitWriter, Bits},
    model::{
        clone_in_place,
        lz::{
            Room,
            search::{LiteralCost, Match},
            token::Distance,
        },
    },
    tree::Symbol,
};

/// The sender's state that the receiver mirrors. It writes what it is told to, and updates the window and trees.
pub(crate) struct Writer {
    pub(crate) context: Context,
    pub(crate) trees: Encoders,
    pub(crate) literal_cost: LiteralCost,
}

clone_in_place!(Writer {
    context,
    trees,
    literal_cost
});

/// What follows the literals of a sequence.
#[derive(Clone, Copy)]
pub(crate) enum Close {
    Match(Match),
    GoOn,
    End,
}

impl Writer {
    pub(crate) const ROOM: Room = Room::Eighth;

    pub(crate) fn new(cap: usize) -> Self {
        Self {
            context: Context::new(cap, Self::ROOM),
            trees: Encoders::new(),
            literal_cost: LiteralCost::FIRST,
        }
    }

    /// Writes the next `run` staged bytes as literals, and then `close`.
    #[inline(always)]
    pub(crate) fn sequence(&mut self, run: usize, close: Close, out: &mut BitWriter<'_>) {
        let (action, length_extra) = match close {
            Close::Match(found) => Action::of_match(found.length(), found.sent_as.is_some()),
            Close::GoOn => (Action::GO_ON, Bits::EMPTY),
            Close::End => (Action::END, Bits::EMPTY),
        };
        let slot = RUNS.code(run + 1);
        let (command, run_extra) =
            if action == Action::END && self.context.run_to_end(self.context.here()) == Some(run) {
                (Signal::LiteralsToEnd.symbol(), Bits::EMPTY)
            } else {
                (action.after(slot.symbol), slot.extra)
            };
        out.write(self.command(command, run).then(run_extra));

        // Passing a constant mode makes the compiler build a separate loop for each.
        match self.context.mode {
            _ if run == 0 => {}
            Mode::Text => self.literals(Mode::Text, run, out),
            Mode::Binary => self.literals(Mode::Binary, run, out),
            mode @ Mode::Samples { .. } => self.literals(mode, run, out),
        }
        if let Close::Match(found) = close {
            out.write(self.distance(found).then(length_extra));
            self.context.window.advance(found.len);
        }
        self.trees.review_if_due();
    }

    /// Codes `signal`, and returns its bits followed by `extra`.
    #[inline(never)]
    pub(super) fn signal(&mut self, signal: Signal, extra: Bits) -> Bits {
        let bits = self.command(signal.symbol(), 0);
        self.trees.review_if_due();
        bits.then(extra)
    }

    /// Returns the bits of a pause.
    pub(crate) fn pause(&mut self) -> Bits {
        let bits = self.command(PAUSE, 0);
        self.trees.review_if_due();
        bits
    }

    /// Doubles or halves the window to `len`, and returns the bits that signal it.
    pub(crate) fn resize(&mut self, len: usize) -> Bits {
        let is_longer = len > self.context.window.len();
        let bits = self.signal(
            if is_longer {
                Signal::Grow
            } else {
                Signal::Shrink
            },
            Bits::EMPTY,
        );
        self.context.resize(len);
        bits
    }

    /// Switches to `mode`, and returns the bits that signal it.
    pub(crate) fn switch_to(&mut self, mode: Mode) -> Bits {
        let bits = self.signal(Signal::Mode, Bits::new(mode.number().into(), MODE_BITS));
        self.context.mode = mode;
        bits
    }

    /// Writes `bytes`, which are the next that are staged, as they are.
    #[inline(always)]
    pub(crate) fn verbatim(&mut self, bytes: &[u8], out: &mut BitWriter<'_>) {
        self.counted_bytes(Signal::Verbatim, VERBATIM_LEN_BITS, bytes, out);
        self.context.window.advance(bytes.len());
    }

    /// Writes `bytes` as they are, and keeps them out of the window.
    #[inline(always)]
    pub(crate) fn bypass(&mut self, bytes: &[u8], out: &mut BitWriter<'_>) {
        for part in bytes.chunks(1 << BYPASS_LEN_BITS) {
            self.counted_bytes(Signal::Bypass, BYPASS_LEN_BITS, part, out);
        }
    }

    #[inline(always)]
    fn counted_bytes(
        &mut self,
        signal: Signal,
        len_bits: u32,
        bytes: &[u8],
        out: &mut BitWriter<'_>,
    ) {
        out.write(self.signal(signal, Bits::new(bytes.len() as u64 - 1, len_bits)));
        out.write(Bits::new(0, out.padding_len()));
        out.write_bytes(bytes);
    }

    #[inline(always)]
    fn command(&mut self, symbol: Symbol, run: usize) -> Bits {
        self.trees.pass_command(run);
        self.trees.commands[self.context.command_tree(self.context.here())].encode(symbol)
    }

    #[inline(always)]
    fn literals(&mut self, mode: Mode, run: usize, out: &mut BitWriter<'_>) {
        let Context { window, recent, .. } = &mut self.context;
        let (position, bits_before) = (window.position(), out.bit_len());
        let offset = window.offset(position);
        let bytes = &window.bytes()[position..][..run];
        let sources = &window.bytes()[position - mode.distance(recent[0])..][..run];

        let trees = &mut *self.trees.literals;
        let follows_match = offset > 0;
        if follows_match {
            let rule = mode.literal(sources[0], offset, true);
            out.write(trees[rule.tree].encode(rule.value(bytes[0]).into()));
        }
        for index in usize::from(follows_match)..run {
            let rule = mode.literal(sources[index], offset + index, false);
            out.write(trees[rule.tree].encode(rule.value(bytes[index]).into()));
        }
        self.literal_cost.note_run(run, out.bit_len() - bits_before);
        window.advance(run);
    }

    #[inline(always)]
    fn distance(&mut self, found: Match) -> Bits {
        let Some(coded) = found.sent_as else {
            return Bits::EMPTY;
        };
        let tree = self.trees.distance_tree(self.context.here());
        self.context
            .set_distance(found.distance, Distance::messages_back(coded));
        tree.encode(coded.symbol).then(coded.extra)
    }
}
