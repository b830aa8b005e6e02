//! The plain twin of the decoder, written to be read beside `docs/format.md`. It adds steps to the plain
//! twin of `history2`, and shares no table or constant with the fast decoder.

use alloc::{collections::BTreeMap, format, vec::Vec};
use core::ops::Range;

use super::decoder::FieldsDecoder;
use crate::{
    bits::BitReader,
    error::{Error, Halt},
    model::{Control, Decoder, Output, State, history2::plain::Plain as Commands},
    tree::{batched::plain::PlainBatched, small::plain::PlainSmall},
};

/// Panics unless both decoders find the same messages in `wire`, and stop for the same reason. There is
/// no frame, but each message begins at a byte. Returns a bit for each kind of step that was read.
pub(crate) fn assert_twins(cap: usize, wire: &[u8]) -> u32 {
    /// The limit on output. Garbage can decode to megabytes, which the plain decoder is slow to produce.
    const ENOUGH_BYTES: usize = 1 << 18;

    let (mut fast, mut plain) = (FieldsDecoder::new(cap), Plain::new(cap));
    let (mut position, mut room, mut kinds) = (0, ENOUGH_BYTES, 0);
    loop {
        let (mut input, mut out) = (BitReader::new(wire, position), Output::new(0, room));
        let mut plain_input = input;
        let outcome = fast.decode(&mut input, &mut out);
        if matches!(outcome, Err(Halt::Failed(Error::LimitExceeded { .. }))) {
            return kinds;
        }
        let expected = plain.read_message(&mut plain_input);
        assert_eq!(outcome, expected, "at bit {position}");
        assert!(out.as_slice() == plain.base.message, "at bit {position}");
        kinds |= plain.kinds;
        match outcome {
            Err(_) => return kinds,
            Ok(Control::Reset) => {
                fast.clear();
                plain = Plain::new(cap);
            }
            Ok(Control::End | Control::Stored) => {}
        }
        assert_eq!(input.remaining(), plain_input.remaining());
        position = input.committed().next_multiple_of(8);
        room -= out.as_slice().len();
    }
}

/// A range of positions in `past`. An unset place begins at 0, which is never in reach.
type Place = Range<usize>;

struct Site {
    slot: usize,
    tree: PlainSmall,
    value: Place,
    difference: i128,
}

/// The state that `fields` adds to `history2`'s, all of which a forget step clears.
#[derive(Default)]
struct Further {
    opens: bool,
    back_steps: Option<usize>,
    resume: Option<usize>,
    jumps: BTreeMap<usize, Place>,
    values: BTreeMap<usize, Place>,
    latest: Place,
    sites: Vec<Site>,
    shared: BTreeMap<usize, PlainBatched>,
    escapes: usize,
}

struct Plain {
    base: Commands,
    further: Further,
    column: usize,
    kinds: u32,
}

impl Plain {
    fn new(cap: usize) -> Self {
        Self {
            base: Commands::new(cap),
            further: Further::default(),
            column: 0,
            kinds: 0,
        }
    }

    fn read_message(&mut self, input: &mut BitReader<'_>) -> Result<Control, Halt> {
        self.base.message.clear();
        let mut is_in_steps = self.further.opens;
        let control = loop {
            if is_in_steps && self.read_steps(input)? {
                break Control::End;
            }
            is_in_steps = self.peek_command(*input) == Ok(1504);
            let (run, control) = self.base.read_command(input)?;
            self.count_command(run);
            if let Some(control) = control {
                break control;
            }
            require(!is_in_steps || self.base.held > 16)?;
            self.further.opens |= is_in_steps && self.base.offset() == 0;
        };
        if self.base.offset() > 0 {
            self.base.starts.push(self.n());
            if let Some(distance) = self.base.messages_back(self.base.back) {
                self.base.use_distance(distance);
            }
        }
        Ok(control)
    }

    fn peek_command(&self, mut input: BitReader<'_>) -> Result<usize, Halt> {
        let tree = match self.base.to_next_start(self.s() - 1) {
            _ if self.base.offset() == 0 => 0,
            Some(..=12) => 1,
            _ => 2 + self.base.class(self.base.past[self.s()]),
        };
        self.base.commands[tree].clone().read(&mut input)
    }

    fn count_command(&mut self, literals: usize) {
        let base = &mut self.base;
        base.left = base.left.saturating_sub(1 + literals);
        if base.left == 0 {
            let trees = [&mut base.literals, &mut base.commands, &mut base.distances];
            trees.into_iter().flatten().for_each(PlainBatched::review);
            base.period = 1024.min(base.period * 5 / 4);
            base.left = base.period;
        }
    }

