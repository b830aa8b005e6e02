//! Sequences to bytes.
//!
//! One loop decodes sequences into the window, and leaves everything rare to its caller: signals,
//! reviews and slides. It can stop after any token, so it also serves input that is cut anywhere, and
//! it needs no bytes after the message.

use alloc::vec::Vec;

use super::{
    CAPS,
    command::{
        Action, BYPASS_LEN_BITS, FIRST_SIGNAL, LENGTHS, MAX_MATCH, MAX_RUN, PLAIN_LEN_BITS, RUNS,
        Signal,
    },
    context::Context,
    mode::{MODE_BITS, Mode},
    trees::{CommandTree, DISTANCES, Decoders, DistanceTree, LiteralTree},
};
use crate::{
    bits::{BitReader, MAX_BITS, leading},
    cpu::tuned,
    error::{Error, Halt},
    model::{
        Control, Decoder, Output, State, clone_in_place,
        lz::{Room, Window, token::Distance},
    },
    saved::{Malformed, Saved},
    tree::{batched::Lookup, canonical::MAX_LEN},
};

// One peek shows any command with its run, or the distance and length of any match.
const _: () = assert!(CommandTree::<Lookup>::MAX_BITS + MAX_RUN.ilog2() <= MAX_BITS);
const _: () = assert!(
    DistanceTree::<Lookup>::MAX_BITS + (CAPS.lens.end().ilog2() - 2) + (MAX_MATCH.ilog2() - 1)
        <= MAX_BITS
);

const LITERALS_PER_PEEK: usize = MAX_BITS as usize / MAX_LEN;

pub(crate) struct History2Decoder {
    context: Context,
    trees: Decoders,
    unfinished: Option<Unfinished>,
}

clone_in_place!(History2Decoder {
    context,
    trees,
    unfinished
});

/// A command that has been read, and is not yet complete.
#[derive(Clone, Copy)]
enum Unfinished {
    Sequence(Sequence),
    Bytes { left: usize, enter_window: bool },
}

#[derive(Clone, Copy)]
struct Sequence {
    literals_left: usize,
    /// Whether the next literal is the first of its run, and not of the message.
    follows_match: bool,
    action: Action,
}

/// Why the inner loop has stopped.
enum Stop {
    End,
    /// The next command is a signal, which has not been read.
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

impl Decoder for History2Decoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        loop {
            let control = match self.unfinished {
                Some(Unfinished::Bytes { left, enter_window }) => {
                    self.read_bytes(left, enter_window, input, out)?;
                    None
                }
                _ => self.read_sequences(input, out)?,
            };
            if self.unfinished.is_none() {
                self.trees.review_if_due();
            }
            if let Some(control) = control {
                self.context.end_message();
                return Ok(control);
            }
        }
    }
}

impl History2Decoder {
    pub(super) fn new(cap: usize) -> Self {
        Self {
            context: Context::new(cap, Room::Quarter),
            trees: Decoders::new(),
            unfinished: None,
        }
    }

    pub(super) const fn heap_bytes(cap: usize) -> usize {
        Window::heap_bytes(cap, Room::Quarter) + Decoders::HEAP_BYTES
    }

