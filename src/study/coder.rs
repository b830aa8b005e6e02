//! The one face of every method.

use alloc::vec::Vec;

use super::{
    Arity, BitString, Error, Naming, Node, Tree, adaptive::Adaptive, bit_string::Input,
    fixed::Fixed,
};
use crate::tree::plain::Update;

/// Codes a text of bytes, and shows its work.
///
/// It keeps its tree and its totals, and nothing of earlier steps, so a text may be of any length.
///
/// ```
/// use huffwire::study::{Arity, Coder};
///
/// let mut coder = Coder::huffman(Arity::Binary, b"abracadabra");
/// coder.encode_all(b"abracadabra")?;
/// assert_eq!(coder.totals().path_bits, 23);
/// # Ok::<(), huffwire::study::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Coder {
    code: Code,
    totals: Totals,
}

#[derive(Clone, Debug)]
enum Code {
    Fixed(Fixed),
    Adaptive(Adaptive),
}

impl Coder {
    /// Huffman's static code for `text`, which the receiver is taken to know already.
    ///
    /// Its tree has the weights of that whole text, or is a lone escape if the text is empty.
    #[doc(alias = "static")]
    pub fn huffman(arity: Arity, text: &[u8]) -> Self {
        Self::new(Code::Fixed(Fixed::huffman(arity, text)))
    }

    /// The adaptive code of Faller, Gallager and Knuth.
    pub fn fgk(arity: Arity, naming: Naming) -> Self {
        Self::new(Code::Adaptive(Adaptive::new(Update::Fgk, arity, naming)))
    }

    /// The adaptive code of Vitter's Algorithm Λ.
    pub fn vitter(arity: Arity, naming: Naming) -> Self {
        Self::new(Code::Adaptive(Adaptive::new(Update::Vitter, arity, naming)))
    }

    /// A prefix code of your own, which need not be complete. Its tree's weights count the symbols
    /// encoded so far.
    ///
    /// ```
    /// use huffwire::study::{Arity, Coder};
    ///
    /// let coder = Coder::given(Arity::Binary, [(b'T', "10"), (b'E', "00"), (b'A', "010")])?;
    /// assert_eq!(coder.decode("10 00 010")?, b"TEA");
    /// # Ok::<(), huffwire::study::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no codeword, or a symbol has two, or one is not a path of 1 to 64 bits, or one
    /// begins another.
    pub fn given<'a>(
        arity: Arity,
        codewords: impl IntoIterator<Item = (u8, &'a str)>,
    ) -> Result<Self, Error> {
        let code = Fixed::given(arity, codewords.into_iter())?;
        Ok(Self::new(Code::Fixed(code)))
    }

    /// Codes one more symbol.
    ///
    /// # Errors
    ///
    /// If the symbol is outside the code or the alphabet. Nothing has changed then.
    pub fn encode(&mut self, symbol: u8) -> Result<Step, Error> {
        self.step(symbol, true)
    }

    /// Codes a whole text, for when only the totals and the last tree matter.
    ///
    /// # Errors
    ///
    /// At the first symbol that is outside the code or the alphabet. Those before it are coded.
    pub fn encode_all(&mut self, text: &[u8]) -> Result<(), Error> {
        text.iter()
            .try_for_each(|&symbol| self.step(symbol, false).map(drop))
    }

    /// The text that this coder, from its present state, would turn into `bits`. White space and
    /// `-` are skipped. To see the steps, encode that text.
    ///
    /// # Errors
    ///
    /// If there is no such text, or the coder's bits do not tell texts apart.
    pub fn decode(&self, bits: &str) -> Result<Vec<u8>, Error> {
        let mut input = Input::parse(bits)?;
        match &self.code {
            Code::Fixed(code) => code.decode(&mut input),
            Code::Adaptive(code) => code.clone().decode(&mut input),
        }
    }

    /// A copy of the tree as it stands.
    pub fn tree(&self) -> Tree {
        match &self.code {
            Code::Fixed(code) => code.tree(),
            Code::Adaptive(code) => code.tree(),
        }
    }

    /// What has been encoded so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    fn new(code: Code) -> Self {
        let totals = Totals::default();
        Self { code, totals }
    }

    fn step(&mut self, symbol: u8, with_moves: bool) -> Result<Step, Error> {
        let step = match &mut self.code {
            Code::Fixed(code) => code.encode(symbol),
            Code::Adaptive(code) => code.encode(symbol, with_moves),
        }?;
        self.totals.symbols += 1;
        self.totals.path_bits += step.path.len() as u64;
        self.totals.name_bits += step.name.unwrap_or_default().len() as u64;
        Ok(step)
    }
}

/// What coding one symbol sent, and what it did to the tree.
///
/// ```
/// use huffwire::study::{Arity, Coder, Naming};
///
/// let mut coder = Coder::vitter(Arity::Binary, Naming::BYTE);
/// assert!(coder.encode(b'a')?.name.is_some());
/// assert!(coder.encode(b'a')?.name.is_none(), "only a new symbol is named");
/// # Ok::<(), huffwire::study::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Step {
    /// The symbol.
    pub symbol: u8,
    /// The path to its leaf, or to the escape if it is new, in the tree before this step.
    pub path: BitString,
    /// For a new symbol, the bits after the path that name it.
    pub name: Option<BitString>,
    /// The moves that kept the tree in order. A new symbol has its leaf before the first of them.
    pub moves: Vec<Move>,
}

/// A change in the shape of an adaptive tree. Its nodes are shown as they were just before it, and
/// each takes its subtree along.
///
/// ```
/// use huffwire::study::{Arity, Coder, Move, Naming};
///
/// let mut coder = Coder::fgk(Arity::Binary, Naming::BYTE);
/// coder.encode_all(b"ab")?;
/// assert!(matches!(coder.encode(b'b')?.moves[..], [Move::Swap { .. }]));
/// # Ok::<(), huffwire::study::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Move {
    /// Two nodes of equal weight changed places.
    #[non_exhaustive]
    Swap {
        /// The node that was about to gain weight.
        node: Node,
        /// The node whose place it took.
        with: Node,
    },
    /// Under Λ, a node went ahead of a block.
    #[non_exhaustive]
    Slide {
        /// The node that was about to gain weight. It took the place of the last node passed.
        node: Node,
        /// The block, nearest first. Each node took the place of the one before it, and the first
        /// that of `node`.
        past: Vec<Node>,
    },
}

/// The sums of a [`Coder`]'s steps.
///
/// ```
/// use huffwire::study::{Arity, Coder, Naming};
///
/// let mut coder = Coder::vitter(Arity::Binary, Naming::BYTE);
/// coder.encode_all(b"abb")?;
/// assert_eq!((coder.totals().path_bits, coder.totals().name_bits), (3, 16));
/// # Ok::<(), huffwire::study::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Totals {
    /// The number of symbols.
    pub symbols: u64,
    /// The bits of their paths. A ternary digit takes two.
    pub path_bits: u64,
    /// The bits that named new symbols.
    pub name_bits: u64,
}
