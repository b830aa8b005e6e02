//! The steps that would send a field that differs from the cursor's.

use super::search::{Choice, Search};
use crate::{
    cpu::ByteSet,
    model::{
        fields::{
            scan::{BEHIND, Field, hash_field, look},
            state::{reach, value_slot},
            step::Kind,
            text::HexDigits,
        },
        lz::window::chunk_at,
    },
};

/// The hexadecimal digits, in lower case and in upper case.
static HEX_DIGITS: [ByteSet; 2] = [
    ByteSet::new(b"0123456789abcdef"),
    ByteSet::new(b"0123456789ABCDEF"),
];

/// The bits of one hexadecimal digit.
const HEX_BITS: i32 = HexDigits::BITS as i32;

/// The usual cost of one byte that is spelt out, in half bits.
const SPELT_HALF_BITS: i32 = 11;

/// Moving the cursor must save more than this many bits, since the estimate of the saving is rough.
const MOVE_BITS: i32 = 3;

/// With the cursor further back than this, records may be long, so `offer_nearby` also searches near the cursor.
const LONG_RECORD: usize = 512;

/// A field that is to be sent, and the one at the cursor.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) target: Field,
    pub(super) source: Field,
    /// The hash of the source's site.
    pub(super) site: u64,
    /// The bits that the best step saves by repeating earlier bytes.
    pub(super) saved_bits: i32,
}

