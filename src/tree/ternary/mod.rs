//! Three-way Huffman trees, after P. R. Suri and M. Goel.
//!
//! A branch has three children, reached by `00`, `01` and `10`. Nobody sends `11`, so that pair
//! shows damage. The adaptive trees are the plain tree with another arity, which keeps the fast
//! binary trees free of it.

#[cfg(feature = "std")]
mod block;
#[cfg(feature = "std")]
mod code;
#[cfg(test)]
mod tests;
#[cfg(feature = "std")]
mod walk;

#[cfg(feature = "std")]
pub(crate) use self::block::{decode_block, encode_block};
use super::plain::{Arity, OnWire, Scheme, Update};

/// Either side of a ternary tree under FGK's update.
pub(crate) type TernaryFgk = OnWire<ThreeWayFgk>;

/// Either side of a ternary tree under Vitter's update.
pub(crate) type TernaryVitter = OnWire<ThreeWayVitter>;

#[derive(Debug)]
pub(crate) enum ThreeWayFgk {}

impl Scheme for ThreeWayFgk {
    const ARITY: Arity = Arity::Ternary;
    const UPDATE: Update = Update::Fgk;
}

#[derive(Debug)]
pub(crate) enum ThreeWayVitter {}

impl Scheme for ThreeWayVitter {
    const ARITY: Arity = Arity::Ternary;
    const UPDATE: Update = Update::Vitter;
}
