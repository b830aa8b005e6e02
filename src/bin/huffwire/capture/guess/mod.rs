//! Which format a capture has. Without firm evidence it is an error: a wrong reading would give a
//! wrong verdict, and nothing would show it.

mod chain;
mod unframed;

use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};

use self::chain::{Chain, End, FEWEST};
use super::{
    har, json, pcap,
    source::{Head, Source},
    text,
};
use crate::{
    messages::{PIECE_LEN, Split},
    report,
};

/// How far files must outnumber the messages in each, or the reverse, to tell which is meant.
const CLEAR_MAJORITY: usize = 4;

const HANDFUL: Range<usize> = 2..16;

/// The most text that is taken for one line though no line end shows it to be.
const MOST_UNENDED_LEN: usize = 1 << 10;

const LONG: [Split; 2] = [Split::U32be, Split::U32le];
const SHORT: [Split; 3] = [Split::Varint, Split::U16be, Split::U16le];

/// The format of one file.
pub(super) struct Guess {
    pub(super) split: Split,
    /// About how many messages its head holds, if they might be the parts of one message instead.
    parts: Option<usize>,
}

impl Guess {
    fn framed(split: Split) -> Self {
        Self { split, parts: None }
    }

    fn loose(split: Split, parts: usize) -> Self {
        let parts = Some(parts);
        Self { split, parts }
    }
}

/// The error for a file that shows no messages, and so may be one if there are others.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct NoSign(&'static str);

/// The format of `count` files, the first of which are `seen`.
pub(super) fn of_files(name: &str, seen: &[Source], count: usize) -> Result<Split> {
    if count > 1 && is_a_message_each(seen, count).context(name.to_owned())? {
        return Ok(Split::Files);
    }
    // The newest of rotated files may hold too little to show anything.
    match seen.iter().max_by_key(|source| source.head.bytes.len()) {
        Some(Source { name, head, .. }) if !head.bytes.is_empty() => {
            Ok(of_file(head).context(name.clone())?.split)
        }
        _ => Ok(Split::Lines),
    }
}

/// Refuses a file unless it has the `split` that another has shown. It need not show that itself.
pub(super) fn check_fits(split: Split, head: &Head) -> Result<()> {
    let fits = match split {
        Split::Files => true,
        Split::Json => json::count_values(head).is_some(),
        Split::Lines => {
            !json::is_array(head)
                && json::count_values(head) == Some(text::lines(head.text()).count())
        }
        _ => split.has_lengths() && Chain::follow(head, split).is_exact(),
    };
    if fits || head.bytes.is_empty() {
        return Ok(());
    }
    let own = of_file(head)?.split;
    ensure!(
        own == split,
        "it reads as --split {own}, but another file as --split {split}; give files of one kind, or \
         name the split"
    );
    Ok(())
}

/// Tells a few logs of many lines from many messages of a few lines.
fn is_a_message_each(seen: &[Source], count: usize) -> Result<bool> {
    let parts_of = |Source { head, .. }: &Source| match of_file(head) {
        Ok(guess) => guess.parts,
        Err(error) if error.is::<NoSign>() => Some(head.bytes.len().div_ceil(PIECE_LEN)),
        Err(_) => None,
    };
    let (mut parts, mut framed) = (0, Vec::new());
    for source in seen {
        match parts_of(source) {
            Some(more) => parts += more,
            None => framed.push(source),
        }
    }
    let each = parts.div_ceil(seen.len());
    let len = |source: &Source| source.head.bytes.len();
    let is_mostly_framed = 2 * framed.len() >= seen.len()
        || 2 * framed.into_iter().map(len).sum::<usize>() > seen.iter().map(len).sum();
    if is_mostly_framed || each >= CLEAR_MAJORITY * count {
        return Ok(false);
    }
    ensure!(
        each <= 1 || count >= CLEAR_MAJORITY * each,
        "each of the {count} files could be one message, or hold about {each}; \
         give --split files, or the split that they have"
    );
    Ok(true)
}

