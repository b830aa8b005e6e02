//! The findings, for a terminal.

use std::io::{self, Write};

use indicatif::{HumanBytes, HumanCount};

use super::findings::{Findings, Recommendation, Row, Source, Verdict};
use crate::report::Inert;

const BAR_WIDTH: usize = 16;
/// The number of connections for which memory is added up.
const MANY: u64 = 10_000;

pub(super) fn write(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    write_source(&findings.input, out)?;
    writeln!(out)?;
    write_table(findings, out)?;
    writeln!(out)?;
    write_verdicts(findings, out)?;
    writeln!(out)?;
    write_advice(findings, out)
}

fn write_source(source: &Source, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "{}: {}, {}, on {}",
        Inert(&source.name),
        counted(source.messages, "message"),
        counted(source.payload_bytes, "byte"),
        counted(source.connections, "connection"),
    )?;
    if !source.whole {
        writeln!(
            out,
            "That is only the start of the input; the rest was not measured."
        )?;
    }
    if source.split_guessed {
        writeln!(out, "Cut as by --split {}, which is a guess.", source.split)?;
    }
    Ok(())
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
            if row.name == findings.recommended.name {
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
    if findings.results.iter().all(|row| row.share >= 1.0) {
        writeln!(out, "Nothing here makes these messages smaller.")?;
    }
    Ok(())
}

fn write_advice(findings: &Findings, out: &mut impl Write) -> io::Result<()> {
    let lean = &findings.recommended;
    if let Some(heavy) = &findings.for_few_connections {
        let saving = 100.0 * (1.0 - heavy.wire_bytes as f64 / lean.wire_bytes as f64);
        writeln!(
            out,
            "{} sends {saving:.1}% fewer bytes than {}, but {}.\n\
             If you can spare that, use {}.\n",
            heavy.name,
            lean.name,
            holding(heavy),
            Inert(&heavy.config),
        )?;
    }
    writeln!(out, "Recommended: {}, which {}.", lean.name, holding(lean))?;
    writeln!(out, "let config = {};", Inert(&lean.config))
}

fn holding(setting: &Recommendation) -> String {
    format!(
        "holds {} for {} connections",
        HumanBytes(MANY * setting.memory_bytes as u64),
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
