//! Values that two versions must agree on. cargo-semver-checks guards the API's names and types.

use huffwire::{Check, Config, Effort, Error, Model, Receiver, Sender, max_encoded_len};
use huffwire_testkit::*;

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

/// Programs size arrays by it, and packets.
#[test]
fn the_bound_on_a_message_never_changes() {
    assert_eq!([0, 31, 32, 1400].map(max_encoded_len), [64, 95, 97, 1507]);
}

fn history() -> Config {
    Config::new().model(Model::history())
}

fn assert_says_what_differs(error: Error) {
    assert_has(&error.to_string(), &["name `history`"]);
    let settings = "this end has model fields, check 16";
    assert_has(&Config::new().explain(error), &[settings]);
}

#[test]
fn a_raw_stream_of_version_1_opens_once_history_is_named() {
    let stream = include_bytes!("../golden/streams/history-check16.bin");
    let (messages, end) = receive(&history(), stream);
    assert!(!messages.is_empty() && end.is_ok());

    let (messages, end) = receive(&Config::new(), stream);
    assert!(messages.is_empty());
    assert!(end.unwrap_err().to_string().contains("probably differ"));
    assert_says_what_differs(end.unwrap_err());
}

#[test]
fn a_snapshot_of_version_1_opens_once_history_is_named() {
    let mut rest = &include_bytes!("../golden/snapshots/history.bin")[..];
    let [sender, receiver] = [(); 2].map(|()| {
        let len = u32::from_le_bytes(rest[5..9].try_into().unwrap());
        rest.split_off(..len as usize).unwrap()
    });
    let mut sender = Sender::restore(&history(), sender).unwrap();
    let frame = pack(&mut sender, b"resumed");
    let mut restored = Receiver::restore(&history(), receiver).unwrap();
    assert_eq!(restored.unpack_frame(&frame), Ok(&b"resumed"[..]));

    let error = Receiver::restore(&Config::new(), receiver).unwrap_err();
    assert_eq!(error, Error::SnapshotOfOtherConfig);
    assert_says_what_differs(error);
}

#[test]
fn an_error_that_no_setting_causes_names_none() {
    let error = Error::SnapshotDamaged;
    assert_eq!(Config::new().explain(error), error.to_string());
}