impl<const THOROUGH: bool> Search<'_, THOROUGH> {
    /// Offers the steps for the next field.
    #[inline(always)]
    pub(super) fn offer_edits(&mut self, may_jump: bool) -> Pair {
        let (view, position, cursor) =
            (self.view, self.view.position(), self.view.context.cursor());
        let (source, site) = look(view.lanes, &view.context.window, cursor, self.state.column);
        let target = view.field();
        let same = view
            .same_len(position, cursor)
            .min(target.len)
            .min(source.len);
        let has_separator = (target.separator == source.separator) & (same >= target.separator);

        let next = position + target.len;
        let next_cursor =
            (cursor + target.len - source.len).min(view.context.window.reach(next) - BEHIND);
        let finishes = view.finishes(next, next_cursor);
        let is_key = view.is_key(position + target.separator, next);
        let is_in_step = has_separator && !is_key && target.value_len() > 0;
        if is_in_step {
            self.offer_numbers(target, source, self.state.sites.get(site), finishes);
        }
        let mut pair = Pair {
            target,
            source,
            site,
            saved_bits: 0,
        };
        if self.best.bits <= Self::CHEAP_BITS {
            return pair;
        }

        if !has_separator {
            self.offer_spelling(0, target.len, finishes);
        } else if self.best.bits > HEX_BITS * (target.len - same) as i32 {
            self.offer_text(pair, same, finishes);
        }
        let alone_bits = self.best.bits;
        let mut onward = Onward {
            next,
            cursor: next_cursor,
            finishes,
            bits: None,
        };
        self.offer_repeats(target.len, &mut onward);
        if !is_in_step && may_jump {
            // The hash is inverted, so that the index keeps jump targets apart from fields with the same bytes.
            let len = if is_key { target.len } else { target.separator };
            let shape = !hash_field(view.bytes(), position, len);
            let stay_bits = onward.bits(self) - MOVE_BITS;
            self.offer_jumps((shape >> 32) as u32, len, next + Self::HORIZON, stay_bits);
        }
        pair.saved_bits = alone_bits - self.best.bits;
        if !is_in_step && may_jump && cursor > LONG_RECORD && view.end - position > 64 {
            self.offer_nearby(if is_key { target.len } else { target.separator });
        }
        pair
    }

    /// Offers the steps that keep the separator, and perhaps more of the `same` bytes that equal the source's.
    #[inline(always)]
    fn offer_text(&mut self, Pair { target, source, .. }: Pair, same: usize, finishes: bool) {
        let (view, position, cursor) =
            (self.view, self.view.position(), self.view.context.cursor());
        // A single equal byte is usually chance. It is not kept, since that would give the same edit a second symbol.
        let is_chance = same == target.separator + 1 && same < target.len;
        let kept = same - usize::from(is_chance);
        let (keep, len) = (1 + kept - target.separator, target.len - kept);
        self.offer_spelling(keep, len, finishes);

        let (range, equal) = (((1 << len) - 1) << kept, view.equal(position, cursor));
        let unchanged = (equal & range).count_ones() as usize;
        if 3 * unchanged > len && len > 3 {
            let bits = 3 * unchanged / 2 + 7 * (len - unchanged);
            self.offer(
                Choice::new(Kind::Patch, keep, len).plus(bits as i32),
                finishes,
            );
        }
        if target.len != source.len {
            return;
        }
        let (new, old) = (
            chunk_at(view.bytes(), position),
            chunk_at(view.bytes(), position - cursor),
        );
        for (is_upper, set) in HEX_DIGITS.iter().enumerate() {
            let (new, old) = (
                view.lanes.ascii_members(new, set),
                view.lanes.ascii_members(old, set),
            );
            if (new & old | equal) & range == range {
                let bits = HEX_BITS * (old & range).count_ones() as i32;
                return self.offer(Choice::new(Kind::Hex, keep, is_upper).plus(bits), finishes);
            }
        }
    }

    #[inline(always)]
    fn offer_spelling(&mut self, keep: usize, len: usize, finishes: bool) {
        self.offer(
            Choice::new(Kind::Spell, keep, len).plus(SPELT_HALF_BITS * len as i32 / 2),
            finishes,
        );
    }

    /// Offers the earlier copies of the next `len` bytes, and enters this position in the index.
    #[inline(always)]
    fn offer_repeats(&mut self, len: usize, onward: &mut Onward) {
        let (view, position) = (self.view, self.view.position());
        let (window, hash) = (
            &view.context.window,
            hash_field(view.bytes(), position, len),
        );

        let slot = value_slot(hash);
        let place = self.state.values[slot];
        let recalled = self.state.distance(window, place).unwrap_or(0);
        let is_recalled =
            place.len() == len && recalled > 0 && view.same_len(position, recalled) >= len;
        if is_recalled {
            let choices = [Kind::Recall, Kind::RecallAndFollow]
                .map(|kind| Choice::new(kind, slot % 256, slot / 256));
            self.offer_repeat(choices.map(|choice| choice.at(recalled)), onward);
        }
        let candidates = self
            .index
            .candidates_of((hash >> 32) as u32, position, reach(window));
        for distance in candidates.take(Self::DEPTH) {
            if !(is_recalled && distance == recalled)
                && view.same_len(position, distance) >= len
                && Field::at(view.lanes, window, position - distance, distance).len == len
            {
                let choices = [Kind::Far, Kind::FarAndFollow]
                    .map(|kind| Choice::with_number(kind, 0, distance as u64));
                self.offer_repeat(choices, onward);
            }
        }
        self.index.enter_as((hash >> 32) as u32, position);
    }

    /// Offers a repeat of an earlier field: `stay` leaves the cursor alone, and `follow` moves it there if that pays.
    #[inline(always)]
    fn offer_repeat(&mut self, [stay, follow]: [Choice; 2], onward: &mut Onward) {
        let (view, distance) = (self.view, stay.number as usize);
        let gain = match onward.finishes {
            true => 0,
            false => {
                onward.bits(self) - view.outlook(onward.next, distance, onward.next + Self::HORIZON)
            }
        };
        if gain <= MOVE_BITS || THOROUGH {
            self.offer(stay, onward.finishes);
        }
        if gain > MOVE_BITS {
            self.offer(
                follow.plus(MOVE_BITS - gain),
                view.finishes(onward.next, distance),
            );
        }
    }
}

/// The position and cursor after the field if the cursor does not jump, and a cached estimate of the bits from there.
struct Onward {
    next: usize,
    cursor: usize,
    finishes: bool,
    bits: Option<i32>,
}

impl Onward {
    #[inline(always)]
    fn bits<const THOROUGH: bool>(&mut self, search: &Search<'_, THOROUGH>) -> i32 {
        let horizon = self.next + Search::<THOROUGH>::HORIZON;
        *self
            .bits
            .get_or_insert_with(|| search.view.outlook(self.next, self.cursor, horizon))
    }
}
