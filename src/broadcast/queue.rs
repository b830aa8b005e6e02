//! What a hub keeps under its lock: the frames that someone has yet to take, and who that is.

use core::time::Duration;
use std::collections::VecDeque;

use bytes::Bytes;
use slab::Slab;
use tokio::time::Instant;

use super::fanout::{Fanout, Layout, Seat};
use crate::Error;

/// What a message in the queue takes besides its frames: its entry, and the count of their clones.
const ENTRY_OVERHEAD: usize = 96;

/// How often a hub that is not waiting notes which readers have stopped.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Queue {
    pub(super) fanout: Fanout,
    /// The most that the entries may weigh, besides the heaviest.
    pub(super) limit: usize,
    /// For how long a reader may take nothing and still be waited for.
    pub(super) patience: Duration,
    entries: VecDeque<Entry>,
    /// The position in the feed of `entries[0]`. A reader at an earlier one has been left behind.
    first: u64,
    weight: usize,
    /// The weight of the heaviest entry since the queue was last empty.
    heaviest: usize,
    readers: Slab<Reader>,
    /// How many of the readers have not been left behind.
    keeping_up: usize,
    last_check: Option<Instant>,
    has_ended: bool,
    /// Whether a hub was dropped by a panic since the last message, so that the end gets no mark.
    is_suspect: bool,
    /// Where a publisher last panicked. Readers who had come by then stop there.
    cut: Option<u64>,
}

struct Entry {
    bytes: Bytes,
    layout: Layout,
    /// How many readers have yet to take it.
    readers: usize,
}

struct Reader {
    seat: Seat,
    subscribed_at: u64,
    /// The position of the next message for it.
    position: u64,
    /// When it was first seen not to take what was waiting.
    idle_since: Option<Instant>,
}

/// What a reader gets next.
pub(super) enum Next {
    Frame(Bytes),
    /// It was left behind, and carries on with this opening.
    Gap {
        opening: Bytes,
        missed: u64,
    },
    /// The feed is over: with its mark, or with none after a panic.
    End(Option<Bytes>),
    Nothing,
}

impl Queue {
    pub(super) fn new(fanout: Fanout, limit: usize, patience: Duration) -> Self {
        Self {
            fanout,
            limit,
            patience,
            entries: VecDeque::new(),
            first: 0,
            weight: 0,
            heaviest: 0,
            readers: Slab::new(),
            keeping_up: 0,
            last_check: None,
            has_ended: false,
            is_suspect: false,
            cut: None,
        }
    }

    /// Refuses a message that [`publish`](Self::publish) would.
    pub(super) fn admit(&self, message: &[u8]) -> Result<(), Error> {
        if self.has_ended {
            return Err(Error::FeedEnded);
        }
        self.fanout.admit(message)
    }

    /// Queues `message`, and leaves behind those who keep the queue from holding it. Returns the length
    /// of its first frame.
    pub(super) fn publish(&mut self, message: &[u8]) -> Result<usize, Error> {
        self.admit(message)?;
        let frames = self.fanout.publish(message)?;
        let len = frames.layout.first().len();
        let entry = Entry {
            // It may be held for long, so it gets no more memory than it needs.
            bytes: Bytes::copy_from_slice(&frames.bytes),
            layout: frames.layout,
            readers: self.keeping_up,
        };
        self.weight += entry.weight();
        self.heaviest = self.heaviest.max(entry.weight());
        self.entries.push_back(entry);
        self.drop_taken();
        while self.weight > self.limit.saturating_add(self.heaviest) {
            self.leave_slowest_behind();
        }
        self.is_suspect = false;
        Ok(len)
    }

    /// Makes room for any message by leaving stalled readers behind. If others are in the way, returns
    /// when they too will count as stalled.
    pub(super) fn make_room(&mut self, now: Instant) -> Option<Instant> {
        let is_due = (self.last_check).is_none_or(|last| now >= last + CHECK_INTERVAL);
        if is_due || self.weight > self.limit {
            self.note_idle_readers(now);
        }
        while self.weight > self.limit {
            match self.deadline(now, |reader| reader.position == self.first) {
                None => self.leave_slowest_behind(),
                deadline => return deadline,
            }
        }
        None
    }

    /// For a feed that has ended: when all the readers that remain will count as stalled, unless they do.
    pub(super) fn last_deadline(&mut self, now: Instant) -> Option<Instant> {
        self.note_idle_readers(now);
        self.deadline(now, |_| true)
    }

