//! Settings.

use alloc::{boxed::Box, format, vec::Vec};
use core::{
    ffi::{CStr, c_char, c_uint, c_void},
    hint,
    mem::MaybeUninit,
};

use huffwire::{Check, Model, ModelError, broadcast};

use crate::{
    boundary::{create, given, guard},
    bytes::{Bytes, Output},
    status::Status,
};

/// The settings of an end. Both ends must agree on the model, the preset, the check and announce.
///
/// An end copies what it needs, so a config may be changed or freed at any time.
pub struct Config {
    pub(crate) settings: huffwire::Config,
    model: Model,
    preallocates: bool,
}

/// How hard a sender searches for repeats.
/// cbindgen:prefix-with-name
#[repr(u32)]
pub enum Effort {
    /// Takes the first good match.
    Fast = 1,
    /// Looks a few bytes ahead. This is the default.
    Balanced = 2,
    /// Finds the cheapest parse.
    Best = 3,
}

/// Makes a config for the model with this name, such as "fields", "history2:1k" or "vitter".
/// NULL stands for the default model, except in a build for firmware, which must name one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_config_new(
    model: *const c_char,
    config: Option<&mut MaybeUninit<Option<Box<Config>>>>,
) -> Status {
    create(config, || {
        if model.is_null() {
            return default_model().map(Config::new).ok_or(Status::BadModel);
        }
        // SAFETY: it is not null, so by the header's rule on pointers it is to a C string.
        let name = unsafe { CStr::from_ptr(model) }.to_str();
        let model = name.ok().and_then(|name| parse(name).ok());
        model.map(Config::new).ok_or(Status::BadModel)
    })
}

/// Makes a config for the model that `preset` was trained for, starting from a copy of it.
///
/// This links every model, and needs atomics. Firmware has `huffwire_config_set_static_preset`.
#[cfg(target_has_atomic = "ptr")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_config_from_preset(
    preset: *const c_void,
    preset_len: usize,
    config: Option<&mut MaybeUninit<Option<Box<Config>>>>,
) -> Status {
    create(config, || {
        // SAFETY: by the header's rule on pointers, `preset` is readable until this call returns.
        let preset = unsafe { Bytes::new(preset, preset_len).as_slice() }?;
        let model = Model::from_preset(preset).map_err(|_| Status::BadPreset)?;
        Ok(Config::new(model))
    })
}

/// Frees a config.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_config_free(config: Option<Box<Config>>) {
    drop(config);
}

/// Sets the bits of each message's check: 0, 8, 16 or 32. The default is 16.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_config_set_check(config: Option<&mut Config>, bits: c_uint) -> Status {
    let check = match bits {
        0 => Check::None,
        8 => Check::Bits8,
        16 => Check::Bits16,
        32 => Check::Bits32,
        _ => return Status::InvalidArgument,
    };
    guard(|| given(config).map(|config| config.set(|settings| settings.check(check))))
}

/// Sets a `huffwire_effort`. A receiver needs none.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_config_set_effort(config: Option<&mut Config>, effort: u32) -> Status {
    let effort = match effort {
        _ if effort == Effort::Fast as u32 => huffwire::Effort::Fast,
        _ if effort == Effort::Balanced as u32 => huffwire::Effort::Balanced,
        _ if effort == Effort::Best as u32 => huffwire::Effort::Best,
        _ => return Status::InvalidArgument,
    };
    guard(|| given(config).map(|config| config.set(|settings| settings.effort(effort))))
}

/// Sets the longest message, in decoded bytes. The default is 8 MiB. A receiver holds a message
/// until it is whole, so a peer can make it hold this much.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_config_set_max_message_len(
    config: Option<&mut Config>,
    len: usize,
) -> Status {
    guard(|| given(config).map(|config| config.set(|settings| settings.max_message_len(len))))
}

/// Sets whether a stream, or every packet, opens with four bytes by which ends that differ fail at
/// once. The default is false.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_config_set_announce(
    config: Option<&mut Config>,
    announce: bool,
) -> Status {
    guard(|| given(config).map(|config| config.set(|settings| settings.announce(announce))))
}

/// Makes a new end allocate all that messages of up to `message_len` bytes need, so that they never
/// allocate afterwards. By default an end allocates its model on first use. Saving and restoring a
/// snapshot need more memory while they run.
#[unsafe(no_mangle)]
pub extern "C" fn huffwire_config_set_preallocate(
    config: Option<&mut Config>,
    message_len: usize,
) -> Status {
    guard(|| {
        let config = given(config)?;
        config.set(|settings| settings.preallocate(message_len));
        config.preallocates = true;
        Ok(())
    })
}

