//! The inner loop, which decodes sequences into the window.
//!
//! Where its speed comes from:
//!
//! - A command gives the number of literals ahead of them, so their loop has no test of what each
//!   symbol is, and the branch that ends it is settled early.
//! - A literal's tree depends on the byte at the last distance, and never on the literal before.
//! - The kinds of distance are told apart without branches, and a copy moves 32 bytes at a time.
//! - The state that changes most fits in registers: a [`Tip`] of the window, and the [`Peeked`] bits.
//! - Each mode has a loop of its own.
//! - Everything rare stops the loop, and is left to its caller.
//!
//! It consumes bits only once they have all arrived, and can stop at any [`Stage`]. So the same loop serves input that
//! is cut anywhere, and a lone message with no bytes after it.

use core::convert::Infallible;

use super::{History2Decoder, Unfinished};
use crate::{
    bits::{BitReader, MAX_BITS, Peeked, leading},
    cpu::rarely,
    error::{Error, Halt},
    model::{
        history2::{
            CAPS,
            command::{Action, MAX_MATCH, MAX_RUN, PAUSE, Signal, runs_of},
            context::{NEAR_END, later_command_tree},
            mode::Mode,
            trees::{DISTANCES, Decoders},
        },
        lz::{token::Distance, window::Tip},
    },
    tree::Symbol,
};

// The extra bits of any match's distance and length must fit one peek at the input.
const _: () = assert!(CAPS.lens.end().ilog2() + MAX_MATCH.ilog2() <= MAX_BITS);

/// What comes next in a sequence whose command has been read.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// The extra bits of the run's length, for this command.
    Run(Symbol),
    /// This many literals, and then the action. The flag says whether the next literal follows a match, and so is sent
    /// as a difference. That holds for the first literal of a run, unless it begins the message.
    Literals(Action, u16, bool),
    /// The match, if there is one.
    Close(Action),
    /// The extra bits of a match whose distance has this symbol.
    Extra(Action, Symbol),
}

/// Why the loop has stopped. It holds no data, which would take registers from the loop.
#[derive(Clone, Copy)]
pub(super) enum Stop {
    End,
    /// The caller must handle what comes next: a signal, a pause, or a review of the trees.
    Break,
    Slide,
    Halt,
}

impl History2Decoder {
    /// Reads the rest of one sequence if `stage` is given, and otherwise as many sequences as it can. On
    /// [`Stop::Halt`], `halt` is set to the error, or left unchanged if more input is needed.
    #[inline(always)]
    pub(super) fn read_sequences(
        &mut self,
        stage: Option<Stage>,
        input: &mut BitReader<'_>,
        halt: &mut Halt,
    ) -> Stop {
        match self.context.mode {
            // Without std the code's size counts most, so the modes share a loop.
            mode if cfg!(not(feature = "std")) || stage.is_some() => {
                self.read_with(mode, stage, input, halt)
            }
            Mode::Text => self.read_with(Mode::Text, None, input, halt),
            Mode::Binary => self.read_with(Mode::Binary, None, input, halt),
            mode @ Mode::Samples { .. } => self.read_with(mode, None, input, halt),
        }
    }

    #[inline(always)]
    fn read_with(
        &mut self,
        mode: Mode,
        stage: Option<Stage>,
        input: &mut BitReader<'_>,
        halt: &mut Halt,
    ) -> Stop {
        let context = &mut self.context;
        let mut reader = Reader {
            mode,
            longest_match: context.longest_match(),
            bits: Peeked::new(input),
            tip: Tip::new(&mut context.window, context.recent[0]),
            before_last: &mut context.recent[1],
            back: &mut context.back,
            trees: &mut self.trees,
            unfinished: &mut self.unfinished,
            halt,
        };
        let Err(stop) = match stage {
            Some(stage) => {
                *reader.unfinished = None;
                reader.complete(stage).and(Err(Stop::Break))
            }
            None => reader.read(),
        };
        let last = reader.tip.distance();
        reader.tip.finish();
        reader.bits.finish();
        context.recent[0] = last;
        stop
    }
}

/// The parts of a decoder that the loop borrows while it runs.
struct Reader<'a, 'b> {
    mode: Mode,
    longest_match: usize,
    bits: Peeked<'a, 'b>,
    tip: Tip<'a>,
    before_last: &'a mut usize,
    back: &'a mut usize,
    trees: &'a mut Decoders,
    unfinished: &'a mut Option<Unfinished>,
    halt: &'a mut Halt,
}

impl Reader<'_, '_> {
    #[inline(always)]
    fn read(&mut self) -> Result<Infallible, Stop> {
        let mut tree = if self.tip.offset() == 0 {
            0
        } else {
            self.later_tree()
        };
        loop {
            let command = self.trees.commands[tree].read(&mut self.bits);
            self.complete(Stage::Run(command.ok_or(Stop::Halt)?))?;
            if self.trees.is_due() {
                return Err(Stop::Break);
            }
            self.bits.refill();
            tree = self.later_tree();
        }
    }

    #[inline(always)]
    fn later_tree(&self) -> usize {
        let (predicted, is_near_end) = self.tip.source(NEAR_END);
        later_command_tree(is_near_end, self.mode.class(predicted, self.tip.offset()))
    }

