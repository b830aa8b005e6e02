use alloc::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::{
    model::fixtures::{encoded, saved, written},
    serial::put_number,
    tree::canonical::reference::Reference,
};

/// A plain version of the model to compare with. It follows the specification, a token at a time.
struct Plain {
    weights: [u32; ALPHABET],
    code: Code,
    reference: Reference,
    left: u32,
    is_young: bool,
    sample_bits: u32,
    changes: usize,
    halvings: usize,
}

impl Plain {
    fn new() -> Self {
        let code = Code::of_weights(&[1; ALPHABET]);
        Self {
            weights: [1; ALPHABET],
            reference: Reference::new(&code),
            code,
            left: 32,
            is_young: true,
            sample_bits: 0,
            changes: 0,
            halvings: 0,
        }
    }

    fn write(&mut self, symbol: Symbol, out: &mut BitWriter<'_>) {
        out.write(self.reference.codeword(symbol));
        if self.is_young || self.left <= 256 {
            self.weights[usize::from(symbol)] += 8;
            self.sample_bits += self.code.len(symbol);
        }
        self.left -= 1;
        if self.left == 0 {
            self.end_round();
        }
    }

    fn end_round(&mut self) {
        let lens = (0..259).map(|symbol| self.code.len(symbol));
        let expected = lens.map(|len| len << (14 - len)).sum::<u32>() / 64;
        if self.is_young {
            self.rebuild();
        } else if self.sample_bits > expected + 384 {
            self.weights = self.weights.map(|weight| weight.div_ceil(32));
            self.rebuild();
            self.changes += 1;
        } else if self.weights.iter().sum::<u32>() >= 65_536 {
            self.rebuild();
            self.weights = self.weights.map(|weight| weight.div_ceil(2));
            self.halvings += 1;
        }
        let total: u32 = self.weights.iter().sum();
        self.is_young = total < 32_768;
        self.left = if self.is_young { total / 8 } else { 2039 };
        self.sample_bits = 0;
    }

    fn rebuild(&mut self) {
        self.code = Code::of_weights(&self.weights);
        self.reference = Reference::new(&self.code);
    }
}

/// Random bytes from `first` up, of which the lower values are much more frequent.
fn text(rng: &mut Rng, first: u8, len: usize) -> Vec<u8> {
    let byte = |_| first + (rng.u32(..).trailing_zeros() * 3 + rng.u32(..3)) as u8;
    (0..len).map(byte).collect()
}

#[test]
fn both_ends_keep_step_with_the_plain_model_as_the_data_changes() {
    let mut rng = Rng::with_seed(1);
    let mut plain = Plain::new();
    let (mut encoder, mut decoder) = (Coder::<Codewords>::new(), Coder::<Lookup>::new());
    for index in 0..600 {
        let most = 2 << rng.u32(..13);
        let len = rng.usize(..most);
        let message = text(&mut rng, (index / 200 * 60) as u8, len);
        let (wire, ending) = encoded(&mut encoder, &message);
        let control = ending.control();
        let coded = match ending {
            Ending::Whole => &message[..],
            Ending::Stored { coded } => &message[..coded],
        };
        let expected = written(len, |out| {
            coded.iter().for_each(|&byte| plain.write(byte.into(), out));
            plain.write(FIRST_CONTROL + control as Symbol, out);
        });
        assert_eq!(wire, expected);

        let mut out = Output::new(0, len);
        let (mut arrived, mut position) = (0, 0);
        let found = loop {
            arrived = rng.usize(arrived..=wire.len());
            let mut input = BitReader::new(&wire[..arrived], position);
            match decoder.decode(&mut input, &mut out) {
                Err(Halt::NeedsInput) => position = input.committed(),
                found => break found,
            }
        };
        assert_eq!((found, out.as_slice()), (Ok(control), coded));

        let state = saved(&encoder);
        assert_eq!(state, saved(&decoder));
        decoder.clear();
        assert_eq!(decoder.load(&mut ByteReader(&state)), Ok(()));
    }
    assert!(plain.changes >= 2 && plain.halvings >= 2);
}

#[test]
fn a_new_kind_of_data_is_learnt_within_one_long_message() {
    let mut rng = Rng::with_seed(2);
    let (old, new) = (text(&mut rng, 0, 100_000), text(&mut rng, 128, 200_000));
    let mut encoder = Coder::<Codewords>::new();
    encoded(&mut encoder, &old);
    let fresh = encoded(&mut Coder::<Codewords>::new(), &new).0.len();
    assert!(encoded(&mut encoder, &new).0.len() < fresh + fresh / 20);
}

#[test]
fn records_whose_length_is_a_power_of_two_are_sampled_all_over() {
    let records = [[b'a'; 1024], [b'b'; 1024]].as_flattened().repeat(400);
    let (wire, _) = encoded(&mut Coder::<Codewords>::new(), &records);
    assert!(wire.len() < records.len() / 3);
}

#[test]
fn a_state_that_no_stream_reaches_is_refused() {
    let load = |left: u64, sample: u64, first_weight: u64| {
        let mut state = Vec::new();
        for number in [left, sample, first_weight].into_iter().chain([1; 258]) {
            put_number(&mut state, number);
        }
        Tally::NEW.code().store(&mut state);
        let result = Coder::<Lookup>::new().load(&mut ByteReader(&state));
        result.map_err(|Malformed(cause)| cause)
    };
    assert_eq!(load(2039, 1, 65_277), Ok(()));
    assert_eq!(load(255, 15, 1), Ok(()));
    assert_eq!(load(0, 0, 1), Err("a round's length is out of range"));
    assert_eq!(load(2040, 1, 1), Err("a round's length is out of range"));
    assert_eq!(load(1, 0, 0), Err("a symbol has no weight"));
    assert_eq!(load(2039, 1, 65_278), Err("the weights pass their limit"));
    assert_eq!(load(8192, 0, 1), Err("the weights pass their limit"));
    assert_eq!(
        load(255, 16, 1),
        Err("a sample has more bits than its tokens can take")
    );
}