/// Tries the kinds of evidence from the firmest down.
pub(super) fn of_file(head: &Head) -> Result<Guess> {
    if pcap::has_magic(&head.bytes) {
        return Ok(Guess::framed(Split::Pcap));
    }
    ensure!(
        head.is_whole || head.bytes.iter().any(|&byte| byte != head.bytes[0]),
        "it begins with over {} MiB of one byte, repeated; give it some messages",
        head.bytes.len() >> 20
    );
    let long = LONG.map(|it| Chain::follow(head, it));
    if let Some(chain) = sole_unbroken(long.iter().filter(|chain| chain.is_likely()))? {
        return Ok(records(chain));
    }
    let is_tar = head.bytes.get(256..262) == Some(b"\0ustar");
    if let Some(packer) = report::packer(&head.bytes).or(is_tar.then_some("tar")) {
        bail!("it is packed by {packer}; unpack it, since only one layer of gzip or zstd is read");
    }
    ensure!(
        !text::is_utf16(&head.bytes),
        "it is UTF-16; convert it to UTF-8, or give --split if these are the bytes that are sent"
    );
    if har::is_har(head) {
        return Ok(Guess::framed(Split::Har));
    }
    if let Some(values) = json::count_values(head) {
        return of_json(head, values);
    }

    // Short lengths chain through any text, so there they must also account for something.
    let (is_text, is_clean) = (text::is_text(head.text()), text::is_clean(head.text()));
    let beats_text =
        |chain: &Chain| chain.explains_strays() || !is_clean && (!is_text || chain.is_striking());
    let short = SHORT.map(|it| Chain::follow(head, it));
    let (firm, doubtful): (Vec<_>, Vec<_>) = short
        .into_iter()
        .partition(|chain| chain.is_likely() && beats_text(chain));
    if let Some(chain) = sole_unbroken(firm.iter())? {
        return Ok(records(chain));
    }
    if let Some(chain) = long.iter().filter(|it| it.is_likely()).chain(&firm).next() {
        return Err(broken(chain));
    }

    if is_text {
        return of_text(head, &doubtful);
    }
    // A handful of records cannot be firm, and is too little to tell from noise.
    let is_handful = |chain: &&Chain| chain.is_exact() && HANDFUL.contains(&chain.records);
    // The zeros of a longer length read as empty records, so the fewest records are the likeliest.
    if let Some(chain) = doubtful
        .iter()
        .filter(is_handful)
        .min_by_key(|it| it.records)
    {
        return Err(two_ways(Split::None, chain.split));
    }
    ensure!(
        unframed::needs_no_split(&head.bytes)?,
        NoSign(
            "it is not text, JSON or a pcap, and no lengths lead through it; say where its \
             messages end with --split, or give --split none to cut it into pieces of 64 KiB"
        )
    );
    let pieces = head.bytes.len().div_ceil(PIECE_LEN);
    Ok(Guess::loose(Split::None, pieces))
}

fn records(chain: &Chain) -> Guess {
    match chain.records {
        // A message may well begin with its own length.
        1 => Guess::loose(chain.split, 1),
        _ => Guess::framed(chain.split),
    }
}

fn sole_unbroken<'a>(chains: impl Iterator<Item = &'a Chain<'a>>) -> Result<Option<&'a Chain<'a>>> {
    let mut unbroken = chains.filter(|chain| chain.end == End::Unbroken);
    match (unbroken.next(), unbroken.next()) {
        (Some(one), Some(other)) => Err(two_ways(one.split, other.split)),
        (sole, _) => Ok(sole),
    }
}

fn broken(chain: &Chain) -> anyhow::Error {
    let fault = match chain.end {
        End::Overlong => "states a length over the limit",
        _ => "is cut short",
    };
    anyhow!(
        "it seems to have {} lengths, but record {} {fault}; check that the input is whole, or \
         give another --split",
        chain.split,
        chain.records + 1,
    )
}

fn two_ways(one: Split, other: Split) -> anyhow::Error {
    anyhow!("it could be read two ways; give --split {one} or --split {other}")
}

fn of_json(head: &Head, values: usize) -> Result<Guess> {
    if json::is_array(head) {
        let elements = json::count_elements(head).unwrap_or(PIECE_LEN);
        return Ok(Guess::loose(Split::Json, elements));
    }
    let containers = head.text().iter().filter(|byte| b"[{".contains(byte));
    ensure!(
        values > 1 || containers.count() == 1,
        NoSign(
            "it is one JSON object, and the messages may be inside it; take them out with jq, or \
             give --split json to count the object as a message"
        )
    );
    ensure!(
        !HANDFUL.contains(&values)
            || json::count_elements(head).is_none_or(|it| it < HANDFUL.end * values),
        "it is {values} long JSON arrays, and the messages may be their elements; take those out \
         with `jq '.[]'`, or give --split json to count each array as a message"
    );
    let split = if values == text::lines(head.text()).count() {
        Split::Lines
    } else {
        Split::Json
    };
    // Several values are never the parts of one message.
    let parts = (values == 1).then_some(1);
    Ok(Guess { split, parts })
}

/// `chains` are not firm enough to be taken, but may still leave lines in doubt.
fn of_text(head: &Head, chains: &[Chain]) -> Result<Guess> {
    let lines = text::lines(head.text()).count();
    let is_rival = |chain: &&Chain| {
        if chain.is_exact() {
            chain.is_likely() || chain.explains_strays() || lines == 1 && chain.records > 1
        } else {
            chain.records >= FEWEST && chain.explains_strays()
        }
    };
    let rivals = chains.iter().filter(is_rival);
    if let Some(chain) = rivals.max_by_key(|chain| chain.is_exact()) {
        return Err(two_ways(Split::Lines, chain.split));
    }
    if text::is_broken_json(head) {
        // Reading it says where the fault is.
        return Ok(Guess::loose(Split::Json, 1));
    }
    text::check_first_line(head)?;
    ensure!(
        lines > 0 || head.is_whole,
        "it begins with over {} MiB of white space; give it some messages",
        head.bytes.len() >> 20
    );
    let has_line_end = head.bytes.iter().any(|byte| b"\n\r".contains(byte));
    let most_len = if has_line_end {
        PIECE_LEN
    } else {
        MOST_UNENDED_LEN
    };
    ensure!(
        head.bytes.len() / lines.max(1) <= most_len,
        NoSign(
            "it is text with hardly any line ends; give --split lines if its lines are that long, \
             or --split none to cut it into pieces of 64 KiB"
        )
    );
    Ok(Guess::loose(Split::Lines, lines))
}