    /// Reads and applies steps until they stop. Returns whether they end the message.
    fn read_steps(&mut self, input: &mut BitReader<'_>) -> Result<bool, Halt> {
        let (distance, number) = if self.base.offset() == 0 {
            let distance = self.further.resume.take().or(self.base.messages_back(1));
            (distance.unwrap_or(usize::MAX), 256)
        } else {
            (self.base.last, 258)
        };
        let (mut site, mut idle) = (self.jump(distance, number), 0);
        self.column = 0;
        loop {
            let ([count, second, a, b], x) = self.read_step(site, input)?;
            let (kind, finishes) = (second / 2, second % 2 == 1);
            self.kinds |= 1 << kind;
            idle = (idle + 1) * usize::from(count == 0 && matches!(kind, 0 | 2..=4));
            require(idle < 3)?;
            self.copy_fields(count)?;
            require(!finishes || !matches!(kind, 1 | 18 | 19))?;
            match kind {
                0 => {}
                1 => {
                    self.copy(a);
                    self.further.resume = Some(self.base.last);
                    return Ok(true);
                }
                2 => {
                    let steps = &mut self.further.back_steps;
                    *steps = Some(x as usize).filter(|&x| x > 0).or(*steps);
                    let back = steps.unwrap_or(1);
                    let distance = (self.base.messages_back(back))
                        .filter(|&distance| back <= 128 && distance <= self.reach());
                    site = self.jump(distance.ok_or(Error::MessageOutOfWindow { back })?, 257);
                }
                3 | 4 => {
                    let position = match kind {
                        3 => self.in_reach(self.further.jumps.get(&a))?.start,
                        _ => self.far(x)?,
                    };
                    self.further.jumps.insert(a, self.n()..self.n());
                    site = self.jump(self.n() - position, a);
                }
                18 | 19 => {
                    self.further.opens &= self.base.offset() > 0;
                    if kind == 19 {
                        self.further = Further::default();
                    }
                    return Ok(false);
                }
                _ => site = self.edit([kind, a, b], x, input)?,
            }
            if finishes {
                let from = self.s() - usize::from(self.base.offset() > 0);
                let start = from + self.base.to_next_start(from).ok_or(Error::InvalidToken)?;
                require(start - self.s() <= self.longest_copy())?;
                self.copy(start - self.s());
                return Ok(true);
            }
        }
    }

    /// Reads a step. Returns its four bytes, and its number or 0.
    fn read_step(
        &mut self,
        site: usize,
        input: &mut BitReader<'_>,
    ) -> Result<([usize; 4], u64), Halt> {
        let step = match self.further.sites[site].tree.read(input)? {
            Some(step) => step,
            None => self.read_escaped(site, input)?,
        };
        let (first, extra) = match step[3] {
            _ if !matches!(step[1] / 2, 2 | 4 | 7..=11 | 14) => (0, 0),
            b @ ..4 => (b.into(), 0),
            b @ 4..8 => [(4, 1), (6, 1), (8, 2), (12, 2)][usize::from(b) - 4],
            b => (1 << (b - 4), u32::from(b) - 4),
        };
        Ok((step.map(usize::from), first + input.read(extra)?))
    }

    fn read_escaped(&mut self, site: usize, input: &mut BitReader<'_>) -> Result<[u8; 4], Halt> {
        let further = &mut self.further;
        let mut read = |(tree, bound)| -> Result<u8, Halt> {
            let tree = further.shared.entry(tree);
            let tree = tree.or_insert_with(|| PlainBatched::new(256, 96));
            let byte = tree.read(input)?;
            require(byte < bound).map(|()| byte as u8)
        };
        let (count, second) = (read((0, 256))?, read((1, 40))?);
        let (a, b) = match second / 2 {
            1 => (read((7, 64))?, 0),
            2 | 7 | 8 => (0, read((3, 25))?),
            3 => (read((2, 256))?, 0),
            4 => (read((2, 256))?, read((3, 25))?),
            5 | 6 => (read((2, 256))?, read((8, 4))?),
            9..=11 => (read((4, 16))?, read((5, 57))?),
            14 => (read((4, 32))?, read((5, 57))?),
            15 => (read((6, 64))?, read((8, 2))?),
            16 | 17 => (read((6, 64))?, read((7, 64))?),
            _ => (0, 0),
        };
        further.sites[site].tree.add([count, second, a, b]);
        further.escapes += 1;
        if further.escapes.is_multiple_of(16) {
            further.shared.values_mut().for_each(PlainBatched::review);
        }
        Ok([count, second, a, b])
    }