/// Makes the model start from `preset`, which must have been trained for that very model. It is not
/// copied, so it must stay where it is, unchanged, for the rest of the program: in flash, say.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_config_set_static_preset(
    config: Option<&mut Config>,
    preset: *const c_void,
    preset_len: usize,
) -> Status {
    guard(|| {
        // SAFETY: by the header's rule on pointers `preset` is readable, and by the promise above
        // it stays so for `'static`.
        let preset = unsafe { Bytes::new(preset, preset_len).as_slice() }?;
        let config = given(config)?;
        let model = config.model.clone().with_static_preset(preset);
        let model = model.map_err(|_| Status::BadPreset)?;
        config.set(|settings| settings.model(model));
        Ok(())
    })
}

/// Writes the name of these settings as a WebSocket subprotocol. `*len` counts the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_config_subprotocol(
    config: Option<&Config>,
    buffer: *mut c_char,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        // SAFETY: by the header's rule on pointers, `buffer` is this call's alone to write.
        let output = unsafe { Output::new(buffer.cast(), capacity, len) }?;
        output.copy((given(config)?.settings.subprotocol() + "\0").as_bytes())
    })
}

/// As `huffwire_config_subprotocol`, for a WebSocket on which the server sends a feed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_config_feed_subprotocol(
    config: Option<&Config>,
    buffer: *mut c_char,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        // SAFETY: by the header's rule on pointers, `buffer` is this call's alone to write.
        let output = unsafe { Output::new(buffer.cast(), capacity, len) }?;
        output.copy((broadcast::subprotocol(&given(config)?.settings) + "\0").as_bytes())
    })
}

/// Writes the settings that both ends must agree on, for a person to read beside the text of an
/// error. `*len` counts the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffwire_config_text(
    config: Option<&Config>,
    buffer: *mut c_char,
    capacity: usize,
    len: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guard(|| {
        // SAFETY: by the header's rule on pointers, `buffer` is this call's alone to write.
        let output = unsafe { Output::new(buffer.cast(), capacity, len) }?;
        output.copy(format!("{}\0", given(config)?.settings).as_bytes())
    })
}

impl Config {
    fn new(model: Model) -> Self {
        Self {
            settings: huffwire::Config::new().model(model.clone()),
            model,
            preallocates: false,
        }
    }

    /// The settings for a new end, if the heap has the `memory` that it would preallocate. Rust has
    /// no way back from an allocation that fails later.
    pub(crate) fn with_room_for(
        &self,
        memory: impl FnOnce(&huffwire::Config) -> usize,
    ) -> Result<&huffwire::Config, Status> {
        if self.preallocates {
            let mut trial = Vec::<u8>::new();
            let outcome = trial.try_reserve_exact(memory(&self.settings));
            // An allocation that is never used may be assumed to succeed.
            hint::black_box(trial);
            outcome.map_err(|_| Status::NoMemory)?;
        }
        Ok(&self.settings)
    }

    fn set(&mut self, change: impl FnOnce(huffwire::Config) -> huffwire::Config) {
        self.settings = change(self.settings.clone());
    }
}

/// Firmware links only the models that its features name.
fn default_model() -> Option<Model> {
    #[cfg(feature = "std")]
    return Some(Model::default());
    #[cfg(not(feature = "std"))]
    return None;
}

#[cfg(feature = "std")]
fn parse(name: &str) -> Result<Model, ModelError> {
    name.parse()
}

#[cfg(not(feature = "std"))]
fn parse(name: &str) -> Result<Model, ModelError> {
    let kinds = [
        #[cfg(feature = "fields")]
        Model::fields(),
        #[cfg(feature = "history2")]
        Model::history2(),
        #[cfg(feature = "history")]
        Model::history(),
        #[cfg(feature = "vitter")]
        Model::vitter(),
        #[cfg(feature = "fgk")]
        Model::fgk(),
        #[cfg(feature = "periodic")]
        Model::periodic(),
        #[cfg(feature = "samples")]
        Model::samples(huffwire::SampleFormat::I16Le, 1)?,
        #[cfg(feature = "table")]
        Model::table(),
    ];
    Model::parse_among(name, &kinds)
}
