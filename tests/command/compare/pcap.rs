//! Captures of packets.

use serde_json::json;

use super::support::*;

pub(crate) const ETHERNET: u16 = 1;
pub(crate) const RAW_IP: u16 = 101;
const UDP: u8 = 17;
const TCP: u8 = 6;

pub(crate) fn classic(link: u16, frames: &[Vec<u8>]) -> Vec<u8> {
    classic_in(u32::to_le_bytes, [2, 0, 4, 0], link, frames)
}

fn classic_in(
    word: fn(u32) -> [u8; 4],
    version: [u8; 4],
    link: u16,
    frames: &[Vec<u8>],
) -> Vec<u8> {
    let mut file = [
        word(0xA1B2_C3D4),
        version,
        [0; 4],
        [0; 4],
        word(65_535),
        word(link.into()),
    ]
    .concat();
    for frame in frames {
        let len = frame.len() as u32;
        file.extend([0, 0, len, len].map(word).concat());
        file.extend(frame);
    }
    file
}

pub(crate) fn next_generation(link: u16, frames: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind: u32, fields: &[u32], data: &[u8]| {
        let len = (12 + 4 * fields.len() + data.len().next_multiple_of(4)) as u32;
        let words = [&[kind, len], fields].concat().into_iter();
        let mut block: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
        block.extend(data);
        block.resize(len as usize - 4, 0);
        block.extend(len.to_le_bytes());
        block
    };
    let mut file = block(0x0A0D_0D0A, &[0x1A2B_3C4D, 1, !0, !0], b"");
    file.extend(block(1, &[link.into(), 0], b""));
    for frame in frames {
        let len = frame.len() as u32;
        file.extend(block(6, &[0, 0, 0, len, len], frame));
    }
    file
}

pub(crate) fn udp_frames(messages: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    let frame = |message: &[u8]| ethernet(&ipv4(UDP, &udp([5000, 6000], message)));
    messages.iter().map(AsRef::as_ref).map(frame).collect()
}

/// Padded to Ethernet's least length.
fn ethernet(packet: &[u8]) -> Vec<u8> {
    let mut frame = [&[2; 12][..], &[8, 0], packet].concat();
    frame.resize(frame.len().max(60), 0);
    frame
}

fn ipv4(protocol: u8, segment: &[u8]) -> Vec<u8> {
    let len = (20 + segment.len() as u16).to_be_bytes();
    let hosts = [192, 0, 2, 1, 192, 0, 2, 2];
    let header = [0x45, 0, len[0], len[1], 0, 0, 0, 0, 64, protocol, 0, 0];
    [&header[..], &hosts, segment].concat()
}

fn ipv6(protocol: u8, segment: &[u8]) -> Vec<u8> {
    let (len, host) = ((segment.len() as u16).to_be_bytes(), 1u128.to_be_bytes());
    let header = [0x60, 0, 0, 0, len[0], len[1], protocol, 64];
    [&header[..], &host, &host, segment].concat()
}

fn udp([from, to]: [u16; 2], payload: &[u8]) -> Vec<u8> {
    let header = [from, to, 8 + payload.len() as u16, 0].map(u16::to_be_bytes);
    [header.as_flattened(), payload].concat()
}

fn tcp(sequence: u32, payload: &[u8]) -> Vec<u8> {
    tcp_between([443, 7000], sequence, payload)
}

fn tcp_between([from, to]: [u32; 2], sequence: u32, payload: &[u8]) -> Vec<u8> {
    let header = [from << 16 | to, sequence, 0, 0x5010_FFFF, 0].map(u32::to_be_bytes);
    [header.as_flattened(), payload].concat()
}

/// Raw IP packets that carry `payloads` one after another.
pub(crate) fn segments(ports: [u32; 2], payloads: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    let mut sequence = 0;
    let segment = |payload: &[u8]| {
        sequence += payload.len() as u32;
        let start = sequence - payload.len() as u32;
        ipv6(TCP, &tcp_between(ports, start, payload))
    };
    payloads.iter().map(AsRef::as_ref).map(segment).collect()
}

