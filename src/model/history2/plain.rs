//! The plain twin of the decoder, written to be read beside `docs/format.md`. It keeps the whole past,
//! copies a byte at a time, cannot resume, and shares no table or constant with the fast one.

use alloc::{vec, vec::Vec};

use super::decoder::History2Decoder;
use crate::{
    bits::BitReader,
    error::{Error, Halt},
    model::{Control, Decoder, Output, State},
    tree::batched::plain::PlainBatched,
};

/// Panics unless both decoders find the same messages in `wire`, and stop for the same reason. There is
/// no frame, but each message begins at a byte.
pub(crate) fn assert_twins(cap: usize, wire: &[u8]) {
    /// The limit on output. Garbage can decode to megabytes, which the plain decoder is slow to produce.
    const ENOUGH_BYTES: usize = 1 << 18;

    let (mut fast, mut plain) = (History2Decoder::new(cap), Plain::new(cap));
    let (mut position, mut room) = (0, ENOUGH_BYTES);
    loop {
        let (mut input, mut out) = (BitReader::new(wire, position), Output::new(0, room));
        let mut plain_input = input;
        let outcome = fast.decode(&mut input, &mut out);
        if matches!(outcome, Err(Halt::Failed(Error::LimitExceeded { .. }))) {
            return;
        }
        assert_eq!(
            outcome,
            plain.read_message(&mut plain_input),
            "at bit {position}"
        );
        assert!(out.as_slice() == plain.message, "at bit {position}");
        match outcome {
            Err(_) => return,
            Ok(Control::Reset) => {
                fast.clear();
                plain = Plain::new(cap);
            }
            Ok(Control::End | Control::Stored) => assert_eq!(fast.window_len(), plain.window),
        }
        assert_eq!(input.remaining(), plain_input.remaining());
        position = input.committed().next_multiple_of(8);
        room -= out.as_slice().len();
    }
}

/// How many zeros stand in `past` for the bytes before the stream.
const BEFORE: usize = 256;

pub(crate) struct Plain {
    pub(crate) cap: usize,
    pub(crate) window: usize,
    pub(crate) past: Vec<u8>,
    pub(crate) held: usize,
    fresh: usize,
    pub(crate) starts: Vec<usize>,
    pub(crate) last: usize,
    before_last: usize,
    pub(crate) back: usize,
    mode: usize,
    pub(crate) period: usize,
    pub(crate) left: usize,
    pub(crate) literals: Vec<PlainBatched>,
    pub(crate) commands: Vec<PlainBatched>,
    pub(crate) distances: Vec<PlainBatched>,
    pub(crate) message: Vec<u8>,
}

impl Plain {
    pub(crate) fn new(cap: usize) -> Self {
        Self {
            cap,
            window: cap.min(4096),
            past: vec![0; BEFORE],
            held: 0,
            fresh: 0,
            starts: vec![BEFORE],
            last: 1,
            before_last: 2,
            back: 0,
            mode: 0,
            period: 8,
            left: 8,
            literals: vec![PlainBatched::new(256, 256); 4],
            commands: vec![PlainBatched::new(1544, 192); 4],
            distances: vec![PlainBatched::new(89, 89); 2],
            message: Vec::new(),
        }
    }

    fn read_message(&mut self, input: &mut BitReader<'_>) -> Result<Control, Halt> {
        self.message.clear();
        let control = loop {
            let (run, control) = self.read_command(input)?;
            self.left = self.left.saturating_sub(1 + run);
            if self.left == 0 {
                let trees = self
                    .literals
                    .iter_mut()
                    .chain(&mut self.commands)
                    .chain(&mut self.distances);
                trees.for_each(PlainBatched::review);
                self.period = 1024.min(self.period + self.period / 4);
                self.left = self.period;
            }
            if let Some(control) = control {
                break control;
            }
        };
        if self.offset() > 0 {
            self.starts.push(self.past.len());
            if let Some(distance) = self.messages_back(self.back) {
                self.use_distance(distance);
            }
        }
        Ok(control)
    }

    /// Reads and applies one command. Returns its number of literals, and the control if it ends the message.
    pub(crate) fn read_command(
        &mut self,
        input: &mut BitReader<'_>,
    ) -> Result<(usize, Option<Control>), Halt> {
        let source = self.past.len() - self.last;
        let tree = if self.offset() == 0 {
            0
        } else if self.to_next_start(source - 1).is_some_and(|gap| gap <= 12) {
            1
        } else {
            2 + self.class(self.past[source])
        };
        let (run, action) = match self.commands[tree].read(input)? {
            symbol @ ..1536 => {
                let (first, extra) = match symbol % 16 {
                    slot @ ..8 => (slot, 0),
                    slot @ 8..12 => (8 + 2 * (slot - 8), 1),
                    slot => [(16, 3), (24, 3), (32, 5), (64, 8)][slot - 12],
                };
                (first + input.read(extra)? as usize, symbol / 16)
            }
            1536 => (
                self.to_next_start(source)
                    .filter(|&run| run <= 319)
                    .ok_or(Error::InvalidToken)?,
                95,
            ),
            signal => return Ok((0, self.read_signal(signal, input)?)),
        };
        for index in 0..run {
            self.read_literal(index == 0, input)?;
        }
        if action < 94 {
            self.read_match(action, input)?;
        }
        Ok((run, matches!(action, 92 | 93 | 95).then_some(Control::End)))
    }

