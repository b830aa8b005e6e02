//! The `samples` model. No name parses to it yet.

use alloc::boxed::Box;

use super::{Decoder, Effort, Encoder, Family, Memory, Setting};

pub(super) struct Samples;

impl Family for Samples {
    fn name(&self) -> &'static str {
        "samples"
    }
    fn parse(&self, _: Option<&str>) -> Option<Setting> {
        None
    }
    fn examples(&self) -> &'static [Setting] {
        &[]
    }
    fn encoder(&self, _: Setting, _: Effort) -> Box<dyn Encoder> {
        unreachable!()
    }
    fn decoder(&self, _: Setting) -> Box<dyn Decoder> {
        unreachable!()
    }
    fn memory(&self, _: Setting, _: Effort) -> Memory {
        unreachable!()
    }
}

/// The type and byte order of a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleFormat {}
