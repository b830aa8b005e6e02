//! The JavaScript values that are made here.

use alloc::string::ToString;
use core::fmt::Display;

use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "../outbox.js")]
extern "C" {
    /// A slice would arrive as a view, which costs half as much to make as the copy.
    #[wasm_bindgen(js_name = giveBytes)]
    fn give_bytes(start: *const u8, len: usize);

    #[wasm_bindgen(js_name = giveError)]
    fn give_error(error: HuffwireError);
}

#[wasm_bindgen(raw_module = "../error.js")]
extern "C" {
    pub type HuffwireError;

    #[wasm_bindgen(constructor)]
    fn new(code: &str, message: &str) -> HuffwireError;
}

#[wasm_bindgen(raw_module = "../stats.js")]
extern "C" {
    #[wasm_bindgen(typescript_type = "import('../stats.js').Stats")]
    pub type Stats;

    #[wasm_bindgen(constructor)]
    fn new(messages: f64, plain: f64, wire: f64, stored: f64, resets: f64, window: f64) -> Stats;
}

pub type Result<T, E = HuffwireError> = core::result::Result<T, E>;

/// Leaves `outcome` in the outbox, and returns its length if it was bytes.
#[inline(never)]
pub fn give(outcome: Result<Option<&[u8]>, huffwire::Error>) -> Option<usize> {
    match outcome {
        Ok(Some(bytes)) => give_bytes(bytes.as_ptr(), bytes.len()),
        Ok(None) => {}
        Err(error) => give_error(error.into()),
    }
    outcome.ok()?.map(<[u8]>::len)
}

/// As [`give`], for what an end with these settings has read.
pub fn give_read(
    outcome: Result<Option<&[u8]>, huffwire::Error>,
    config: &huffwire::Config,
) -> Option<usize> {
    if let Err(error) = outcome {
        give_error(HuffwireError::explained(error, config));
        return None;
    }
    give(outcome)
}

impl HuffwireError {
    /// Names an end's settings too, if other settings at the peer can be the cause.
    pub fn explained(error: huffwire::Error, config: &huffwire::Config) -> Self {
        Self::new(error.code(), &config.explain(error))
    }

    pub fn with_code(code: &str, cause: &dyn Display) -> Self {
        Self::new(code, &cause.to_string())
    }
}

impl From<huffwire::Error> for HuffwireError {
    fn from(error: huffwire::Error) -> Self {
        Self::with_code(error.code(), &error)
    }
}

impl From<huffwire::Stats> for Stats {
    fn from(stats: huffwire::Stats) -> Self {
        Self::new(
            stats.messages as f64,
            stats.plain_bytes as f64,
            stats.wire_bytes as f64,
            stats.stored as f64,
            stats.resets as f64,
            stats.window_bytes as f64,
        )
    }
}
