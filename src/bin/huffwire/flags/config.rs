//! The flags that make a `Config`.

use std::path::PathBuf;

use clap::ValueEnum;
use huffwire::{Check, Config, Effort, Model};

use crate::files::preset;

/// `--model`, `--preset`, `--effort` and `--check`: all that sets up a stream.
#[derive(clap::Args)]
pub(crate) struct ConfigArgs {
    /// The model: history2 is recommended; others include history2:1m, vitter, periodic,
    /// samples:i16le and table [default: history]
    #[arg(long, value_name = "M")]
    model: Option<Model>,
    /// Start from a preset that `train` wrote, which names its own model
    #[arg(long, value_name = "P", conflicts_with = "model")]
    preset: Option<PathBuf>,
    #[command(flatten)]
    effort: EffortArgs,
    #[command(flatten)]
    check: CheckArgs,
}

impl ConfigArgs {
    pub(crate) fn get(&self) -> anyhow::Result<Config> {
        let model = match &self.preset {
            Some(path) => preset::load(path)?,
            None => self.model.clone().unwrap_or_default(),
        };
        Ok(Config::new()
            .model(model)
            .effort(self.effort.get())
            .check(self.check.get()))
    }
}

#[derive(clap::Args)]
pub(crate) struct EffortArgs {
    /// How hard the sender searches for repeats [default: balanced]
    #[arg(long, value_name = "E", ignore_case = true)]
    effort: Option<EffortName>,
}

impl EffortArgs {
    pub(crate) fn is_given(&self) -> bool {
        self.effort.is_some()
    }

    pub(crate) fn get(&self) -> Effort {
        match self.effort {
            None => Effort::default(),
            Some(EffortName::Fast) => Effort::Fast,
            Some(EffortName::Balanced) => Effort::Balanced,
            Some(EffortName::Best) => Effort::Best,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum EffortName {
    Fast,
    Balanced,
    Best,
}

#[derive(clap::Args)]
pub(super) struct CheckArgs {
    /// Bits of check on each message; both ends must agree [default: 16]
    #[arg(long, value_name = "BITS")]
    check: Option<CheckName>,
}

impl CheckArgs {
    pub(crate) fn is_given(&self) -> bool {
        self.check.is_some()
    }

    pub(crate) fn get(&self) -> Check {
        match self.check {
            None => Check::default(),
            Some(CheckName::None) => Check::None,
            Some(CheckName::Bits8) => Check::Bits8,
            Some(CheckName::Bits16) => Check::Bits16,
            Some(CheckName::Bits32) => Check::Bits32,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum CheckName {
    #[value(name = "0")]
    None,
    #[value(name = "8")]
    Bits8,
    #[value(name = "16")]
    Bits16,
    #[value(name = "32")]
    Bits32,
}
