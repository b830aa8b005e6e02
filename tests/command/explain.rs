//! `huffwire explain`, on the textbooks' worked examples and on awkward input.

use std::fs;

use huffwire_testkit::assert_has;
use serde_json::{Value, json};

use crate::shell::huffwire;

const FORTY: &str = "aa bbb cccc ddddd eeeeee fffffffgggggggg";
const TEA: &str = "T=10,E=00,A=010,S=011,N=110,O=111";
const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz";
const MODELS: [&str; 6] = [
    "vitter",
    "fgk",
    "static",
    "ternary-vitter",
    "ternary-fgk",
    "ternary-static",
];

fn shown(args: &[&str]) -> String {
    huffwire(&[&["explain"], args], b"").text()
}

fn report(args: &[&str]) -> Value {
    serde_json::from_str(&shown(&[args, &["--json"]].concat())).unwrap()
}

fn coded(model: &str, text: &str) -> Value {
    report(&["--model", model, "--text", text])
}

fn column(rows: &Value, field: &str) -> Vec<Value> {
    let rows = rows.as_array().unwrap();
    rows.iter().map(|row| row[field].clone()).collect()
}

/// Each step's path and name, with `-` for no bits.
fn bits(report: &Value) -> String {
    let steps = report["steps"].as_array().unwrap().iter().map(|step| {
        let [path, name] = ["path", "name"].map(|field| step[field].as_str().unwrap_or_default());
        format!("{:-<1}", [path, name].concat())
    });
    steps.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_refused(args: &[&str], status: i32, cause: &str) {
    let output = huffwire(&[&["explain"], args], b"");
    output.assert_failure(status, cause);
    assert!(output.stdout.is_empty());
}

#[test]
fn static_codes_are_optimal() {
    for (text, bits, digits) in [
        ("go eagles", 25, 16),
        ("traversing threaded binary trees", 116, 75),
        ("traversing threaded binary trees\n", 122, 78),
        ("MISSISSIPPI STATE", 46, 31),
        ("abracadabra", 23, 15),
    ] {
        assert_eq!(coded("static", text)["code_bits"], bits);
        let ternary = coded("ternary-static", text);
        assert_eq!(ternary["code_digits"], digits);
        assert_eq!(ternary["code_bits"], 2 * digits);
    }
}

#[test]
fn totals_stand_beside_ascii_fixed_width_and_entropy() {
    let trees = coded("static", "traversing threaded binary trees");
    assert_eq!(trees["ascii_bits"], 256);
    assert_eq!(trees["fixed_width_bits"], 128);
    let magic = coded("vitter", "abracadabra");
    assert_eq!(magic["fixed_width_bits"], 33);
    assert_eq!(magic["tree"]["cost_bits"], 24);
    assert_eq!(coded("static", "aabc")["entropy_bits"], 6.0);
}

#[test]
fn new_symbols_are_named_by_their_bytes_or_an_alphabet() {
    let default = report(&["--text", "abb"]);
    assert_eq!(bits(&default), "01100001 001100010 11");
    assert_eq!(default["code_bits"], 3);
    assert_eq!(default["total_bits"], 19);
    assert_eq!(bits(&coded("fgk", "abb")), "01100001 001100010 01");

    let unnamed = report(&["--model=fgk", "--names=none", "--text=abb"]);
    assert_eq!(bits(&unnamed), "- 0 01");

    let sayood = "00000101000100000110001011010110001010";
    let letters =
        |rest: [&str; 2]| report(&["--model=fgk", "--alphabet", LETTERS, rest[0], rest[1]]);
    let coded = letters(["--text", "aardvark"]);
    assert_eq!(bits(&coded).replace(' ', ""), sayood);
    assert_eq!(coded["name_bits"], 24);
    assert_eq!(letters(["--decode", sayood])["decoded"], "aardvark");
}

#[test]
fn the_codes_are_listed_heaviest_and_shortest_first() {
    let codewords = column(&coded("fgk", "abcdefaaa")["codes"], "codeword");
    let depths = codewords.iter().map(|word| word.as_str().unwrap().len());
    assert_eq!(depths.collect::<Vec<_>>(), [1, 3, 3, 4, 4, 4, 4]);
}

#[test]
fn a_given_code_goes_both_ways() {
    for (text, sent) in [
        ("TEA", "10 00 010"),
        ("SEA", "011 00 010"),
        ("TEN", "10 00 110"),
    ] {
        assert_eq!(bits(&report(&["--code", TEA, "--text", text])), sent);
        assert_eq!(report(&["--code", TEA, "--decode", sent])["decoded"], text);
    }
    let punctuation = report(&["--code", ",=00, ==01, =1", "--decode", "00101"]);
    assert_eq!(punctuation["decoded"], ", =");
}

#[test]
fn the_nine_symbol_ternary_example_has_its_shape_and_its_counts() {
    let runs = ('1'..).zip([1, 1, 2, 4, 8, 16, 32, 64, 128]);
    let text: String = runs.flat_map(|(symbol, len)| vec![symbol; len]).collect();
    for (model, shape) in [("static", [8, 8, 17]), ("ternary-static", [4, 4, 13])] {
        let tree = &coded(model, &text)["tree"];
        assert_eq!(
            ["height", "branches", "nodes"].map(|field| &tree[field]),
            shape.map(Value::from).each_ref()
        );
    }

    let code = "1=00000000,2=00000001,3=00000010,4=000001,5=000010,6=0001,7=0010,8=01,9=10";
    let decode = |bits| ["--model=ternary-static", "--code", code, "--decode", bits];
    let found = report(&decode("000010 0001"));
    assert_eq!(found["decoded"], "56");
    assert_eq!(column(&found["codes"], "count")[..2], [json!(18), json!(9)]);
    let table = shown(&decode("01"));
    let rows = table
        .lines()
        .skip_while(|line| !line.contains("Algorithm B"));
    let rows: Vec<_> = rows
        .skip(1)
        .take(9)
        .flat_map(str::split_whitespace)
        .collect();
    assert_eq!(
        rows.join(" "),
        "1 1 1 2 1 2 2 3 1 3 4 3 6 5 3 9 9 6 9 18 7 9 27 8 27 54 54 9 27 81 81"
    );
    assert_refused(&decode("00001101"), 1, "bit 5 starts the pair 11");
}

#[test]
fn every_model_decodes_its_own_bits() {
    for model in MODELS {
        let sent = bits(&coded(model, FORTY));
        let mut args = vec!["--model", model, "--decode", &sent];
        if model.ends_with("static") {
            args.extend(["--text", FORTY]);
        }
        assert_eq!(report(&args)["decoded"], FORTY);
    }
}

#[test]
fn the_terminal_shows_moves_and_trees() {
    let text = shown(&["--text", "abb", "--trees"]);
    let step = "0     01100010  branch 0 slides past a";
    let second = "After step 2, b\n  (2)\n  ├─0─ a ×1\n  └─1─ (1)\n       ├─0─ escape ×0\n       └─1─ b ×1\n";
    assert_has(&text, &[step, second]);
}

#[test]
fn no_text_and_one_symbol_have_sane_totals_in_every_view() {
    for model in MODELS {
        for text in ["", "zzz"] {
            assert_eq!(coded(model, text)["entropy_bits"], 0.0);
            for view in ["--trees", "--svg=-"] {
                let view = shown(&["--model", model, "--text", text, view]);
                assert!(!view.contains("NaN") && !view.contains("-0.0"), "{view}");
            }
        }
    }
    assert_eq!(coded("static", "zzz")["code_bits"], 0);
}

#[test]
fn the_json_has_the_same_keys_under_every_model() {
    let keys = |model| {
        let report = coded(model, "abb");
        [&report, &report["codes"][0], &report["steps"][0]]
            .map(|object| Vec::from_iter(object.as_object().unwrap().keys().cloned()))
    };
    for model in MODELS {
        assert_eq!(keys(model), keys("vitter"), "{model}");
    }
}

#[test]
fn a_long_file_of_any_bytes_has_whole_totals_limited_steps_and_inert_output() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("awkward");
    let mut text = b"<script>&]]>\x1b[2J\xc2\x9b\xe2\x80\xae".to_vec();
    text.extend((0..=255).cycle().take(3000));
    fs::write(&path, &text).unwrap();
    let path = path.to_str().unwrap();

    for model in ["fgk", "static"] {
        let found = report(&[path, "--model", model]);
        assert_eq!(found["symbols"], text.len());
        assert_eq!(found["steps_omitted"], text.len() - 100);
        for (view, notice) in [
            ("--steps=100", "Not shown: 2921 more steps"),
            ("--json", "steps_omitted"),
            ("--svg=-", "steps not drawn"),
        ] {
            let view = shown(&[path, "--model", model, view]);
            let is_ours = |c: char| matches!(c, ' '..='~') || "\n␣×─│├└█“”…–".contains(c);
            assert!(view.contains(notice) && view.chars().all(is_ours));
        }
    }
    let picture = shown(&[path, "--svg=-"]);
    assert!(picture.contains("&lt;script&gt;&amp;]]&gt;") && !picture.contains("<script"));
}

