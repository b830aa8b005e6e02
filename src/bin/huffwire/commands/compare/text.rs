//! The findings, for a terminal.

use std::io::{self, Write};

use indicatif::{HumanBytes, HumanCount};

use super::{
    conclusion::{Choice, is_smaller},
    findings::{Findings, Recommendation, Source, Verdict},
    gain::PresetGain,
    row::Row,
};
use crate::report::Inert;

const BAR_WIDTH: usize = 16;
/// The number of connections for which memory is added up.
const MANY: u64 = 10_000;

pub(super) fn write(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    write_source(&findings.input, out)?;
    writeln!(out, "{}", findings.input.reading.notes())?;
    write_table(findings, out)?;
    writeln!(out)?;
    write_verdicts(findings, out)?;
    writeln!(out)?;
    if let Some(gain) = &findings.preset_gain {
        write_gain(gain, out)?;
        writeln!(out)?;
    }
    write_offer(findings, out)?;
    match findings.conclusion.choice {
        Choice::Huffwire => write_advice(findings, out),
        Choice::Peer => write_peer(findings, out),
        Choice::Nothing => write_refusal(findings, out),
    }
}

fn write_source(source: &Source, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "{}: {}, {}, on {}",
        Inert(&source.name),
        counted(source.messages, "message"),
        counted(source.payload_bytes, "byte"),
        counted(source.connections, "connection"),
    )
}

fn write_table(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let rows = &findings.results;
    let name_width = rows.iter().map(|row| row.name.len()).fold(0, usize::max);
    let most_bytes = rows.iter().map(|row| row.wire_bytes).fold(0, usize::max);
    let mut line = |mark, [name, bytes, share, bar, encode, decode, memory]: [&str; 7]| {
        writeln!(
            out,
            "{mark} {name:name_width$} {bytes:>10} {share:>7} {bar:BAR_WIDTH$} \
             {encode:>6} {decode:>6} {memory:>7}"
        )
    };

    line(
        ' ',
        ["", "wire", "of the", "", "encode", "decode", "memory"],
    )?;
    line(' ', ["", "bytes", "payload", "", "MB/s", "MB/s", "KiB"])?;
    for row in rows {
        line(
            if row.name == findings.conclusion.name {
                '>'
            } else {
                ' '
            },
            [
                &row.name,
                &HumanCount(row.wire_bytes as u64).to_string(),
                &format!("{:.1}%", 100.0 * row.share),
                &bar(row, most_bytes),
                &rounded(row.encode_mb_per_s),
                &rounded(row.decode_mb_per_s),
                &rounded(row.memory_bytes() as f64 / 1024.0),
            ],
        )?;
    }
    writeln!(
        out,
        "\nEvery message came back intact. Memory is one sender and one receiver.\n\
         Only huffwire's bytes include a check; with Check::None, {} sends {}.",
        findings.recommended.name,
        HumanCount(findings.recommended.wire_bytes_without_check as u64),
    )
}

/// Solid for huffwire, shaded for a peer.
fn bar(row: &Row, most_bytes: usize) -> String {
    let cell = if row.config.is_some() { "█" } else { "░" };
    let cells = (BAR_WIDTH * row.wire_bytes + most_bytes / 2) / most_bytes;
    cell.repeat(cells.max(1))
}

fn write_verdicts(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let (ours, verdicts) = (&findings.recommended.name, &findings.verdicts);
    let fewer = |factor: f64| format!("{:.1}% fewer bytes than", 100.0 * (1.0 - factor.recip()));
    let faster = |factor: f64| format!("{factor:.1} times as fast as");
    let smaller = |factor: f64| format!("{:.1}% of the memory of", 100.0 / factor);

    writeln!(out, "{ours} against the best peer at each:")?;
    for (cost, sentence) in [
        ("bytes", sentence(ours, &verdicts.bytes, fewer)),
        ("encoding", sentence(ours, &verdicts.encode, faster)),
        ("decoding", sentence(ours, &verdicts.decode, faster)),
        ("memory", sentence(ours, &verdicts.memory, smaller)),
    ] {
        writeln!(out, "  {cost:10}{sentence}")?;
    }
    Ok(())
}

