//! The inner loop, which decodes sequences into the window.
//!
//! Where its speed comes from:
//!
//! - A command gives the number of literals ahead of them, so their loop has no test of what each
//!   symbol is, and the branch that ends it is settled early.
//! - A literal's tree depends on the byte at the last distance, and never on the literal before.
//! - The kinds of distance are told apart by selects, and a copy moves 32 bytes at a time.
//! - Everything rare stops the loop, and is left to its caller.
//!
//! It skips bits only once they have all arrived, and can stop after any token. So the same loop serves
//! input that is cut anywhere, and a lone message with no bytes after it.

use super::{History2Decoder, Unfinished};
use crate::{
    bits::{BitReader, MAX_BITS, leading},
    error::{Error, Halt},
    model::{
        history2::{
            CAPS,
            command::{Action, FIRST_SIGNAL, LENGTHS, MAX_MATCH, MAX_RUN, PAUSE, Signal, run_of},
            mode::Mode,
            trees::{CommandTree, DISTANCES, DistanceTree, LiteralTree},
        },
        lz::token::Distance,
    },
    tree::{batched::Lookup, canonical::MAX_LEN},
};

/// One peek must show any command with its run, or the distance and the length of any match.
const fn assert_peeks_suffice() {
    let (distance_extra, length_extra) = (CAPS.lens.end().ilog2() - 2, MAX_MATCH.ilog2() - 1);
    assert!(CommandTree::<Lookup>::MAX_BITS + MAX_RUN.ilog2() <= MAX_BITS);
    assert!(DistanceTree::<Lookup>::MAX_BITS + distance_extra + length_extra <= MAX_BITS);
}

const LITERALS_PER_PEEK: usize = MAX_BITS as usize / MAX_LEN;

/// What is left of a sequence whose command has been read.
#[derive(Clone, Copy)]
pub(super) struct Sequence {
    literals: usize,
    /// Whether the next literal is the first of its run, and not of the message.
    follows_match: bool,
    action: Action,
}

/// Why the loop has stopped.
pub(super) enum Stop {
    End,
    /// The next command is a signal or a pause, which has not been read.
    Signal,
    Review,
    Slide,
    Halt(Halt),
}

impl<T: Into<Halt>> From<T> for Stop {
    #[inline(always)]
    fn from(halt: T) -> Self {
        Self::Halt(halt.into())
    }
}

impl History2Decoder {
    #[inline(always)]
    pub(super) fn read_sequences(&mut self, input: &mut BitReader<'_>) -> Stop {
        const { assert_peeks_suffice() };
        let mut resumed = match self.unfinished.take() {
            Some(Unfinished::Sequence(sequence)) => Some(sequence),
            _ => None,
        };
        let stop = loop {
            let mut sequence = match resumed.take() {
                Some(sequence) => sequence,
                None => match self.read_command(input) {
                    Ok(sequence) => sequence,
                    Err(stop) => break stop,
                },
            };
            match self.complete(&mut sequence, input) {
                Ok(true) => break Stop::End,
                Ok(false) if self.trees.is_due() => break Stop::Review,
                Ok(false) => {}
                Err(stop) => {
                    self.unfinished = Some(Unfinished::Sequence(sequence));
                    break stop;
                }
            }
        };
        input.commit();
        stop
    }

    #[inline(always)]
    fn read_command(&mut self, input: &mut BitReader<'_>) -> Result<Sequence, Stop> {
        let here = self.context.here();
        let tree = &mut self.trees.commands[self.context.command_tree(here)];
        let word = input.peek();
        let command = tree.find(word);

        let (action, (literals, extra_len)) =
            if command.symbol < FIRST_SIGNAL && command.symbol != PAUSE {
                let (action, run_slot) = Action::of_command(command.symbol);
                (action, run_of(run_slot, word << command.len))
            } else if command.symbol == Signal::LiteralsToEnd.symbol()
                && let Some(run) = self.context.run_to_end(here)
            {
                (Action::END, (run, 0))
            } else {
                return Err(Stop::Signal);
            };
        input.skip(command.len + extra_len)?;
        tree.count(command);
        self.trees.pass_command(literals);
        Ok(Sequence {
            literals,
            follows_match: !here.is_opening,
            action,
        })
    }

    /// Reads the rest of `sequence`, and returns whether it ends the message.
    #[inline(always)]
    fn complete(
        &mut self,
        sequence: &mut Sequence,
        input: &mut BitReader<'_>,
    ) -> Result<bool, Stop> {
        if sequence.literals > 0 {
            if sequence.literals > self.context.window.room() {
                return Err(Stop::Slide);
            }
            // Each mode gets a loop of its own.
            let count = match self.context.mode {
                Mode::Text => self.read_literals(Mode::Text, *sequence, input),
                Mode::Binary => self.read_literals(Mode::Binary, *sequence, input),
                mode @ Mode::Samples { .. } => self.read_literals(mode, *sequence, input),
            };
            self.context.window.advance(count);
            sequence.literals -= count;
            if sequence.literals > 0 {
                sequence.follows_match &= count == 0;
                return Err(Halt::NeedsInput.into());
            }
        }
        if !sequence.action.is_match() {
            return Ok(sequence.action == Action::END);
        }
        self.read_match(sequence.action, input)
    }