    fn copy_fields(&mut self, count: usize) -> Result<(), Halt> {
        let mut end = self.s();
        for _ in 0..count {
            require(end < self.n())?;
            end = self.end_after(end);
            self.column = (self.column + 1) * usize::from(!self.begins_line(end));
        }
        require(end - self.s() <= self.longest_copy())?;
        self.copy(end - self.s());
        Ok(())
    }

    /// Applies an edit to the field at the cursor, and returns that field's site.
    fn edit(
        &mut self,
        [kind, a, b]: [usize; 3],
        x: u64,
        input: &mut BitReader<'_>,
    ) -> Result<usize, Halt> {
        let source = self.field_at(self.s());
        let old = &self.base.past[source.clone()].to_vec();
        let (separator, value) =
            old.split_at(old.iter().take_while(|byte| !is_value(byte)).count());
        let site = self.site_at_cursor(separator);
        let repeated = match kind {
            5 | 6 => self.in_reach(self.further.values.get(&(256 * b + a)))?,
            7 | 8 => self.field_at(self.far(x)?),
            _ => source.clone(),
        };
        let new = match kind {
            5..=8 => self.base.past[repeated.clone()].to_vec(),
            9..=13 => [separator, &self.sum([kind, a], x, site, value)?].concat(),
            14 => {
                let mut text = format!("{}{x:01$}", &"-"[..a % 2], a / 2 + 1).into_bytes();
                if a >= 2 {
                    text.insert(text.len() - a / 2, b'.');
                }
                require(text.len() <= 16)?;
                [separator, &text].concat()
            }
            _ => {
                let kept = if a == 0 { 0 } else { separator.len() + a - 1 };
                let (kept, rest) = old.split_at_checked(kept).ok_or(Error::InvalidToken)?;
                self.read_text([kind, b], kept.to_vec(), rest, input)?
            }
        };
        require((1..64).contains(&new.len()))?;
        let place = self.n()..self.n() + new.len();
        new.iter().for_each(|&byte| self.base.push(byte));

        let value = place.end.min(place.start + separator.len())..place.end;
        self.further.sites[site].value = value.clone();
        let hashed = slot(head(&new), tail(&new) ^ new.len() as u64);
        match kind {
            9..=14 if value.len() >= 6 => self.further.latest = value,
            9..=14 => {}
            5 | 6 => _ = self.further.values.insert(256 * b + a, place),
            _ => _ = self.further.values.insert(hashed, place),
        }
        let passed = if matches!(kind, 6 | 8) {
            repeated
        } else {
            source
        };
        self.base.last = self.reach().min(self.n() - passed.end);
        self.column += 1;
        Ok(site)
    }

    fn sum(
        &mut self,
        [kind, a]: [usize; 2],
        x: u64,
        site: usize,
        value: &[u8],
    ) -> Result<Vec<u8>, Halt> {
        let mut sum = match kind {
            9 | 12 => value,
            11 => &self.base.past[self.in_reach(Some(&self.further.latest))?],
            _ => &self.base.past[self.in_reach(Some(&self.further.sites[site].value))?],
        }
        .to_vec();
        let difference = &mut self.further.sites[site].difference;
        if x > 0 {
            *difference = [1, -1][a % 2] * i128::from(x) * 10_i128.pow(a as u32 / 2);
        }
        let mut carry = if x > 0 || kind >= 12 { *difference } else { 0 };
        for digit in sum
            .iter_mut()
            .rev()
            .take(16)
            .filter(|byte| byte.is_ascii_digit())
        {
            carry += i128::from(*digit - b'0');
            (*digit, carry) = (b'0' + carry.rem_euclid(10) as u8, carry.div_euclid(10));
        }
        Ok(sum)
    }

    /// Completes the `new` field of a hex, spell or patch step. `rest` is the part of the source that is not kept.
    fn read_text(
        &mut self,
        [kind, b]: [usize; 2],
        mut new: Vec<u8>,
        rest: &[u8],
        input: &mut BitReader<'_>,
    ) -> Result<Vec<u8>, Halt> {
        if kind == 15 {
            let digits = [b"0123456789abcdef", b"0123456789ABCDEF"][b];
            for byte in rest {
                new.push(match digits.contains(byte) {
                    true => digits[input.read(4)? as usize],
                    false => *byte,
                });
            }
            return Ok(new);
        }
        require((1..64).contains(&(new.len() + b)))?;
        for _ in 0..b {
            let p = match new.len().checked_sub(self.base.last) {
                Some(at) => new[at],
                None => self.base.past[self.s() + new.len()],
            };
            let tree = 2 * (kind - 16) + usize::from(p.is_ascii_digit() || p >= 0xC0);
            let symbol = self.base.literals[tree].read(input)? as u8;
            new.push(symbol.wrapping_add([0, p][kind - 16]));
        }
        self.count_command(b);
        Ok(new)
    }

