//! The `table` model. No name parses to it yet.

use alloc::boxed::Box;

use super::{Decoder, Effort, Encoder, Family, Memory, Setting};

pub(super) struct Table;

impl Family for Table {
    fn name(&self) -> &'static str {
        "table"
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
