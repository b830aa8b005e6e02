//! Values that two versions must agree on. cargo-semver-checks guards the API's names and types.

use huffwire::{Check, Config, Effort, Model, max_encoded_len};

#[test]
fn the_defaults_are_those_that_the_manual_gives() {
    let spelt_out = Config::new()
        .model(Model::fields_with_max_window(64 << 10).unwrap())
        .check(Check::Bits16)
        .effort(Effort::Balanced)
        .max_message_len(8 << 20)
        .announce(false);
    assert_eq!(Config::new(), spelt_out);
    assert_eq!(Config::default(), spelt_out);
}

#[test]
fn history2_keeps_its_names_and_the_other_defaults() {
    assert_eq!(Config::history2(), Config::new().model(Model::history2()));
    assert_eq!("history2:64k".parse(), Ok(Model::history2()));
    for (name, cap) in [
        ("history2:1k", 1 << 10),
        ("history2", 64 << 10),
        ("history2:1m", 1 << 20),
    ] {
        let model = Model::history2_with_max_window(cap).unwrap();
        assert_eq!(model.to_string(), name);
        assert_eq!(name.parse(), Ok(model));
    }
}

/// Programs size arrays by it, and packets.
#[test]
fn the_bound_on_a_message_never_changes() {
    assert_eq!([0, 31, 32, 1400].map(max_encoded_len), [64, 95, 97, 1507]);
}
