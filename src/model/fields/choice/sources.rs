//! The steps that would move the cursor to a better source: at the start of a message or a line, or where the cursor's
//! fields no longer line up with the message's.

use super::search::{Choice, Search};
use crate::{
    cpu::{Lanes, run_with_lanes},
    model::{
        fields::{
            scan::{Field, MARGIN, MAX_FIELD, hash_field},
            state::{JUMPS, reach},
            step::Kind,
        },
        history2::History2Encoder,
        lz::{
            Window,
            index::Buckets,
            signature::{self, signatures},
        },
    },
};

/// Sources are compared over so many bytes.
const COMPARED: usize = 192;

/// About the bits that send a jump's slot number, when the site's tree lacks that step.
const SLOT_BITS: i32 = 7;

/// A set of distances that might be better sources than the cursor's.
struct Rivals {
    /// The cursor's distance comes first, and also fills the unused entries.
    distances: [u32; 12],
    len: usize,
}

impl Rivals {
    #[inline(always)]
    fn new(cursor: usize) -> Self {
        Self {
            distances: [cursor as u32; 12],
            len: 1,
        }
    }

    /// Adds `distance` unless it is there already. It uses no branch, which would be hard to predict.
    #[inline(always)]
    fn add(&mut self, distance: usize) {
        let distance = distance as u32;
        let is_known =
            (self.distances.iter()).fold(false, |is_known, &known| is_known | (known == distance));
        self.distances[self.len] = distance;
        self.len += usize::from(!is_known);
    }

    #[inline(always)]
    fn all(&self) -> &[u32] {
        &self.distances[1..self.len]
    }
}

