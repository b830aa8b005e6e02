//! The state that both ends keep between sequences, apart from the trees, and how it picks a tree for each symbol.

use alloc::vec::Vec;

use super::{
    CAPS,
    command::{MAX_MATCH, MAX_RUN},
    mode::Mode,
};
use crate::{
    model::{
        clone_in_place,
        lz::{Point, Recent, Room, Window, token::MAX_BACK},
    },
    serial::{ByteReader, Malformed, put_number},
};

pub(crate) const MIN_WINDOW: usize = *CAPS.lens.start() as usize;

/// The window at the start of a stream, if the cap allows.
pub(crate) const FIRST_WINDOW: usize = 4 << 10;

/// If the source is within this many bytes of its message's end, the present message is likely to end soon too.
pub(super) const NEAR_END: usize = 12;

/// The tree for any command but a message's first, which uses tree 0.
#[inline(always)]
pub(super) fn later_command_tree(is_near_end: bool, class: usize) -> usize {
    core::hint::select_unpredictable(is_near_end, 1, 2 + class)
}

pub(crate) struct Context {
    pub(crate) window: Window,
    pub(crate) recent: Recent,
    /// For the last distance sent at a message's start: its count of messages back, or 0 if it was sent another way.
    pub(super) back: usize,
    pub(crate) mode: Mode,
    /// The most that the window may grow to.
    pub(crate) cap: usize,
}

clone_in_place!(Context {
    window,
    recent,
    back,
    mode,
    cap
});

impl Context {
    pub(crate) fn new(cap: usize, room: Room) -> Self {
        Self {
            window: Window::new(FIRST_WINDOW.min(cap), room),
            recent: Point::FIRST_RECENT,
            back: 0,
            mode: Mode::Text,
            cap,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.window.restart(FIRST_WINDOW.min(self.cap));
        (self.recent, self.back, self.mode) = (Point::FIRST_RECENT, 0, Mode::Text);
    }

    /// The start of the next sequence.
    #[inline(always)]
    pub(crate) fn here(&self) -> Point {
        let position = self.window.position();
        Point {
            position,
            recent: self.recent,
            run: 0,
            is_first: self.window.offset(position) == 0,
        }
    }

    /// The longest match allowed. It always fits the room that a slide leaves.
    #[inline(always)]
    pub(crate) fn longest_match(&self) -> usize {
        (self.window.len() / 8).clamp(512, MAX_MATCH)
    }

    /// The tree for the command of the sequence that `point` is in.
    #[inline(always)]
    pub(crate) fn command_tree(&self, point: Point) -> usize {
        let start = point.position - point.run;
        let (source, offset) = (start - point.recent[0], self.window.offset(start));
        let class = self.mode.class(self.window.bytes()[source], offset);
        let is_near_end = self.window.has_start_within(source, NEAR_END);
        let later = later_command_tree(is_near_end, class);
        if offset == 0 { 0 } else { later }
    }

    /// The tree and the value that would send the staged byte at `point` as a literal.
    #[inline(always)]
    pub(crate) fn literal(&self, point: Point) -> (usize, u8) {
        let (bytes, offset) = (self.window.bytes(), self.window.offset(point.position));
        let predicted = bytes[point.position - self.mode.distance(point.recent[0])];
        let rule = self
            .mode
            .literal(predicted, offset, point.run == 0 && offset > 0);
        (rule.tree, rule.value(bytes[point.position]))
    }

    /// The run that [`LiteralsToEnd`](super::command::Signal::LiteralsToEnd) stands for, in the sequence
    /// that `point` is in.
    #[inline(always)]
    pub(crate) fn run_to_end(&self, point: Point) -> Option<usize> {
        let source = point.position - point.run - point.recent[0];
        self.window.rest_of_message(source, MAX_RUN)
    }

    /// Makes `distance` the last distance. `back` is the count of messages that it was sent as, or 0 if it was not.
    #[inline(always)]
    pub(crate) fn set_distance(&mut self, distance: usize, back: usize) {
        let here = self.here();
        self.recent = here.after_match(distance, 0).recent;
        self.back = if here.is_first { back } else { self.back };
    }

    /// Ends the message. Kinds of message often take turns, so the last distance is set to point `back` messages back
    /// again, where the next message's source is likely to be.
    #[inline(always)]
    pub(crate) fn end_message(&mut self) {
        if self.here().is_first {
            return;
        }
        self.window.end_message();
        let distance = self.window.distance_back(self.back);
        if self.back > 0 && distance <= self.window.held() {
            self.recent = self.here().after_match(distance, 0).recent;
        }
    }

    pub(crate) fn preallocate(&mut self) {
        self.window.reserve(self.cap);
    }

    /// Whether the window may be resized to `len` now. A resize moves all its bytes, so a quarter of them must be new
    /// since the last one. That stops a peer from causing much work with little input.
    pub(crate) fn may_resize(&self, len: usize) -> bool {
        (MIN_WINDOW..=self.cap).contains(&len) && self.window.fresh() >= self.window.len() / 4
    }

    pub(crate) fn resize(&mut self, len: usize) {
        self.window.resize(len);
        let reach = self.window.held();
        self.recent = self.recent.map(|distance| distance.min(reach));
    }

    pub(crate) fn save(&self, out: &mut Vec<u8>) {
        put_number(out, self.window.len() as u64);
        self.window.save(out);
        self.save_numbers(out);
    }

    pub(crate) fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        let len = self.read_window_len(saved)?;
        self.window.load(len, saved)?;
        // Slide once now, so that each packet that starts from this state need not.
        self.window.slide();
        self.load_numbers(len, saved)
    }

    pub(crate) fn read_window_len(&self, saved: &mut ByteReader<'_>) -> Result<usize, Malformed> {
        let len = saved.size(self.cap)?;
        if !len.is_power_of_two() || len < MIN_WINDOW {
            return Err(Malformed("no window has that length"));
        }
        Ok(len)
    }

    /// Writes all but the window.
    pub(crate) fn save_numbers(&self, out: &mut Vec<u8>) {
        for distance in self.recent {
            put_number(out, distance as u64 - 1);
        }
        put_number(out, self.back as u64);
        put_number(out, self.mode.number().into());
    }

    pub(crate) fn load_numbers(
        &mut self,
        window_len: usize,
        saved: &mut ByteReader<'_>,
    ) -> Result<(), Malformed> {
        for distance in &mut self.recent {
            *distance = 1 + saved.size(window_len - 1)?;
        }
        self.back = saved.size(MAX_BACK)?;
        self.mode = Mode::of_number(saved.number(u8::MAX.into())? as u8);
        Ok(())
    }
}