    pub(super) fn end(&mut self) {
        self.has_ended = true;
    }

    /// Notes that a panic has dropped a hub. If that one had published, more was surely to come.
    pub(super) fn note_panic(&mut self, had_published: bool) {
        if !self.has_ended {
            self.is_suspect = true;
            self.cut = had_published.then(|| self.next_position()).or(self.cut);
        }
    }

    /// Adds a reader, and returns its key and its opening.
    pub(super) fn subscribe(&mut self) -> (usize, Bytes) {
        let (seat, opening) = self.join();
        let position = self.next_position();
        let key = self.readers.insert(Reader {
            seat,
            subscribed_at: position,
            position,
            idle_since: None,
        });
        (key, opening)
    }

    pub(super) fn unsubscribe(&mut self, key: usize) {
        if let Some(taken) = self.readers.remove(key).position.checked_sub(self.first) {
            self.release(taken as usize, 1);
        }
    }

    pub(super) fn subscriptions(&self) -> usize {
        self.readers.len()
    }

    /// The position of the oldest message that is held.
    pub(super) fn first(&self) -> u64 {
        self.first
    }

    pub(super) fn note_progress(&mut self, key: usize) {
        self.readers[key].idle_since = None;
    }

    #[inline]
    pub(super) fn take(&mut self, key: usize) -> Next {
        let reader = &mut self.readers[key];
        reader.idle_since = None;
        if (self.cut).is_some_and(|cut| (reader.subscribed_at..=reader.position).contains(&cut)) {
            return Next::End(None);
        }
        let Some(index) = reader.position.checked_sub(self.first) else {
            return self.rejoin(key);
        };
        let Some(entry) = self.entries.get_mut(index as usize) else {
            let mark = || (!self.is_suspect).then(|| self.fanout.finish().into());
            return match self.has_ended {
                true => Next::End(mark()),
                false => Next::Nothing,
            };
        };
        let frame = entry.bytes.slice(entry.layout.range(reader.seat));
        reader.position += 1;
        entry.readers -= 1;
        if entry.readers == 0 {
            self.drop_taken();
        }
        Next::Frame(frame)
    }

    #[cold]
    fn rejoin(&mut self, key: usize) -> Next {
        let ((seat, opening), position) = (self.join(), self.next_position());
        let reader = &mut self.readers[key];
        let missed = position - reader.position;
        (reader.seat, reader.position) = (seat, position);
        Next::Gap { opening, missed }
    }

    fn join(&mut self) -> (Seat, Bytes) {
        if self.keeping_up == 0 && !self.fanout.is_public() {
            self.fanout.forget(); // Nobody reads the encoders that are running.
        }
        self.keeping_up += 1;
        let (seat, opening) = self.fanout.join();
        (seat, opening.into())
    }

    fn next_position(&self) -> u64 {
        self.first + self.entries.len() as u64
    }

    fn note_idle_readers(&mut self, now: Instant) {
        let next_position = self.next_position();
        for (_, reader) in &mut self.readers {
            if reader.position < next_position || self.has_ended {
                reader.idle_since.get_or_insert(now);
            }
        }
        self.last_check = Some(now);
    }

    /// When the last of the chosen readers will have been idle for too long, if that is still to come.
    fn deadline(&self, now: Instant, is_chosen: impl Fn(&Reader) -> bool) -> Option<Instant> {
        let chosen = self.readers.iter().filter(|(_, reader)| is_chosen(reader));
        let latest = chosen.filter_map(|(_, reader)| reader.idle_since).max()?;
        Some(latest + self.patience).filter(|&deadline| deadline > now)
    }

    fn leave_slowest_behind(&mut self) {
        self.release(0, self.entries[0].readers);
    }

    /// Stops holding the entries from `index` on for `count` of their readers.
    fn release(&mut self, index: usize, count: usize) {
        self.keeping_up -= count;
        for entry in self.entries.range_mut(index..) {
            entry.readers -= count;
        }
        self.drop_taken();
    }

    fn drop_taken(&mut self) {
        while let Some(oldest) = self.entries.front().filter(|entry| entry.readers == 0) {
            self.weight -= oldest.weight();
            self.first += 1;
            self.entries.pop_front();
        }
        if self.entries.is_empty() {
            self.heaviest = 0;
        }
    }
}

impl Entry {
    fn weight(&self) -> usize {
        self.bytes.len() + self.layout.heap_len() + ENTRY_OVERHEAD
    }
}
