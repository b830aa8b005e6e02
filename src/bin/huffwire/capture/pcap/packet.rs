//! A captured frame, down to its flow and payload.

use std::{
    fmt,
    net::{IpAddr, SocketAddr},
};

use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, LenSource, TransportSlice};
use pcap_parser::Linktype;

use super::file::Frame;

pub(super) struct Packet<'a> {
    pub(super) flow: Flow,
    /// Empty only if the capture left it out.
    pub(super) payload: &'a [u8],
    /// TCP's number for the first byte of the payload.
    pub(super) sequence: u32,
    /// How many bytes TCP sent just before these that the capture lacks.
    pub(super) missed_len: u32,
    /// False if the capture kept only the start of it.
    pub(super) is_whole: bool,
}

/// One direction of a conversation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Flow {
    pub(super) protocol: Protocol,
    pub(super) from: SocketAddr,
    pub(super) to: SocketAddr,
    /// Where it was seen. A capture of all interfaces has a copy from each one that a packet crossed,
    /// and only TCP numbers its bytes so that copies can be told from messages that are alike.
    tap: Option<Tap>,
}

/// A pcapng file's number for the interface, and what a Linux cooked header says of it.
type Tap = (usize, [u8; 5]);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Protocol {
    Udp,
    Tcp,
}

impl<'a> Packet<'a> {
    /// None unless the frame has a UDP or TCP payload. Fails for a link type that is not known.
    pub(super) fn parse(frame: &Frame<'a>) -> Result<Option<Self>, Linktype> {
        let is_snapped = frame.bytes.len() < frame.sent_len as usize;
        let (interface, link, frame) = (frame.interface, frame.link, frame.bytes);
        let ip_after = |header_len| LaxSlicedPacket::from_ip(frame.get(header_len..)?).ok();
        let cooked = |type_at: usize, header_len| {
            let (header, rest) = frame.split_at_checked(header_len)?;
            let ether_type = EtherType(u16::from_be_bytes([header[type_at], header[type_at + 1]]));
            Some(LaxSlicedPacket::from_ether_type(ether_type, rest))
        };
        let layers = match link {
            Linktype::ETHERNET => LaxSlicedPacket::from_ethernet(frame).ok(),
            Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => ip_after(0),
            Linktype::NULL | Linktype::LOOP => ip_after(4),
            Linktype::LINUX_SLL => cooked(14, 16),
            Linktype::LINUX_SLL2 => cooked(0, 20),
            _ => return Err(link),
        };
        // The packet's direction, and the kind of interface or its index.
        let place = match (link, frame) {
            (Linktype::LINUX_SLL, &[_, way, a, b, ..]) => [way, a, b, 0, 0],
            (Linktype::LINUX_SLL2, &[_, _, _, _, a, b, c, d, _, _, way, ..]) => [way, a, b, c, d],
            _ => [0; 5],
        };
        let packet = layers.and_then(|it| Self::from_layers(it, (interface, place), is_snapped));
        Ok(packet.filter(|packet| !packet.payload.is_empty() || !packet.is_whole))
    }

    fn from_layers(layers: LaxSlicedPacket<'a>, tap: Tap, is_snapped: bool) -> Option<Self> {
        let ip = layers.ip_payload()?;
        // A packet that the network card was to divide may state no length of its own.
        let is_cut = ip.incomplete || is_snapped && ip.len_source == LenSource::Slice;
        let (from, to): (IpAddr, IpAddr) = match layers.net.as_ref()? {
            LaxNetSlice::Ipv4(it) => (
                it.header().source().into(),
                it.header().destination().into(),
            ),
            LaxNetSlice::Ipv6(it) => (
                it.header().source().into(),
                it.header().destination().into(),
            ),
            LaxNetSlice::Arp(_) => return None,
        };
        let (protocol, ports, sequence, payload) = match &layers.transport {
            Some(TransportSlice::Udp(udp)) => {
                let ports = [udp.source_port(), udp.destination_port()];
                (Protocol::Udp, ports, 0, udp.payload())
            }
            Some(TransportSlice::Tcp(tcp)) => {
                let ports = [tcp.source_port(), tcp.destination_port()];
                // A SYN takes a number of its own.
                let sequence = tcp.sequence_number().wrapping_add(tcp.syn().into());
                (Protocol::Tcp, ports, sequence, tcp.payload())
            }
            None if ip.ip_number == IpNumber::UDP && (is_cut || ip.fragmented) => {
                (Protocol::Udp, [NO_PORT; 2], 0, ip.payload)
            }
            None if ip.ip_number == IpNumber::TCP && is_cut => {
                (Protocol::Tcp, [NO_PORT; 2], 0, ip.payload)
            }
            _ => return None,
        };
        Some(Self {
            flow: Flow {
                protocol,
                from: SocketAddr::new(from, ports[0]),
                to: SocketAddr::new(to, ports[1]),
                tap: (protocol == Protocol::Udp).then_some(tap),
            },
            payload,
            sequence,
            missed_len: 0,
            is_whole: !is_cut,
        })
    }
}

/// Stands for the ports that a fragment lacks, or a header that was cut.
pub(super) const NO_PORT: u16 = 0;

impl Flow {
    pub(super) fn ports(self) -> [u16; 2] {
        [self.from.port(), self.to.port()]
    }

    /// The same, wherever it was seen.
    pub(super) fn anywhere(self) -> Self {
        Self { tap: None, ..self }
    }

    /// The flow that fragments between the same hosts are counted under.
    pub(super) fn fragments(mut self) -> Self {
        self.from.set_port(NO_PORT);
        self.to.set_port(NO_PORT);
        self
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let protocol = match self.protocol {
            Protocol::Udp => "UDP",
            Protocol::Tcp => "TCP",
        };
        write!(f, "{protocol} from {} to {}", self.from, self.to)
    }
}
