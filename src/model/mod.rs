//! Models, which turn a message's bytes into symbols and back.
//!
//! To add a model, implement [`Family`] in a new file or folder and add it to the list below. The
//! lockstep tests, the fuzz targets, the stress runs, presets and the command all go by that list.

mod budget;
mod coder;
#[cfg(test)]
mod fixtures;
mod hash;
mod lz;
mod output;
mod preset;

mod bytewise;
mod fields;
mod history;
mod history2;
mod periodic;
mod samples;
mod table;

use alloc::{boxed::Box, string::String, vec::Vec};
use core::{
    fmt,
    hash::{Hash, Hasher},
    str::FromStr,
};

#[cfg(feature = "__internals")]
pub(crate) use self::fields::plain::assert_twins as assert_fields_twins;
use self::preset::Preset;
#[cfg(feature = "std")]
pub(crate) use self::samples::layouts::sample_layouts;
pub(crate) use self::{
    budget::LONGEST_MESSAGE,
    coder::{
        Control, Decoder, Encoder, Ending, Family, MAX_TOKEN_LEN, Memory, Setting, State,
        clone_in_place,
    },
    output::Output,
};
pub use self::{budget::max_encoded_len, preset::PresetError, samples::SampleFormat};
#[cfg(any(test, feature = "__internals"))]
pub(crate) use self::{
    history2::plain::assert_twins as assert_history2_twins, preset::seal as seal_preset,
};

/// Every model there is.
static FAMILIES: &[&dyn Family] = &[
    &fields::Fields,
    &history2::History2,
    &history::History,
    &bytewise::VITTER,
    &bytewise::FGK,
    &periodic::Periodic,
    &samples::Samples,
    &table::Table,
    &bytewise::TERNARY_VITTER,
    &bytewise::TERNARY_FGK,
];

/// How bytes become symbols. Both ends of a stream must use the same one.
///
/// | name | for |
/// | --- | --- |
/// | `fields`, `fields:1k` to `fields:1m` | records, and any other messages: **the default** |
/// | `history2`, `history2:1k` to `history2:1m` | more speed and less memory, for more bytes on records |
/// | `history`, `history:256` to `history:64k` | a fixed window; peers and raw streams of version 1 |
/// | `vitter`, `fgk` | the least memory |
/// | `periodic` | bulk speed |
/// | `samples:i16le`, `samples:f32lex3`, … | audio and sensors |
/// | `table` | rows of CSV and the like |
/// | `ternary-vitter`, `ternary-fgk` | study |
///
/// Parsing a name links every model into the program; a typed constructor links only its own.
/// A model may also carry a trained starting state: see [`Model::train`].
///
/// ```
/// use huffwire::Model;
///
/// let model: Model = "vitter".parse()?;
/// assert_eq!(model, Model::vitter());
/// assert_eq!(model.to_string(), "vitter");
/// # Ok::<(), huffwire::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Model {
    family: &'static dyn Family,
    setting: Setting,
    preset: Option<Preset>,
}

impl Model {
    /// One or more examples of every kind of model, the default first: something to try on your
    /// data. The list grows as models are added.
    pub fn examples() -> impl Iterator<Item = Self> {
        FAMILIES.iter().flat_map(|&family| {
            family
                .examples()
                .iter()
                .map(move |&setting| Self::new(family, setting))
        })
    }

    /// Parses a name as [`FromStr`] does, but accepts only the kinds of model in `kinds`, so that no other is linked
    /// into the program. The arguments and presets of `kinds` are ignored.
    ///
    /// ```
    /// use huffwire::Model;
    ///
    /// let kinds = [Model::history2(), Model::vitter()];
    /// assert_eq!(Model::parse_among("history2:4k", &kinds)?.to_string(), "history2:4k");
    /// assert!(Model::parse_among("table", &kinds).is_err());
    /// # Ok::<(), huffwire::ModelError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `text` names no model of those kinds.
    pub fn parse_among(text: &str, kinds: &[Self]) -> Result<Self, ModelError> {
        Self::parse(text, kinds.iter().map(|kind| kind.family))
    }

    fn parse(
        text: &str,
        families: impl Iterator<Item = &'static dyn Family> + Clone,
    ) -> Result<Self, ModelError> {
        let (name, argument) = match text.split_once(':') {
            Some((name, argument)) => (name, Some(argument)),
            None => (text, None),
        };
        let Some(family) = families.clone().find(|family| family.name() == name) else {
            let known: Vec<_> = families.map(|family| family.syntax()).collect();
            return Err(ModelError::new(
                text,
                format_args!("the models are {}", known.join("; ")),
            ));
        };
        family
            .parse(argument)
            .map(|setting| Self::new(family, setting))
            .ok_or_else(|| ModelError::new(text, format_args!("write {}", family.syntax())))
    }

    #[inline]
    const fn new(family: &'static dyn Family, setting: Setting) -> Self {
        Self {
            family,
            setting,
            preset: None,
        }
    }