    fn read_literal(&mut self, is_first: bool, input: &mut BitReader<'_>) -> Result<(), Halt> {
        let distance = if self.mode >= 2 {
            self.mode - 1
        } else {
            self.last
        };
        let predicted = self.past[self.past.len() - distance];
        let is_difference = self.mode >= 2 || (is_first && self.offset() > 0);
        let tree = 2 * usize::from(is_difference) + self.class(predicted);
        let value = self.literals[tree].read(input)? as u8;
        self.push(if is_difference && self.mode > 0 {
            value.wrapping_add(predicted)
        } else if is_difference && value.is_ascii_digit() && predicted.is_ascii_digit() {
            b'0' + (value - b'0' + predicted - b'0') % 10
        } else {
            value
        });
        Ok(())
    }

    fn read_match(&mut self, action: usize, input: &mut BitReader<'_>) -> Result<(), Halt> {
        let is_first = self.offset() == 0;
        let (mut distance, mut back) = (self.last, 0);
        if action % 2 == 1 {
            let symbol = self.distances[usize::from(is_first)].read(input)?;
            let mut plus =
                |first: usize, extra| input.read(extra).map(|bits| first + bits as usize);
            match symbol {
                0 => distance = self.before_last,
                1..=32 => back = symbol,
                33..=40 => back = plus(33 + 4 * (symbol - 33), 2)?,
                41..=48 => back = plus(65 + 8 * (symbol - 41), 3)?,
                49..=52 => distance = symbol - 48,
                53.. => {
                    let extra = (symbol as u32 - 49) / 2 - 1;
                    distance = plus(1 + ((2 + (symbol - 49) % 2) << extra), extra)?;
                }
            }
        }
        let (first, extra) = match action / 2 {
            slot @ ..16 => (slot + 1, 0),
            slot @ 16..24 => (17 + 2 * (slot - 16), 1),
            slot @ 24..32 => (33 + 4 * (slot - 24), 2),
            slot @ 32..36 => (65 + 16 * (slot - 32), 4),
            slot @ 36..40 => (129 + 32 * (slot - 36), 5),
            slot => [
                (257, 7),
                (385, 7),
                (513, 8),
                (769, 8),
                (1025, 10),
                (2049, 11),
                (0, 0),
            ][slot - 40],
        };
        let stated_len = first + input.read(extra)? as usize;

        if back > 0 {
            distance = self
                .messages_back(back)
                .ok_or(Error::MessageOutOfWindow { back })?;
        }
        if distance > self.held {
            let available = self.held;
            return Err(Error::DistanceTooFar {
                distance,
                available,
            }
            .into());
        }
        let len = match stated_len {
            0 => self.to_next_start(self.past.len() - distance),
            len => Some(len),
        };
        let is_allowed = |&len: &usize| len <= 4096 && (len <= 512 || len <= self.window / 8);
        for _ in 0..len.filter(is_allowed).ok_or(Error::InvalidToken)? {
            self.push(self.past[self.past.len() - distance]);
        }
        self.use_distance(distance);
        if action % 2 == 1 && is_first {
            self.back = back;
        }
        Ok(())
    }

    fn read_signal(
        &mut self,
        signal: usize,
        input: &mut BitReader<'_>,
    ) -> Result<Option<Control>, Halt> {
        match signal {
            1537 => return Ok(Some(Control::Stored)),
            1538 => return Ok(Some(Control::Reset)),
            1539 => self.resize(self.window * 2)?,
            1540 => self.resize(self.window / 2)?,
            1541 => self.mode = input.read(8)? as usize,
            _ => {
                let count = 1 + input.read(if signal == 1542 { 9 } else { 16 })?;
                if input.read(input.padding_len())? != 0 {
                    return Err(Error::BadPadding.into());
                }
                for _ in 0..count {
                    match input.read(8)? as u8 {
                        byte if signal == 1542 => self.push(byte),
                        byte => self.message.push(byte),
                    }
                }
            }
        }
        Ok(None)
    }

    fn resize(&mut self, window: usize) -> Result<(), Error> {
        if window > self.cap || window < 1024 || self.fresh < self.window / 4 {
            return Err(Error::InvalidToken);
        }
        (self.window, self.held, self.fresh) = (window, self.held.min(window), 0);
        (self.last, self.before_last) = (self.last.min(self.held), self.before_last.min(self.held));
        Ok(())
    }

    pub(crate) fn push(&mut self, byte: u8) {
        self.message.push(byte);
        self.past.push(byte);
        self.held = self.window.min(self.held + 1);
        self.fresh += 1;
    }

    pub(crate) fn use_distance(&mut self, distance: usize) {
        if distance != self.last {
            (self.last, self.before_last) = (distance, self.last);
        }
    }

    pub(crate) fn offset(&self) -> usize {
        self.past.len() - self.starts[self.starts.len() - 1]
    }

    pub(crate) fn class(&self, byte: u8) -> usize {
        match self.mode {
            0 => usize::from(byte.is_ascii_digit() || byte >= 0xC0),
            _ => self.offset() % 2,
        }
    }

    /// The number of bytes from `position` to the next start of a message.
    pub(crate) fn to_next_start(&self, position: usize) -> Option<usize> {
        let later = self.starts.partition_point(|&start| start <= position);
        Some(self.starts.get(later)? - position)
    }

    pub(crate) fn messages_back(&self, back: usize) -> Option<usize> {
        let present = self.starts.len() - 1;
        let distance = self.starts[present] - self.starts[present.checked_sub(back)?];
        (1..=self.held).contains(&distance).then_some(distance)
    }
}
