//! A block of bytes under its own static ternary code: the stored code, then the codewords.

use alloc::vec::Vec;

use super::{code::Code, walk::Walk};
use crate::{
    bits::BitReader,
    error::Halt,
    serial::{ByteReader, Malformed},
    tree::stored,
};

/// Appends the coded form of `block`. That of an empty block is empty.
pub(crate) fn encode_block(block: &[u8], out: &mut Vec<u8>) {
    if !block.is_empty() {
        let code = Code::of_text(block);
        code.store(out);
        code.encode(block, out);
    }
}

/// Appends the `len` bytes that all of `coded` stands for, or on an error nothing.
///
/// The caller bounds `len`: a block of one repeated byte takes two bytes, however long it is.
pub(crate) fn decode_block(coded: &[u8], len: usize, out: &mut Vec<u8>) -> Result<(), Malformed> {
    let start = out.len();
    decode(ByteReader(coded), len, out).inspect_err(|_| out.truncate(start))
}

fn decode(mut coded: ByteReader<'_>, len: usize, out: &mut Vec<u8>) -> Result<(), Malformed> {
    let code = (len > 0).then(|| Code::load(&mut coded)).transpose()?;
    let mut input = BitReader::new(coded.0, 0);
    if let Some(code) = code {
        out.reserve(len);
        let walk = Walk::new(&code);
        for _ in 0..len {
            let symbol = walk.read_leaf(&mut input).map_err(cause)?;
            out.push(symbol.ok_or(Malformed("a ternary codeword leads to the dummy leaf"))?);
        }
    }
    stored::check_end(input)
}

fn cause(halt: Halt) -> Malformed {
    match halt {
        Halt::NeedsInput => stored::CODEWORDS_END_EARLY,
        Halt::Failed(_) => Malformed("a ternary codeword holds the unused pair 11"),
    }
}