#[test]
fn each_udp_payload_is_a_message_without_its_headers() {
    let messages: Vec<_> = (0..20_000).map(|number| format!("t={number}")).collect();
    let found = findings(&[], &classic(ETHERNET, &udp_frames(&messages)));
    let input = &found["input"];
    assert_eq!(input["messages"], 20_000);
    assert_eq!(input["payload_bytes"], messages.concat().len());
    assert_eq!(input["flow"], "UDP from 192.0.2.1:5000 to 192.0.2.2:6000");
}

#[test]
fn every_link_type_and_byte_order_gives_the_same_messages() {
    let messages = events(8);
    let expected = all_wire_bytes(&findings(&[], &records(&messages)));
    let vlan = [&[2; 12][..], &[0x81, 0, 0, 5, 0x86, 0xDD]].concat();
    let cooked = [&[0; 14][..], &[0x86, 0xDD]].concat();
    let cooked_2 = [&[0x86, 0xDD][..], &[0; 18]].concat();
    for (link, header) in [
        (ETHERNET, vlan),
        (RAW_IP, vec![]),
        (0, vec![30, 0, 0, 0]),
        (113, cooked),
        (276, cooked_2),
    ] {
        let frame = |message: &String| {
            [header.clone(), ipv6(UDP, &udp([1, 2], message.as_bytes()))].concat()
        };
        let frames: Vec<_> = messages.iter().map(frame).collect();
        let big_endian = classic_in(u32::to_be_bytes, [0, 2, 0, 4], link, &frames);
        for file in [big_endian, next_generation(link, &frames)] {
            assert_eq!(all_wire_bytes(&findings(&[], &file)), expected, "{link}");
        }
    }
}

#[test]
fn the_busiest_flow_is_taken_unless_a_port_is_named() {
    let flows = [([80, 9000], 7), ([9000, 80], 5), ([53, 9001], 3)];
    let packets = flows.map(|(ports, count)| vec![ipv4(UDP, &udp(ports, b"payload")); count]);
    let file = classic(RAW_IP, &packets.concat());
    assert_eq!(reading(&[], &file), json!(["pcap", 7]));
    for (port, count) in [("9000", 7), ("to:80", 5), ("from:9000", 5), ("53", 3)] {
        assert_eq!(reading(&["--port", port], &file), json!(["pcap", count]));
    }
    assert_has(&compare(&[], &file).text(), &[":9000, one of 3 flows"]);
    compare(&["--port=1"], &file).assert_failure(1, "no payload with that port");
    assert_eq!(compare(&["--port", "80"], b"a\nb\n").code, Some(2));
}

#[test]
fn a_datagram_that_crossed_two_interfaces_counts_once() {
    let messages = events(8);
    let cooked = |way| [&[0, way][..], &[0; 12], &[8, 0]].concat();
    let cooked_2 = |index| [&[8, 0, 0, 0, 0, 0, 0, index][..], &[0; 12]].concat();
    for (link, headers) in [(113, [3, 0].map(cooked)), (276, [5, 2].map(cooked_2))] {
        let copies = |message: &String| {
            let packet = ipv4(UDP, &udp([1, 2], message.as_bytes()));
            (headers.clone()).map(|header| [header, packet.clone()].concat())
        };
        let frames: Vec<_> = messages.iter().flat_map(copies).collect();
        let found = &findings(&[], &classic(link, &frames))["input"];
        assert_eq!(found["messages"], 8);
        assert_eq!(found["flow"], "UDP from 192.0.2.1:1 to 192.0.2.2:2");
    }
}

#[test]
fn a_flow_is_followed_through_rotated_files() {
    let packets = |ports, count| vec![ipv4(UDP, &udp(ports, b"payload")); count];
    let files = [
        vec![],
        [packets([1, 2], 5), packets([2, 1], 1)].concat(),
        [packets([1, 2], 2), packets([2, 1], 3)].concat(),
        vec![],
    ];
    let folder = folder(&files.map(|packets| classic(RAW_IP, &packets)));
    assert_eq!(reading(&[name(&folder)], b""), json!(["pcap", 7]));
}

