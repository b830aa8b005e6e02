//! The flags that make a `Config`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use huffwire::{Check, Config, Effort, Model, file::Method};

use crate::{files::preset, report::usage, streams::Candidates};

const EFFORTS: &[(&str, Effort)] = &[
    ("fast", Effort::Fast),
    ("balanced", Effort::Balanced),
    ("best", Effort::Best),
];

const CHECKS: &[(&str, Check)] = &[
    ("0", Check::None),
    ("8", Check::Bits8),
    ("16", Check::Bits16),
    ("32", Check::Bits32),
];

/// All that sets up a stream. A file needs only the first three.
#[derive(clap::Args)]
pub(crate) struct ConfigArgs {
    #[arg(long, value_name = "M", value_parser = parse_method, help = format!(
        "A model, such as fields:1m, vitter, samples:i16le or table; a .hw file also takes auto, \
         static and ternary-static [default: auto for a .hw file, else {}]",
        Model::default(),
    ))]
    model: Option<Method>,
    /// Start from a preset that `train` wrote, which names its own model
    #[arg(long, value_name = "P", conflicts_with = "model")]
    preset: Option<PathBuf>,
    /// How hard the sender searches for repeats [default: balanced]
    #[arg(long, value_name = "E", ignore_case = true, value_parser = one_of(EFFORTS))]
    pub(crate) effort: Option<Effort>,
    /// Bits of check on each message of a stream; both ends must agree [default: 16]
    #[arg(long, value_name = "BITS", value_parser = one_of(CHECKS))]
    pub(super) check: Option<Check>,
    /// Open a stream with a tag, so that ends that differ fail at once; both ends must agree
    #[arg(long)]
    pub(crate) announce: bool,
}

impl ConfigArgs {
    /// What `--model` or `--preset` names.
    pub(super) fn method(&self) -> anyhow::Result<Option<Method>> {
        Ok(match &self.preset {
            Some(path) => Some(Method::Model(preset::load(path)?)),
            None => self.model.clone(),
        })
    }

    /// The settings of a stream. The first is the one that the flags give.
    pub(crate) fn candidates(&self) -> anyhow::Result<Candidates> {
        let config = Config::new()
            .effort(self.effort.unwrap_or_default())
            .check(self.check.unwrap_or_default())
            .announce(self.announce);
        match self.method()? {
            None => Ok(Candidates::new(config, None)),
            Some(Method::Model(model)) => {
                Ok(Candidates::new(config.model(model.clone()), Some(model)))
            }
            Some(method) => Err(usage(format!(
                "--model {method} is only for files; a stream needs a one-pass model, such as {}",
                Model::default()
            ))),
        }
    }
}

fn parse_method(name: &str) -> Result<Method, String> {
    name.parse()
        .map_err(|error| format!("{error}. A file also takes auto, static and ternary-static"))
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| name)).map(|given| {
        let choice = choices.iter().find(|it| it.0.eq_ignore_ascii_case(&given));
        choice.expect("clap has checked the name").1
    })
}