    /// Bytes leave the window in runs, so what passes the limit has cost no memory when that is found.
    #[inline(always)]
    fn read_sequences(
        &mut self,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<Option<Control>, Halt> {
        let from = self.context.window.position();
        let stop = tuned!(this = self, input => this.inner_loop(input));
        let window = &mut self.context.window;
        out.extend(&window.bytes()[from..window.position()])?;
        match stop {
            Stop::End => return Ok(Some(Control::End)),
            Stop::Signal => return self.read_signal(input),
            Stop::Review => {}
            Stop::Slide => drop(window.slide()),
            Stop::Halt(halt) => return Err(halt),
        }
        Ok(None)
    }

    /// Nothing is skipped in `input` until it is acted on.
    #[inline(always)]
    fn inner_loop(&mut self, input: &mut BitReader<'_>) -> Stop {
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

        let (run, action, extra_len) = if command.symbol < FIRST_SIGNAL {
            let (action, slot) = Action::of_command(command.symbol);
            if slot < 8 {
                (slot.into(), action, 0)
            } else {
                let (first, extra_len) = RUNS.range(slot);
                (
                    first - 1 + leading(word << command.len, extra_len) as usize,
                    action,
                    extra_len,
                )
            }
        } else if command.symbol == Signal::LiteralsToEnd.symbol()
            && let Some(run) = self.context.run_to_end(here)
        {
            (run, Action::END, 0)
        } else {
            return Err(Stop::Signal);
        };
        input.skip(command.len + extra_len)?;
        tree.count(command);
        self.trees.pass_command(run);
        Ok(Sequence {
            literals_left: run,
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
        if sequence.literals_left > 0 {
            if sequence.literals_left > self.context.window.room() {
                return Err(Stop::Slide);
            }
            // Each mode gets a loop of its own.
            let count = match self.context.mode {
                Mode::Text => self.read_literals(Mode::Text, *sequence, input),
                Mode::Binary => self.read_literals(Mode::Binary, *sequence, input),
                mode @ Mode::Samples { .. } => self.read_literals(mode, *sequence, input),
            };
            self.context.window.advance(count);
            if count < sequence.literals_left {
                sequence.follows_match &= count == 0;
                sequence.literals_left -= count;
                return Err(Halt::Starved.into());
            }
            sequence.literals_left = 0;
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
        let window = &mut self.context.window;
        let offset = window.offset(window.position());
        let (source, target) = window.source_and_target(
            mode.distance(self.context.recent[0]),
            sequence.literals_left,
        );
        let trees = &mut *self.trees.literals;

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
        let here = self.context.here();
        let window = &self.context.window;
        let tree = self.trees.distance_tree(here);

        let (mut word, mut token_len) = (input.peek(), 0);
        let (mut distance, mut sighting) = (here.recent[0], None);
        if action.has_distance() {
            let found = tree.find(word);
            if usize::from(found.symbol) >= DISTANCES {
                input.require(found.len)?;
                return Err(Error::InvalidToken.into());
            }
            let resolved =
                Distance::resolve(found.symbol, word << found.len, here.recent[1], window);
            (distance, token_len) = (resolved.distance, found.len + resolved.extra_len);
            word <<= token_len;
            sighting = Some((found, resolved.back));
        }
        let stated_len = action.length_slot().map(|slot| {
            let (first, extra_len) = LENGTHS.range(slot);
            token_len += extra_len;
            first + leading(word, extra_len) as usize
        });
        input.require(token_len)?;

        let available = window.reach(here.position);
        if distance > available {
            let error = match sighting {
                Some((_, back @ 1..)) => Error::MessageOutOfWindow { back },
                _ => Error::DistanceTooFar {
                    distance,
                    available,
                },
            };
            return Err(error.into());
        }
        let len =
            stated_len.or_else(|| window.rest_of_message(here.position - distance, MAX_MATCH));
        let len = len
            .filter(|&len| len <= 512 || len <= self.context.longest_match())
            .ok_or(Error::InvalidToken)?;
        if len > window.room() {
            return Err(Stop::Slide);
        }

        input.skip_peeked(token_len);
        if let Some((sighting, back)) = sighting {
            tree.count(sighting);
            self.context.set_distance(distance, back);
        }
        self.context.window.stage_copy(distance, len);
        self.context.window.advance(len);
        Ok(stated_len.is_none())
    }

    #[cold]
    fn read_signal(&mut self, input: &mut BitReader<'_>) -> Result<Option<Control>, Halt> {
        let Self { context, trees, .. } = self;
        let here = context.here();
        let tree = &mut trees.commands[context.command_tree(here)];
        let command = tree.find(input.peek());
        input.skip(command.len)?;

        let mut control = None;
        match Signal::of_command(command.symbol).ok_or(Error::InvalidToken)? {
            // The inner loop takes this one, if the source's message has an end in reach.
            Signal::LiteralsToEnd => return Err(Error::InvalidToken.into()),
            Signal::Stored => control = Some(Control::Stored),
            Signal::Reset => control = Some(Control::Reset),
            Signal::Grow => resize(context, context.window.len() * 2)?,
            Signal::Shrink => resize(context, context.window.len() / 2)?,
            Signal::Mode => context.mode = Mode::of_number(input.read(MODE_BITS)? as u8),
            Signal::Plain => self.unfinished = Some(read_len(PLAIN_LEN_BITS, true, input)?),
            Signal::Bypass => self.unfinished = Some(read_len(BYPASS_LEN_BITS, false, input)?),
        }
        input.commit();
        tree.count(command);
        trees.pass_command(0);
        Ok(control)
    }

    /// Takes as many of the `left` bytes as have arrived.
    #[cold]
    fn read_bytes(
        &mut self,
        left: usize,
        enter_window: bool,
        input: &mut BitReader<'_>,
        out: &mut Output,
    ) -> Result<(), Halt> {
        let bytes = input.read_bytes(left);
        if bytes.is_empty() {
            return Err(Halt::Starved);
        }
        out.extend(bytes)?;
        input.commit();
        if enter_window {
            self.context.window.append(bytes);
        }
        let left = left - bytes.len();
        self.unfinished = (left > 0).then_some(Unfinished::Bytes { left, enter_window });
        Ok(())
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
    let literal = tree.find(input.peek());
    input.skip(literal.len)?;
    tree.count(literal);
    *word = input.peek();
    Ok(literal.symbol as u8)
}

fn resize(context: &mut Context, len: usize) -> Result<(), Error> {
    if !context.may_resize(len) {
        return Err(Error::InvalidToken);
    }
    context.resize(len);
    Ok(())
}

/// Reads how many bytes follow as they are, and the padding before them.
fn read_len(
    len_bits: u32,
    enter_window: bool,
    input: &mut BitReader<'_>,
) -> Result<Unfinished, Halt> {
    let left = 1 + input.read(len_bits)? as usize;
    if input.read(input.padding_len())? != 0 {
        return Err(Error::BadPadding.into());
    }
    Ok(Unfinished::Bytes { left, enter_window })
}

impl State for History2Decoder {
    fn clear(&mut self) {
        self.context.clear();
        self.trees.clear();
        self.unfinished = None;
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.context.save(out);
        self.trees.save(out);
    }

    fn load(&mut self, saved: &mut Saved<'_>) -> Result<(), Malformed> {
        self.unfinished = None;
        self.context.load(saved)?;
        self.trees.load(saved)
    }

    fn preallocate(&mut self) {
        self.context.preallocate();
    }

    fn window_len(&self) -> usize {
        self.context.window.len()
    }

    #[cfg(any(test, feature = "__internals"))]
    fn assert_invariants(&self) {
        self.trees.assert_invariants();
    }
}
