use alloc::{collections::BinaryHeap, vec, vec::Vec};
use core::cmp::Reverse;

use fastrand::Rng;

use super::{reference::Reference, *};
use crate::{
    bits::{BitReader, BitWriter},
    serial::{ByteReader, Malformed},
    tree::Symbol,
};

fn cost(code: &Code, weights: &[u32; ALPHABET]) -> u64 {
    let bits = |(symbol, &weight)| u64::from(code.len(symbol)) * u64::from(weight);
    (0..).zip(weights).map(bits).sum()
}

/// The cost of Huffman's code with no limit on its lengths.
fn least_cost(weights: &[u32; ALPHABET]) -> u64 {
    let present = weights.iter().filter(|&&weight| weight > 0);
    let mut queue: BinaryHeap<_> = present.map(|&weight| Reverse(u64::from(weight))).collect();
    let mut cost = 0;
    while let (Some(Reverse(first)), Some(Reverse(second))) = (queue.pop(), queue.pop()) {
        cost += first + second;
        queue.push(Reverse(first + second));
    }
    cost
}

/// From two symbols to all of them, and from flat to very skewed.
fn random_weights(rng: &mut Rng, weight_bits: u32) -> [u32; ALPHABET] {
    let (skew, most) = (rng.u32(..=weight_bits), 2 << rng.u32(..10));
    let mut weights = [0; ALPHABET];
    for weight in weights.iter_mut().take(rng.usize(2..=most)) {
        *weight = 1 + (rng.u32(..1 << skew) >> rng.u32(..=skew));
    }
    rng.shuffle(&mut weights);
    weights
}

fn encoded(block: &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    encode_block(block, &mut coded);
    coded
}

fn decoded(coded: &[u8], len: usize) -> Result<Vec<u8>, &'static str> {
    let mut out = vec![7];
    let result = decode_block(coded, len, &mut out);
    assert_eq!(out.len(), 1 + result.map_or(0, |()| len));
    result.map_err(|Malformed(cause)| cause)?;
    Ok(out.split_off(1))
}

#[test]
fn the_textbook_examples_take_their_known_bits() {
    for (text, bits) in [
        ("go eagles", 25),
        ("traversing threaded binary trees", 116),
        ("traversing threaded binary trees\n", 122),
        ("MISSISSIPPI STATE", 46),
        ("abracadabra", 23),
        ("aa bbb cccc ddddd eeeeee fffffffgggggggg", 117),
        ("e eae de eabe eae dcf", 52),
    ] {
        let mut weights = [0; ALPHABET];
        text.bytes().for_each(|byte| weights[byte as usize] += 1);
        assert_eq!(cost(&Code::of_weights(&weights), &weights), bits, "{text}");
    }
}

#[test]
fn a_code_is_optimal_unless_the_limit_binds_and_then_nearly() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let weights = random_weights(&mut rng, 4);
        let code = Code::of_weights(&weights);
        assert_eq!(cost(&code, &weights), least_cost(&weights));

        let weights = random_weights(&mut rng, 14);
        let code = Code::of_weights(&weights);
        assert!(cost(&code, &weights) <= least_cost(&weights) * 101 / 100);
    }
}

#[test]
fn fibonacci_counts_of_any_size_give_a_complete_code_within_the_limit() {
    let mut counts = [0; 256];
    counts[..2].fill(1);
    for symbols in 3..90 {
        counts[symbols - 1] = counts[symbols - 2] + counts[symbols - 3];
        let weights = block::weights(&counts);
        let code = Code::of_weights(&weights);
        assert_eq!(code.symbols().count(), symbols);
        assert_eq!(huffman::kraft_sum(code.per_len()), 1 << MAX_LEN);
        assert!(cost(&code, &weights) <= least_cost(&weights) * 101 / 100);
    }
}

#[test]
fn counts_are_scaled_only_when_their_sum_would_be_too_great() {
    let mut counts = [1; 256];
    counts[0] = 8_000_000;
    assert_eq!(block::weights(&counts)[0], 8_000_000);
    for first in (0..600).map(|less| 2 * u64::from(huffman::MAX_TOTAL) - less) {
        counts[0] = first;
        assert!(block::weights(&counts).iter().sum::<u32>() <= huffman::MAX_TOTAL);
    }
}

#[test]
fn a_code_expects_each_symbol_as_often_as_its_length_says() {
    let mut weights = [0; ALPHABET];
    weights[..4].copy_from_slice(&[5, 3, 1, 1]);
    // Lengths of 1, 2, 3 and 3 bits make a mean of 1.75.
    let bits = [0, 1, 100, 256].map(|count| Code::of_weights(&weights).expected_bits(count));
    assert_eq!(bits, [0, 1, 175, 448]);
}

