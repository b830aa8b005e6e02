//! Which setting to recommend: bytes weighed against memory.

/// The share of the bytes that a setting must save to be preferred to a simpler one.
const WORTHWHILE: f64 = 0.1;

/// Places in the list of settings.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Advice {
    /// The best for thousands of connections.
    pub(super) for_many: usize,
    /// A better one, if there is one, for when memory is no concern.
    pub(super) for_few: Option<usize>,
}

#[derive(Clone, Copy)]
struct Setting {
    place: usize,
    wire_bytes: usize,
    memory: usize,
}

impl Advice {
    /// Takes each setting's wire bytes and the most memory that it can hold, in order of preference.
    /// A setting is lean, and so suits everybody, if it can hold no more than the first.
    pub(super) fn new(costs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let setting = |(place, (wire_bytes, memory))| Setting {
            place,
            wire_bytes,
            memory,
        };
        let mut settings = costs.into_iter().enumerate().map(setting);
        let first = settings.next().expect("there are settings");
        let (lean, mut heavy): (Vec<_>, Vec<_>) =
            settings.partition(|setting| setting.memory <= first.memory);
        heavy.sort_by_key(|setting| setting.memory);

        let for_many = lean.into_iter().fold(first, preferred);
        let for_few = heavy.into_iter().fold(for_many, preferred);
        Self {
            for_many: for_many.place,
            for_few: Some(for_few.place).filter(|&place| place != for_many.place),
        }
    }
}

fn preferred(simpler: Setting, other: Setting) -> Setting {
    let saving = 1.0 - other.wire_bytes as f64 / simpler.wire_bytes as f64;
    if saving >= WORTHWHILE { other } else { simpler }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_memory_must_buy_clearly_fewer_bytes() {
        const KIBS: [usize; 4] = [238, 900, 120, 350];

        for (wire_bytes, for_many, for_few) in [
            ([100, 95, 95, 95], 0, None),
            ([100, 80, 80, 80], 2, None),
            ([100, 50, 95, 95], 0, Some(1)),
            ([100, 50, 80, 70], 2, Some(1)),
            ([100, 68, 80, 70], 2, Some(3)),
        ] {
            let advice = Advice::new(wire_bytes.into_iter().zip(KIBS.map(|kib| kib << 10)));
            assert_eq!(advice, Advice { for_many, for_few }, "{wire_bytes:?}");
        }
    }
}