    /// Stages as many of the literals as have arrived, and returns how many.
    #[inline(always)]
    fn read_literals(
        &mut self,
        mode: Mode,
        sequence: Sequence,
        input: &mut BitReader<'_>,
    ) -> usize {
        let (window, trees) = (&mut self.context.window, &mut *self.trees.literals);
        let (offset, distance) = (
            window.offset(window.position()),
            mode.distance(self.context.recent[0]),
        );
        let (source, target) = window.source_and_target(distance, sequence.literals);

        let (mut word, mut count) = (input.peek(), 0);
        if sequence.follows_match {
            let rule = mode.literal(source[0].get(), offset, true);
            let Ok(value) = read_literal(&mut trees[rule.tree], &mut word, input) else {
                return 0;
            };
            target[0].set(rule.byte(value));
            count = 1;
        }
        while count < target.len() {
            let rule = mode.literal(source[count].get(), offset + count, false);
            let Ok(value) = read_literal(&mut trees[rule.tree], &mut word, input) else {
                break;
            };
            target[count].set(rule.byte(value));
            count += 1;
            if count % LITERALS_PER_PEEK == 0 {
                word = input.peek();
            }
        }
        count
    }

    /// Returns whether the match ends the message.
    #[inline(always)]
    fn read_match(&mut self, action: Action, input: &mut BitReader<'_>) -> Result<bool, Stop> {
        let (here, word) = (self.context.here(), input.peek());
        let (distance, len);
        if action.has_distance() {
            let sighting = self.trees.distance_tree(here).find(word);
            if usize::from(sighting.symbol) >= DISTANCES {
                input.require(sighting.len)?;
                return Err(Error::InvalidToken.into());
            }
            let window = &self.context.window;
            let source = Distance::resolve(
                sighting.symbol,
                word << sighting.len,
                here.recent[1],
                window,
            );
            let distance_bits = sighting.len + source.extra_len;

            distance = source.distance;
            len = self.read_length(action, (distance, source.back), word, distance_bits, input)?;
            self.trees.distance_tree(here).count(sighting);
            self.context.set_distance(distance, source.back);
        } else {
            distance = here.recent[0];
            len = self.read_length(action, (distance, 0), word, 0, input)?;
        }
        self.context.window.stage_copy(distance, len);
        self.context.window.advance(len);
        Ok(action.length_slot().is_none())
    }

    /// Takes the whole of a match from `input` and returns its length, if it has arrived, is valid and
    /// has room. `word` is a peek at it, and its distance takes the first `distance_bits` of that.
    #[inline(always)]
    fn read_length(
        &self,
        action: Action,
        (distance, back): (usize, usize),
        word: u64,
        distance_bits: u32,
        input: &mut BitReader<'_>,
    ) -> Result<usize, Stop> {
        let window = &self.context.window;
        let (stated_len, extra_len) = action.length_slot().map_or((None, 0), |slot| {
            let (first, extra_len) = LENGTHS.range(slot);
            (
                Some(first + leading(word << distance_bits, extra_len) as usize),
                extra_len,
            )
        });
        input.require(distance_bits + extra_len)?;

        let available = window.held();
        if distance > available {
            return Err(match back {
                0 => Error::DistanceTooFar {
                    distance,
                    available,
                }
                .into(),
                1.. => Error::MessageOutOfWindow { back }.into(),
            });
        }
        let len = stated_len
            .or_else(|| window.rest_of_message(window.position() - distance, MAX_MATCH))
            .filter(|&len| len <= self.context.longest_match())
            .ok_or(Error::InvalidToken)?;
        if len > window.room() {
            return Err(Stop::Slide);
        }
        input.skip_peeked(distance_bits + extra_len);
        Ok(len)
    }
}

/// Reads the literal that opens `word`, and leaves the bits that follow there.
#[inline(always)]
fn read_literal(
    tree: &mut LiteralTree<Lookup>,
    word: &mut u64,
    input: &mut BitReader<'_>,
) -> Result<u8, Halt> {
    if let Some(literal) = tree.find_in_table(*word) {
        input.skip(literal.len)?;
        tree.count(literal);
        *word <<= literal.len;
        return Ok(literal.symbol as u8);
    }
    // With the escape it can take more bits than `word` has left.
    let literal = tree.find(input.peek());
    input.skip(literal.len)?;
    tree.count(literal);
    *word = input.peek();
    Ok(literal.symbol as u8)
}
