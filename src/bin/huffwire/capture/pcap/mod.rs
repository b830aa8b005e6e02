//! pcap and pcapng: the payloads of one flow.

mod file;
mod packet;

use std::{
    collections::{BTreeMap, BTreeSet},
    io::Read,
    ops::ControlFlow,
    str::FromStr,
};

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

/// Takes one flow from each file: that of the file before if it goes on, or else the busiest.
pub(super) struct Flows {
    port: Option<Port>,
    chosen: Vec<Flow>,
    /// Every flow that the port admits.
    seen: BTreeSet<Flow>,
}

impl Flows {
    pub(super) fn new(port: Option<Port>) -> Self {
        Self {
            port,
            chosen: Vec::new(),
            seen: BTreeSet::new(),
        }
    }

    /// The flows that have been read, in words. It is an error if no file had one.
    pub(super) fn chosen(&self, is_whole: bool) -> Result<String> {
        let (first, others) = self.chosen.split_first().with_context(|| {
            let part = if is_whole {
                "it has".to_owned()
            } else {
                format!("its first {} MiB have", MOST_BYTES >> 20)
            };
            match self.port {
                Some(_) => format!("{part} no payload with that port; check --port"),
                None => format!("{part} no UDP or TCP payload; capture some traffic"),
            }
        })?;
        Ok(if others.iter().any(|other| other != first) {
            format!("{first}, then the busiest of each file that lacks it")
        } else if self.seen.len() > 1 {
            format!("{first}, one of {} flows", self.seen.len())
        } else {
            first.to_string()
        })
    }

    /// Breaks if some of `input` is left out.
    pub(super) fn read(&mut self, input: impl Read, sink: Sink<'_>) -> Result<ControlFlow<()>> {
        let head = Head::read(input, MOST_BYTES)?;
        let packets = match self.choose(&head)? {
            Some(flow) => packets_of(flow, &head)?,
            None => Vec::new(),
        };
        let end = packets.iter().try_for_each(|packet| sink(packet.payload));
        Ok(if head.is_whole {
            end
        } else {
            ControlFlow::Break(())
        })
    }

    fn choose(&mut self, head: &Head) -> Result<Option<Flow>> {
        let mut lens = BTreeMap::new();
        file::for_each_packet(head, |packet| {
            *lens.entry(packet.flow).or_insert(0) += packet.payload.len();
        })?;
        let admitted = lens
            .iter()
            .filter(|(flow, _)| self.port.is_none_or(|port| port.admits(flow)));
        self.seen
            .extend(admitted.clone().map(|(flow, _)| flow.anywhere()));
        let rank = |&(flow, len): &(&Flow, &usize)| (self.chosen.last() == Some(flow), *len);
        let Some((&flow, _)) = admitted.max_by_key(rank) else {
            return Ok(None);
        };
        // Fragments have no ports, so any between the two hosts may belong to the flow.
        ensure!(
            flow.protocol == Protocol::Tcp || !lens.contains_key(&flow.fragments()),
            "datagrams from {} to {} are in IP fragments, which are not joined; capture them on \
             the loopback interface, or save their payloads in another form",
            flow.from.ip(),
            flow.to.ip(),
        );
        self.chosen.push(flow);
        Ok(Some(flow))
    }
}

/// The packets of `flow`, in the order that they were sent.
fn packets_of(flow: Flow, head: &Head) -> Result<Vec<Packet<'_>>> {
    let mut packets = Vec::new();
    file::for_each_packet(head, |packet| {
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
    Ok(packets)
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
