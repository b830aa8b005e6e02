//! Whether to use huffwire at all.

use serde::Serialize;

use super::row::Row;

/// The most that the wire may take of the payload for compression to be worth its time.
const MOST_SHARE: f64 = 0.97;

#[derive(Debug, PartialEq, Serialize)]
pub(super) struct Conclusion {
    #[serde(rename = "use")]
    pub(super) choice: Choice,
    /// The row to use.
    pub(super) name: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Choice {
    Huffwire,
    Peer,
    Nothing,
}

impl Conclusion {
    /// The last of `peers` is plain framing.
    pub(super) fn new(ours: &Row, peers: &[Row]) -> Self {
        let (plain, compressors) = peers.split_last().expect("there are peers");
        let shrinks = |row: &Row| row.share < MOST_SHARE;
        // Speed is no merit in a codec that saves nothing.
        let is_better = |peer: &&Row| {
            let is_faster = peer.round_trip_time() < ours.round_trip_time();
            shrinks(peer) && peer.wire_bytes < ours.wire_bytes && (is_faster || !shrinks(ours))
        };
        let better = compressors.iter().filter(is_better);
        let (choice, row) = match better.min_by_key(|peer| peer.wire_bytes) {
            Some(peer) => (Choice::Peer, peer),
            None if shrinks(ours) => (Choice::Huffwire, ours),
            None => (Choice::Nothing, plain),
        };
        Self {
            choice,
            name: row.name.clone(),
        }
    }
}

/// Whether `bytes` are enough fewer than `others` to count.
pub(super) fn is_smaller(bytes: usize, others: usize) -> bool {
    (bytes as f64) < MOST_SHARE * others as f64
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{super::contest::Figures, Choice::*, *};

    /// Of 100 bytes of payload.
    fn row(name: &str, (wire_bytes, millis): (usize, u64)) -> Row {
        let figures = Figures {
            payload_bytes: 100,
            wire_bytes,
            encode_time: Duration::from_millis(millis),
            decode_time: Duration::from_millis(1),
            ..Figures::default()
        };
        Row::new(name, &figures, &figures)
    }

    #[test]
    fn a_peer_must_be_better_on_bytes_and_speed_alike() {
        for (ours, one, other, choice, name) in [
            ((50, 5), (60, 1), (70, 1), Huffwire, "ours"),
            ((50, 5), (40, 9), (60, 1), Huffwire, "ours"),
            ((50, 5), (30, 9), (40, 1), Peer, "other"),
            ((50, 5), (30, 4), (40, 1), Peer, "one"),
            ((101, 5), (50, 9), (100, 1), Peer, "one"),
            ((101, 5), (99, 1), (100, 1), Nothing, "plain"),
            ((98, 1), (103, 5), (105, 5), Nothing, "plain"),
        ] {
            let peers = [row("one", one), row("other", other), row("plain", (104, 0))];
            let name = name.to_owned();
            assert_eq!(
                Conclusion::new(&row("ours", ours), &peers),
                Conclusion { choice, name }
            );
        }
    }
}
