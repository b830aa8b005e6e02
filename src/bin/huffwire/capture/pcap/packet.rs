//! A captured frame, down to its flow and payload.

use std::{
    fmt,
    net::{IpAddr, SocketAddr},
};

use anyhow::{Result, bail};
use etherparse::{EtherType, IpNumber, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::Linktype;

pub(super) struct Packet<'a> {
    pub(super) flow: Flow,
    /// Never empty.
    pub(super) payload: &'a [u8],
    /// TCP's number for the first byte of the payload.
    pub(super) sequence: u32,
    /// False if the capture kept only the start of it.
    pub(super) is_whole: bool,
}

/// One direction of a conversation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Flow {
    pub(super) protocol: Protocol,
    pub(super) from: SocketAddr,
    pub(super) to: SocketAddr,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Protocol {
    Udp,
    Tcp,
}

impl<'a> Packet<'a> {
    /// None unless the frame has a UDP or TCP payload.
    pub(super) fn parse(link: Linktype, frame: &'a [u8]) -> Result<Option<Self>> {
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
            Linktype(number) => bail!(
                "its link type, {number}, is not Ethernet, raw IP, loopback or Linux cooked; \
                 save the payloads in another form"
            ),
        };
        let packet = layers.and_then(Self::from_layers);
        Ok(packet.filter(|packet| !packet.payload.is_empty()))
    }

    fn from_layers(layers: LaxSlicedPacket<'a>) -> Option<Self> {
        let ip = layers.ip_payload()?;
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
            None if ip.fragmented && ip.ip_number == IpNumber::UDP => {
                (Protocol::Udp, [FRAGMENT_PORT; 2], 0, ip.payload)
            }
            _ => return None,
        };
        Some(Self {
            flow: Flow {
                protocol,
                from: SocketAddr::new(from, ports[0]),
                to: SocketAddr::new(to, ports[1]),
            },
            payload,
            sequence,
            is_whole: !ip.incomplete,
        })
    }
}

/// Stands for the ports that a fragment lacks.
const FRAGMENT_PORT: u16 = 0;

impl Flow {
    /// The flow that fragments between the same hosts are counted under.
    pub(super) fn fragments(mut self) -> Self {
        self.from.set_port(FRAGMENT_PORT);
        self.to.set_port(FRAGMENT_PORT);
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
