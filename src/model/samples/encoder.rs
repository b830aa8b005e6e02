//! The sending end of `samples`.

use super::{
    Coder, SLOTS,
    align::better_offset,
    token::{STILL_SAMPLES, Scale, Token},
};
use crate::{
    bits::{BitWriter, Bits},
    cpu::with_cpu_features,
    model::{Control, Encoder, Ending, budget::Budget},
    tree::{TreeEncoder, vitter::VitterEncoder},
};

pub(super) type SampleEncoder = Coder<VitterEncoder<SLOTS>>;

impl Encoder for SampleEncoder {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        if let Some(offset) = better_offset(&self.signal, message) {
            self.write_rare(Token::Place(offset), out);
            self.signal.place(offset.into());
        }
        let coded = with_cpu_features!(out => self.write_samples(message, out));
        let ending = Ending::after(coded, message);
        self.write_rare(Token::Control(ending.control()), out);
        ending
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        self.write_rare(Token::Control(control), out);
    }
}

impl SampleEncoder {
    /// Writes as much of `message` as its budget allows, and returns how much that is.
    #[inline(always)]
    fn write_samples(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> usize {
        let mut budget = Budget::new(message);
        let mut coded = 0;
        while coded < message.len() && !budget.is_spent(out, coded) {
            coded += self.write_next(&message[coded..], out);
        }
        coded
    }

    /// Writes one token for the start of `rest`, and returns how many bytes it stands for.
    #[inline(always)]
    fn write_next(&mut self, rest: &[u8], out: &mut BitWriter<'_>) -> usize {
        let width = self.signal.layout.width;
        if !self.signal.is_between_samples() || rest.len() < width {
            return self.write_bytes(rest, out);
        }
        let (word, channel) = (self.signal.layout.word(rest), self.signal.channel());
        let is_repeat = word == channel.grid.last;
        if is_repeat && self.is_still(rest) {
            self.write_rare(Token::Still, out);
            for _ in 0..STILL_SAMPLES {
                self.signal.repeat();
            }
            return STILL_SAMPLES * width;
        }
        match channel.grid.split(word) {
            Some((number, tail)) => {
                let (scale, guess) = (channel.scale, self.signal.guess());
                let token = Token::Residual(channel.residual(guess, number));
                self.signal.take_sample(word, number, guess);
                let (codeword, extra) = self.spell(token, scale);
                out.write(codeword);
                out.write(extra.then(tail));
                width
            }
            None if is_repeat => {
                self.write_rare(Token::Again, out);
                self.signal.repeat();
                width
            }
            None => self.write_bytes(rest, out),
        }
    }

    /// Whether [`Token::Still`] can code the start of `rest`: each of those samples repeats the last of its channel.
    fn is_still(&self, rest: &[u8]) -> bool {
        let (layout, channels) = (&self.signal.layout, self.signal.channels());
        let (earlier, later) = channels.split_at(self.signal.offset() / layout.width);
        let in_turn = later.iter().chain(earlier).cycle();
        rest.len() >= STILL_SAMPLES * layout.width
            && (0..STILL_SAMPLES).zip(in_turn).all(|(index, channel)| {
                layout.word(&rest[index * layout.width..]) == channel.grid.last
            })
    }

    /// Writes the next sample's remaining bytes uncoded, as far as `rest` has them. Returns how many it wrote.
    #[inline(always)]
    fn write_bytes(&mut self, rest: &[u8], out: &mut BitWriter<'_>) -> usize {
        let bytes = &rest[..rest.len().min(self.signal.missing())];
        let append = |bits: Bits, &byte: &u8| bits.then(Bits::new(byte.into(), 8));
        self.write_rare(Token::Bytes(bytes.iter().fold(Bits::EMPTY, append)), out);
        self.signal.take_bytes(bytes);
        bytes.len()
    }

    /// Writes any token but a residual. Its tree update is not inlined, so the inner loop has one copy of that code.
    #[inline(always)]
    fn write_rare(&mut self, token: Token, out: &mut BitWriter<'_>) {
        let (codeword, extra) = self.spell_rare(token);
        out.write(codeword);
        out.write(extra);
    }

    #[inline(never)]
    fn spell_rare(&mut self, token: Token) -> (Bits, Bits) {
        self.spell(token, self.signal.channel().scale)
    }

    /// Returns the token's codeword and the extra bits that follow it, and updates the tree.
    #[inline(always)]
    fn spell(&mut self, token: Token, scale: Scale) -> (Bits, Bits) {
        let (symbol, extra) = token.spell(scale);
        (self.trees[scale.tree()].encode(symbol), extra)
    }
}
