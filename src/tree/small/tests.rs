use alloc::vec::Vec;

use super::*;
use crate::{
    bits::{put_bits, take_bits},
    serial::ByteReader,
};

fn saved(tree: &SmallFgk) -> Vec<u8> {
    let mut out = Vec::new();
    put_bits(&mut out, SmallFgk::MOST_SAVED_BYTES, |bits| {
        tree.save(bits, |symbol| Bits::new(symbol.into(), 8))
    });
    out
}

/// Loading tests the sibling property, and works out each branch's weight and each code afresh.
#[test]
fn every_update_keeps_the_sibling_property_and_the_codes() {
    let (mut rng, lanes) = (
        fastrand::Rng::with_seed(1),
        crate::cpu::run_with_lanes(&mut (), |(), lanes| lanes),
    );
    for alphabet in [1, 2, 7, 31, 32, 200] {
        let mut tree = SmallFgk::EMPTY;
        for _ in 0..3000 {
            let most = rng.u32(..alphabet);
            let symbol = rng.u32(..=most) >> rng.u32(..4);
            let leaf = tree.find(lanes, symbol);
            let word = (leaf.codeword.value << 1) << (63 - leaf.codeword.len);
            assert_eq!(tree.read(lanes, word).path, leaf.path);
            assert!(leaf.codeword.len <= MAX_LEN);
            tree.count(lanes, leaf);
            if leaf.symbol == ESCAPE {
                tree.add(lanes, symbol);
            }

            let read_name = |bits: &mut crate::bits::BitReader<'_>| Ok(bits.read(8)? as u32);
            let loaded = take_bits(&mut ByteReader(&saved(&tree)), |bits| {
                SmallFgk::load(bits, read_name)
            })
            .unwrap();
            assert_eq!(loaded.codes, tree.codes);
            assert_eq!(loaded.weights[1..], tree.weights[1..]);
            assert!(tree.contains(lanes, symbol) && loaded.contains(lanes, symbol));
        }
    }
}
