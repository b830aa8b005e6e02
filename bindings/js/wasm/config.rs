//! Models and settings.

use alloc::{boxed::Box, format, string::String};

use huffwire::{Check, PresetError, broadcast};
use wasm_bindgen::prelude::*;

use crate::js::{HuffwireError, Result};

#[wasm_bindgen]
pub struct Model(huffwire::Model);

#[wasm_bindgen]
impl Model {
    #[wasm_bindgen(constructor)]
    pub fn new(name: Option<String>, preset: Option<Box<[u8]>>) -> Result<Self> {
        // Every page downloads every model that is named here.
        let kinds = [
            huffwire::Model::fields(),
            huffwire::Model::history2(),
            huffwire::Model::history(),
            huffwire::Model::vitter(),
        ];
        let model = match name {
            Some(name) => {
                huffwire::Model::parse_among(&name, &kinds).map_err(|_| bad_model(&name))?
            }
            None => huffwire::Model::default(),
        };
        Ok(Self(match preset {
            None => model,
            Some(preset) => model.with_preset(&preset).map_err(bad_preset)?,
        }))
    }
}

#[wasm_bindgen]
pub struct Config(pub(crate) huffwire::Config);

#[wasm_bindgen]
impl Config {
    /// `check` is a position in the list of `../src/config.ts`.
    #[wasm_bindgen(constructor)]
    pub fn new(model: &Model, check: usize, limit: usize, announce: bool) -> Self {
        let config = huffwire::Config::new()
            .model(model.0.clone())
            .check([Check::None, Check::Bits8, Check::Bits16, Check::Bits32][check])
            .max_message_len(limit)
            .announce(announce);
        Self(config)
    }

    pub fn subprotocol(&self, is_feed: bool) -> String {
        if is_feed {
            broadcast::subprotocol(&self.0)
        } else {
            self.0.subprotocol()
        }
    }
}

// The core quotes names with `{:?}`, which `../scripts/wasm-cargo` turns off, so these two word
// their own messages.

fn bad_model(name: &str) -> HuffwireError {
    let message = format!(
        "there is no model \"{}\" in this package; it has fields, fields:1k to fields:1m, \
         history2, history2:1k to history2:1m, history, history:256 to history:64k, and vitter",
        name.escape_default()
    );
    HuffwireError::with_code("BadModel", &message)
}

fn bad_preset(error: PresetError) -> HuffwireError {
    let PresetError::OtherModel { name, .. } = &error else {
        return HuffwireError::with_code("BadPreset", &error);
    };
    let name = name.escape_default();
    HuffwireError::with_code(
        "BadPreset",
        &format_args!("the preset was trained for another model, \"{name}\""),
    )
}