fn write_gain(gain: &PresetGain, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "On connections of {}, with a preset of {} trained on the first half and measured\n\
         on the second, {} sends {} bytes:\n  \
         {} than with no preset\n  \
         {} than the best peer ({})",
        counted(gain.messages_per_connection, "message"),
        counted(gain.preset_bytes, "byte"),
        gain.model,
        HumanCount(gain.wire_bytes as u64),
        against(gain.wire_bytes, gain.wire_bytes_without_preset),
        against(gain.wire_bytes, gain.peer_wire_bytes),
        gain.peer,
    )
}

/// A setting that can hold too much memory for everybody, if it beats what is concluded.
fn write_offer(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let Some(heavy) = offer(findings) else {
        return Ok(());
    };
    let chosen = findings.row(&findings.conclusion.name);
    writeln!(
        out,
        "{} sends {} than {}, but {}.\n\
         If you can spare that, use {}.\n",
        heavy.name,
        against(heavy.wire_bytes, chosen.wire_bytes),
        chosen.name,
        holding(heavy.memory_bytes),
        Inert(&heavy.config),
    )
}

fn offer(findings: &Findings) -> Option<&Recommendation> {
    let chosen = findings.row(&findings.conclusion.name);
    let to_beat = chosen.wire_bytes.min(findings.input.payload_bytes);
    let heavy = findings.for_few_connections.as_ref();
    heavy.filter(|heavy| is_smaller(heavy.wire_bytes, to_beat))
}

fn write_advice(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let lean = &findings.recommended;
    writeln!(
        out,
        "Recommended: {}, which {}.",
        lean.name,
        holding(lean.memory_bytes)
    )?;
    writeln!(out, "let config = {};", Inert(&lean.config))
}

fn write_peer(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let ours = findings.row(&findings.recommended.name);
    let peer = findings.row(&findings.conclusion.name);
    writeln!(
        out,
        "Of huffwire's settings, {} suits these messages best, and {}.\n\
         {} sends {}, is {:.1} times as fast there and back, and {}.\n\
         Use {} rather than huffwire.",
        ours.name,
        holding(ours.memory_bytes()),
        peer.name,
        against(peer.wire_bytes, ours.wire_bytes),
        ours.round_trip_time() / peer.round_trip_time(),
        holding(peer.memory_bytes()),
        peer.name,
    )
}

fn write_refusal(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let shrinks = |gain: &PresetGain| is_smaller(gain.wire_bytes, gain.payload_bytes);
    if offer(findings).is_some() {
        return writeln!(out, "Otherwise, do not compress this.");
    }
    writeln!(out, "Nothing here makes these messages smaller.")?;
    if findings.preset_gain.as_ref().is_some_and(shrinks) {
        return writeln!(out, "Do not compress this without a preset.");
    }
    writeln!(out, "Do not compress this.")
}

fn holding(memory_bytes: usize) -> String {
    format!(
        "holds {} for {} connections",
        HumanBytes(MANY * memory_bytes as u64),
        HumanCount(MANY),
    )
}

/// `margin` puts into words how many times the winner's cost the loser's is.
fn sentence(ours: &str, verdict: &Verdict, margin: impl Fn(f64) -> String) -> String {
    let Verdict {
        peer, cost_ratio, ..
    } = verdict;
    if (cost_ratio - 1.0).abs() < 0.0005 {
        format!("level with {peer}")
    } else if verdict.peer_wins {
        format!("{peer} wins: {} {ours}", margin(*cost_ratio))
    } else {
        format!("{ours} wins: {} {peer}", margin(cost_ratio.recip()))
    }
}

fn against(bytes: usize, other_bytes: usize) -> String {
    let change = 100.0 * (bytes as f64 / other_bytes as f64 - 1.0);
    let direction = if change > 0.0 { "more" } else { "fewer" };
    format!("{:.1}% {direction} bytes", change.abs())
}

fn counted(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", HumanCount(count as u64))
}

fn rounded(value: f64) -> String {
    if value < 9.95 {
        format!("{value:.1}")
    } else {
        HumanCount(value.round() as u64).to_string()
    }
}