impl<const THOROUGH: bool> Search<'_, THOROUGH> {
    /// Offers the earlier messages that may be more like this one than the last is, and indexes this one.
    /// Returns the bits that the best of them saves, if any does.
    #[inline(always)]
    pub(super) fn offer_messages(&mut self) -> Option<i32> {
        let (view, position, last) = (self.view, self.view.position(), self.state.back);
        let window = &view.context.window;

        let mut rivals = Rivals::new(view.context.cursor());
        rivals.add(window.distance_back(1).min(reach(window)));
        // Kinds of message often take turns, so the one as far back as last time is a candidate too.
        rivals.add(window.distance_back(last).min(reach(window)));
        for signature in signatures(view.lanes, view.bytes(), position, view.end - position) {
            let candidates = self.index.candidates_of(signature, position, reach(window));
            for distance in candidates.take(Self::DEPTH) {
                rivals.add(distance);
            }
            self.index.enter_as(signature, position);
        }
        if rivals.all().is_empty() {
            return None;
        }

        let stay_bits = self.message_bits(view.context.cursor(), 1);
        if stay_bits < 0 && !THOROUGH {
            return None;
        }
        self.best.bits = stay_bits;
        for &distance in rivals.all() {
            let distance = distance as usize;
            let back = match distance == window.distance_back(last) {
                true => Some(last),
                false => window.messages_back(distance),
            };
            if let Some(back) = back {
                let choice =
                    Choice::with_number(Kind::Back, 0, if back == last { 0 } else { back as u64 });
                self.offer(
                    choice.plus(self.message_bits(distance, back)),
                    view.finishes(position, distance),
                );
            }
        }
        Some(stay_bits - self.best.bits).filter(|&saved| saved > 0)
    }

    /// Estimates this message's bits with the cursor `distance` bytes back, which is usually `back` messages back.
    #[inline(always)]
    fn message_bits(&self, distance: usize, back: usize) -> i32 {
        let (view, position) = (self.view, self.view.position());
        let window = &view.context.window;
        // A value that gains a digit shifts all that follows, so also compare the messages with their ends aligned.
        let len = view.end - position;
        let by_ends = match back {
            _ if !view.ends_message => distance,
            1 => len.min(reach(window)),
            _ => (window.distance_back(back - 1) + len).min(reach(window)),
        };
        let (mut differing, mut from) = (0, 0);
        let first = view.same_len(position, distance).min(len);
        while from < len.min(COMPARED) {
            let equal =
                view.equal(position + from, distance) | view.equal(position + from, by_ends);
            differing += (!equal & !u64::MAX.unbounded_shl((len - from) as u32)).count_ones();
            from += 64;
        }
        // A long common prefix suggests that the two messages are of one kind, so it lowers the estimate.
        let bits = (3 * differing / 2) as i32 - first as i32 / 4;
        match THOROUGH {
            true => (bits + view.outlook(position, distance, position + COMPARED)) / 2,
            false => bits,
        }
    }

    /// As [`offer_messages`](Self::offer_messages), for a line within a message.
    #[inline(always)]
    pub(super) fn offer_lines(&mut self) -> Option<i32> {
        let (view, position) = (self.view, self.view.position());
        let rest = &view.bytes()[position..view.end.min(position + COMPARED)];
        // Skip a line that is empty, indented or opens with a closing bracket: it continues a record of many lines.
        if let [] | [b' ' | b'\t' | b'\r' | b'\n' | b'}' | b']', ..] = rest {
            return None;
        }
        let len = rest
            .iter()
            .position(|&byte| byte == b'\n')
            .unwrap_or(rest.len());
        let stay_bits = view.outlook(position, view.context.cursor(), position + len);
        self.best.bits = 0;
        for signature in signatures(view.lanes, view.bytes(), position, len) {
            self.offer_jumps(signature, 0, position + len, stay_bits);
        }
        Some(-self.best.bits).filter(|&saved| saved > 0)
    }

    /// Replaces a chosen jump with one to a place near the cursor that repeats the next `len` bytes, if that is better.
    /// The index finds only the latest places with a key, and in a long record the one near the cursor is far better.
    #[inline(never)]
    pub(super) fn offer_nearby(&mut self, len: usize) {
        const RADIUS: usize = 48;
        const HORIZON: usize = 128;
        const LEAST_GAIN: i32 = 8;

        let (view, position, cursor) =
            (self.view, self.view.position(), self.view.context.cursor());
        let (bytes, reach) = (view.bytes(), reach(&view.context.window));
        let wanted = &bytes[position..][..len.max(1)];
        let fits = |&distance: &usize| {
            distance <= reach
                && bytes[position - distance] == wanted[0]
                && bytes[position - distance..].starts_with(wanted)
        };
        let outlook = |distance| view.outlook(position, distance, position + HORIZON);

        let (ahead, behind) = (
            (cursor - RADIUS..cursor).rfind(fits),
            (cursor + 1..cursor + RADIUS).find(fits),
        );
        let rival = match self.best.step.kind() {
            Kind::Jump | Kind::FarJump | Kind::RecallAndFollow | Kind::FarAndFollow => {
                self.best.number as usize
            }
            _ => return,
        };
        let nearby = ahead
            .into_iter()
            .chain(behind)
            .map(|distance| (outlook(distance), distance))
            .min();
        if let Some((bits, distance)) = nearby
            && bits + LEAST_GAIN < outlook(rival)
        {
            self.best = Self::NOTHING;
            self.offer(
                Choice::with_number(Kind::FarJump, 0, distance as u64),
                view.finishes(position, distance),
            );
        }
    }

    /// Offers jumps to the places that have `hash` and repeat the next `len` bytes, and indexes this place.
    /// Without a jump, the bytes up to `horizon` would take `stay_bits`.
    #[inline(always)]
    pub(super) fn offer_jumps(&mut self, hash: u32, len: usize, horizon: usize, stay_bits: i32) {
        let (view, position) = (self.view, self.view.position());
        let (window, slot) = (&view.context.window, (hash >> 24) as usize % JUMPS);

        let known = self.state.distance(window, self.state.jumps[slot]);
        let far = self
            .index
            .candidates_of(hash, position, reach(window))
            .take(Self::DEPTH);
        let mut has_slot = false;
        for (index, distance) in known.into_iter().chain(far).enumerate() {
            if view.same_len(position, distance) < len || distance == view.context.cursor() {
                continue;
            }
            let choice = match Some(distance) == known {
                true if index > 0 => continue,
                true => Choice::new(Kind::Jump, slot, 0).at(distance),
                // Filling the slot makes later jumps cheap, so it earns a bonus unless the slot is usable already.
                false => Choice::with_number(Kind::FarJump, slot, distance as u64)
                    .plus(if has_slot { SLOT_BITS } else { -SLOT_BITS }),
            };
            has_slot |= Some(distance) == known;
            let loss = view.outlook(position, distance, horizon) - stay_bits;
            self.offer(choice.plus(loss), view.finishes(position, distance));
        }
        self.index.enter_as(hash, position);
    }
}

/// Fills the index with the window's fields and messages, which are all that steps look for.
#[cold]
pub(crate) fn index_window(base: &mut History2Encoder) {
    run_with_lanes(
        base,
        #[inline(always)]
        |History2Encoder { writer, index, .. }, lanes| {
            let window = &writer.context.window;
            let mut position = window.position() - reach(window);
            index.clear(window);
            while position + MARGIN < window.position() {
                if window.is_start(position)
                    && let Some(len) = window.rest_of_message(position, reach(window))
                    && signature::fits(window.bytes(), position, len)
                {
                    for signature in signatures(lanes, window.bytes(), position, len) {
                        index.enter_as(signature, position);
                    }
                }
                position += index_field(lanes, window, index, position);
            }
        },
    );
}

/// Enters the field at `position`, and returns its length.
#[inline(always)]
pub(super) fn index_field(
    lanes: Lanes,
    window: &Window,
    index: &mut Buckets,
    position: usize,
) -> usize {
    let len = Field::at(lanes, window, position, MAX_FIELD).len;
    index.enter_as(
        (hash_field(window.bytes(), position, len) >> 32) as u32,
        position,
    );
    len
}
