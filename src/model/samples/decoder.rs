//! The receiving end of `samples`.

use super::{
    Coder, SLOTS,
    format::Word,
    token::{STILL_SAMPLES, Token},
};
use crate::{
    bits::BitReader,
    cpu::with_cpu_features,
    error::{Error, Halt},
    model::{Control, Decoder, Output, coder::assert_token_fits},
    tree::{MAX_SYMBOL_BITS, TreeDecoder, vitter::VitterDecoder},
};

/// An upper bound: a symbol, the extra bits of its residual, and the tail (lowest bits) of a float.
const LONGEST_TOKEN_BITS: u32 = MAX_SYMBOL_BITS + 2 * Word::BITS;

pub(super) type SampleDecoder = Coder<VitterDecoder<SLOTS>>;

impl Decoder for SampleDecoder {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        const { assert_token_fits(LONGEST_TOKEN_BITS) };
        loop {
            let mut run = Run::EMPTY;
            let stop = with_cpu_features!(input => self.read_run(input, &mut run));
            out.extend(&run.bytes[..run.len])?;
            if let Some(control) = stop? {
                return Ok(control);
            }
        }
    }
}

impl SampleDecoder {
    /// Reads tokens up to a control, or until `run` is full.
    #[inline(always)]
    fn read_run(
        &mut self,
        input: &mut BitReader<'_>,
        run: &mut Run,
    ) -> Result<Option<Control>, Halt> {
        while run.has_room() {
            let scale = self.signal.channel().scale;
            let found = self.trees[scale.tree()].read(input)?;
            let token = Token::read(found.symbol, scale, input)?;
            self.act_on(token, input, run)?;
            input.commit();
            self.trees[scale.tree()].accept(found);
            if let Token::Control(control) = token {
                return Ok(Some(control));
            }
        }
        Ok(None)
    }

    /// Applies `token`, and appends its bytes to `run`. Changes nothing unless it is valid and has fully arrived.
    #[inline(always)]
    fn act_on(
        &mut self,
        token: Token,
        input: &mut BitReader<'_>,
        run: &mut Run,
    ) -> Result<(), Halt> {
        let signal = &mut self.signal;
        let layout = signal.layout;
        match token {
            Token::Residual(residual) if signal.is_between_samples() => {
                let (channel, guess) = (signal.channel(), signal.guess());
                let number = channel.number(guess, residual);
                let tail = input.read(channel.grid.tail_len(number))? as u32;
                let word = channel.grid.join(number, tail).ok_or(Error::InvalidToken)?;
                signal.take_sample(word, number, guess);
                run.push(layout.bytes(word), layout.width);
            }
            Token::Bytes(bits) if bits.len as usize / 8 <= signal.missing() => {
                let bytes = ((bits.value as u32) << (u32::BITS - bits.len)).to_be_bytes();
                let len = bits.len as usize / 8;
                signal.take_bytes(&bytes[..len]);
                run.push(bytes, len);
            }
            Token::Again if signal.is_between_samples() => {
                run.push(layout.bytes(signal.repeat()), layout.width);
            }
            Token::Still if signal.is_between_samples() => {
                for _ in 0..STILL_SAMPLES {
                    run.push(layout.bytes(signal.repeat()), layout.width);
                }
            }
            Token::Place(offset) if usize::from(offset) < signal.frame_len() => {
                signal.place(offset.into());
            }
            Token::Control(_) => {}
            _ => return Err(Error::InvalidToken.into()),
        }
        Ok(())
    }
}

/// A batch of decoded bytes, so that `Output` does not check its limit and capacity for each sample.
struct Run {
    bytes: [u8; 512],
    len: usize,
}

impl Run {
    const EMPTY: Self = Self {
        bytes: [0; 512],
        len: 0,
    };

    /// Whether any token would fit.
    #[inline(always)]
    fn has_room(&self) -> bool {
        self.len + STILL_SAMPLES * size_of::<Word>() <= self.bytes.len()
    }

    /// Appends the first `len` of `bytes`.
    #[inline(always)]
    fn push(&mut self, bytes: [u8; 4], len: usize) {
        self.bytes[self.len..][..4].copy_from_slice(&bytes);
        self.len += len;
    }
}
