//! pcap and pcapng: the payloads of one flow.

mod file;
mod packet;

use std::{collections::BTreeMap, io::Read, ops::ControlFlow, str::FromStr};

use anyhow::{Context, Result, ensure};

pub(super) use self::file::has_magic;
use self::packet::{Flow, Packet, Protocol};
use super::{Sink, source::Head};

/// How much of a file is read. It is held, since the busiest flow is known only at its end.
const MOST_BYTES: usize = 64 << 20;

/// `--port`.
#[derive(Clone, Copy)]
pub(super) enum Port {
    Either(u16),
    From(u16),
    To(u16),
}

impl Port {
    fn admits(self, flow: &Flow) -> bool {
        let ports = [flow.from.port(), flow.to.port()];
        match self {
            Self::Either(port) => ports.contains(&port),
            Self::From(port) => ports[0] == port,
            Self::To(port) => ports[1] == port,
        }
    }
}

impl FromStr for Port {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const SYNTAX: &str = "write a port as 443, from:443 or to:443";

        let port = match text.split_once(':') {
            None => text.parse().map(Self::Either),
            Some(("from", port)) => port.parse().map(Self::From),
            Some(("to", port)) => port.parse().map(Self::To),
            Some(_) => return Err(SYNTAX),
        };
        port.or(Err(SYNTAX))
    }
}

/// Takes the busiest flow of each file.
pub(super) struct Flows {
    port: Option<Port>,
    chosen: Vec<Flow>,
}

impl Flows {
    pub(super) fn new(port: Option<Port>) -> Self {
        Self {
            port,
            chosen: Vec::new(),
        }
    }

    /// The flows that have been read, in words.
    pub(super) fn chosen(&self) -> Option<String> {
        let (first, others) = self.chosen.split_first()?;
        Some(if others.iter().all(|other| other == first) {
            first.to_string()
        } else {
            format!("{first}, then the busiest of each other file")
        })
    }

    /// Breaks if some of `input` is left out.
    pub(super) fn read(&mut self, input: impl Read, sink: Sink<'_>) -> Result<ControlFlow<()>> {
        let head = Head::read(input, MOST_BYTES)?;
        let flow = self.busiest(&head)?;
        self.chosen.push(flow);

        let mut packets = Vec::new();
        file::for_each_packet(&head, |packet| {
            if packet.flow == flow {
                packets.push(packet);
            }
        })?;
        ensure!(
            packets.iter().all(|packet| packet.is_whole),
            "packets of {flow} were cut when they were captured; capture them whole, as \
             `tcpdump -s 0` does"
        );
        if flow.protocol == Protocol::Tcp {
            put_in_order(&mut packets);
        }
        let end = packets.iter().try_for_each(|packet| sink(packet.payload));
        Ok(if head.is_whole {
            end
        } else {
            ControlFlow::Break(())
        })
    }

    /// The flow with the most bytes of payload.
    fn busiest(&self, head: &Head) -> Result<Flow> {
        let mut lens = BTreeMap::new();
        file::for_each_packet(head, |packet| {
            *lens.entry(packet.flow).or_insert(0) += packet.payload.len();
        })?;
        let admitted = lens
            .iter()
            .filter(|(flow, _)| self.port.is_none_or(|port| port.admits(flow)));
        let (&busiest, _) = admitted.max_by_key(|&(_, len)| len).with_context(|| {
            let part = if head.is_whole {
                "it has".to_owned()
            } else {
                format!("its first {} MiB have", MOST_BYTES >> 20)
            };
            match self.port {
                Some(_) => format!("{part} no payload with that port; check --port"),
                None => format!("{part} no UDP or TCP payload; capture some traffic"),
            }
        })?;
        // Fragments have no ports, so any between the two hosts may belong to the flow.
        ensure!(
            busiest.protocol == Protocol::Tcp || !lens.contains_key(&busiest.fragments()),
            "datagrams from {} to {} are in IP fragments, which are not joined; capture them on \
             the loopback interface, or save their payloads in another form",
            busiest.from.ip(),
            busiest.to.ip(),
        );
        Ok(busiest)
    }
}

/// Sorts TCP segments, and drops the bytes that were sent again.
fn put_in_order(segments: &mut Vec<Packet<'_>>) {
    let Some(first) = segments.first().map(|segment| segment.sequence) else {
        return;
    };
    let offset = |segment: &Packet<'_>| i64::from(segment.sequence.wrapping_sub(first) as i32);
    segments.sort_by_key(offset);

    let mut reached = i64::MIN;
    segments.retain_mut(|segment| {
        let end = offset(segment) + segment.payload.len() as i64;
        let new_len = end - reached.clamp(offset(segment), end);
        segment.payload = &segment.payload[segment.payload.len() - new_len as usize..];
        reached = reached.max(end);
        new_len > 0
    });
}
