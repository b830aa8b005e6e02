//! Both sides against the plain twin, and against Vitter's tree.

use alloc::{vec, vec::Vec};

use super::{plain::PlainBatched, *};
use crate::bits::{BitReader, BitWriter, put_bits};

/// Sends `symbols` with a review after every `period`, and returns the longest codeword used.
fn assert_twins<const ALPHABET: usize, const LEAVES: usize>(
    symbols: &[Symbol],
    period: usize,
) -> u32 {
    let mut sender = Batched::<Codewords<ALPHABET>, ALPHABET, LEAVES>::EMPTY;
    let mut receiver = Batched::<Lookup, ALPHABET, LEAVES>::EMPTY;
    let mut plain = PlainBatched::new(ALPHABET, LEAVES);
    let mut longest = 0;
    for batch in symbols.chunks(period) {
        for &symbol in batch {
            longest = longest.max(sender.code_len(symbol).unwrap_or(0));
            let (priced, bits) = (sender.bits(symbol), sender.encode(symbol));
            // Whatever follows a symbol has no bearing on it.
            let mut wire = [0; 8];
            BitWriter::new(&mut wire).write(bits);
            wire[4..].fill(symbol as u8);

            let mut input = BitReader::new(&wire, 0);
            let sighting = receiver.find(input.peek());
            receiver.count(sighting);
            assert_eq!(
                (sighting.symbol, sighting.len, priced),
                (symbol, bits.len, bits.len)
            );
            assert_eq!(plain.read(&mut input), Ok(symbol.into()));
            assert_eq!(input.remaining(), 64 - bits.len as usize);
        }
        sender.review();
        receiver.review();
        plain.review();
        sender.assert_invariants();
        assert!(sender.leaves() == receiver.leaves());
    }
    longest
}

/// Symbols of which each is rarer than the last, from a range that moves on.
fn drifting(alphabet: usize, spread: usize, seed: u64) -> Vec<Symbol> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut symbol = |at: usize| {
        let end = 1 + rng.usize(..spread);
        ((at / 3000 * 7 + rng.usize(..end)) % alphabet) as Symbol
    };
    (0..30_000).map(&mut symbol).collect()
}

#[test]
fn the_twins_agree_as_leaves_come_and_go() {
    for (seed, (spread, period)) in (0..).zip([(1, 1), (3, 5), (40, 64), (256, 1024), (1500, 300)])
    {
        assert_twins::<256, 256>(&drifting(256, spread, seed), period);
        assert_twins::<1544, 192>(&drifting(1544, spread, seed), period);
    }
}

#[test]
fn the_twins_agree_when_every_byte_has_a_codeword() {
    let bytes: Vec<Symbol> = (0..256).cycle().take(40_000).collect();
    assert_eq!(assert_twins::<256, 256>(&bytes, 512), 9);
}

/// Symbols whose counts are Fibonacci numbers, which makes the deepest tree.
fn steep() -> Vec<Symbol> {
    let (mut symbols, mut counts) = (Vec::new(), (2, 3));
    for symbol in 0..16 {
        symbols.extend(vec![symbol; counts.0]);
        counts = (counts.1, counts.0 + counts.1);
    }
    symbols
}

#[test]
fn no_codeword_passes_the_limit_though_huffman_would_go_deeper() {
    let mut symbols = steep();
    let period = symbols.len();
    symbols.extend(0..16);
    assert_eq!(assert_twins::<256, 256>(&symbols, period), MAX_LEN as u32);
}

type Bytes = Batched<Codewords<256>, 256, 256>;

fn taught(symbols: &[Symbol]) -> Bytes {
    let mut tree = Bytes::EMPTY;
    for &symbol in symbols {
        tree.encode(symbol);
    }
    tree.review();
    tree
}

#[test]
fn a_copy_over_a_tree_that_has_moved_on_codes_as_its_source() {
    let codewords = |tree: &Bytes| {
        (0..8)
            .map(|symbol| tree.clone().encode(symbol))
            .collect::<Vec<_>>()
    };

    let source = taught(&[3, 3, 3, 2, 2, 1]);
    // The same shape with other symbols, the same symbols in another shape, and more of them.
    for other in [
        &[4, 4, 4, 1, 1, 2][..],
        &[3, 3, 2, 2, 1, 1],
        &[1, 2, 3, 4, 5],
        &[],
    ] {
        let mut copy = taught(other);
        copy.clone_from(&source);
        assert_eq!(codewords(&copy), codewords(&source), "{other:?}");
    }
}

fn exact(tree: &Bytes) -> Vec<u8> {
    let mut saved = Vec::new();
    put_bits(&mut saved, Bytes::MOST_EXACT_BYTES, |out| {
        tree.save_exact(out)
    });
    saved
}

#[test]
fn an_exact_tree_with_too_many_leaves_or_too_much_weight_is_refused() {
    let loads = |coded: Symbol, waiting: Symbol, coming: u16| {
        let mut tree = taught(&(0..coded).collect::<Vec<_>>());
        (coded..coded + waiting).for_each(|symbol| _ = tree.encode(symbol));
        let mut smaller = Batched::<Lookup, 256, 96>::EMPTY;
        (smaller.load_exact(coming.into(), &mut BitReader::new(&exact(&tree), 0))).is_ok()
    };
    assert!(loads(96, 0, 0) && !loads(97, 0, 0));
    assert!(loads(90, 6, 0) && !loads(90, 7, 0));
    assert!(loads(90, 0, SAVED_LIMIT - 91) && !loads(90, 0, SAVED_LIMIT - 90));
}

#[test]
#[cfg(feature = "std")]
fn a_lightened_tree_weighs_about_what_was_asked() {
    let mut tree = taught(&[1, 1, 1, 2].repeat(250));
    tree.lighten(100);
    assert_eq!(tree.weight(), 100);
}

/// Loads both sides of an exact tree and, unless that is refused, sends every symbol between them.
fn loads_and_works(saved: &[u8]) -> bool {
    let (mut sender, mut receiver) = (Bytes::EMPTY, Batched::<Lookup, 256, 256>::EMPTY);
    if sender.load_exact(0, &mut BitReader::new(saved, 0)).is_err() {
        return false;
    }
    sender.assert_invariants();
    (receiver.load_exact(0, &mut BitReader::new(saved, 0))).unwrap();
    for symbol in 0..256 {
        let bits = sender.encode(symbol);
        let sighting = receiver.find(bits.value << (64 - bits.len));
        assert_eq!((sighting.symbol, sighting.len), (symbol, bits.len));
    }
    true
}

/// Some flips make a code incomplete, some give it too many leaves, and some give one symbol two leaves.
#[test]
fn an_exact_tree_with_any_early_bit_flipped_is_refused_or_works() {
    let every_byte: Vec<_> = (0..256).cycle().take(1024).collect();
    for symbols in [steep(), every_byte] {
        let saved = exact(&taught(&symbols));
        assert!(loads_and_works(&saved));
        let works_with_flip = |&bit: &usize| {
            let mut altered = saved.clone();
            altered[bit / 8] ^= 0x80 >> (bit % 8);
            loads_and_works(&altered)
        };
        assert!((1..300).contains(&(0..300).filter(works_with_flip).count()));
    }
}
