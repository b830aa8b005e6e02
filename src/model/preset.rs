//! Presets: a model's starting state, trained on sample messages.
//!
//! The body of a preset's [`envelope`] is the model's name, as a byte string, and then its state.

#[cfg(feature = "std")]
use alloc::vec::Vec;
use alloc::{
    boxed::Box,
    string::{String, ToString},
};

use super::{Decoder, Model, State};
use crate::{
    envelope::{self, Envelope, Fault},
    serial::{ByteReader, Malformed},
};

const PRESET: Envelope = Envelope {
    magic: *b"HWPS",
    version: VERSION,
    // Several times what the largest model saves.
    max_len: 1 << 20,
};
const VERSION: u8 = 1;
const MAX_NAME_LEN: usize = 64;

/// The bytes of a preset that has been found valid for its model.
#[derive(Clone)]
pub(super) enum Preset {
    Static(&'static [u8]),
    #[cfg(target_has_atomic = "ptr")]
    Shared(alloc::sync::Arc<Loaded>),
}

#[cfg(target_has_atomic = "ptr")]
pub(super) struct Loaded {
    bytes: Box<[u8]>,
    /// A receiver's state at the start of a stream. A peer can ask for a reset with two bytes, and
    /// copying this is over ten times as quick as parsing the preset again.
    decoder: Box<dyn Decoder>,
}

// The boxed decoder is never changed after loading, so a panic cannot leave it half updated.
#[cfg(target_has_atomic = "ptr")]
impl core::panic::RefUnwindSafe for Loaded {}

impl Model {
    /// Trains a preset: a starting state for this model, with which messages like `samples` compress well from the
    /// first one on. It helps short connections and [`Datagram`](crate::Datagram)s.
    ///
    /// The same samples give the same bytes. A preset may hold pieces of them, so leave secrets out.
    ///
    /// ```
    /// use huffwire::{Config, Model};
    ///
    /// let samples: Vec<_> = (0..500).map(|n| format!(r#"{{"sensor":{n},"ok":true}}"#)).collect();
    /// let preset = Model::default().train(&samples)?; // Give these bytes to both ends.
    /// let config = Config::new().model(Model::from_preset(&preset)?);
    /// # Ok::<(), huffwire::PresetError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`PresetError::NoSamples`] if the samples hold no byte.
    #[cfg(feature = "std")]
    pub fn train(&self, samples: &[impl AsRef<[u8]>]) -> Result<Vec<u8>, PresetError> {
        let samples: Vec<&[u8]> = samples
            .iter()
            .map(AsRef::as_ref)
            .map(|sample| &sample[..sample.len().min(super::LONGEST_MESSAGE)])
            .collect();
        if samples.iter().all(|sample| sample.is_empty()) {
            return Err(PresetError::NoSamples);
        }
        let mut body = Vec::new();
        crate::serial::put_bytes(&mut body, self.name().to_string().as_bytes());
        self.family.train(self.setting, &samples).save(&mut body);
        Ok(seal(&body))
    }

    /// Returns the model that `preset` was trained for, with the preset as its starting state. Clones share one copy
    /// of the preset, and one loaded receiver's state that each new receiver copies.
    ///
    /// # Errors
    ///
    /// If the bytes are not a whole, undamaged preset that this version can read.
    #[cfg(target_has_atomic = "ptr")]
    pub fn from_preset(preset: &[u8]) -> Result<Self, PresetError> {
        let (name, _) = open(preset)?;
        let model: Self = name
            .parse()
            .map_err(|_| PresetError::UnknownModel { name: name.into() })?;
        model.with_preset(preset)
    }

    /// As [`from_preset`](Self::from_preset), but only for a preset of this model, so that no other
    /// is linked.
    ///
    /// # Errors
    ///
    /// As `from_preset`, or if the preset was trained for another model.
    #[cfg(target_has_atomic = "ptr")]
    pub fn with_preset(self, preset: &[u8]) -> Result<Self, PresetError> {
        let loaded = Loaded {
            decoder: self.decoder_from(preset)?,
            bytes: preset.into(),
        };
        Ok(Self {
            preset: Some(Preset::Shared(loaded.into())),
            ..self
        })
    }

    /// This model, starting from a preset that is built into the program by `include_bytes!`.
    /// Unlike [`with_preset`](Self::with_preset) it copies nothing and needs no atomics.
    ///
    /// # Errors
    ///
    /// As `with_preset`.
    pub fn with_static_preset(self, preset: &'static [u8]) -> Result<Self, PresetError> {
        self.decoder_from(preset)?;
        Ok(Self {
            preset: Some(Preset::Static(preset)),
            ..self
        })
    }

