//! The steps that would send a value as a number.

use super::search::{Choice, Search};
use crate::{
    cpu::Digits,
    model::{
        fields::{
            number::{Difference, TAIL},
            places::Place,
            scan::Field,
            sites::Site,
            step::{Kind, NUMBER_LIMIT},
        },
        lz::window::chunk_at,
    },
};

/// A difference below this needs no extra bits, so a step that adds the same again would save nothing.
const LEAST_REPEATED: u64 = 4;

/// A *base* is an earlier value to add to. Once a step takes this few bits, only the best effort tries more bases.
const UNBEATABLE_BITS: i32 = 20;

/// A value that is to be sent.
#[derive(Clone, Copy)]
struct Value {
    position: usize,
    len: usize,
    /// How many of its bytes come before the last [`TAIL`]. These must equal those of the value that is added to.
    head: usize,
    /// The digits among its last `TAIL` bytes.
    digits: Digits,
}

impl<const THOROUGH: bool> Search<'_, THOROUGH> {
    /// Offers the numeric steps for the value of `target`, which has the same separator as `source`.
    #[inline(always)]
    pub(super) fn offer_numbers(
        &mut self,
        target: Field,
        source: Field,
        site: Option<&Site>,
        finishes: bool,
    ) {
        let (view, len) = (self.view, target.value_len());
        let (position, head) = (view.position() + target.separator, len.saturating_sub(TAIL));
        let digits = view
            .lanes
            .digits(chunk_at(view.bytes(), position + head), len - head);
        if digits.mask == 0 {
            return;
        }
        let value = Value {
            position,
            len,
            head,
            digits,
        };
        let again = site.map_or(Difference::default(), |site| site.difference);

        let mut tried = view.context.cursor();
        if source.len == target.len {
            self.offer_sum(
                value,
                tried,
                [Kind::AddToSource, Kind::AddAgainToSource],
                again,
                finishes,
            );
        }
        if self.best.bits <= UNBEATABLE_BITS && !THOROUGH {
            return;
        }
        let last = site.map_or(Place::NONE, |site| site.last);
        if let Some(distance) = self
            .base_distance(last, target)
            .filter(|&distance| distance != tried)
        {
            self.offer_sum(
                value,
                distance,
                [Kind::AddToSite, Kind::AddAgainToSite],
                again,
                finishes,
            );
            tried = distance;
        }
        if self.best.bits <= UNBEATABLE_BITS && !THOROUGH {
            return;
        }
        if let Some(distance) = self
            .base_distance(self.state.latest, target)
            .filter(|&distance| distance != tried)
        {
            self.offer_sum(
                value,
                distance,
                [Kind::AddToLatest; 2],
                Difference::default(),
                finishes,
            );
        }
        if head == 0
            && digits.number < NUMBER_LIMIT
            && ((digits.number | 1).ilog2() as i32) < self.best.bits
            && let Some(format) = decimal_format(chunk_at(view.bytes(), position), len, digits.mask)
        {
            self.offer(
                Choice::with_number(Kind::Number, format, digits.number),
                finishes,
            );
        }
    }

    /// How far `place` lies before the value of `target`, if it is in reach and has the same length.
    #[inline(always)]
    fn base_distance(&self, place: Place, target: Field) -> Option<usize> {
        if place.len() != target.value_len() {
            return None;
        }
        Some(self.state.distance(&self.view.context.window, place)? + target.separator)
    }

    /// Offers `value` as a sum on the value `distance` before it. `again_kind` is for a difference equal to `again`.
    #[inline(always)]
    fn offer_sum(
        &mut self,
        value: Value,
        distance: usize,
        [kind, again_kind]: [Kind; 2],
        again: Difference,
        finishes: bool,
    ) {
        let (
            view,
            Value {
                position,
                len,
                head,
                digits,
            },
        ) = (self.view, value);
        let base = view.lanes.digits(
            chunk_at(view.bytes(), position - distance + head),
            len - head,
        );
        let changed = !view.equal(position, distance) & ((1 << len) - 1);
        if changed & !(u64::from(digits.mask & base.mask) << head) != 0 {
            return;
        }
        let mut difference = Difference {
            amount: digits.number as i64 - base.number as i64,
            skipped: 0,
        };
        // Skip trailing zeros that both values have. They are likely to be there next time, unlike other equal digits.
        let ends_in_zero =
            |skipped: u8| view.bytes()[position + len - 1 - usize::from(skipped)] == b'0';
        while ends_in_zero(difference.skipped)
            & (difference.amount % 10 == 0)
            & (difference.amount != 0)
            && difference.skipped < Difference::MAX_SKIPPED
        {
            difference.amount /= 10;
            difference.skipped += 1;
        }
        let (format, number) = difference.to_step();
        if number >= NUMBER_LIMIT {
            return;
        }
        let choice = match difference == again && number >= LEAST_REPEATED {
            true => Choice::new(again_kind, 0, 0),
            false => Choice::with_number(kind, format, number),
        };
        self.offer(choice, finishes);
    }
}

/// The first argument of the [`Kind::Number`] that spells the first `len` of `bytes`, if one does. `digits` is
/// the mask of their digits.
#[inline(always)]
fn decimal_format(bytes: &[u8; TAIL], len: usize, digits: u16) -> Option<usize> {
    let sign = usize::from(bytes[0] == b'-');
    let others = (!u32::from(digits) & ((1 << len) - 1)) >> sign << sign;
    let point = len.min(others.trailing_zeros() as usize);
    let has_point = (others == 1 << point) & (bytes[point % 16] == b'.') & (point + 1 < len);
    let is_padded = (bytes[sign] == b'0') & (point > sign + 1);
    (((others == 0) | has_point) & (point > sign) & !is_padded)
        .then_some(2 * (len - point).saturating_sub(1) + sign)
}