#[test]
fn tcp_segments_are_put_in_order_and_counted_once() {
    let messages = events(6);
    // The sequence numbers wrap around.
    let (mut sequence, mut segments) = (u32::MAX - 100, Vec::new());
    for message in &messages {
        segments.push(ipv4(TCP, &tcp(sequence, message.as_bytes())));
        sequence = sequence.wrapping_add(message.len() as u32);
    }
    segments.push(ipv4(TCP, &tcp(sequence, b"")));
    let arrivals = [1, 0, 2, 2, 4, 3, 1, 5, 6].map(|at| segments[at].clone());
    assert_eq!(
        all_wire_bytes(&findings(&[], &classic(RAW_IP, &arrivals))),
        all_wire_bytes(&findings(&[], &records(&messages)))
    );
}

#[test]
fn each_bad_capture_has_its_own_message() {
    let frames = udp_frames(&events(5));
    let cut = |file: Vec<u8>| file[..file.len() - 9].to_vec();
    let snap = |len| frames.iter().map(|frame| frame[..len].to_vec()).collect();
    let [snapped, headers]: [Vec<_>; 2] = [60, 42].map(snap);
    let mut fragment = ipv4(UDP, &udp([1, 2], &[7; 800]));
    fragment[6] = 0x20;
    let tls = segments([1, 2], &[b"\x17\x03\x03\0\x04data"]);
    for write in [classic, next_generation] {
        assert_refused(&cut(write(ETHERNET, &frames)), "cut short at packet 5");
    }
    assert_refused(&cut(classic(ETHERNET, &[])), "cut short");
    assert_refused(&classic(ETHERNET, &[]), "no UDP or TCP payload");
    assert_refused(&classic(227, &frames), "link type, 227,");
    assert_refused(&classic(ETHERNET, &snapped), "cut when they were captured");
    assert_refused(&classic(ETHERNET, &headers), "cut when they were captured");
    assert_refused(&classic(RAW_IP, &[fragment]), "IP fragments");
    assert_refused(&classic(RAW_IP, &tls), "encrypted by TLS");
    assert_has(&failure(&["--split", "pcap"], b"text\n"), &["not a pcap"]);
}

#[test]
fn a_snapshot_length_is_an_error_whichever_packets_it_cut() {
    let small = segments([1, 2], &["whole"; 50]);
    let large = ipv4(TCP, &tcp(0, &[b'x'; 1400]));
    let mut with_options = ipv6(TCP, &tcp_between([1, 2], 250, &[1; 1400]));
    with_options[52] = 0xF0;
    let mut offloaded = large.clone();
    offloaded[2..4].fill(0);
    for packet in [large, with_options, offloaded] {
        let mut file = classic(RAW_IP, &small);
        let header = [0, 0, 96, packet.len() as u32];
        file.extend(header.map(u32::to_le_bytes).concat());
        file.extend(&packet[..96]);
        assert_refused(&file, "cut when they were captured");
    }
}

#[test]
fn missed_segments_get_a_warning_even_between_files() {
    let mut packets = segments([1, 2], &["ten bytes."; 9]);
    let whole = findings(&[], &classic(RAW_IP, &packets));
    assert_eq!(whole["input"]["warnings"], json!([]));
    packets.drain(4..6);
    let text = compare(&[], &classic(RAW_IP, &packets)).text();
    let warning = "Warning: the capture missed TCP segments with 20 bytes";
    assert_has(&text, &["7 messages", warning]);

    let files = folder(&[&packets[..4], &packets[3..]].map(|part| classic(RAW_IP, part)));
    let found = &findings(&[name(&files)], b"")["input"];
    assert_eq!(found["messages"], 7);
    assert_has(found["warnings"][0].as_str().unwrap(), &["20 bytes"]);
}

#[test]
fn packets_of_another_link_type_are_left_out_with_a_warning() {
    let sections = [(227, vec![vec![1; 16]]), (ETHERNET, udp_frames(&events(5)))];
    let file = sections.map(|(link, frames)| next_generation(link, &frames));
    let text = compare(&[], &file.concat()).text();
    assert_has(&text, &["5 messages", "Warning: ", "link type, 227,"]);
}
