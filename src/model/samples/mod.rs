//! The `samples` model: reads bytes as numeric samples, predicts each one, and codes the error, or *residual*.
//!
//! A *frame* is one sample of each channel. A sample's bytes become a 32-bit word ([`format`](mod@format)), and the
//! word a whole number ([`grid`]). Its difference from the [`predictor`]'s guess is sent as a [`token`], with a Vitter
//! tree that is chosen by the size of the channel's recent residuals.

mod align;
mod decoder;
mod encoder;
mod format;
mod grid;
#[cfg(feature = "std")]
pub(super) mod layouts;
mod predictor;
mod signal;
#[cfg(test)]
mod tests;
mod token;

use alloc::{boxed::Box, vec, vec::Vec};
use core::fmt;

pub use self::format::SampleFormat;
use self::{
    decoder::SampleDecoder,
    encoder::SampleEncoder,
    format::Layout,
    signal::Signal,
    token::{ALPHABET, TREES},
};
use super::{
    Decoder, Effort, Encoder, Family, Memory, Model, ModelError, Setting, State, clone_in_place,
    coder::parse_count,
};
use crate::{
    serial::{ByteReader, Malformed},
    tree::{Shape, Tree, vitter},
};

/// With 4-byte samples a frame is then at most 256 bytes, so an offset in it fits a byte.
const MAX_CHANNELS: usize = 64;

const SHAPE: Shape = Shape::new(ALPHABET, 1 << 14);
const SLOTS: usize = vitter::slots(ALPHABET);

impl Model {
    /// `samples:i16le`, `samples:f32lex3`, …: numbers of one `format`, from `channels` interleaved
    /// signals. Each is predicted from the earlier ones of its own channel and its neighbours.
    ///
    /// Any input decodes exactly. A message may hold any number of samples and may end inside one. The sender works
    /// out whether the next message continues from there or starts again at the first channel.
    ///
    /// ```
    /// use huffwire::{Model, SampleFormat};
    ///
    /// let stereo = Model::samples(SampleFormat::I16Le, 2)?;
    /// assert_eq!(stereo, "samples:i16lex2".parse()?);
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 64 channels.
    pub fn samples(format: SampleFormat, channels: usize) -> Result<Self, ModelError> {
        if !(1..=MAX_CHANNELS).contains(&channels) {
            let name = Layout::ALL[format as usize].name;
            return Err(ModelError::new(
                &alloc::format!("samples:{name}x{channels}"),
                format_args!("give 1 to {MAX_CHANNELS} channels"),
            ));
        }
        Ok(Self::new(&Samples, pack(format as usize, channels)))
    }
}

const fn pack(format: usize, channels: usize) -> Setting {
    (channels * Layout::ALL.len() + format) as Setting
}

fn unpack(setting: Setting) -> (Layout, usize) {
    let (setting, formats) = (setting as usize, Layout::ALL.len());
    (Layout::ALL[setting % formats], setting / formats)
}

pub(super) struct Samples;

impl Family for Samples {
    fn name(&self) -> &'static str {
        "samples"
    }

    fn syntax(&self) -> &'static str {
        "samples:TYPE or samples:TYPExCHANNELS, with up to 64 channels of i8, u8, or one of \
         i16, u16, i24, u24, i32, u32 and f32 followed by le or be, as in samples:i16lex2"
    }

    fn parse(&self, argument: Option<&str>) -> Option<Setting> {
        let argument = argument?;
        let (name, channels) = argument.split_once('x').unwrap_or((argument, "1"));
        let format = Layout::ALL.iter().position(|layout| layout.name == name)?;
        let channels = parse_count(channels)? as usize;
        (channels <= MAX_CHANNELS).then(|| pack(format, channels))
    }

    fn write_argument(&self, setting: Setting, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match unpack(setting) {
            (layout, 1) => write!(f, ":{}", layout.name),
            (layout, channels) => write!(f, ":{}x{channels}", layout.name),
        }
    }

    fn examples(&self) -> &'static [Setting] {
        const EXAMPLES: &[Setting] = &[
            pack(SampleFormat::I16Le as usize, 1),
            pack(SampleFormat::I24Be as usize, 2),
            pack(SampleFormat::F32Le as usize, 3),
        ];
        EXAMPLES
    }

    fn encoder(&self, setting: Setting, _: Effort) -> Box<dyn Encoder> {
        Box::new(SampleEncoder::new(setting))
    }

    fn decoder(&self, setting: Setting) -> Box<dyn Decoder> {
        Box::new(SampleDecoder::new(setting))
    }

    fn memory(&self, setting: Setting, _: Effort) -> Memory {
        Memory {
            encoder: SampleEncoder::boxed_bytes(setting),
            decoder: SampleDecoder::boxed_bytes(setting),
        }
    }
}

struct Coder<T> {
    signal: Signal,
    /// The [`TREES`] trees. They are in a `Vec` because an array would be built on the stack first.
    trees: Vec<T>,
}

clone_in_place!([T: Clone] Coder<T> { signal, trees });

impl<T: Tree> Coder<T> {
    fn new(setting: Setting) -> Self {
        let (layout, channels) = unpack(setting);
        Self {
            signal: Signal::new(layout, channels),
            trees: vec![T::new(SHAPE); TREES],
        }
    }

    fn boxed_bytes(setting: Setting) -> usize {
        let (_, channels) = unpack(setting);
        let tree = size_of::<T>() + T::heap_bytes(SHAPE);
        size_of::<Self>() + Signal::heap_bytes(channels) + TREES * tree
    }
}

impl<T: Tree> State for Coder<T> {
    fn clear(&mut self) {
        self.signal.clear();
        self.trees.iter_mut().for_each(T::clear);
    }

    fn save(&self, out: &mut Vec<u8>) {
        self.signal.save(out);
        self.trees.iter().for_each(|tree| tree.save(out));
    }

    fn load(&mut self, saved: &mut ByteReader<'_>) -> Result<(), Malformed> {
        self.signal.load(saved)?;
        self.trees.iter_mut().try_for_each(|tree| tree.load(saved))
    }
}
