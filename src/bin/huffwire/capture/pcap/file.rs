//! The packets of a pcap or pcapng file.

use anyhow::{Context, Result, bail, ensure};
use pcap_parser::{
    Block, Linktype, PcapError, nom, parse_block_be, parse_block_le, parse_pcap_frame,
    parse_pcap_frame_be, parse_pcap_frame_modified, parse_pcap_header, traits::PcapNGPacketBlock,
};

use super::packet::Packet;
use crate::capture::source::Head;

const PCAPNG_MAGIC: &[u8] = b"\n\r\r\n";

type Fault<'a> = nom::Err<PcapError<&'a [u8]>>;

pub(in crate::capture) fn has_magic(bytes: &[u8]) -> bool {
    // With times in microseconds, in nanoseconds, and with longer packet headers.
    const MAGICS: [u32; 3] = [0xA1B2_C3D4, 0xA1B2_3C4D, 0xA1B2_CD34];

    let is_here = |magic: u32| {
        bytes.starts_with(&magic.to_le_bytes()) || bytes.starts_with(&magic.to_be_bytes())
    };
    bytes.starts_with(PCAPNG_MAGIC) || MAGICS.into_iter().any(is_here)
}

/// Calls `take` with each packet that has a UDP or TCP payload.
pub(super) fn for_each_packet<'a>(head: &'a Head, mut take: impl FnMut(Packet<'a>)) -> Result<()> {
    ensure!(
        has_magic(&head.bytes),
        "it is not a pcap or pcapng file; check --split"
    );
    let mut number = 1;
    let take_frame = |interface: usize, link: Linktype, frame: &'a [u8]| {
        ensure!(
            !frame.is_empty(),
            "packet {number} has no bytes; check that the file is not damaged"
        );
        number += 1;
        Packet::parse(interface, link, frame).map(|packet| packet.into_iter().for_each(&mut take))
    };
    let fault = if head.bytes.starts_with(PCAPNG_MAGIC) {
        read_pcapng(&head.bytes, take_frame)?
    } else {
        read_pcap(&head.bytes, take_frame)?
    };
    let fault = match fault {
        None => return Ok(()),
        // The head of a long file ends anywhere.
        Some(nom::Err::Incomplete(_)) if !head.is_whole && number > 1 => return Ok(()),
        Some(nom::Err::Incomplete(_)) => "cut short",
        Some(_) => "damaged",
    };
    bail!("it is {fault} at packet {number}; `editcap` can copy out those before it")
}

/// Returns what stopped the parser before the end.
fn read_pcap<'a>(
    bytes: &'a [u8],
    mut take: impl FnMut(usize, Linktype, &'a [u8]) -> Result<()>,
) -> Result<Option<Fault<'a>>> {
    let (mut rest, header) = match parse_pcap_header(bytes) {
        Ok(parsed) => parsed,
        Err(fault) => return Ok(Some(fault)),
    };
    let parse = if header.is_modified_format() {
        parse_pcap_frame_modified
    } else if header.is_bigendian() {
        parse_pcap_frame_be
    } else {
        parse_pcap_frame
    };
    // The high bits say whether frames end with a checksum.
    let link = Linktype(header.network.0 & 0xFFFF);
    while !rest.is_empty() {
        let frame;
        (rest, frame) = match parse(rest) {
            Ok(parsed) => parsed,
            Err(fault) => return Ok(Some(fault)),
        };
        take(0, link, frame.data)?;
    }
    Ok(None)
}

/// Returns what stopped the parser before the end.
fn read_pcapng<'a>(
    mut rest: &'a [u8],
    mut take: impl FnMut(usize, Linktype, &'a [u8]) -> Result<()>,
) -> Result<Option<Fault<'a>>> {
    let (mut links, mut is_big_endian) = (Vec::new(), false);
    while !rest.is_empty() {
        let parse = if is_big_endian {
            parse_block_be
        } else {
            parse_block_le
        };
        let block;
        (rest, block) = match parse(rest) {
            Ok(parsed) => parsed,
            Err(fault) => return Ok(Some(fault)),
        };
        let (interface, padded, len) = match block {
            Block::SectionHeader(section) => {
                (links, is_big_endian) = (Vec::new(), section.big_endian());
                continue;
            }
            Block::InterfaceDescription(interface) => {
                links.push(interface.linktype);
                continue;
            }
            Block::EnhancedPacket(it) => (it.if_id as usize, it.data, it.packet_data().len()),
            Block::SimplePacket(it) => (0, it.data, it.packet_data().len()),
            _ => continue,
        };
        let link = links.get(interface).context(
            "a packet names an interface that the file lacks; check that it is not damaged",
        )?;
        take(interface, *link, &padded[..len])?;
    }
    Ok(None)
}
