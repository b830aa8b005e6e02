//! The `periodic` model: a canonical Huffman code, which both ends rebuild from time to time.
//!
//! No tree is updated after each symbol, and most symbols are not even counted (see [`tally`]). So between rebuilds
//! it runs as fast as a static Huffman coder, on several bytes at a time.

mod tally;
#[cfg(test)]
mod tests;

use alloc::{boxed::Box, vec::Vec};

use self::tally::Tally;
use super::{
    Control, Decoder, Effort, Encoder, Ending, Family, Memory, Model, Output, Setting, State,
    budget::Budget, bytewise::FIRST_CONTROL, clone_in_place, coder::assert_token_fits,
};
use crate::{
    bits::{BitReader, BitWriter},
    cpu::with_cpu_features,
    error::Halt,
    serial::{ByteReader, Malformed},
    tree::{
        Symbol,
        canonical::{ALPHABET, Code, Codewords, Lookup, MAX_LEN, Stop, Tables},
    },
};

// The alphabet is that of the byte models.
const _: () = assert!(ALPHABET == FIRST_CONTROL as usize + Control::ALL.len());

/// A token is one codeword.
const LONGEST_TOKEN_BITS: u32 = MAX_LEN as u32;

/// The bytes coded between two calls of `Budget::is_spent`. Coding may expand them by at most 16 bytes.
const STRIDE: usize = 16;
const _: () = assert!(STRIDE * MAX_LEN / 8 <= STRIDE + 16);

impl Model {
    /// `periodic`: codes each byte with a static Huffman code, which both ends rebuild from their byte counts,
    /// often at first and then seldom. It sends about as much as [`vitter`](Self::vitter), and is
    /// many times faster on long messages.
    #[must_use]
    #[inline]
    pub const fn periodic() -> Self {
        Self::new(&Periodic, 0)
    }
}

pub(super) struct Periodic;

impl Family for Periodic {
    fn name(&self) -> &'static str {
        "periodic"
    }

    fn encoder(&self, _: Setting, _: Effort) -> Box<dyn Encoder> {
        Box::new(Coder::<Codewords>::new())
    }

    fn decoder(&self, _: Setting) -> Box<dyn Decoder> {
        Box::new(Coder::<Lookup>::new())
    }

    fn memory(&self, _: Setting, _: Effort) -> Memory {
        Memory {
            encoder: size_of::<Coder<Codewords>>(),
            decoder: size_of::<Coder<Lookup>>(),
        }
    }

    /// Finishes by rebuilding the code and starting a new round, so that a short packet does not trigger a rebuild.
    #[cfg(feature = "std")]
    fn train(&self, _: Setting, messages: &[&[u8]]) -> Box<dyn Encoder> {
        let mut coder = Coder::<Codewords>::new();
        coder.rehearse(messages);
        coder.tables.rebuild(coder.tally.settle());
        Box::new(coder)
    }
}

struct Coder<T> {
    tables: T,
    tally: Tally,
}

clone_in_place!([T: Clone] Coder<T> { tables, tally });

impl<T: Tables> Coder<T> {
    fn new() -> Self {
        Self {
            tables: T::new(Tally::NEW.code()),
            tally: Tally::NEW,
        }
    }

    #[inline(always)]
    fn note(&mut self, tokens: &[impl Copy + Into<Symbol>]) {
        if let Some(code) = self.tally.note(tokens, self.tables.code()) {
            self.tables.rebuild(code);
        }
    }
}

impl<T: Tables> State for Coder<T> {
    fn clear(&mut self) {
        self.tally = Tally::NEW;
        self.tables.rebuild(self.tally.code());
    }

    fn save(&self, out: &mut Vec<u8>) {
        debug_assert_eq!(self.tally.check(), Ok(()));
        self.tally.save(out);
        self.tables.code().store(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.tally = Tally::load(saved)?;
        self.tables.rebuild(Code::load(saved, ALPHABET, ALPHABET)?);
        Ok(())
    }
}

impl Encoder for Coder<Codewords> {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        let coded = with_cpu_features!(out => self.write_bytes(message, out));
        let ending = Ending::after(coded, message);
        self.write_control(ending.control(), out);
        ending
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        self.write_control(control, out);
    }
}

impl Coder<Codewords> {
    /// Writes as much of `message` as its budget allows, and returns how much that is.
    #[inline(always)]
    fn write_bytes(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> usize {
        let mut budget = Budget::new(message);
        let mut coded = 0;
        while coded < message.len() {
            let start = coded;
            let run = &message[start..message.len().min(start + self.tally.left())];
            let (strides, rest) = run.as_chunks::<STRIDE>();
            for stride in strides {
                self.tables.write(stride, out);
                coded += STRIDE;
                if budget.is_spent(out, coded) {
                    self.note(&message[start..coded]);
                    return coded;
                }
            }
            self.tables.write(rest, out);
            coded += rest.len();
            self.note(run);
            if budget.is_spent(out, coded) {
                break;
            }
        }
        coded
    }

    #[inline]
    fn write_control(&mut self, control: Control, out: &mut BitWriter<'_>) {
        let symbol = FIRST_CONTROL + control as Symbol;
        out.write(self.tables.of(symbol));
        self.note(&[symbol]);
    }
}

impl Decoder for Coder<Lookup> {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        const { assert_token_fits(LONGEST_TOKEN_BITS) };
        // Bytes are decoded in batches, so that the length limit and the end of the round are not checked for each.
        let mut buffer = [0; 1024];
        loop {
            let room = self.tally.left().min(buffer.len());
            let (len, stop) =
                with_cpu_features!(input => self.tables.read(input, &mut buffer[..room]));
            out.extend(&buffer[..len])?;
            self.note(&buffer[..len]);
            match stop {
                Stop::Full => {}
                Stop::NeedsInput => return Err(Halt::NeedsInput),
                Stop::At(symbol) => {
                    self.note(&[symbol]);
                    return Ok(Control::ALL[usize::from(symbol - FIRST_CONTROL)]);
                }
            }
        }
    }
}
