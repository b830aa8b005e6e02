//! The decoder of `history`, which turns tokens back into bytes.

use alloc::vec::Vec;

use super::{
    context::Context,
    exact,
    token::{END, FIRST_LITERAL, MATCHES, MAX_MATCH, RESET, STORED, read_length},
    token_context::Previous,
    trees::{Decoders, FIRST_TOKEN, distance_tree},
};
use crate::{
    bits::BitReader,
    cpu::with_cpu_features,
    error::{Error, Halt},
    model::{
        Control, Decoder, Output, State, clone_in_place,
        coder::assert_token_fits,
        lz::{
            Room, Window,
            token::{Distance, Length},
        },
    },
    serial::{ByteReader, Malformed},
    tree::{MAX_SYMBOL_BITS, Symbol, TreeDecoder},
};

/// The longest token is a match: the end bit, two symbols, and the extra bits of a length and a 16-bit distance.
const LONGEST_TOKEN_BITS: u32 = 1 + 2 * MAX_SYMBOL_BITS + MAX_MATCH.ilog2() + u16::BITS;

pub(crate) struct HistoryDecoder {
    pub(super) context: Context,
    pub(super) trees: Decoders,
}

clone_in_place!(HistoryDecoder { context, trees });

impl Decoder for HistoryDecoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        const { assert_token_fits(LONGEST_TOKEN_BITS) };
        // Tokens are decoded into the window, and copied to `out` in batches. So bytes beyond the length limit are
        // refused before any memory is allocated for them.
        loop {
            if self.context.window.room() < MAX_MATCH {
                self.context.window.slide();
            }
            let from = self.context.window.position();
            let stop = with_cpu_features!(this = self, input => this.decode_run(input));
            out.extend(&self.context.window.bytes()[from..self.context.window.position()])?;
            if let Some(control) = stop? {
                self.context.end_message();
                return Ok(control);
            }
        }
    }
}

impl HistoryDecoder {
    pub(crate) fn new(window: usize) -> Self {
        Self {
            context: Context::new(window),
            trees: Decoders::new(window),
        }
    }

    pub(crate) const fn heap_bytes(window: usize) -> usize {
        Window::heap_bytes(window, Room::Eighth) + Decoders::HEAP_BYTES
    }

    /// Decodes up to a control token, or until the window has to slide.
    #[inline(always)]
    fn decode_run(&mut self, input: &mut BitReader<'_>) -> Result<Option<Control>, Halt> {
        if self.context.previous == Previous::None
            && let Some(control) = self.read_first_token(input)?
        {
            return Ok(Some(control));
        }
        while self.context.window.room() >= MAX_MATCH {
            if let Some(control) = self.read_token(input)? {
                return Ok(Some(control));
            }
        }
        Ok(None)
    }

    #[inline(always)]
    fn read_first_token(&mut self, input: &mut BitReader<'_>) -> Result<Option<Control>, Halt> {
        let found = self.trees.narrow[FIRST_TOKEN].read(input)?;
        let control = match found.symbol {
            ..MATCHES => self.finish_match(found.symbol, input)?,
            END => Some(Control::End),
            STORED => Some(Control::Stored),
            RESET => Some(Control::Reset),
            _no_match => {
                self.context.previous = Previous::NoMatch;
                None
            }
        };
        input.commit();
        self.trees.narrow[FIRST_TOKEN].accept(found);
        Ok(control)
    }

    #[inline(always)]
    fn read_token(&mut self, input: &mut BitReader<'_>) -> Result<Option<Control>, Halt> {
        let context = self.context.token_context();
        if context.has_end_bit() && input.read(1)? == 1 {
            input.commit();
            return Ok(Some(Control::End));
        }

        let tree = context.token_tree();
        let found = self.trees.wide[tree].read(input)?;
        let control = match found.symbol {
            FIRST_LITERAL.. => {
                let byte = context.literal_byte((found.symbol - FIRST_LITERAL) as u8);
                self.context.window.stage_byte(byte);
                self.context.pass_literal(context, byte);
                None
            }
            ..MATCHES => self.finish_match(found.symbol, input)?,
            END => Some(Control::End),
            STORED => Some(Control::Stored),
        };
        input.commit();
        self.trees.wide[tree].accept(found);
        Ok(control)
    }

    /// Reads the rest of a match and, if it is whole and valid, acts on it.
    #[inline(always)]
    fn finish_match(
        &mut self,
        symbol: Symbol,
        input: &mut BitReader<'_>,
    ) -> Result<Option<Control>, Halt> {
        let Self { context, trees } = self;
        let (length, has_distance) = read_length(symbol, input)?;
        let tree = &mut trees.narrow[distance_tree(context.previous)];
        let (found, distance) = if has_distance {
            let found = tree.read(input)?;
            (
                Some(found),
                resolve(context, Distance::read(found.symbol, input)?)?,
            )
        } else {
            (None, context.recent[0])
        };

        let position = context.window.position();
        let available = context.window.reach(position);
        if distance > available {
            return Err(Error::DistanceTooFar {
                distance,
                available,
            }
            .into());
        }
        let len = match length {
            Length::Bytes(len) => len,
            Length::ToEnd => context
                .window
                .rest_of_message(position - distance, MAX_MATCH)
                .ok_or(Error::InvalidToken)?,
        };

        context.window.stage_copy(distance, len);
        context.pass_match(distance, len);
        if let Some(found) = found {
            tree.accept(found);
        }
        Ok((length == Length::ToEnd).then_some(Control::End))
    }
}

/// Converts `distance` to a number of bytes.
#[inline(always)]
fn resolve(context: &Context, distance: Distance) -> Result<usize, Error> {
    match distance {
        Distance::BeforeLast => Ok(context.recent[1]),
        Distance::Bytes(distance) => Ok(distance),
        Distance::MessagesBack(back) => Some(context.window.distance_back(back))
            .filter(|&distance| distance <= context.window.len())
            .ok_or(Error::MessageOutOfWindow { back }),
    }
}

impl State for HistoryDecoder {
    fn clear(&mut self) {
        self.context.clear();
        self.trees.clear();
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.context.save(out);
        self.trees.save(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.context.load(saved)?;
        self.trees.load(saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        exact::save(&self.context, &self.trees, out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        exact::load(&mut self.context, &mut self.trees, saved)
    }

    fn window_len(&self) -> usize {
        self.context.window.len()
    }
}