    /// The model's name, which leaves out any preset.
    pub(crate) fn name(&self) -> impl fmt::Display + use<> {
        Self::new(self.family, self.setting)
    }

    fn identity(&self) -> (&str, Setting, Option<&[u8]>) {
        (self.family.name(), self.setting, self.preset())
    }

    /// The most heap memory that a sender's and a receiver's state ever take.
    pub(crate) fn memory(&self, effort: Effort, is_preallocated: bool) -> Memory {
        let mut memory = self.family.memory(self.setting, effort);
        if !is_preallocated {
            let more = self.family.memory_to_resize(self.setting);
            memory.encoder += more.encoder;
            memory.decoder += more.decoder;
        }
        memory
    }

    /// A sender's state at the start of a stream.
    pub(crate) fn encoder(&self, effort: Effort) -> Box<dyn Encoder> {
        let mut encoder = self.family.encoder(self.setting, effort);
        self.load_preset(&mut *encoder);
        encoder
    }

    /// A receiver's state at the start of a stream.
    pub(crate) fn decoder(&self) -> Box<dyn Decoder> {
        if let Some(start) = self.loaded_decoder() {
            return start.clone_box();
        }
        let mut decoder = self.family.decoder(self.setting);
        self.load_preset(&mut *decoder);
        decoder
    }

    /// Returns either end to the start of a stream.
    pub(crate) fn restart(&self, state: &mut dyn State) {
        match self.preset {
            Some(_) => self.load_preset(state),
            None => state.clear(),
        }
    }

    /// As [`restart`](Self::restart), but copies the preset's ready-made decoder if there is one, which is faster.
    pub(crate) fn restart_decoder(&self, decoder: &mut Box<dyn Decoder>) {
        match self.loaded_decoder() {
            Some(start) => start.clone_into_box(decoder),
            None => self.restart(&mut **decoder),
        }
    }
}

impl Default for Model {
    #[inline]
    fn default() -> Self {
        Self::fields()
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Model {}

impl Hash for Model {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// Writes the name that [`FromStr`] takes. With a preset, `+` and the preset's checksum follow, to tell two presets
/// apart; that longer form cannot be parsed.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.width().is_some() {
            return f.pad(&alloc::format!("{}", self.clone()));
        }
        f.write_str(self.family.name())?;
        self.family.write_argument(self.setting, f)?;
        self.preset_checksum()
            .map_or(Ok(()), |checksum| write!(f, "+{checksum:08x}"))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({self})")
    }
}

impl FromStr for Model {
    type Err = ModelError;

    fn from_str(text: &str) -> Result<Self, ModelError> {
        Self::parse(text, FAMILIES.iter().copied())
    }
}

/// The error for a name or an argument that matches no [`Model`]. Its message lists the valid choices.
///
/// ```
/// let error = "history2:3k".parse::<huffwire::Model>().unwrap_err();
/// assert!(error.to_string().starts_with("there is no model"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ModelError(String);

impl ModelError {
    fn new(given: &str, remedy: impl fmt::Display) -> Self {
        Self(alloc::format!("there is no model {given:?}: {remedy}"))
    }
}

/// How hard a sender searches for repeats. A receiver needs no setting for it, and models that do
/// not search ignore it.
///
/// ```
/// use huffwire::{Config, Effort, Receiver, Sender};
///
/// let sender = Sender::new(&Config::new().effort(Effort::Fast));
/// let its_peer = Receiver::new(&Config::new());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effort {
    /// Takes the first good match.
    Fast,
    /// Compares matches by their cost in bits under the current codes, and looks a few bytes ahead.
    #[default]
    Balanced,
    /// Finds the series of literals and matches that takes the fewest bits under the current codes.
    Best,
}

impl Effort {
    /// The effort that is actually used. The npm package links only the balanced parser, to keep its download small
    /// for web pages.
    #[inline(always)]
    pub(crate) const fn linked(self) -> Self {
        if cfg!(all(feature = "__npm", target_family = "wasm")) {
            Self::Balanced
        } else {
            self
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn every_name_parses_back_to_its_model() {
        for model in Model::examples() {
            assert_eq!(model.to_string().parse(), Ok(model));
        }
        assert_eq!(Model::examples().next(), Some(Model::default()));
    }

    #[test]
    fn a_misspelt_name_lists_the_valid_ones_and_stays_text() {
        let message = "viter\x1b[2J".parse::<Model>().unwrap_err().to_string();
        assert!(
            FAMILIES
                .iter()
                .all(|family| message.contains(family.name())),
            "{message}"
        );
        assert!(!message.contains('\x1b'));
    }

    #[test]
    fn an_argument_that_a_model_does_not_take_is_refused() {
        let message = "vitter:4k".parse::<Model>().unwrap_err().to_string();
        assert_eq!(message, "there is no model \"vitter:4k\": write vitter");
    }

    #[test]
    fn a_name_can_be_padded() {
        assert_eq!(alloc::format!("{:>5}|", Model::fgk()), "  fgk|");
    }
}
