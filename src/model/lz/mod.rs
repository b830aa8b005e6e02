//! What `fields`, `history2` and `history` share: a window of recent bytes, and the search for repeats in it.
//!
//! Both ends use [`window`] and [`token`], which are wire format. Only a sender uses [`index`] and
//! [`search`], which may change freely. A model joins the search by implementing [`search::Prices`].

pub(super) mod buffer;
pub(super) mod digits;
pub(super) mod index;
mod name;
mod point;
pub(super) mod search;
pub(super) mod signature;
pub(super) mod token;
#[cfg(feature = "std")]
pub(super) mod train;
pub(super) mod window;

pub(super) use self::{
    name::WindowNames,
    point::{Point, Recent},
    window::{Room, Window},
};
