//! The models that code each byte with one adaptive tree: `vitter`, `fgk` and their ternary (three-way) versions.

use alloc::{boxed::Box, vec::Vec};
use core::marker::PhantomData;

use super::{
    Control, Decoder, Effort, Encoder, Ending, Family, Memory, Model, Output, Setting, State,
    budget::Budget, clone_in_place, coder::assert_token_fits,
};
use crate::{
    bits::{BitReader, BitWriter},
    cpu::with_cpu_features,
    error::Halt,
    serial::{ByteReader, Malformed},
    tree::{
        MAX_LIMIT, MAX_SYMBOL_BITS, Shape, Symbol, Tree, TreeDecoder, TreeEncoder,
        fgk::{self, FgkDecoder, FgkEncoder},
        ternary::{TernaryFgk, TernaryVitter},
        vitter::{self, VitterDecoder, VitterEncoder},
    },
};

/// The symbol of the first `Control`. Symbols 0 to 255 are the bytes.
pub(super) const FIRST_CONTROL: Symbol = 256;
const ALPHABET: usize = FIRST_CONTROL as usize + Control::ALL.len();

/// Weights are halved as late as possible, since large weights seldom change order, which makes updates faster.
const SHAPE: Shape = Shape::new(ALPHABET, MAX_LIMIT);

/// A token is one symbol.
const LONGEST_TOKEN_BITS: u32 = MAX_SYMBOL_BITS;

const VITTER_SLOTS: usize = vitter::slots(ALPHABET);
const FGK_SLOTS: usize = fgk::slots(ALPHABET);

pub(super) static VITTER: Bytewise<VitterEncoder<VITTER_SLOTS>, VitterDecoder<VITTER_SLOTS>> =
    Bytewise::named("vitter");
pub(super) static FGK: Bytewise<FgkEncoder<FGK_SLOTS>, FgkDecoder<FGK_SLOTS>> =
    Bytewise::named("fgk");
pub(super) static TERNARY_VITTER: Bytewise<TernaryVitter> = Bytewise::named("ternary-vitter");
pub(super) static TERNARY_FGK: Bytewise<TernaryFgk> = Bytewise::named("ternary-fgk");

impl Model {
    /// `vitter`: codes each byte with one Huffman tree, which Vitter's algorithm (Λ) updates after every byte.
    #[must_use]
    #[inline]
    pub const fn vitter() -> Self {
        Self::new(&VITTER, 0)
    }

    /// `fgk`: codes each byte with one Huffman tree, updated by the algorithm of Faller, Gallager and Knuth.
    #[must_use]
    #[inline]
    pub const fn fgk() -> Self {
        Self::new(&FGK, 0)
    }

    /// `ternary-vitter`: as [`vitter`](Self::vitter), on a three-way tree at two bits an edge.
    #[must_use]
    #[inline]
    pub const fn ternary_vitter() -> Self {
        Self::new(&TERNARY_VITTER, 0)
    }

    /// `ternary-fgk`: as [`fgk`](Self::fgk), on a three-way tree at two bits an edge.
    #[must_use]
    #[inline]
    pub const fn ternary_fgk() -> Self {
        Self::new(&TERNARY_FGK, 0)
    }
}

/// The model that sends through the tree `E` and receives through the tree `D`.
pub(super) struct Bytewise<E, D = E> {
    name: &'static str,
    trees: PhantomData<fn() -> (E, D)>,
}

impl<E, D> Bytewise<E, D> {
    const fn named(name: &'static str) -> Self {
        Self {
            name,
            trees: PhantomData,
        }
    }
}

impl<E: TreeEncoder, D: TreeDecoder> Family for Bytewise<E, D> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn encoder(&self, _: Setting, _: Effort) -> Box<dyn Encoder> {
        Box::new(Coder {
            tree: E::new(SHAPE),
        })
    }

    fn decoder(&self, _: Setting) -> Box<dyn Decoder> {
        Box::new(Coder {
            tree: D::new(SHAPE),
        })
    }

    fn memory(&self, _: Setting, _: Effort) -> Memory {
        Memory {
            encoder: size_of::<Coder<E>>() + E::heap_bytes(SHAPE),
            decoder: size_of::<Coder<D>>() + D::heap_bytes(SHAPE),
        }
    }
}

struct Coder<T> {
    tree: T,
}

clone_in_place!([T: Clone] Coder<T> { tree });

impl<T: Tree> State for Coder<T> {
    fn clear(&mut self) {
        self.tree.clear();
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.tree.save(out);
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.tree.load(saved)
    }

    fn save_exact(&self, out: &mut Vec<u8>) {
        self.tree.save_exact(out);
    }

    fn load_exact(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.tree.load_exact(saved)
    }
}

impl<T: TreeEncoder> Encoder for Coder<T> {
    fn encode(&mut self, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
        with_cpu_features!(tree = &mut self.tree, out => encode(tree, message, out))
    }

    fn open_with(&mut self, control: Control, out: &mut BitWriter<'_>) {
        out.write(self.tree.encode(FIRST_CONTROL + control as Symbol));
    }
}

#[inline(always)]
fn encode(tree: &mut impl TreeEncoder, message: &[u8], out: &mut BitWriter<'_>) -> Ending {
    let mut budget = Budget::new(message);
    let mut ending = Ending::Whole;
    for (coded, &byte) in message.iter().enumerate() {
        if budget.is_spent(out, coded) {
            ending = Ending::Stored { coded };
            break;
        }
        out.write(tree.encode(byte.into()));
    }
    out.write(tree.encode(FIRST_CONTROL + ending.control() as Symbol));
    ending
}

impl<T: TreeDecoder> Decoder for Coder<T> {
    fn decode(&mut self, input: &mut BitReader<'_>, out: &mut Output) -> Result<Control, Halt> {
        const { assert_token_fits(LONGEST_TOKEN_BITS) };
        // Bytes are collected and appended in batches, so that `out` does not check its limit and capacity for each.
        let mut run = [0; 256];
        loop {
            let (len, stop) = with_cpu_features!(tree = &mut self.tree, input => decode_run(tree, input, &mut run));
            out.extend(&run[..len])?;
            if let Some(stop) = stop {
                return stop;
            }
        }
    }
}

/// Decodes bytes into `run`. Returns their number and, unless `run` filled up, the control or halt that stopped it.
#[inline(always)]
fn decode_run(
    tree: &mut impl TreeDecoder,
    input: &mut BitReader<'_>,
    run: &mut [u8],
) -> (usize, Option<Result<Control, Halt>>) {
    for (len, slot) in run.iter_mut().enumerate() {
        let found = match tree.read(input) {
            Ok(found) => found,
            Err(halt) => return (len, Some(Err(halt))),
        };
        input.commit();
        tree.accept(found);
        match found.symbol.checked_sub(FIRST_CONTROL) {
            None => *slot = found.symbol as u8,
            Some(control) => return (len, Some(Ok(Control::ALL[usize::from(control)]))),
        }
    }
    (run.len(), None)
}
