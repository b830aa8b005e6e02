//! The adaptive trees on the wire, and static blocks.

use alloc::{vec, vec::Vec};

use super::{
    code::{Code, Leaf},
    walk::Walk,
    *,
};
use crate::{
    bits::{BitReader, MAX_BITS},
    error::Halt,
    serial::Malformed,
    tree::{
        MAX_ALPHABET, MAX_LIMIT, Shape, Symbol, Tree, TreeEncoder,
        plain::{
            assert_twins,
            tests::{deepest_leaves, huffman_cost, texts},
        },
    },
};

#[test]
fn adaptive_trees_read_what_they_write_across_halvings() {
    let garbage: Vec<u8> = (0..=255).step_by(5).collect();
    for shape in [Shape::new(2, 8), Shape::new(7, 30), Shape::new(70, 300)] {
        for text in texts(shape.alphabet, 500, 5) {
            assert_twins::<TernaryFgk, TernaryFgk, TernaryFgk>(shape, &text, &garbage);
            assert_twins::<TernaryVitter, TernaryVitter, TernaryVitter>(shape, &text, &garbage);
        }
    }
}

#[test]
fn the_deepest_escape_and_a_name_fit_one_write() {
    let mut tree = TernaryFgk::new(Shape::new(MAX_ALPHABET, MAX_LIMIT));
    tree.rebuild(deepest_leaves(Arity::Ternary, MAX_LIMIT).into_iter());
    let bits = tree.encode(MAX_ALPHABET as Symbol - 1);
    assert!((28 + 9..=MAX_BITS).contains(&bits.len), "{bits:?}");
}

fn round_trip(block: &[u8]) -> Vec<u8> {
    let mut coded = vec![];
    encode_block(block, &mut coded);
    let mut out = vec![7];
    assert_eq!(decode_block(&coded, block.len(), &mut out), Ok(()));
    assert!(out[0] == 7 && out[1..] == *block);
    coded
}

#[test]
fn a_block_is_its_stored_code_and_its_codewords() {
    assert_eq!(round_trip(b""), b"");
    assert_eq!(round_trip(&[b'x'; 1000]), [0, b'x']);
    assert_eq!(round_trip(b"ab"), [1, 2, b'a', b'b', 0b0110_0000]);
    assert_eq!(
        round_trip(b"abracadabra"),
        *b"\x02\x03cdr\x02ab\x62\x41\x16\x24"
    );
}

#[test]
fn blocks_come_back_under_an_optimal_code() {
    for alphabet in [2, 3, 4, 5, 26, 243, 255, 256] {
        for text in texts(alphabet, 3000, 6) {
            let block: Vec<u8> = text.iter().map(|&symbol| symbol as u8).collect();
            round_trip(&block);

            let counts = (0..=255).map(|byte| block.iter().filter(|&&b| b == byte).count() as u64);
            let digits = huffman_cost(Arity::Ternary, counts.filter(|&count| count > 0));
            let code = Code::of_text(&block);
            let mut coded = vec![];
            code.encode(&block, &mut coded);
            assert_eq!(coded.len() as u64, (2 * digits).div_ceil(8));
        }
    }
}

#[test]
fn very_skewed_counts_are_held_to_twenty_levels() {
    let mut counts = [0; 256];
    for (index, count) in counts[..80].iter_mut().enumerate() {
        *count = 3u64.pow(index as u32 / 2);
    }
    let code = Code::of_counts(counts);
    assert_eq!(code.height(), 20);

    let block: Vec<u8> = (0..80).collect();
    let (mut coded, mut out) = (vec![], vec![]);
    code.store(&mut coded);
    code.encode(&block, &mut coded);
    assert_eq!(decode_block(&coded, block.len(), &mut out), Ok(()));
    assert_eq!(out, block);
}

#[test]
fn a_bad_block_is_refused_with_its_cause() {
    let cases: [(&[u8], usize, &str); 13] = [
        (b"", 1, "the stored code ends early"),
        (b"\x01\x03ab", 1, "the stored code ends early"),
        (b"\x15", 1, "the stored code is too long"),
        (b"\x01\x03aba\0", 1, "the stored code lists a symbol twice"),
        (b"\x01\x04abcd\0", 1, "the stored code is over-subscribed"),
        (b"\x01\x01a\0", 1, "the stored code is incomplete"),
        (b"\x01\x00\0", 1, "the stored code is incomplete"),
        (b"\x02\x00\x03abc\0", 1, "the stored code is incomplete"),
        (b"\x01\x03abc\0", 5, "the codewords end early"),
        (
            b"\x01\x03abc\x30",
            2,
            "a ternary codeword holds the unused pair 11",
        ),
        (
            b"\x01\x02ab\x40",
            2,
            "a ternary codeword leads to the dummy leaf",
        ),
        (b"\x01\x03abc\x01", 3, "padding bits are not zero"),
        (b"\x01\x03abc\0\0", 4, "bytes follow the last codeword"),
    ];
    for (coded, len, cause) in cases {
        let mut out = vec![7];
        assert_eq!(decode_block(coded, len, &mut out), Err(Malformed(cause)));
        assert_eq!(out, [7]);
    }
}

fn code_of_levels(levels: &[u8]) -> Code {
    let leaves = (0..=255).zip(levels).map(|(symbol, &level)| Leaf {
        symbol: Some(symbol),
        level,
    });
    Code {
        leaves: leaves.collect(),
    }
}

/// What the walk makes of the input, and how many bits it leaves.
fn read(code: &Code, mut input: BitReader<'_>) -> Result<(Option<u8>, usize), Halt> {
    Ok((Walk::new(code).read_leaf(&mut input)?, input.remaining()))
}

#[test]
fn the_walk_reads_every_codeword_of_random_trees() {
    let mut rng = fastrand::Rng::with_seed(8);
    for round in 0..300 {
        let (mut levels, mut at) = (vec![0], 0);
        for _ in 0..rng.usize(..40) {
            // Every other tree keeps splitting one of its newest leaves, and so grows deep.
            let deeper = (at + rng.usize(..3)).min(levels.len() - 1);
            at = [deeper, rng.usize(..levels.len())][round % 2];
            if levels[at] < 20 {
                levels.splice(at..=at, [levels[at] + 1; 3]);
            }
        }
        let code = code_of_levels(&levels);

        for (symbol, codeword) in code.codewords() {
            let bytes = codeword.value.to_be_bytes();
            let start = 64 - codeword.len as usize;
            let whole = BitReader::new(&bytes, start);
            assert_eq!(read(&code, whole), Ok((symbol, 0)));
            if start < 56 {
                let cut = BitReader::new(&bytes[..7], start);
                assert_eq!(read(&code, cut), Err(Halt::NeedsInput));
            }
        }
    }
}