#[test]
fn the_tables_agree_with_the_reference_on_any_bits() {
    let mut rng = Rng::with_seed(3);
    let flat = Code::of_weights(&[1; ALPHABET]);
    let (mut codewords, mut lookup) = (Codewords::new(flat.clone()), Lookup::new(flat));
    for _ in 0..300 {
        let code = Code::of_weights(&random_weights(&mut rng, 14));
        let reference = Reference::new(&code);
        codewords.rebuild(code.clone());
        for (symbol, _) in code.symbols() {
            assert_eq!(codewords.of(symbol), reference.codeword(symbol));
        }
        lookup.rebuild(code);

        // Ones lead to the long codewords.
        let ones = rng.u8(..) & rng.u8(..);
        let bytes: Vec<u8> = (0..rng.usize(..400)).map(|_| rng.u8(..) | ones).collect();
        let (mut fast, mut plain) = (BitReader::new(&bytes, 0), BitReader::new(&bytes, 0));
        loop {
            let mut run = vec![0; rng.usize(..200)];
            let (len, stop) = lookup.read(&mut fast, &mut run);
            for &byte in &run[..len] {
                assert_eq!(reference.read(&mut plain), Ok(Symbol::from(byte)));
            }
            match stop {
                Stop::Full => assert_eq!(len, run.len()),
                Stop::At(symbol) => assert_eq!(reference.read(&mut plain), Ok(symbol)),
                Stop::NeedsInput => assert!(reference.read(&mut plain).is_err()),
            }
            assert_eq!(fast.committed(), plain.committed());
            if stop == Stop::NeedsInput {
                break;
            }
        }
    }
}

#[test]
fn blocks_of_any_length_come_back_and_hold_the_reference_bits() {
    let mut rng = Rng::with_seed(4);
    for len in (0..100).chain([5000, 100_000]) {
        let skewed = |_| (rng.u32(..).trailing_zeros() * 7 + rng.u32(..2)) as u8;
        let block: Vec<u8> = (0..len).map(skewed).collect();
        let coded = encoded(&block);
        assert_eq!(decoded(&coded, len).as_ref(), Ok(&block));

        if let [others @ 1..=255, ref rest @ ..] = coded[..] {
            let mut rest = ByteReader(rest);
            let code = Code::load(&mut rest, usize::from(others) + 1, 256).unwrap();
            let reference = Reference::new(&code);
            let mut expected = vec![0; rest.0.len()];
            let mut writer = BitWriter::new(&mut expected);
            for &byte in &block {
                writer.write(reference.codeword(byte.into()));
            }
            assert_eq!(rest.0, expected);
        }
    }
}

#[test]
fn no_symbols_one_symbol_and_all_symbols_have_their_forms() {
    assert_eq!(encoded(b""), b"");
    assert_eq!(encoded(&[b'x'; 1000]), [0, b'x']);
    assert_eq!(decoded(&[0, b'x'], 3), Ok(b"xxx".to_vec()));

    let all: Vec<u8> = (0..=255).collect();
    let coded = [&[255][..], &[0x88; 128], &all].concat();
    assert_eq!(encoded(&all), coded);
    assert_eq!(decoded(&coded, 256), Ok(all));
}

#[test]
fn the_specified_example_has_its_bytes() {
    let code = b"\x04\x0F\x0F\x0F\x0F\x0F\x0F\x00\x13\x33\x0C\x30";
    assert_eq!(
        encoded(b"abracadabra"),
        [code, &b"\x4E\xAC\x9C"[..]].concat()
    );
}

#[test]
fn a_bad_block_is_refused_with_its_cause() {
    let past_the_end = [&[1][..], &[0x0F; 15], &[0x0E, 0x11, 0]].concat();
    for (coded, len, cause) in [
        (
            &[2, 0x11, 0x10, 0][..],
            1,
            "the stored code is over-subscribed",
        ),
        (&[1, 0x12, 0], 1, "the stored code is incomplete"),
        (&[1, 0x1F, 0], 1, "the stored code is too long"),
        (
            &past_the_end,
            1,
            "the stored code runs past the last symbol",
        ),
        (&[], 1, "the stored code ends early"),
        (&[0], 1, "the stored code ends early"),
        (&[2, 0x12], 1, "the stored code ends early"),
        (&[2, 0x12, 0x21, 0], 1, "padding bits are not zero"),
        (&[1, 0x11, 0x01], 7, "padding bits are not zero"),
        (&[1, 0x11, 0], 9, "the codewords end early"),
        (&[1, 0x11, 0, 0], 8, "bytes follow the last codeword"),
        (&[0, 5, 0], 8, "bytes follow the last codeword"),
        (&[0], 0, "bytes follow the last codeword"),
    ] {
        assert_eq!(decoded(coded, len), Err(cause), "{coded:x?}");
    }
}
