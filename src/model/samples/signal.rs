//! What both ends know of the signal: each channel's state, and the place in the frame.

use alloc::{vec, vec::Vec};

use super::{
    format::{Layout, Word},
    grid::Grid,
    predictor::{Guess, Predictor, Steps, unzigzag, zigzag},
    token::Scale,
};
use crate::{
    model::clone_in_place,
    serial::{ByteReader, Malformed, put_bytes, put_number},
};

pub(super) struct Signal {
    pub(super) layout: Layout,
    channels: Vec<Channel>,
    /// The latest steps of all the channels, interleaved.
    steps: Steps,
    /// The channel whose sample comes next.
    turn: usize,
    /// The first `filled` bytes of that sample, which have come already.
    partial: [u8; 4],
    filled: usize,
}

clone_in_place!(Signal {
    layout,
    channels,
    steps,
    turn,
    partial,
    filled,
});

#[derive(Clone)]
pub(super) struct Channel {
    pub(super) grid: Grid,
    pub(super) scale: Scale,
    /// The channel's latest sample as a number, which the next step is added to.
    number: i32,
    predictor: Predictor,
}

impl Channel {
    fn new(layout: &Layout) -> Self {
        Self {
            grid: Grid::new(layout),
            scale: Scale::NEW,
            number: 0,
            predictor: Predictor::NEW,
        }
    }

    #[inline(always)]
    pub(super) fn residual(&self, guess: Guess, number: i32) -> u32 {
        zigzag(number.wrapping_sub(self.number).wrapping_sub(guess.step))
    }

    #[inline(always)]
    pub(super) fn number(&self, guess: Guess, residual: u32) -> i32 {
        let step = guess.step.wrapping_add(unzigzag(residual));
        self.number.wrapping_add(step)
    }
}

impl Signal {
    pub(super) fn new(layout: Layout, channels: usize) -> Self {
        Self {
            layout,
            channels: vec![Channel::new(&layout); channels],
            steps: Steps::ZEROS,
            turn: 0,
            partial: [0; 4],
            filled: 0,
        }
    }

    pub(super) fn heap_bytes(channels: usize) -> usize {
        channels * size_of::<Channel>()
    }

    #[inline(always)]
    pub(super) fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The channel whose sample comes next.
    #[inline(always)]
    pub(super) fn channel(&self) -> &Channel {
        &self.channels[self.turn]
    }

    #[inline(always)]
    pub(super) fn frame_len(&self) -> usize {
        self.channels.len() * self.layout.width
    }

    /// How far into a frame the next byte is.
    #[inline(always)]
    pub(super) fn offset(&self) -> usize {
        self.turn * self.layout.width + self.filled
    }

    /// How many bytes of the next sample have not come yet.
    #[inline(always)]
    pub(super) fn missing(&self) -> usize {
        self.layout.width - self.filled
    }

    #[inline(always)]
    pub(super) fn is_between_samples(&self) -> bool {
        self.filled == 0
    }

    #[inline(always)]
    pub(super) fn guess(&self) -> Guess {
        self.channel().predictor.guess(&self.steps)
    }

    /// Learns from a sample that was coded as a residual, and moves to the next channel.
    #[inline(always)]
    pub(super) fn take_sample(&mut self, word: Word, number: i32, guess: Guess) {
        self.learn(word, number, guess, true);
    }

    /// Adds uncoded bytes, at most [`missing`](Self::missing) of them, to the next sample. Learns it once complete.
    pub(super) fn take_bytes(&mut self, bytes: &[u8]) {
        self.partial[self.filled..][..bytes.len()].copy_from_slice(bytes);
        self.filled += bytes.len();
        if self.missing() == 0 {
            self.filled = 0;
            let (word, channel) = (self.layout.word(&self.partial), self.channel());
            let number = channel.grid.number(word).unwrap_or(channel.number);
            let fits = channel.grid.split(word).is_some();
            self.learn(word, number, self.guess(), fits);
        }
    }

    /// Passes over a sample that equals the last of its channel, and returns it.
    #[inline(always)]
    pub(super) fn repeat(&mut self) -> Word {
        let word = self.channel().grid.last;
        self.advance();
        word
    }

    /// Moves to `offset`, which is within a frame. Bytes of a sample that it skips count as zeros.
    pub(super) fn place(&mut self, offset: usize) {
        (self.turn, self.filled) = (offset / self.layout.width, offset % self.layout.width);
        self.partial = [0; 4];
    }

    #[inline(always)]
    fn learn(&mut self, word: Word, number: i32, guess: Guess, fits: bool) {
        let channel = &mut self.channels[self.turn];
        channel.scale.learn(channel.residual(guess, number));
        let step = number.wrapping_sub(channel.number);
        channel.predictor.learn(&mut self.steps, guess, step);
        channel.number = number;
        if channel.grid.learn(word, fits) {
            channel.number = channel.grid.number(word).unwrap_or(0);
        }
        self.advance();
    }

    #[inline(always)]
    fn advance(&mut self) {
        self.turn += 1;
        if self.turn == self.channels.len() {
            self.turn = 0;
        }
    }

    pub(super) fn clear(&mut self) {
        self.channels.fill(Channel::new(&self.layout));
        self.steps = Steps::ZEROS;
        self.place(0);
    }

    pub(super) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, self.turn as u64);
        put_bytes(out, &self.partial[..self.filled]);
        self.steps.save(out);
        for channel in &self.channels {
            channel.grid.save(out);
            put_number(out, channel.scale.0);
            put_number(out, zigzag(channel.number).into());
            channel.predictor.save(out);
        }
    }

    pub(super) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.place(saved.size(self.channels.len() - 1)? * self.layout.width);
        self.take_bytes(saved.bytes(self.layout.width - 1)?);
        self.steps = Steps::load(saved)?;
        for channel in &mut self.channels {
            *channel = Channel {
                grid: Grid::load(&self.layout, saved)?,
                scale: Scale(saved.number(Scale::MAX.0)?),
                number: unzigzag(saved.number(u32::MAX.into())? as u32),
                predictor: Predictor::load(saved)?,
            };
        }
        Ok(())
    }
}
