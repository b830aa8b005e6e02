//! Huffman coding as the textbooks do it, one symbol at a time and with everything on show.
//!
//! A [`Coder`] is static, FGK or Vitter, binary or ternary, or a code that you give it. Unlike the
//! wire's trees it sends plain tree paths, never halves its weights and has no end symbol, so its
//! bits are those of a worked example.
//!
//! ```
//! use huffwire::study::{Arity, Coder, Naming};
//!
//! let start = Coder::vitter(Arity::Binary, Naming::BYTE);
//! let mut coder = start.clone();
//! let mut bits = Vec::new();
//! for &symbol in b"abb" {
//!     let step = coder.encode(symbol)?;
//!     bits.push(format!("{}{}", step.path, step.name.unwrap_or_default()));
//! }
//! assert_eq!(bits, ["01100001", "001100010", "11"]);
//! assert_eq!(coder.totals().path_bits, 3);
//! assert_eq!(coder.tree().root().weight, 3);
//! assert_eq!(start.decode(&bits.join(" "))?, b"abb");
//! # Ok::<(), huffwire::study::Error>(())
//! ```

mod adaptive;
mod bit_string;
mod coder;
mod error;
mod fixed;
mod naming;
mod tree;

pub use self::{
    bit_string::BitString,
    coder::{Coder, Move, Step, Totals},
    error::Error,
    naming::Naming,
    tree::{Arity, Label, Node, Tree},
};