    /// Reads a sequence from `stage` on.
    #[inline(always)]
    fn complete(&mut self, mut stage: Stage) -> Result<(), Stop> {
        if let Stage::Run(command) = stage {
            let (action, run) = self.read_run(command)?;
            self.trees.pass_command(run);
            stage = Stage::Literals(action, run as u16, self.tip.offset() > 0);
        }
        if let Stage::Literals(action, run, follows_match) = stage {
            if run > 0 {
                self.read_literals(action, run.into(), follows_match)?;
            }
            stage = Stage::Close(action);
        }
        if let Stage::Close(action) = stage {
            if !action.is_match() {
                return if action == Action::END {
                    Err(Stop::End)
                } else {
                    Ok(())
                };
            }
            if !action.has_distance() {
                self.require(action.lengths().1, stage)?;
                return self.copy(action, (self.tip.distance(), 0), 0, stage);
            }
            let tree = &mut self.trees.distances[usize::from(self.tip.offset() == 0)];
            let Some(symbol) = tree.read(&mut self.bits) else {
                return Err(self.interrupt(stage, Stop::Halt));
            };
            stage = Stage::Extra(action, symbol);
        }
        let Stage::Extra(action, symbol) = stage else {
            unreachable!("it is the last stage")
        };
        if usize::from(symbol) >= DISTANCES {
            return Err(self.fail(Error::InvalidToken));
        }
        let extra_len = Distance::extra_len(symbol);
        self.require(extra_len + action.lengths().1, stage)?;
        let distance_back = |back| self.tip.distance_back(back);
        let source = Distance::resolve(symbol, self.bits.word(), *self.before_last, distance_back);
        self.copy(action, source, extra_len, stage)
    }

    #[inline(always)]
    fn read_run(&mut self, command: Symbol) -> Result<(Action, usize), Stop> {
        let (action, slot) = Action::of_command(command);
        if !action.is_match() && (command == PAUSE || action > Action::END) {
            if command == Signal::LiteralsToEnd.symbol()
                && let Some(run) = self.tip.rest_of_message(self.tip.distance(), MAX_RUN)
            {
                return Ok((Action::END, run));
            }
            *self.unfinished = Some(Unfinished::Signal(command));
            return Err(Stop::Break);
        }
        let Some((first, extra_len)) = runs_of(slot) else {
            return Ok((action, slot.into()));
        };
        self.require(extra_len, Stage::Run(command))?;
        let run = first + leading(self.bits.word(), extra_len) as usize;
        self.bits.skip(extra_len);
        Ok((action, run))
    }

    #[inline(always)]
    fn read_literals(
        &mut self,
        action: Action,
        run: usize,
        follows_match: bool,
    ) -> Result<(), Stop> {
        let rest = |done| Stage::Literals(action, (run - done) as u16, follows_match && done == 0);
        if !self.tip.has_room(run) {
            return Err(self.interrupt(rest(0), Stop::Slide));
        }
        let (mode, offset) = (self.mode, self.tip.offset());
        // This many literals usually fit the bits of one refill.
        let per_peek = if mode == Mode::Text { 8 } else { 4 };
        let (trees, bits) = (&mut *self.trees.literals, &mut self.bits);
        let written = self.tip.write(
            mode.distance(self.tip.distance()),
            run,
            #[inline(always)]
            |source, target| {
                if follows_match {
                    let rule = mode.literal(source[0].get(), offset, true);
                    target[0].set(rule.byte(trees[rule.tree].read(bits).ok_or(0_usize)? as u8));
                }
                for at in usize::from(follows_match)..run {
                    if at % per_peek == per_peek - 1 {
                        bits.refill();
                    }
                    let rule = mode.literal(source[at].get(), offset + at, false);
                    target[at].set(rule.byte(trees[rule.tree].read(bits).ok_or(at)? as u8));
                }
                Ok(())
            },
        );
        written.map_err(|done| self.interrupt(rest(done), Stop::Halt))
    }

    /// Copies a match. Its extra bits are next in the input: `distance_bits` for `distance`, then those of the length.
    /// `back` is the count of messages that the distance was sent as, or 0 if it was not.
    #[inline(always)]
    fn copy(
        &mut self,
        action: Action,
        (distance, back): (usize, usize),
        distance_bits: u32,
        stage: Stage,
    ) -> Result<(), Stop> {
        if let Err(available) = self.tip.admit(distance) {
            return Err(self.fail(match back {
                0 => Error::DistanceTooFar {
                    distance,
                    available,
                },
                1.. => Error::MessageOutOfWindow { back },
            }));
        }
        let (first, extra_len) = action.lengths();
        let len = if action.runs_to_end() {
            (self.tip.rest_of_message(distance, MAX_MATCH)).unwrap_or(usize::MAX)
        } else {
            first + leading(self.bits.word() << distance_bits, extra_len) as usize
        };
        if len > self.longest_match {
            return Err(self.fail(Error::InvalidToken));
        }
        if !self.tip.has_room(len) {
            return Err(self.interrupt(stage, Stop::Slide));
        }
        self.bits.skip(distance_bits + extra_len);
        if let Stage::Extra(..) = stage {
            let last = self.tip.distance();
            *self.before_last = if distance == last {
                *self.before_last
            } else {
                last
            };
            if self.tip.offset() == 0 {
                *self.back = back;
            }
        }
        self.tip.copy(distance, len);
        if action.runs_to_end() {
            Err(Stop::End)
        } else {
            Ok(())
        }
    }

    /// Makes sure that `len` bits have been peeked. If the input is too short, it stops, to resume at `stage`.
    #[inline(always)]
    fn require(&mut self, len: u32, stage: Stage) -> Result<(), Stop> {
        if !self.bits.holds(len) {
            rarely();
            self.bits.refill();
            if !self.bits.holds(len) {
                return Err(self.interrupt(stage, Stop::Halt));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn interrupt(&mut self, stage: Stage, stop: Stop) -> Stop {
        rarely();
        *self.unfinished = Some(Unfinished::Sequence(stage));
        stop
    }

    #[inline(always)]
    fn fail(&mut self, error: Error) -> Stop {
        rarely();
        *self.halt = error.into();
        Stop::Halt
    }
}
