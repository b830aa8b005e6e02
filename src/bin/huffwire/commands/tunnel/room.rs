//! The bound on the memory that long messages take, over all connections.

use tokio::{
    select,
    sync::{Mutex, MutexGuard, watch},
};

/// A connection may always hold a message of this length, so that others cannot hold it up.
pub(super) const SHORT_LEN: usize = 64 << 10;

/// Once the longer messages of one direction add up to this, they wait.
const TOTAL_LEN: usize = 64 << 20;

/// The memory for one direction of every connection. Each direction has its own, so that requests
/// cannot fill the room that their replies need.
#[derive(Default)]
pub(super) struct Room {
    held_len: watch::Sender<usize>,
    /// Lets one message grow though the room is full. Without it, unfinished messages could fill the
    /// room and then wait for each other.
    turn: Mutex<()>,
}

/// One connection's part of a [`Room`].
pub(super) struct Share<'a> {
    room: &'a Room,
    len: usize,
    turn: Option<MutexGuard<'a, ()>>,
}

impl<'a> Share<'a> {
    pub(super) fn new(room: &'a Room) -> Self {
        let (len, turn) = (0, None);
        Self { room, len, turn }
    }

    /// Whether its message may grow beyond [`SHORT_LEN`].
    pub(super) fn may_grow(&self) -> bool {
        self.turn.is_some() || *self.room.held_len.borrow() < TOTAL_LEN
    }

    /// Waits until it [may grow](Self::may_grow).
    pub(super) async fn wait(&mut self) {
        let mut held_len = self.room.held_len.subscribe();
        select! {
            _ = held_len.wait_for(|&len| len < TOTAL_LEN) => {}
            turn = self.room.turn.lock() => self.turn = Some(turn),
        }
    }

    /// Notes that the connection now holds `len` bytes.
    pub(super) fn hold(&mut self, len: usize) {
        let len = if len > SHORT_LEN { len } else { 0 };
        if len != self.len {
            (self.room.held_len).send_modify(|held_len| *held_len = *held_len - self.len + len);
            self.len = len;
        }
        if len == 0 {
            self.turn = None;
        }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        self.hold(0);
    }
}
