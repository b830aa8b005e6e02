//! The worst inputs of each model, in small. The `stress` program measures those of the default.

use huffwire::{Check, Config, Model, Receiver, Sender};
use huffwire_testkit::*;

#[test]
fn an_8_bit_check_misses_about_one_fault_in_256_and_the_next_message_finds_it() {
    let config = Config::new().model(Model::vitter()).check(Check::Bits8);
    let (mut sender, mut receiver) = (Sender::new(&config), Receiver::new(&config));
    let first = pack(&mut sender, b"this one has 32 check bits");
    assert!(receiver.unpack(&mut &first[..]).unwrap().is_some());

    // Stored bytes have no padding after them, and every flip in them reaches the check.
    let message = noise(1024);
    let frame = pack_stored(&mut sender, &message);
    let next = pack(&mut sender, b"the next one");
    let start = frame.len() - 1 - message.len();

    let (mut missed, mut missed_again) = (0, 0);
    for bit in 0..8 * message.len() {
        let (mut receiver, mut damaged) = (receiver.clone(), frame.clone());
        damaged[start + bit / 8] ^= 1 << (bit % 8);
        missed += usize::from(receiver.unpack(&mut &damaged[..]).is_ok());
        missed_again += usize::from(receiver.unpack(&mut &next[..]).is_ok());
    }
    assert!((16..=48).contains(&missed), "{missed} of 8,192");
    assert!(missed_again <= 1, "{missed_again} of {missed}");
}

#[test]
fn without_a_check_one_byte_of_history_can_stand_for_512() {
    let config = Config::new().model(Model::history()).check(Check::None);
    let messages = vec![Feed::new(Kind::Text, 1).bytes(512); 400];
    let frames = frames(&config, &messages);
    assert_eq!(frames[399].len(), 1);
    assert_eq!(receive(&config, &frames.concat()), (messages, Ok(())));
}

#[test]
fn the_limit_stops_a_table_of_which_each_wire_byte_gives_32_kb() {
    const LIMIT: usize = 256 << 10;

    let config = Config::new().model(Model::table());
    let row = [&[b'a'; 254][..], b",", &[b'b'; 254], b"\n"].concat();
    let wire = frames(&config, &[row.repeat(400), row.repeat(2000)]);
    let twelve_bytes_in = [&wire[0], &wire[1][..12]].concat();
    let (received, end) = receive(&config.max_message_len(LIMIT), &twelve_bytes_in);
    assert_eq!(received.len(), 1);
    assert_eq!(refusal(end), "LimitExceeded");
}
