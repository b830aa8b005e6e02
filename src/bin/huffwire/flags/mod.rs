//! Flags that are more than a single value. Each `Args` is a group to `#[command(flatten)]`.

mod coding;
mod config;
mod range;

pub(crate) use self::{
    coding::{CodingArgs, Format},
    config::ConfigArgs,
    range::Range,
};