    /// The preset that this model starts from, if any.
    #[must_use]
    pub fn preset(&self) -> Option<&[u8]> {
        self.preset.as_ref().map(Preset::bytes)
    }

    pub(crate) fn preset_checksum(&self) -> Option<u32> {
        self.preset()?.last_chunk().copied().map(u32::from_le_bytes)
    }

    /// Loads the preset, if there is one.
    pub(super) fn load_preset(&self, state: &mut dyn State) {
        if let Some(preset) = self.preset() {
            let mut body = envelope::body(preset);
            body.bytes(MAX_NAME_LEN)
                .and_then(|_name| state.load(&mut body))
                .expect("the preset was loaded once before it was accepted");
        }
    }

    /// The ready-made decoder that a shared preset keeps, in its state at the start of a stream.
    pub(super) fn loaded_decoder(&self) -> Option<&dyn Decoder> {
        match self.preset.as_ref()? {
            Preset::Static(_) => None,
            #[cfg(target_has_atomic = "ptr")]
            Preset::Shared(loaded) => Some(&*loaded.decoder),
        }
    }

    /// Returns a decoder loaded from `preset`, which also validates every part of the preset.
    fn decoder_from(&self, preset: &[u8]) -> Result<Box<dyn Decoder>, PresetError> {
        let (name, mut saved) = open(preset)?;
        if name != self.name().to_string() {
            return Err(PresetError::OtherModel { name: name.into() });
        }
        let mut decoder = self.family.decoder(self.setting);
        decoder.load(&mut saved)?;
        saved.finish()?;
        Ok(decoder)
    }
}

impl Preset {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Static(bytes) => bytes,
            #[cfg(target_has_atomic = "ptr")]
            Self::Shared(loaded) => &loaded.bytes,
        }
    }
}

/// Puts the header and the checksum round a model's name and state.
#[cfg(feature = "std")]
pub(crate) fn seal(body: &[u8]) -> Vec<u8> {
    PRESET.seal(body)
}

/// Validates a preset's header and checksum. Returns the model's name and a reader of the state, still unchecked.
fn open(preset: &[u8]) -> Result<(&str, ByteReader<'_>), PresetError> {
    let mut body = PRESET.open(preset).map_err(|fault| match fault {
        Fault::OtherFormat => PresetError::NotAPreset,
        Fault::Newer { version } => PresetError::Newer { version },
        Fault::TooLarge => PresetError::TooLarge {
            limit: PRESET.max_len,
        },
        Fault::Truncated => PresetError::Truncated,
        Fault::Damaged => PresetError::Damaged,
    })?;
    let name = str::from_utf8(body.bytes(MAX_NAME_LEN)?)
        .map_err(|_| Malformed("the model's name is not UTF-8"))?;
    Ok((name, body))
}

/// Why a preset could not be trained or loaded.
///
/// ```
/// use huffwire::{Model, PresetError};
///
/// assert_eq!(Model::from_preset(b"some other file"), Err(PresetError::NotAPreset));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PresetError {
    /// There is nothing to train on.
    #[error("there is nothing to train on: the samples are empty")]
    NoSamples,
    /// The bytes do not begin as a preset does.
    #[error("this is not a huffwire preset")]
    NotAPreset,
    /// The preset's format is newer than this version of huffwire.
    #[non_exhaustive]
    #[error("the preset has format {version} and this huffwire reads {VERSION}; upgrade huffwire")]
    Newer {
        /// The preset's format version.
        version: u8,
    },
    /// The bytes are more than any preset has.
    #[non_exhaustive]
    #[error("the preset is over the limit of {limit} bytes")]
    TooLarge {
        /// The most bytes that a preset may have.
        limit: usize,
    },
    /// The preset is shorter than it says.
    #[error("the preset is cut short; copy or train it again")]
    Truncated,
    /// The preset fails its checksum.
    #[error("the preset is damaged; copy or train it again")]
    Damaged,
    /// The preset is for a model that this version does not have.
    #[non_exhaustive]
    #[error("the preset is for the model {name:?}, which this huffwire lacks; upgrade huffwire")]
    UnknownModel {
        /// The name of the preset's model.
        name: String,
    },
    /// The preset is for another model than the one it was given to.
    #[non_exhaustive]
    #[error("the preset was trained for another model, {name:?}")]
    OtherModel {
        /// The name of the preset's model.
        name: String,
    },
    /// The checksum holds, but no model would have saved this state.
    #[non_exhaustive]
    #[error("the preset is not valid: {reason}")]
    Invalid {
        /// What is wrong with it, for a person to read. The wording may change.
        reason: &'static str,
    },
}

impl From<Malformed> for PresetError {
    fn from(Malformed(reason): Malformed) -> Self {
        Self::Invalid { reason }
    }
}
