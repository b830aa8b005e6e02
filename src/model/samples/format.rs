//! The types of sample, and their bytes.

/// The type and byte order of a sample, for [`Model::samples`](crate::Model::samples).
///
/// Each variant gives its spelling in a model's name, as in `samples:i16le`. A wrong choice costs
/// bytes on the wire, but never changes a message.
///
/// ```
/// use huffwire::{Model, SampleFormat};
///
/// let accelerometer = Model::samples(SampleFormat::F32Le, 3)?;
/// assert_eq!(accelerometer.to_string(), "samples:f32lex3");
/// # Ok::<(), huffwire::ModelError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleFormat {
    /// `i8`: signed, 8 bits.
    I8,
    /// `u8`: unsigned, 8 bits.
    U8,
    /// `i16le`: signed, 16 bits, little-endian.
    I16Le,
    /// `i16be`: signed, 16 bits, big-endian.
    I16Be,
    /// `u16le`: unsigned, 16 bits, little-endian.
    U16Le,
    /// `u16be`: unsigned, 16 bits, big-endian.
    U16Be,
    /// `i24le`: signed, 24 bits in three bytes, little-endian.
    I24Le,
    /// `i24be`: signed, 24 bits in three bytes, big-endian.
    I24Be,
    /// `u24le`: unsigned, 24 bits in three bytes, little-endian.
    U24Le,
    /// `u24be`: unsigned, 24 bits in three bytes, big-endian.
    U24Be,
    /// `i32le`: signed, 32 bits, little-endian.
    I32Le,
    /// `i32be`: signed, 32 bits, big-endian.
    I32Be,
    /// `u32le`: unsigned, 32 bits, little-endian.
    U32Le,
    /// `u32be`: unsigned, 32 bits, big-endian.
    U32Be,
    /// `f32le`: IEEE 754 single precision, little-endian.
    F32Le,
    /// `f32be`: IEEE 754 single precision, big-endian.
    F32Be,
}

#[cfg(feature = "std")]
impl SampleFormat {
    /// The bytes of one sample.
    pub(crate) fn width(self) -> usize {
        Layout::ALL[self as usize].width
    }

    /// Each whole sample in `bytes`, as its [`Word`].
    pub(crate) fn words(self, bytes: &[u8]) -> impl Iterator<Item = Word> {
        let layout = Layout::ALL[self as usize];
        let samples = bytes.chunks_exact(layout.width);
        samples.map(move |sample| layout.word(sample))
    }
}

/// A sample, shifted to the top of 32 bits. An unsigned sample has its top bit flipped, so that every integer
/// format can be read as an `i32` with the same range.
pub(super) type Word = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Order {
    Little,
    Big,
}

/// The properties of a [`SampleFormat`]: its name, kind, width and byte order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) name: &'static str,
    pub(super) kind: Kind,
    /// The bytes of one sample.
    pub(super) width: usize,
    order: Order,
}

impl Layout {
    /// The layout of each [`SampleFormat`], in the order of its variants.
    pub(super) const ALL: [Self; 16] = {
        use self::{Kind::*, Order::*};
        [
            Self::new("i8", Signed, 1, Big),
            Self::new("u8", Unsigned, 1, Big),
            Self::new("i16le", Signed, 2, Little),
            Self::new("i16be", Signed, 2, Big),
            Self::new("u16le", Unsigned, 2, Little),
            Self::new("u16be", Unsigned, 2, Big),
            Self::new("i24le", Signed, 3, Little),
            Self::new("i24be", Signed, 3, Big),
            Self::new("u24le", Unsigned, 3, Little),
            Self::new("u24be", Unsigned, 3, Big),
            Self::new("i32le", Signed, 4, Little),
            Self::new("i32be", Signed, 4, Big),
            Self::new("u32le", Unsigned, 4, Little),
            Self::new("u32be", Unsigned, 4, Big),
            Self::new("f32le", Float, 4, Little),
            Self::new("f32be", Float, 4, Big),
        ]
    };

    const fn new(name: &'static str, kind: Kind, width: usize, order: Order) -> Self {
        Self {
            name,
            kind,
            width,
            order,
        }
    }

    /// The number of low bits that are zero in every word.
    #[inline(always)]
    pub(super) fn unused_bits(&self) -> u32 {
        Word::BITS - 8 * self.width as u32
    }

    /// The sample that `bytes` start with.
    #[inline(always)]
    pub(super) fn word(&self, bytes: &[u8]) -> Word {
        let four = bytes.first_chunk().copied().unwrap_or_else(|| {
            let mut four = [0; 4];
            four[..self.width].copy_from_slice(&bytes[..self.width]);
            four
        });
        let low_end = match self.order {
            Order::Little => Word::from_le_bytes(four),
            Order::Big => Word::from_be_bytes(four) >> self.unused_bits(),
        };
        (low_end << self.unused_bits()) ^ self.flip()
    }

    /// The sample's bytes, then zeros.
    #[inline(always)]
    pub(super) fn bytes(&self, word: Word) -> [u8; 4] {
        let bits = word ^ self.flip();
        match self.order {
            Order::Little => (bits >> self.unused_bits()).to_le_bytes(),
            Order::Big => bits.to_be_bytes(),
        }
    }

    #[inline(always)]
    fn flip(&self) -> Word {
        Word::from(self.kind == Kind::Unsigned) << 31
    }
}
