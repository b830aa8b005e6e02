//! Compact references to earlier bytes of the stream, such as the value that a site last had.

use crate::model::lz::Window;

/// The low bits of a [`Place`] hold its length.
const LEN_BITS: u32 = 6;

/// The most bytes that an edit yields.
pub(super) const MAX_EDIT: usize = (1 << LEN_BITS) - 1;

/// A distance greater than any window's length.
const OUT_OF_REACH: u32 = 1 << 21;

/// When the clock has passed this, it is set back. It is checked whenever the window slides, which is at least
/// every 2^18 bytes, so it never needs more than the 26 bits that a place has for it.
const LATEST: u64 = 1 << (31 - LEN_BITS);

/// A range of the stream's bytes: its start, as a time on the [`Clock`], and its length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Place(u32);

impl Place {
    /// A place that is never in the window.
    pub(super) const NONE: Self = Self(0);

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.0 as usize % (1 << LEN_BITS)
    }
}

/// Counts the stream's bytes from a recent origin, so that a place fits 32 bits. Unlike positions, its times need no
/// change when the window slides.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    origin: u64,
}

impl Clock {
    pub(super) fn new(window: &Window) -> Self {
        Self {
            origin: window.clock().wrapping_sub(OUT_OF_REACH.into()),
        }
    }

    /// The place of the `len` bytes that begin `ahead` bytes after the window's position.
    #[inline(always)]
    pub(super) fn place(self, window: &Window, ahead: isize, len: usize) -> Place {
        Place((self.now(window) as u32).wrapping_add(ahead as u32) << LEN_BITS | len as u32)
    }

    /// How far back `place` begins. It may have left the window.
    #[inline(always)]
    pub(super) fn distance(self, window: &Window, place: Place) -> usize {
        let distance = self.now(window) - u64::from(place.0 >> LEN_BITS);
        distance.try_into().unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub(super) fn is_late(self, window: &Window) -> bool {
        self.now(window) > LATEST
    }

    /// Sets the clock back, and all `places` with it. Those that are too old become [`Place::NONE`].
    #[cold]
    pub(super) fn set_back<'a>(
        &mut self,
        window: &Window,
        places: impl Iterator<Item = &'a mut Place>,
    ) {
        let by = (self.now(window) - u64::from(OUT_OF_REACH)).saturating_mul(1 << LEN_BITS);
        places.for_each(|place| place.0 = u64::from(place.0).saturating_sub(by) as u32);
        *self = Self::new(window);
    }

    #[inline(always)]
    fn now(self, window: &Window) -> u64 {
        window.clock().wrapping_sub(self.origin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::lz::window::Room;

    #[test]
    fn setting_the_clock_back_keeps_the_places_in_reach_and_drops_the_others() {
        let window = &Window::new(1024, Room::Eighth);
        let at = |time: u64| Clock {
            origin: window.clock().wrapping_sub(time),
        };
        assert!(!Clock::new(window).is_late(window) && !at(LATEST).is_late(window));

        let mut clock = at(LATEST + 1);
        assert!(clock.is_late(window));
        let mut places = [1, 1 << 20, 1 << 22].map(|back: isize| clock.place(window, -back, 9));
        clock.set_back(window, places.iter_mut());
        let [near, far, gone] = places;
        let found = [near, far].map(|place| (clock.distance(window, place), place.len()));
        assert_eq!((found, gone), ([(1, 9), (1 << 20, 9)], Place::NONE));
        assert!(!clock.is_late(window));
    }
}
