//! The packets of a pcap or pcapng file.

use anyhow::{Result, bail, ensure};
use pcap_parser::{
    Block, Linktype, PcapBlockOwned, PcapError, PcapNGSlice, nom, parse_pcap_frame,
    parse_pcap_frame_be, parse_pcap_frame_modified, parse_pcap_header, traits::PcapNGPacketBlock,
};

use crate::capture::source::Head;

const PCAPNG_MAGIC: &[u8] = b"\n\r\r\n";

type Parsed<'a> = Result<(), nom::Err<PcapError<&'a [u8]>>>;

const DAMAGED: nom::Err<PcapError<&[u8]>> = nom::Err::Error(PcapError::ReadError);

/// A packet, as its link carried it.
pub(super) struct Frame<'a> {
    pub(super) interface: usize,
    pub(super) link: Linktype,
    pub(super) bytes: &'a [u8],
    /// More than there are `bytes`, if the capture kept only the start.
    pub(super) sent_len: u32,
}

pub(in crate::capture) fn has_magic(bytes: &[u8]) -> bool {
    // With times in microseconds, in nanoseconds, and with longer packet headers.
    const MAGICS: [u32; 3] = [0xA1B2_C3D4, 0xA1B2_3C4D, 0xA1B2_CD34];

    let is_here = |magic: u32| {
        bytes.starts_with(&magic.to_le_bytes()) || bytes.starts_with(&magic.to_be_bytes())
    };
    bytes.starts_with(PCAPNG_MAGIC) || MAGICS.into_iter().any(is_here)
}

pub(super) fn for_each_frame<'a>(head: &'a Head, mut take: impl FnMut(Frame<'a>)) -> Result<()> {
    ensure!(
        has_magic(&head.bytes),
        "it is not a pcap or pcapng file; check --split"
    );
    let mut number = 1;
    let mut take = |frame: Frame<'a>| {
        // A run of zeros reads as empty packets.
        if frame.bytes.is_empty() {
            return Err(DAMAGED);
        }
        number += 1;
        take(frame);
        Ok(())
    };
    let outcome = match head.bytes.starts_with(PCAPNG_MAGIC) {
        true => read_pcapng(&head.bytes, &mut take),
        false => read_pcap(&head.bytes, &mut take),
    };
    let fault = match outcome {
        Ok(()) => return Ok(()),
        // The head of a long file ends anywhere.
        Err(nom::Err::Incomplete(_)) if !head.is_whole && number > 1 => return Ok(()),
        Err(nom::Err::Incomplete(_)) => "cut short",
        Err(_) => "damaged",
    };
    bail!("it is {fault} at packet {number}; `editcap` can copy out those before it")
}

fn read_pcap<'a>(bytes: &'a [u8], mut take: impl FnMut(Frame<'a>) -> Parsed<'a>) -> Parsed<'a> {
    let (mut rest, header) = parse_pcap_header(bytes)?;
    let parse = if header.is_modified_format() {
        parse_pcap_frame_modified
    } else if header.is_bigendian() {
        parse_pcap_frame_be
    } else {
        parse_pcap_frame
    };
    while !rest.is_empty() {
        let block;
        (rest, block) = parse(rest)?;
        take(Frame {
            interface: 0,
            // The high bits say whether frames end with a checksum.
            link: Linktype(header.network.0 & 0xFFFF),
            bytes: block.data,
            sent_len: block.origlen,
        })?;
    }
    Ok(())
}

fn read_pcapng<'a>(bytes: &'a [u8], mut take: impl FnMut(Frame<'a>) -> Parsed<'a>) -> Parsed<'a> {
    let mut links = Vec::new();
    for block in PcapNGSlice::from_slice(bytes)? {
        let (interface, bytes, sent_len) = match block? {
            PcapBlockOwned::NG(Block::SectionHeader(_)) => {
                links.clear();
                continue;
            }
            PcapBlockOwned::NG(Block::InterfaceDescription(interface)) => {
                links.push(interface.linktype);
                continue;
            }
            PcapBlockOwned::NG(Block::EnhancedPacket(it)) => (
                it.if_id as usize,
                &it.data[..it.packet_data().len()],
                it.origlen,
            ),
            PcapBlockOwned::NG(Block::SimplePacket(it)) => {
                (0, &it.data[..it.packet_data().len()], it.origlen)
            }
            _ => continue,
        };
        let link = *links.get(interface).ok_or(DAMAGED)?;
        take(Frame {
            interface,
            link,
            bytes,
            sent_len,
        })?;
    }
    Ok(())
}