#[test]
fn the_picture_in_the_docs_is_what_the_command_draws() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("tree.svg");
    shown(&["--text", "abracadabra", "--svg", path.to_str().unwrap()]);
    let picture = fs::read_to_string(path).unwrap();
    assert_eq!(picture.matches(r#"class="panel""#).count(), 11);
    assert!(picture == include_str!("../../docs/abracadabra.svg"));
}

#[test]
fn mistakes_are_named() {
    assert_refused(&["no-such-file"], 1, "no-such-file: no such file");
    assert_refused(&["--decode", "0110x"], 1, "bit 5 is 'x'");
    assert_refused(&["--decode", "0110"], 1, "the bits end inside");
    assert_refused(&["--decode=0", "--names=none"], 1, "cannot be decoded");
    assert_refused(&["--code", TEA, "--text", "TEX"], 1, "'X' is not in");
    assert_refused(&["--code", "a=0,b=01"], 2, "no prefix code");
    assert_refused(&["--code", "ab=0"], 2, "such as T=10");
    assert_refused(&["--code", TEA, "--model=fgk"], 2, "never adapts");
    assert_refused(&["--model=static", "--names=byte"], 2, "no new symbols");
    assert_refused(&["--decode=0", "--text=a"], 2, "finds the text itself");
    assert_refused(&["--json", "--svg=-"], 2, "standard output");
    assert_refused(&["--model=history"], 2, "ternary-static");
}
