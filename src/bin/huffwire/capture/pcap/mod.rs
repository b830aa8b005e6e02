//! pcap and pcapng: the messages of one flow.

mod file;
mod packet;
mod tcp;

use std::{
    collections::{BTreeMap, BTreeSet},
    io::Read,
};

use anyhow::{Context, Result, ensure};

pub(super) use self::file::has_magic;
use self::packet::{Flow, NO_PORT, Packet, Protocol};
use super::{Capture, Enough, Port, Reading, Sink, source::Head, websocket};

/// How much of a file is read. It is held, since the busiest flow is known only at its end.
const MOST_BYTES: usize = 64 << 20;

/// Takes one flow from each file: that of the file before if it goes on, or else the busiest.
#[derive(Default)]
pub(super) struct Flows {
    /// Each differs from the one before it.
    chosen: Vec<Flow>,
    /// Every flow that the port admits.
    seen: BTreeSet<Flow>,
    /// That of the last flow chosen.
    stream: tcp::Stream,
    /// The bytes of the chosen flows that the capture lacks.
    missed_len: u64,
    /// A link type whose packets were passed over.
    other_link: Option<i32>,
}

impl Flows {
    pub(super) fn read(
        &mut self,
        input: impl Read,
        capture: &Capture,
        sink: Sink<'_>,
    ) -> Result<()> {
        let head = Head::read(input, MOST_BYTES)?;
        let mut packets = Vec::new();
        file::for_each_frame(&head, |frame| match Packet::parse(&frame) {
            Ok(packet) => packets.extend(packet),
            Err(link) => self.other_link = Some(link.0),
        })?;
        if let Some(flow) = self.choose(&packets, capture.port)? {
            self.pass(flow, packets, capture, sink)?;
        }
        ensure!(head.is_whole, Enough);
        Ok(())
    }

    /// Says which flows were read, and what they lack. It is an error if no file had one.
    pub(super) fn conclude(&self, port: Option<Port>, reading: &mut Reading) -> Result<()> {
        let other_link = self.other_link.map(|number| {
            format!("their link type, {number}, is not Ethernet, raw IP, loopback or Linux cooked")
        });
        let (first, others) = self.chosen.split_first().with_context(|| {
            let part = match reading.is_whole {
                true => "it has".to_owned(),
                false => format!("its first {} MiB have", MOST_BYTES >> 20),
            };
            match (&other_link, port) {
                (Some(why), _) => {
                    format!("packets cannot be read: {why}; save them in another form")
                }
                (_, Some(_)) => format!("{part} no payload with that port; check --port"),
                (_, None) => format!("{part} no UDP or TCP payload; capture some traffic"),
            }
        })?;
        let kind = self.stream.kind();
        reading.flow = Some(match (others.len(), self.seen.len()) {
            (1.., _) => format!("{kind}{first}, then the busiest of each file that lacks it"),
            (_, count @ 2..) => format!("{kind}{first}, one of {count} flows"),
            _ => format!("{kind}{first}"),
        });
        (reading.warnings).extend(other_link.map(|why| format!("packets were left out: {why}")));
        if reading.is_whole && self.stream.is_mid_message() {
            (reading.warnings).push("the flow ends inside a message, which is left out".to_owned());
        }
        if let len @ 1.. = self.missed_len {
            let missed = format!("the capture missed TCP segments with {len} bytes of the flow");
            reading.warnings.push(missed);
        }
        Ok(())
    }

    fn choose(&mut self, packets: &[Packet<'_>], port: Option<Port>) -> Result<Option<Flow>> {
        let admits = |flow: &Flow| port.is_none_or(|port| port.admits(flow.ports()));
        let mut lens = BTreeMap::new();
        for Packet {
            flow,
            payload,
            is_whole,
            ..
        } in packets
        {
            // Even a flow that seems small may be the busiest.
            ensure!(
                *is_whole || !admits(flow) && flow.ports() != [NO_PORT; 2],
                "packets of {flow} were cut when they were captured; capture them whole, as \
                 `tcpdump -s 0` does"
            );
            *lens.entry(*flow).or_insert(0) += payload.len();
        }
        let admitted = lens.iter().filter(|(flow, _)| admits(flow));
        (self.seen).extend(admitted.clone().map(|(flow, _)| flow.anywhere()));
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
        if self.chosen.last() != Some(&flow) {
            self.chosen.push(flow);
            self.stream = tcp::Stream::default();
        }
        Ok(Some(flow))
    }

    fn pass(
        &mut self,
        flow: Flow,
        mut packets: Vec<Packet<'_>>,
        capture: &Capture,
        sink: Sink<'_>,
    ) -> Result<()> {
        // Only the server's reply says which subprotocol a WebSocket has.
        let ends = [flow.from, flow.to];
        let (_, subprotocol) = (packets.iter())
            .filter(|it| ends.contains(&it.flow.from) && ends.contains(&it.flow.to))
            .filter(|it| it.payload.starts_with(b"HTTP/1.1 101"))
            .find_map(|it| websocket::handshake(it.payload))
            .unwrap_or_default();

        packets.retain(|packet| packet.flow == flow);
        if flow.protocol == Protocol::Udp {
            return pass_payloads(&packets, capture, sink);
        }
        self.stream.put_in_order(&mut packets);
        self.missed_len += packets
            .iter()
            .map(|it| u64::from(it.missed_len))
            .sum::<u64>();
        self.stream.read(&packets, &subprotocol, capture, sink)
    }
}

fn pass_payloads(packets: &[Packet<'_>], capture: &Capture, sink: Sink<'_>) -> Result<()> {
    ensure!(
        !capture.refuses_payloads,
        "its busiest flow is no WebSocket, and no TCP stream of huffwire's with these settings; \
         capture it from its start, and check --port, --model, --preset and --check"
    );
    packets.iter().try_for_each(|packet| sink(packet.payload))
}
