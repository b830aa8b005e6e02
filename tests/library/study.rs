//! The `study` module. The textbooks' worked examples go through it in `tests/command/explain.rs`.

use huffwire::study::{
    Arity::{self, Binary, Ternary},
    Coder, Error, Label, Move, Naming, Node, Tree,
};
use huffwire_testkit::assert_has;

/// Each step's bits, with `-` for none.
fn bits(mut coder: Coder, text: &[u8]) -> String {
    let steps = text.iter().map(|&symbol| {
        let step = coder.encode(symbol).unwrap();
        let bits = format!("{}{}", step.path, step.name.unwrap_or_default());
        format!("{bits:-<1}")
    });
    steps.collect::<Vec<_>>().join(" ")
}

fn tea() -> Coder {
    let codewords = ["10", "00", "010", "011", "110", "111"];
    Coder::given(Binary, b"TEASNO".iter().copied().zip(codewords)).unwrap()
}

fn letters() -> Naming {
    Naming::alphabet(b"abcdefghijklmnopqrstuvwxyz").unwrap()
}

#[test]
fn a_given_code_counts_its_symbols() {
    let mut coder = tea();
    coder.encode_all(b"TEE").unwrap();
    assert_eq!(draw(&coder.tree()), "3(2(E2 0(A0 S0)) 1(T1 0(N0 O0)))");
}

/// A tree on one line: weights, with symbols before them and children in brackets after them.
fn draw(tree: &Tree) -> String {
    fn subtree(tree: &Tree, node: Node) -> String {
        let children: Vec<_> = tree
            .children(node)
            .map(|child| subtree(tree, child))
            .collect();
        match node.label {
            Label::Symbol(symbol) => format!("{}{}", char::from(symbol), node.weight),
            Label::Branch => format!("{}({})", node.weight, children.join(" ")),
            other => format!("{other:?}"),
        }
    }
    subtree(tree, tree.root())
}

#[test]
fn each_step_shows_its_moves_and_its_tree() {
    let mut coder = Coder::vitter(Binary, Naming::BYTE);
    assert_eq!(draw(&coder.tree()), "Escape");
    assert_eq!(coder.encode(b'a').unwrap().moves, []);
    assert_eq!(draw(&coder.tree()), "1(Escape a1)");

    let step = coder.encode(b'b').unwrap();
    let [Move::Slide { node, past, .. }] = &step.moves[..] else {
        panic!("{step:?}");
    };
    assert_eq!((node.label, node.weight), (Label::Branch, 0));
    assert!(past.iter().map(|node| node.label).eq([Label::Symbol(b'a')]));
    assert_eq!(draw(&coder.tree()), "2(a1 1(Escape b1))");

    let step = coder.encode(b'b').unwrap();
    let Move::Swap { node, with, .. } = step.moves[0] else {
        panic!("{step:?}");
    };
    assert_eq!(format!("{} {}", node.path, with.path), "11 0");
    assert_eq!(draw(&coder.tree()), "3(1(Escape a1) b2)");

    let leaves = coder.tree().leaves().map(|leaf| leaf.path.to_string());
    assert!(leaves.eq(["1", "01", "00"]));
}

#[test]
fn a_ternary_tree_fills_its_dummy_before_it_grows() {
    let mut coder = Coder::fgk(Ternary, Naming::BYTE);
    for (symbol, tree) in [
        (b'a', "1(Escape Dummy a1)"),
        (b'b', "2(Escape b1 a1)"),
        (b'c', "3(1(Escape Dummy c1) b1 a1)"),
    ] {
        coder.encode(symbol).unwrap();
        assert_eq!(draw(&coder.tree()), tree);
    }
}

fn every_method(arity: Arity, text: &[u8], naming: &Naming) -> [Coder; 3] {
    [
        Coder::huffman(arity, text),
        Coder::fgk(arity, naming.clone()),
        Coder::vitter(arity, naming.clone()),
    ]
}

#[test]
fn every_method_decodes_its_own_bits_and_only_those() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..120 {
        let alphabet: Vec<u8> = (0..=rng.u8(1..)).rev().collect();
        let mut text = vec![0, 1];
        text.extend((0..rng.usize(..200)).map(|_| rng.u8(..=alphabet[0]) >> rng.u32(..6)));
        let naming = [Naming::BYTE, Naming::alphabet(&alphabet).unwrap()];
        for coder in every_method([Binary, Ternary][round % 2], &text, &naming[round / 2 % 2]) {
            assert_eq!(coder.decode(&bits(coder.clone(), &text)).unwrap(), text);

            let noise: String = (0..rng.usize(..24)).map(|_| rng.digit(2)).collect();
            if let Ok(text) = coder.decode(&noise) {
                assert_eq!(bits(coder, &text).replace(' ', ""), noise);
            }
        }
    }
}

#[test]
fn bad_codes_and_alphabets_are_refused() {
    let given = |arity, codewords: &[&str]| {
        let codewords = b"aba".iter().copied().zip(codewords.iter().copied());
        Coder::given(arity, codewords).unwrap_err()
    };
    assert_eq!(given(Binary, &[]), Error::TooFewSymbols);
    let repeated = given(Binary, &["0", "10", "11"]);
    assert_eq!(repeated.to_string(), "'a' is listed twice");
    assert_has(&given(Binary, &["0", "01"]).to_string(), &["'a' begins"]);
    assert_has(&given(Binary, &["01", "0"]).to_string(), &["'b' begins"]);
    for codeword in ["", "02", "0", "0011", &"0".repeat(66)] {
        let error = given(Ternary, &[codeword]);
        assert!(matches!(error, Error::BadCodeword { symbol: b'a', .. }));
    }
    assert_eq!(Naming::alphabet(b"a"), Err(Error::TooFewSymbols));
    assert_eq!(Naming::alphabet(b"aba"), Err(repeated));
}

#[test]
fn an_unknown_symbol_is_refused_and_changes_nothing() {
    for mut coder in every_method(Binary, b"ab", &letters()) {
        coder.encode(b'a').unwrap();
        let before = (coder.tree(), coder.totals());
        let error = coder.encode(0x1B).unwrap_err();
        assert_eq!(error.to_string(), r"'\x1b' is not in the code's alphabet");
        assert_eq!((coder.tree(), coder.totals()), before);
    }
}

#[test]
fn bad_bits_are_refused_with_their_place() {
    let ternary = || Coder::vitter(Ternary, letters());
    let incomplete = Coder::given(Binary, [(b'a', "0")]).unwrap();
    for (coder, bits, cause) in [
        (tea(), "10 0x", "bit 4 is 'x', not 0 or 1"),
        (tea(), "011 00 01", "the symbol that starts at bit 6"),
        (ternary(), "00000 00 001", "the symbol that starts at bit 6"),
        (ternary(), "00000 10 11", "bit 8 starts the pair 11"),
        (ternary(), "00000 01", "bit 6 leads to no symbol"),
        (ternary(), "00000 00 00000", "at bit 6 introduces 'a'"),
        (incomplete, "1", "bit 1 leads to no symbol"),
        (Coder::huffman(Binary, b""), "1", "bit 1 leads to no symbol"),
        (Coder::fgk(Binary, Naming::NONE), "1", "paths alone"),
        (Coder::huffman(Binary, b"aa"), "", "code of one symbol"),
    ] {
        assert_has(&coder.decode(bits).unwrap_err().to_string(), &[cause]);
    }
}
