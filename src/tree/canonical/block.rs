//! A block of bytes under its own static code: the stored code, then the codewords.

use alloc::vec::Vec;

use super::{ALPHABET, Code, Codewords, Lookup, Stop, Tables, huffman::MAX_TOTAL};
use crate::{
    bits::{BitReader, BitWriter},
    cpu::with_cpu_features,
    serial::{ByteReader, Malformed},
    tree::stored,
};

/// Appends the coded form of `block`. That of an empty block is empty.
pub(crate) fn encode_block(block: &[u8], out: &mut Vec<u8>) {
    let counts = histogram(block);
    match counts.iter().filter(|&&count| count > 0).count() {
        0 => return,
        1 => return out.extend([0, block[0]]),
        symbols => out.push((symbols - 1) as u8),
    }
    let code = Code::of_weights(&weights(&counts));
    code.store(out);

    let bits = |(byte, count)| count * u64::from(code.len(byte));
    let bit_len: u64 = (0..).zip(counts).map(bits).sum();
    let start = out.len();
    out.resize(start + bit_len.div_ceil(8) as usize, 0);
    let codewords = Codewords::new(code);
    let mut writer = BitWriter::new(&mut out[start..]);
    with_cpu_features!(writer => codewords.write(block, writer));
}

/// Appends the `len` bytes that all of `coded` stands for, or on an error nothing.
///
/// The caller bounds `len`: a block of one repeated byte takes two bytes, however long it is.
pub(crate) fn decode_block(coded: &[u8], len: usize, out: &mut Vec<u8>) -> Result<(), Malformed> {
    let start = out.len();
    out.resize(start + len, 0);
    decode(coded, &mut out[start..]).inspect_err(|_| out.truncate(start))
}

fn decode(coded: &[u8], block: &mut [u8]) -> Result<(), Malformed> {
    let input = match *coded {
        _ if block.is_empty() => BitReader::new(coded, 0),
        [] | [0] => return Err(stored::CODE_ENDS_EARLY),
        [0, byte, ref rest @ ..] => {
            block.fill(byte);
            BitReader::new(rest, 0)
        }
        [others, ref rest @ ..] => {
            let mut rest = ByteReader(rest);
            let lookup = Lookup::new(Code::load(&mut rest, usize::from(others) + 1, 256)?);
            let mut input = BitReader::new(rest.0, 0);
            match with_cpu_features!(input => lookup.read(input, block)) {
                (_, Stop::Full) => input,
                _ => return Err(stored::CODEWORDS_END_EARLY),
            }
        }
    };
    stored::check_end(input)
}

/// Neighbouring bytes go to different tables, so that equal ones do not wait for each other.
fn histogram(block: &[u8]) -> [u64; 256] {
    let mut tables = [[0; 256]; 4];
    let (fours, rest) = block.as_chunks::<4>();
    let mut count = |bytes: &[u8]| {
        for (table, &byte) in tables.iter_mut().zip(bytes) {
            table[usize::from(byte)] += 1;
        }
    };
    fours.iter().for_each(|four| count(four));
    count(rest);
    core::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// The counts, scaled down if they are millions.
pub(super) fn weights(counts: &[u64; 256]) -> [u32; ALPHABET] {
    // Rounding up adds less than 1 to each.
    let scale = counts.iter().sum::<u64>() / u64::from(MAX_TOTAL - 256) + 1;
    let mut weights = [0; ALPHABET];
    for (weight, count) in weights.iter_mut().zip(counts) {
        *weight = count.div_ceil(scale) as u32;
    }
    weights
}
