//! What a sender decides. It may change freely, but `View::run` must count fields and columns as the decoder does.
//!
//! The [`selector`] picks steps or sequences for each part of the stream. Within steps, [`walk`] goes through a
//! message. At its start [`sources`] looks for an earlier one like it, and at each field that differs from the
//! cursor's, [`edits`] and [`numbers`] offer their steps to a [`search`] for the cheapest.

mod edits;
mod numbers;
mod search;
mod selector;
mod sources;
mod view;
mod walk;

pub(super) use self::{
    selector::{Coder, Selector, Tally},
    sources::index_window,
    walk::{Counts, Stop, walk},
};