    fn site_at_cursor(&mut self, separator: &[u8]) -> usize {
        let l = (0..15).find(|back| self.begins_line(self.s() - back));
        let line = &self.base.past[self.s() - l.unwrap_or(15)..self.s()];
        let key_len = line.iter().rev().take_while(|byte| is_value(byte)).count();
        let (before, key) = line.split_at(line.len() - key_len);
        let p = match separator {
            [b'=', ..] | [b'"' | b'\'' | b'\\', b':', ..] | [b'"' | b'\'' | b'\\', _, b':', ..] => {
                tail(key)
            }
            _ if line.is_empty() => 0,
            _ => 256 * u64::from(*before.last().unwrap_or(&0)) + self.column.min(31) as u64,
        };
        self.site(slot(head(separator), p))
    }

    fn site(&mut self, slot: usize) -> usize {
        let most = match self.base.cap {
            65_537.. => 128,
            cap => 48.min(cap / 128),
        };
        let sites = &mut self.further.sites;
        if sites.len() < most && sites.iter().all(|site| site.slot != slot) {
            sites.push(Site {
                slot,
                tree: PlainSmall::new(),
                value: 0..0,
                difference: 0,
            });
        }
        (sites.iter().position(|site| site.slot == slot)).unwrap_or(slot % most)
    }

    /// Moves the cursor, and returns the site of `number`.
    fn jump(&mut self, distance: usize, number: usize) -> usize {
        self.base.last = distance.min(self.reach());
        self.site(slot(number as u64 + 1, 0))
    }

    /// The position `x` bytes back, or an error if that is out of reach.
    fn far(&self, x: u64) -> Result<usize, Halt> {
        let (distance, available) = (x as usize, self.reach());
        if distance > available {
            return Err(Error::DistanceTooFar {
                distance,
                available,
            }
            .into());
        }
        require(distance > 0).map(|()| self.n() - distance)
    }

    fn in_reach(&self, place: Option<&Place>) -> Result<Place, Halt> {
        let place = place.cloned().unwrap_or_default();
        require((1..=self.reach()).contains(&(self.n() - place.start))).map(|()| place)
    }

    fn copy(&mut self, len: usize) {
        (0..len).for_each(|_| self.base.push(self.base.past[self.s()]));
    }

    fn field_at(&self, position: usize) -> Place {
        position..self.end_after(position).min(position + 47)
    }

    fn end_after(&self, position: usize) -> usize {
        let past = &self.base.past;
        let ends =
            |&at: &usize| self.begins_line(at) || is_value(&past[at - 1]) && !is_value(&past[at]);
        (position + 1..).find(ends).unwrap()
    }

    fn begins_line(&self, at: usize) -> bool {
        at == self.n()
            || self.base.past[at - 1] == b'\n'
            || self.base.starts.binary_search(&at).is_ok()
    }

    fn longest_copy(&self) -> usize {
        self.base.last.min((self.base.window / 8).clamp(512, 4096))
    }

    fn reach(&self) -> usize {
        self.base.held - 16
    }

    fn n(&self) -> usize {
        self.base.past.len()
    }

    fn s(&self) -> usize {
        self.n() - self.base.last
    }
}

fn require(condition: bool) -> Result<(), Halt> {
    condition.then_some(()).ok_or(Error::InvalidToken.into())
}

fn is_value(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b".-_+".contains(byte) || *byte >= 0x80
}

/// The slot that the format's hash `mix(a, b)` picks.
fn slot(a: u64, b: u64) -> usize {
    const G: u64 = 0x9E37_79B9_7F4A_7C15;
    ((a.wrapping_mul(G).rotate_left(32) ^ b).wrapping_mul(G) >> 54) as usize
}

fn head(bytes: &[u8]) -> u64 {
    (bytes.iter().take(8).rev()).fold(0, |word, &byte| word << 8 | u64::from(byte))
}

fn tail(bytes: &[u8]) -> u64 {
    (bytes.iter()).fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56)
}
