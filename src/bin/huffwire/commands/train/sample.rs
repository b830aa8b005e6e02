//! An even sample of any number of messages, in bounded memory.

/// What the sample may hold, with each message's overhead.
const MAX_WEIGHT: usize = 4 << 20;

/// Messages are kept or dropped in runs of this weight, since a model learns from neighbours.
const RUN_WEIGHT: usize = 32 << 10;

/// About what a message costs beyond its bytes.
const OVERHEAD: usize = 48;

/// Keeps every run until it is full, then every second, every fourth and so on.
#[derive(Default)]
pub(super) struct Sample {
    /// The messages kept, each with the number of its run.
    kept: Vec<(u64, Box<[u8]>)>,
    weight: usize,
    /// A run is kept if its number ends in this many zero bits.
    thinnings: u32,
    run: u64,
    run_weight: usize,
    seen: u64,
}

impl Sample {
    /// A preset matters only at the start of a stream, so a longer message is cut to this.
    const MAX_MESSAGE_LEN: usize = 64 << 10;

    /// Considers a message. An empty one teaches nothing, and is passed over.
    pub(super) fn offer(&mut self, message: &[u8]) {
        if message.is_empty() {
            return;
        }
        let message = &message[..message.len().min(Self::MAX_MESSAGE_LEN)];
        self.seen += 1;
        if self.run.trailing_zeros() >= self.thinnings {
            self.kept.push((self.run, message.into()));
            self.weight += weight(message);
        }
        self.run_weight += weight(message);
        if self.run_weight >= RUN_WEIGHT {
            (self.run, self.run_weight) = (self.run + 1, 0);
        }
        if self.weight > MAX_WEIGHT {
            self.thin();
        }
    }

    /// How many messages that are not empty were offered.
    pub(super) fn seen(&self) -> u64 {
        self.seen
    }

    /// The messages kept, in their order.
    pub(super) fn messages(&self) -> Vec<&[u8]> {
        self.kept.iter().map(|(_, message)| &**message).collect()
    }

    fn thin(&mut self) {
        self.thinnings += 1;
        self.kept
            .retain(|(run, _)| run.trailing_zeros() >= self.thinnings);
        self.weight = self.kept.iter().map(|(_, message)| weight(message)).sum();
    }
}

fn weight(message: &[u8]) -> usize {
    message.len() + OVERHEAD
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_set_is_sampled_evenly_within_the_bound() {
        const COUNT: u32 = 500_000;

        let mut sample = Sample::default();
        for number in 0..COUNT {
            sample.offer(&number.to_be_bytes());
            assert!(sample.weight <= MAX_WEIGHT);
        }
        let messages = sample.messages();
        assert!(messages.is_sorted() && sample.weight > MAX_WEIGHT / 3);
        let middle = u32::from_be_bytes(messages[messages.len() / 2].try_into().unwrap());
        assert!(middle.abs_diff(COUNT / 2) < COUNT / 20, "{middle}");
    }
}
