//! The textbooks' worked examples, through the public `study` module.

#![cfg(feature = "std")]

use huffwire::study::{
    Arity::{self, Binary, Ternary},
    Coder, Error, Label, Move, Naming, Node, Tree,
};

const FORTY: &[u8] = b"aa bbb cccc ddddd eeeeee fffffffgggggggg";

/// Each step's bits, with `-` for none.
fn bits(mut coder: Coder, text: &[u8]) -> String {
    let steps = text.iter().map(|&symbol| {
        let step = coder.encode(symbol).unwrap();
        let bits = format!("{}{}", step.path, step.name.unwrap_or_default());
        format!("{bits:-<1}")
    });
    steps.collect::<Vec<_>>().join(" ")
}

fn path_bits(mut coder: Coder, text: &[u8]) -> u64 {
    coder.encode_all(text).unwrap();
    coder.totals().path_bits
}

fn tea() -> Coder {
    let codewords = ["10", "00", "010", "011", "110", "111"];
    Coder::given(Binary, b"TEASNO".iter().copied().zip(codewords)).unwrap()
}

fn letters() -> Naming {
    Naming::alphabet(b"abcdefghijklmnopqrstuvwxyz").unwrap()
}

#[test]
fn static_codes_have_the_optimal_lengths() {
    let examples: [(&[u8], u64, u64); 7] = [
        (b"go eagles", 25, 16),
        (b"traversing threaded binary trees", 116, 75),
        (b"traversing threaded binary trees\n", 122, 78),
        (b"MISSISSIPPI STATE", 46, 31),
        (b"abracadabra", 23, 15),
        (b"zzz", 0, 0),
        (b"", 0, 0),
    ];
    for (text, bits, digits) in examples {
        assert_eq!(path_bits(Coder::huffman(Binary, text), text), bits);
        assert_eq!(path_bits(Coder::huffman(Ternary, text), text), 2 * digits);
    }
}

#[test]
fn the_three_methods_cost_what_the_papers_say() {
    for (text, expected) in [
        (FORTY, [128, 123, 117]),
        (b"e eae de eabe eae dcf", [46, 46, 52]),
    ] {
        let coders = [
            Coder::fgk(Binary, Naming::NONE),
            Coder::vitter(Binary, Naming::NONE),
            Coder::huffman(Binary, text),
        ];
        assert_eq!(coders.map(|coder| path_bits(coder, text)), expected);
    }
}

#[test]
fn new_symbols_are_named_as_chosen() {
    assert_eq!(bits(Coder::fgk(Binary, Naming::NONE), b"abb"), "- 0 01");
    assert_eq!(
        bits(Coder::fgk(Binary, Naming::BYTE), b"abb"),
        "01100001 001100010 01"
    );
    assert_eq!(
        bits(Coder::vitter(Binary, Naming::BYTE), b"abb"),
        "01100001 001100010 11"
    );

    let sayood = "00000101000100000110001011010110001010";
    let mut coder = Coder::fgk(Binary, letters());
    assert_eq!(bits(coder.clone(), b"aardvark").replace(' ', ""), sayood);
    assert_eq!(coder.decode(sayood).unwrap(), b"aardvark");

    coder.encode_all(b"aardvark").unwrap();
    let totals = coder.totals();
    assert_eq!(
        (totals.symbols, totals.path_bits, totals.name_bits),
        (8, 14, 24)
    );
}

#[test]
fn a_given_code_goes_both_ways_and_counts_its_symbols() {
    for (text, coded) in [
        (b"TEA", "10 00 010"),
        (b"SEA", "011 00 010"),
        (b"TEN", "10 00 110"),
    ] {
        assert_eq!(bits(tea(), text), coded);
        assert_eq!(tea().decode(coded).unwrap(), text);
    }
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
    let trees = b"abc".map(|symbol| {
        coder.encode(symbol).unwrap();
        draw(&coder.tree())
    });
    assert_eq!(
        trees,
        [
            "1(Escape Dummy a1)",
            "2(Escape b1 a1)",
            "3(1(Escape Dummy c1) b1 a1)"
        ]
    );
}

#[test]
fn nine_skewed_symbols_need_half_the_height_in_a_ternary_tree() {
    let counts = [1, 1, 2, 4, 8, 16, 32, 64, 128];
    let runs = (b'1'..)
        .zip(counts)
        .map(|(symbol, count)| vec![symbol; count]);
    let text = runs.collect::<Vec<_>>().concat();
    let measures = |arity| {
        let tree = Coder::huffman(arity, &text).tree();
        let nodes = tree.nodes().count();
        (tree.height(), nodes - tree.leaves().count(), nodes)
    };
    assert_eq!(measures(Binary), (8, 8, 17));
    assert_eq!(measures(Ternary), (4, 4, 13));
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
    assert!(matches!(
        repeated,
        Error::RepeatedSymbol { symbol: b'a', .. }
    ));
    for (codewords, expected) in [(["0", "01"], b"ab"), (["01", "0"], b"ba")] {
        let Error::NotAPrefixCode {
            shorter, longer, ..
        } = given(Binary, &codewords)
        else {
            panic!("{codewords:?} are refused for another cause");
        };
        assert_eq!(&[shorter, longer], expected);
    }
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
    let refusal = |coder: Coder, bits| coder.decode(bits).unwrap_err().to_string();
    let ternary = || Coder::vitter(Ternary, letters());
    assert_eq!(refusal(tea(), "10 0x"), "bit 4 is 'x', not 0 or 1");
    for (coder, bits) in [(tea(), "011 00 01"), (ternary(), "00000 00 001")] {
        assert_eq!(
            refusal(coder, bits),
            "the bits end inside the symbol that starts at bit 6"
        );
    }
    assert_eq!(
        refusal(ternary(), "00000 10 11"),
        "bit 8 starts the pair 11, which no ternary edge has"
    );
    assert_eq!(
        refusal(ternary(), "00000 01"),
        "the path that starts at bit 6 leads to no symbol"
    );
    assert_eq!(
        refusal(ternary(), "00000 00 00000"),
        "the escape at bit 6 introduces 'a', which has been seen before"
    );
    for coder in [
        Coder::given(Binary, [(b'a', "0")]).unwrap(),
        Coder::huffman(Binary, b""),
    ] {
        assert!(matches!(
            coder.decode("1"),
            Err(Error::NoSuchCodeword { at: 0, .. })
        ));
    }
    assert_eq!(
        Coder::fgk(Binary, Naming::NONE).decode("1"),
        Err(Error::Unnamed)
    );
    assert_eq!(
        Coder::huffman(Binary, b"aa").decode(""),
        Err(Error::LoneSymbol)
    );
}
